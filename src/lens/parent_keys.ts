// Where a column points: by a foreign key, or because a user says so.
import { hasCode, quoted, RowlensError } from "../base/errors.ts";
import { singularsOf } from "../base/inflection.ts";
import { findByName, loose, suggest } from "../base/names.ts";
import {
  type Column,
  columnsNamed,
  displayName,
  type ForeignKey,
  identityOf,
  isUnique,
  referredColumns,
  type Table,
} from "../sql/schema.ts";
import type { Catalog } from "./catalog.ts";
import type { ColumnPair, ParentKey } from "./lens.ts";

export function pickColumn<T extends { name: string }>(items: readonly T[], name: string, table: Table): T {
  const item = findByName(items, name);
  if (item) return item;
  const hint = suggest(name, [...new Set(items.map((other) => other.name))]);
  throw new RowlensError("unknown_field", `${displayName(table)} has no column ${quoted(name)}`, hint);
}

function keysWith(table: Table, column: Column): ForeignKey[] {
  return table.foreignKeys.filter((key) => columnsNamed(table.columns, key.columns).includes(column));
}

export function hasForeignKey(table: Table, column: Column): boolean {
  return keysWith(table, column).length > 0;
}

/** A foreign key's parent and its pairs of columns, if they can all be read. */
async function pairsOf(
  catalog: Catalog,
  table: Table,
  key: ForeignKey,
): Promise<{ parent: Table; pairs: ColumnPair[] } | undefined> {
  const parent = await catalog.table(key.parent);
  if (!parent?.readable) return undefined;
  const columns = columnsNamed(table.columns, key.columns);
  const refs = referredColumns(key, parent);
  if (refs.length !== columns.length || refs.some((ref) => ref.withheld)) return undefined;
  return { parent, pairs: columns.map((column, i) => ({ column, ref: refs[i]! })) };
}

function keyThrough(main: ColumnPair, pairs: readonly ColumnPair[], table: Table): ParentKey {
  return { ...main, table, shared: pairs.filter((pair) => pair !== main), origin: "foreign key" };
}

/** The parent of a foreign key that has this column and no other. */
export async function singleKey(catalog: Catalog, table: Table, column: Column): Promise<ParentKey | undefined> {
  const key = keysWith(table, column).find(({ columns }) => columns.length === 1);
  const found = key && await pairsOf(catalog, table, key);
  return found && keyThrough(found.pairs[0]!, found.pairs, found.parent);
}

/** The column that picks the parent, where the others only say among which, as a tenant's does. */
function mainPair(table: Table, parent: Table, pairs: readonly ColumnPair[]): ColumnPair {
  const singulars = singularsOf(loose(parent.name));
  const namesParent = ({ column }: ColumnPair): boolean =>
    singulars.some((singular) => loose(column.name).replace(/(id|no|number|code|key)$/, "").endsWith(singular));
  const isParentsOwn = ({ ref }: ColumnPair): boolean => !hasForeignKey(parent, ref);
  const isInOneKey = ({ column }: ColumnPair): boolean => keysWith(table, column).length === 1;
  return pairs.findLast(namesParent) ??
    pairs.findLast(({ ref }) => loose(ref.name) === "id") ??
    pairs.findLast((pair) => isParentsOwn(pair) && isInOneKey(pair)) ??
    pairs.findLast(isInOneKey) ??
    pairs.at(-1)!;
}

/** One of the table's foreign keys, as a link through its main column. */
export async function parentKeyOf(catalog: Catalog, table: Table, key: ForeignKey): Promise<ParentKey | undefined> {
  const found = await pairsOf(catalog, table, key);
  return found && keyThrough(mainPair(table, found.parent, found.pairs), found.pairs, found.parent);
}

/** The parents of the table's foreign keys that have several columns. */
export async function compositeKeys(catalog: Catalog, table: Table): Promise<ParentKey[]> {
  const keys: ParentKey[] = [];
  for (const key of table.foreignKeys.filter(({ columns }) => columns.length > 1)) {
    const found = await parentKeyOf(catalog, table, key);
    if (found) keys.push(found);
  }
  return keys;
}

/** Where a parent's column is unique only with others, and the child has columns of those names, they are shared. */
export function sharedByName(table: Table, { column, ref }: ColumnPair, parent: Table): ColumnPair[] {
  if (isUnique(parent, [ref])) return [];
  for (const unique of parent.uniques.filter((columns) => columns.includes(ref))) {
    const others = unique.filter((other) => other !== ref);
    const pairs = others.flatMap((other) => {
      const own = findByName(table.columns, other.name);
      return own && own !== column && own.type.kind === other.type.kind ? [{ column: own, ref: other }] : [];
    });
    if (pairs.length === others.length) return pairs;
  }
  return [];
}

/** The foreign keys that have this column, each as a link through it. One with no other column comes first. */
async function keysThrough(catalog: Catalog, table: Table, column: Column): Promise<ParentKey[]> {
  const keys: ParentKey[] = [];
  for (const key of keysWith(table, column).toSorted((a, b) => a.columns.length - b.columns.length)) {
    const found = await pairsOf(catalog, table, key);
    if (found) keys.push(keyThrough(found.pairs.find((pair) => pair.column === column)!, found.pairs, found.parent));
  }
  return keys;
}

function usualRef(parent: Table): Column {
  const [onlyKey, more] = identityOf(parent);
  return findByName(parent.columns, "id") ?? (more ? undefined : onlyKey) ?? pickColumn(parent.columns, "id", parent);
}

/** The parent that a spec or a setting names. What it leaves out is taken from the column's foreign key. */
export async function declaredKey(
  catalog: Catalog,
  { table, column }: { table: Table; column: Column },
  declared: { table?: string; ref?: string },
): Promise<ParentKey> {
  const known = await keysThrough(catalog, table, column);
  const parent = declared.table === undefined && known[0]
    ? known[0].table
    : await catalog.find(declared.table ?? column.name);
  const named = declared.ref === undefined ? undefined : pickColumn(parent.columns, declared.ref, parent);
  const foreign = known.find((key) => key.table === parent && (!named || key.ref === named));
  if (foreign) return foreign;
  const pair = { column, ref: named ?? usualRef(parent) };
  return { ...pair, table: parent, shared: sharedByName(table, pair, parent), origin: "declared" };
}

/** Reads `users`, `users.login` or `auth.users`: a name is a table's if one has it. */
export async function splitParent(catalog: Catalog, text: string): Promise<{ table: string; ref?: string }> {
  const dot = text.lastIndexOf(".");
  if (dot <= 0) return { table: text };
  try {
    await catalog.find(text);
    return { table: text };
  } catch (error) {
    if (!hasCode(error, "unknown_target")) throw error;
    return { table: text.slice(0, dot), ref: text.slice(dot + 1) };
  }
}
