// Finds a table's links, and which of them must be translated between two databases.
import { distinctNames, findByName } from "../../base/names.ts";
import { columnPairs, type Lens, type ParentKey } from "../../lens/lens.ts";
import { linkName } from "../../lens/link_names.ts";
import { parentKeyOf } from "../../lens/parent_keys.ts";
import { type Column, identityOf } from "../../sql/schema.ts";
import { linkColumns, type SyncLink, type SyncTable } from "./model.ts";

const KEY_GENERATOR = /uuid|ulid|nanoid|nextval|next value|rand(om)?\w*\s*\(/i;

function isSameSet(a: readonly Column[], b: readonly Column[]): boolean {
  return a.length === b.length && a.every((column) => b.includes(column));
}

/** Whether the database makes up a value for this column, by which two copies of one row then differ. */
export function isGeneratedKey({ lens: { table }, links }: SyncTable, column: Column): boolean {
  if (links.some((link) => linkColumns(link).includes(column))) return false;
  return column.auto ||
    (table.uniques.some((unique) => unique.includes(column)) && KEY_GENERATOR.test(column.default ?? ""));
}

/** Every foreign key, and with `inferred` the links that settings, the spec or the columns' names give. */
export async function parentKeysOf(lens: Lens, { inferred }: { inferred: boolean }): Promise<ParentKey[]> {
  const keys: ParentKey[] = [];
  for (const key of lens.table.foreignKeys) {
    const found = await parentKeyOf(lens.catalog, lens.table, key);
    if (found) keys.push(found);
  }
  return inferred ? [...keys, ...(await lens.allLinks()).map(({ link }) => link!)] : keys;
}

/** Another database's link in this one's terms, if this one has its table and its columns. */
export async function keyHere(key: ParentKey, { table, catalog }: Lens): Promise<ParentKey | undefined> {
  const listed = findByName(await catalog.connection.catalog.tables(), key.table.name);
  const parent = listed && await catalog.tableIfReadable(listed);
  if (!parent) return undefined;
  const [main, ...shared] = columnPairs(key).flatMap((pair) => {
    const column = findByName(table.columns, pair.column.name);
    const ref = findByName(parent.columns, pair.ref.name);
    return column && ref ? [{ column, ref }] : [];
  });
  return main && shared.length === key.shared.length
    ? { ...main, shared, table: parent, origin: "declared" }
    : undefined;
}

/** One key for each set of columns and parent, in the order of the columns, each with a name of its own. */
export function namedKeys({ table }: Lens, keys: readonly ParentKey[]): { name: string; key: ParentKey }[] {
  const columnsOf = (key: ParentKey): Column[] => columnPairs(key).map(({ column }) => column);
  const isRepeat = (key: ParentKey, other: ParentKey): boolean =>
    isSameSet(columnsOf(key), columnsOf(other)) && (key.table === other.table || key.origin !== "foreign key");
  const distinct = keys.filter((key, i) => !keys.slice(0, i).some((other) => isRepeat(key, other)))
    .sort((a, b) =>
      table.columns.indexOf(a.column) - table.columns.indexOf(b.column) || a.shared.length - b.shared.length ||
      (a.table.name.toLowerCase() < b.table.name.toLowerCase() ? -1 : 1)
    );
  const names = distinctNames(distinct.map(({ column }) => linkName(column, table)));
  return distinct.map((key, i) => ({ name: names[i]!, key }));
}

/** Whether the columns that a link refers to are what its parent is matched by. */
function refersToNaturalKey({ parent, pairs }: SyncLink): boolean {
  const { declaredKey, settings, lens } = parent;
  if (settings.keepKeys && (!settings.match || isSameSet(declaredKey ?? [], identityOf(lens.table)))) return true;
  return isSameSet(declaredKey ?? [], pairs.map(({ ref }) => ref));
}

/** Marks the links whose columns cannot go as they are, and takes those columns out of their tables' fields. */
export function translateLinks(tables: readonly SyncTable[]): void {
  const dropped = new Set<Column>(
    tables.flatMap((table) => table.settings.keepKeys ? [] : table.columns.filter((one) => isGeneratedKey(table, one))),
  );
  const links = tables.flatMap(({ links }) => links);
  for (let size = -1; size < dropped.size;) {
    size = dropped.size;
    for (const link of links) {
      link.translated ||= !refersToNaturalKey(link) ||
        link.pairs.some(({ column, ref }) => dropped.has(column) || dropped.has(ref));
      if (!link.translated) continue;
      // A shared column that is plain in the parent, as a tenant's code may be, stays a field of its own too.
      for (const { column, ref } of link.pairs) if (column === link.key.column || dropped.has(ref)) dropped.add(column);
    }
  }
  for (const table of tables) table.fields = table.fields.filter((column) => !dropped.has(column));
}
