// Works out from the catalogue which tables take part, and what of each one travels.
import { quoted, RowlensError } from "../../base/errors.ts";
import { findByName, suggest } from "../../base/names.ts";
import { buildLens } from "../../lens/build.ts";
import type { Catalog } from "../../lens/catalog.ts";
import { columnPairs, Lens, type ParentKey } from "../../lens/lens.ts";
import type { Targets } from "../../session/targets.ts";
import { bareSpec } from "../../spec/spec.ts";
import { type Column, displayName, identityOf, type Table } from "../../sql/schema.ts";
import { storedColumns } from "../../write/stored_rows.ts";
import { isGeneratedKey, keyHere, namedKeys, parentKeysOf, translateLinks } from "./links.ts";
import { linkColumns, linksTo, NUMBER, type SyncTable, type TableSettings, translatedLinks } from "./model.ts";
import { parentsFirst } from "./order.ts";

/** What a source has of one table. */
export interface Offer {
  /** Whether it has values under this name: a column's or a link's. */
  has(name: string): boolean;
  /** The links that the source knows of. */
  keys?: ParentKey[];
}

export interface TablesRequest {
  catalog: Catalog;
  targets: Targets;
  synced: TableSettings[];
  /** The settings of any other table. */
  settingsOf(table: Table): TableSettings;
  offerOf?(table: SyncTable, options: { inferred: boolean }): Promise<Offer | undefined>;
  /** Links that are no foreign keys matter too. */
  inferred: boolean;
}

/** A table's lens in one catalogue: its spec's if the settings name one, else the one that has every row. */
export async function lensIn(catalog: Catalog, targets: Targets, { name, spec }: TableSettings): Promise<Lens> {
  if (spec !== undefined) return await targets.lensIn(catalog, spec);
  return await bareLens(catalog, targets, await catalog.find(name));
}

function bareLens(catalog: Catalog, { settings }: Targets, table: Table): Promise<Lens> {
  return buildLens(bareSpec(displayName(table)), { catalog, settings }, table);
}

/** The columns that a name stands for: a column's, or a link's. */
export function columnsCalled(table: SyncTable, name: string): Column[] | undefined {
  const column = findByName(table.columns, name);
  const link = findByName(table.links, name);
  return column ? [column] : link && linkColumns(link);
}

export function noSuchMember(table: SyncTable, name: string): RowlensError {
  const names = [...table.links, ...table.columns].map((member) => member.name);
  return new RowlensError("unknown_field", `${table.name} has no field ${quoted(name)}`, suggest(name, names));
}

/** The table's unique sets, in an order that does not depend on the engine. */
export function uniqueSets({ lens: { table } }: SyncTable): Column[][] {
  const place = (set: Column[]): number => Math.min(...set.map((column) => table.columns.indexOf(column)));
  const others = table.uniques.toSorted((a, b) => a.length - b.length || place(a) - place(b));
  return [table.primaryKey, ...others].filter((set) => set.length > 0);
}

function checkMatchedKey(table: SyncTable, columns: readonly Column[]): void {
  const generated = columns.find((column) => isGeneratedKey(table, column));
  if (!generated || table.settings.keepKeys) return;
  if (table.settings.recorded) {
    throw new RowlensError(
      "usage",
      `the files match ${table.name} by ${generated.name}, which this database generates`,
      "If the keys mean the same rows here, pass --keep-keys. Otherwise pull again, with --match for this table.",
    );
  }
  table.settings = { ...table.settings, keepKeys: true };
}

function declaredKeyOf(table: SyncTable): Column[] | undefined {
  const { settings: { match, keepKeys }, lens, fields } = table;
  if (match) {
    const named = match.map((name) => columnsCalled(table, name));
    const columns = [...new Set(named.flatMap((some) => some ?? []))];
    checkMatchedKey(table, columns);
    return named.includes(undefined) ? undefined : columns;
  }
  if (keepKeys) return lens.identity.length > 0 ? lens.identity : undefined;
  return uniqueSets(table).find((set) =>
    set.every((column) =>
      fields.includes(column) && !isGeneratedKey(table, column) &&
      (!column.nullable || set === lens.table.primaryKey)
    )
  );
}

