// The tables that are compared, in the receiving database's terms, and how their rows are named.
import type { ColumnPair, Lens, ParentKey } from "../../lens/lens.ts";
import type { Column } from "../../sql/schema.ts";
import { type ColumnType, INTEGER } from "../../values/types.ts";
import type { SYNC_MODES } from "../../write/modes.ts";

/** The part of a natural key that numbers rows which nothing else tells apart. */
export const NUMBER = "_n";
/** The column of a file that holds a row's former label. */
export const FORMER_LABEL = "_was";

/** What the user or the folder says of one table. */
export interface TableSettings {
  /** The table's name. */
  name: string;
  /** The spec that it is reached through. */
  spec?: string;
  /** Its file or sheet, where that is not named after it. */
  file?: string;
  match?: string[];
  /** The match is a folder's, and not one that was just asked for. */
  recorded?: boolean;
  where?: string;
  mode?: typeof SYNC_MODES[number];
  omit?: string[];
  keepKeys?: boolean;
}

export interface SyncLink {
  name: string;
  key: ParentKey;
  pairs: ColumnPair[];
  parent: SyncTable;
  /** It is spelled by its parent's natural key. Otherwise its columns are that key already, and go as they are. */
  translated: boolean;
  /** Its parent leads back to its own table. */
  cyclic: boolean;
  /** Its parent's rows are named no sooner than its own, so a key cannot have the parent's whole name. */
  ahead: boolean;
}

/** One value of a natural key: a column that some links lead to, or with no column that row's number. */
export interface KeyPath {
  via: SyncLink[];
  column?: Column;
}

/** A field of a natural key, as `match` names it. */
export interface KeyPart {
  name: string;
  paths: KeyPath[];
}

export interface SyncTable {
  /** Its number in the store. */
  id: number;
  name: string;
  lens: Lens;
  settings: TableSettings;
  /** Its rows are compared. Any other table is only there to name the parents of links. */
  synced: boolean;
  /** The columns of a whole row. */
  columns: Column[];
  /** The columns that travel as they are. */
  fields: Column[];
  links: SyncLink[];
  /** The columns of a key that is known to be unique before any row is read. */
  declaredKey?: Column[];
  key: KeyPart[];
  /** Its key ends in {@link NUMBER}. */
  numbered: boolean;
}

export function translatedLinks({ links }: SyncTable): SyncLink[] {
  return links.filter(({ translated }) => translated);
}

export function linkColumns({ pairs }: SyncLink): Column[] {
  return pairs.map(({ column }) => column);
}

export function isRequired(link: SyncLink): boolean {
  return linkColumns(link).every(({ nullable }) => !nullable);
}

export function isKeyless({ lens }: SyncTable): boolean {
  return lens.identity.length === 0;
}

/** The links of these tables that lead to one of them, each with its own table. */
export function linksTo(parent: SyncTable, tables: readonly SyncTable[]): { child: SyncTable; link: SyncLink }[] {
  return tables.flatMap((child) =>
    child.links.filter((link) => link.parent === parent).map((link) => ({ child, link }))
  );
}

export function pathsOf(parts: readonly KeyPart[]): KeyPath[] {
  return parts.flatMap(({ paths }) => paths);
}

/** The values that make a row's name. */
export function namePaths(table: SyncTable): KeyPath[] {
  return [...pathsOf(table.key), ...table.numbered ? [{ via: [] }] : []];
}

export function through(link: SyncLink, { via, column }: KeyPath): KeyPath {
  return { via: [link, ...via], column };
}

/** The values that spell a link. */
export function linkPaths(link: SyncLink): KeyPath[] {
  return namePaths(link.parent).map((path) => through(link, path));
}

export function isSamePath(a: KeyPath, b: KeyPath): boolean {
  return a.column === b.column && a.via.length === b.via.length && a.via.every((link, i) => link === b.via[i]);
}

/** A path with every step written out, as in `album.artist.name`. */
export function fullName({ via, column }: KeyPath): string {
  return [...via.map(({ name }) => name), column?.name ?? NUMBER].join(".");
}

/** A path as a file heads it. A link whose parent is named by one value stands for that value, as in `album.artist`. */
export function pathName({ via: [link, ...via], column }: KeyPath): string {
  if (!link) return column?.name ?? NUMBER;
  const rest = { via, column };
  const [only, more] = namePaths(link.parent);
  return only && !more && isSamePath(only, rest) ? link.name : `${link.name}.${pathName(rest)}`;
}

export function pathType({ column }: KeyPath): ColumnType {
  return column?.type ?? INTEGER;
}

/** The natural key, as `--match` would give it. */
export function matchOf({ key, numbered }: SyncTable): string[] {
  return [...key.map(({ name }) => name), ...numbered ? [NUMBER] : []];
}

/** A table's fields and translated links, in the order of its columns. */
export function membersOf(table: SyncTable): (Column | SyncLink)[] {
  return table.columns.flatMap((column) => [
    ...table.fields.includes(column) ? [column] : [],
    ...translatedLinks(table).filter(({ key }) => key.column === column),
  ]);
}

export function isLink(member: Column | SyncLink): member is SyncLink {
  return "pairs" in member;
}

/** The columns of a table's file that hold one of its members. */
export function memberPaths(member: Column | SyncLink): KeyPath[] {
  return isLink(member) ? linkPaths(member) : [{ via: [], column: member }];
}
