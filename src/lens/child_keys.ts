// The keys that point at a table, and the far sides of those that belong to a junction.
import { hasCode } from "../base/errors.ts";
import { pluralsOf, singularsOf } from "../base/inflection.ts";
import { findByName, loose } from "../base/names.ts";
import { type Column, columnsNamed, displayName, isUnique, type Table } from "../sql/schema.ts";
import { guessKeys } from "./guessed_keys.ts";
import type { Inference } from "./inferred_fields.ts";
import { columnPairs, type ParentKey } from "./lens.ts";
import { parentKeyOf } from "./parent_keys.ts";

export interface ChildKey {
  /** The table that has the key. */
  table: Table;
  key: ParentKey;
}

function columnsOf(key: ParentKey): Column[] {
  return columnPairs(key).map(({ column }) => column);
}

function isSameKey(a: ParentKey, b: ParentKey): boolean {
  return a.table === b.table && a.column === b.column && a.ref === b.ref;
}

async function byForeignKeys({ catalog, settings, table }: Inference): Promise<ChildKey[]> {
  const keys: ChildKey[] = [];
  for (const referrer of await catalog.referrers(table)) {
    const child = await catalog.tableIfReadable(referrer.child);
    const key = child && await parentKeyOf(catalog, child, referrer);
    if (key?.table === table && !settings.linkOf(child!, key.column)) keys.push({ table: child!, key });
  }
  return keys;
}

async function bySettings({ catalog, settings, links, table }: Inference): Promise<ChildKey[]> {
  const keys: ChildKey[] = [];
  for (const choice of settings.links.filter(({ parent }) => loose(parent ?? "").includes(loose(table.name)))) {
    // A config may serve several databases.
    const child = await catalog.find(choice.table)
      .catch((error) => hasCode(error, "unknown_target") ? undefined : Promise.reject(error));
    const column = child?.readable ? findByName(child.columns, choice.column) : undefined;
    const key = column && await links.keyOf(child!, column);
    if (key?.table === table) keys.push({ table: child!, key });
  }
  return keys;
}

/** The keys that a foreign key or a setting gives, in the order of their tables' names. */
export async function firmChildKeys(inference: Inference): Promise<ChildKey[]> {
  const keys = [...await byForeignKeys(inference), ...await bySettings(inference)];
  const distinct = keys.filter(({ key }, i) => i === keys.findIndex((other) => isSameKey(other.key, key)));
  const place = ({ table, key }: ChildKey): string =>
    `${loose(displayName(table))} ${String(table.columns.indexOf(key.column)).padStart(5)}`;
  return distinct.sort((a, b) => place(a) < place(b) ? -1 : 1);
}

/** The keys that only a column's name gives. */
export async function guessedChildKeys({ catalog, settings, table }: Inference): Promise<ChildKey[]> {
  const last = loose(table.name.split("_").findLast(Boolean) ?? table.name);
  const endings = [...new Set([last, ...singularsOf(last), ...pluralsOf(last)])].map((stem) => `${stem}id`);
  const names = await catalog.tablesWithColumn(endings, table.schema);
  const keys: ChildKey[] = [];
  for (const name of names.sort((a, b) => a.name < b.name ? -1 : 1)) {
    const child = await catalog.tableIfReadable(name);
    if (child?.kind !== "table") continue;
    const columns = child.columns.filter((column) =>
      endings.some((ending) => loose(column.name).endsWith(ending)) && !settings.linkOf(child, column)
    );
    for (const key of await guessKeys(catalog, child, columns)) {
      if (key.table === table) keys.push({ table: child, key });
    }
  }
  return keys;
}

/** Every key of a table whose main column is one of these. */
async function keysOn({ catalog, settings, links }: Inference, table: Table, columns: Column[]): Promise<ParentKey[]> {
  const open = columns.filter((column) => !settings.linkOf(table, column));
  const keys: (ParentKey | undefined)[] = [];
  for (const column of columns) if (!open.includes(column)) keys.push(await links.keyOf(table, column));
  for (const key of table.foreignKeys) {
    if (columnsNamed(open, key.columns).length > 0) keys.push(await parentKeyOf(catalog, table, key));
  }
  const found = [...keys, ...await guessKeys(catalog, table, open)];
  return found.filter((key) => key !== undefined).filter(({ column }) => columns.includes(column));
}

/** The key that is unique together with this one, which makes its table a junction. A table of just two keys is one too. */
export async function farKey(inference: Inference, { table, key }: ChildKey): Promise<ParentKey | undefined> {
  const near = columnsOf(key);
  if (isUnique(table, near)) return undefined;
  const sets = table.uniques.length === 0 && table.columns.length === 2 ? [table.columns] : table.uniques;
  for (const unique of sets.filter((columns) => columns.includes(key.column))) {
    const rest = unique.filter((column) => !near.includes(column));
    const far = (await keysOn(inference, table, rest)).find((far) =>
      rest.every((column) => columnsOf(far).includes(column))
    );
    if (far) return far;
  }
  return undefined;
}