/** Leaves out of a table what its settings omit, what its lens does not show and what the source lacks. */
function narrow(table: SyncTable, offer: Offer | undefined): void {
  const { lens, settings } = table;
  const omitted = (settings.omit ?? []).flatMap((name) => {
    const columns = columnsCalled(table, name);
    if (!columns && offer?.has(name)) return [];
    if (!columns) throw noSuchMember(table, name);
    return findByName(table.columns, name) ?? findByName(table.links, name)!.key.column;
  });
  const shown = [...lens.fields.filter(({ via }) => via.length === 0).map(({ column }) => column), ...lens.fixed];
  const isOffered = (column: Column): boolean =>
    !offer || offer.has(column.name) ||
    table.links.some((link) => linkColumns(link).includes(column) && offer.has(link.name));
  table.fields = table.columns.filter((column) =>
    !column.generated && shown.includes(column) && !omitted.includes(column) && isOffered(column)
  );
  table.links = table.links.filter((link) => linkColumns(link).every((column) => table.fields.includes(column)));
}

/** A table with no key of its own is written by the one that it is matched by. */
function withMatchAsKey(table: SyncTable): Lens {
  const { lens, declaredKey, settings } = table;
  const takesMatch = identityOf(lens.table).length === 0 && declaredKey && !settings.match?.includes(NUMBER);
  return takesMatch && lens.identity.length === 0 ? new Lens({ ...lens, key: declaredKey }) : lens;
}

class TableFinder {
  readonly found = new Map<Table, SyncTable>();
  readonly #request: TablesRequest;

  constructor(request: TablesRequest) {
    this.#request = request;
  }

  add(lens: Lens, settings: TableSettings, { synced }: { synced: boolean }): SyncTable {
    const name = displayName(lens.table);
    if (this.found.has(lens.table)) throw new RowlensError("usage", `${name} is named twice`, "Name each table once.");
    const columns = storedColumns(lens.table);
    const rest = { fields: [], links: [], key: [], numbered: false };
    const table = { id: this.found.size, name, lens, settings, synced, columns, ...rest };
    this.found.set(lens.table, table);
    return table;
  }

  async #parent(table: Table): Promise<SyncTable> {
    const { catalog, targets, settingsOf } = this.#request;
    return this.found.get(table) ??
      this.add(await bareLens(catalog, targets, table), settingsOf(table), { synced: false });
  }

  async complete(table: SyncTable): Promise<void> {
    const { inferred, offerOf } = this.#request;
    const offer = await offerOf?.(table, { inferred });
    const keys = await parentKeysOf(table.lens, { inferred });
    for (const key of offer?.keys ?? []) {
      const column = findByName(table.columns, key.column.name);
      const here = keys.some((known) => known.column === column) ? undefined : await keyHere(key, table.lens);
      if (here) keys.push(here);
    }
    for (const { name, key } of namedKeys(table.lens, keys)) {
      const parent = await this.#parent(key.table);
      table.links.push({ name, key, pairs: columnPairs(key), parent, translated: false, cyclic: false, ahead: false });
    }
    narrow(table, offer);
    table.declaredKey = declaredKeyOf(table);
    table.lens = withMatchAsKey(table);
  }
}

/** The links that a table's rows must be read with. One that only names parents needs those of its key alone. */
function linksInUse(table: SyncTable): SyncTable["links"] {
  const { synced, declaredKey } = table;
  const links = translatedLinks(table);
  return synced || !declaredKey
    ? links
    : links.filter((link) => linkColumns(link).some((one) => declaredKey.includes(one)));
}

/** The tables whose rows must be read, in groups, parents first. With `withParents`, every table above is synced too. */
export async function findTables(request: TablesRequest, { withParents = false } = {}): Promise<SyncTable[][]> {
  const finder = new TableFinder(request);
  for (const settings of request.synced) {
    finder.add(await lensIn(request.catalog, request.targets, settings), settings, { synced: true });
  }
  // The map grows as parents are found.
  for (const table of finder.found.values()) {
    table.synced ||= withParents &&
      linksTo(table, [...finder.found.values()].filter(({ synced }) => synced)).length > 0;
    await finder.complete(table);
  }
  const tables = [...finder.found.values()];
  translateLinks(tables);
  const groups = parentsFirst(tables);
  for (const group of groups) {
    for (const [place, { links }] of group.entries()) {
      for (const link of links) {
        link.cyclic = group.includes(link.parent);
        link.ahead = group.indexOf(link.parent) >= place;
      }
    }
  }

  const needed = new Set(tables.filter(({ synced }) => synced));
  for (const table of needed) {
    if (!table.synced) table.links = linksInUse(table);
    for (const { parent } of translatedLinks(table)) needed.add(parent);
  }
  return groups.map((group) => group.filter((table) => needed.has(table))).filter((group) => group.length > 0);
}
