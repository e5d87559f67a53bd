// Where a column with no foreign key points, to judge by its name.
import { pluralsOf, singularsOf } from "../base/inflection.ts";
import { findByName, loose } from "../base/names.ts";
import { type Column, identityOf, isUnique, sameTable, type Table } from "../sql/schema.ts";
import type { Catalog } from "./catalog.ts";
import type { ParentKey } from "./lens.ts";
import { hasForeignKey, sharedByName } from "./parent_keys.ts";

/** `wp_` and `wp_term_`, of `wp_term_taxonomy`, with no underscores. */
function prefixesOf({ name }: Table): string[] {
  return [...name.matchAll(/(?<=[^_])_/g)].map(({ index }) => loose(name.slice(0, index)));
}

/** The loose names that the column's parent could have. */
function parentNames(table: Table, column: Column): string[] {
  const stem = /^(.+)id$/.exec(loose(column.name))?.[1];
  if (stem === undefined) return [];
  const prefixes = prefixesOf(table);
  const bare = prefixes.filter((prefix) => stem.startsWith(prefix)).map((prefix) => stem.slice(prefix.length));
  const stems = [stem, ...bare.filter(Boolean), ...prefixes.map((prefix) => prefix + stem)];
  return [...new Set(stems.flatMap((name) => [name, ...singularsOf(name), ...pluralsOf(name)]))];
}

/** Whether a column's name could be that of a key to another table. One named after its own table is its own key. */
export function isGuessable(table: Table, column: Column): boolean {
  if (!/.id$/i.test(column.name) || column.auto || hasForeignKey(table, column)) return false;
  const stem = loose(column.name).slice(0, -"id".length);
  const isOwnKey = identityOf(table).length === 1 && identityOf(table)[0] === column;
  // Only a key counts the table's prefix: `wp_posts.post_id` is its own, but `user_roles.role_id` is not.
  return !(isOwnKey ? parentNames(table, column) : [stem, ...pluralsOf(stem)]).includes(loose(table.name));
}

function typesAgree({ type: a }: Column, { type: b }: Column): boolean {
  const collationsClash = a.collation !== undefined && b.collation !== undefined && a.collation !== b.collation;
  return a.kind === b.kind && (a.kind !== "other" || a.name === b.name) && !collationsClash;
}

function keyTo(parent: Table, table: Table, column: Column): ParentKey | undefined {
  const identity = identityOf(parent);
  const namesake = findByName(parent.columns, column.name);
  const own = identity.length === 1 ? identity[0] : findByName(identity, "id") ?? findByName(identity, column.name);
  // A unique column with the child's name is as likely as the key, so where both fit, neither is taken.
  const refs = new Set([own, namesake && isUnique(parent, [namesake]) ? namesake : undefined]);
  const [ref, other] = [...refs].filter((ref) => ref && !ref.withheld && typesAgree(ref, column));
  if (!ref || other) return undefined;
  const shared = sharedByName(table, { column, ref }, parent);
  if (!isUnique(parent, [ref, ...shared.map((pair) => pair.ref)])) return undefined;
  return { column, ref, table: parent, shared, origin: "guessed" };
}

/** The parents of those columns that only one table fits. It reads only the tables that have a fitting name. */
export async function guessKeys(catalog: Catalog, table: Table, columns: readonly Column[]): Promise<ParentKey[]> {
  const wanted = columns.filter((column) => isGuessable(table, column))
    .map((column) => ({ column, names: parentNames(table, column) }));
  if (wanted.length === 0) return [];
  const existing = await catalog.tablesNamed([...new Set(wanted.flatMap(({ names }) => names))], table.schema);
  const keys: ParentKey[] = [];
  for (const { column, names } of wanted) {
    const fits: ParentKey[] = [];
    for (const name of existing.filter((other) => names.includes(loose(other.name)) && !sameTable(other, table))) {
      const parent = await catalog.tableIfReadable(name);
      const key = parent && keyTo(parent, table, column);
      if (key) fits.push(key);
    }
    if (fits.length === 1) keys.push(fits[0]!);
  }
  return keys;
}
