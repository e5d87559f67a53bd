// What a list is called: after its table, and where that is taken or would fit two, after its link too.
import { pluralOf, pluralsOf, singularsOf } from "../base/inflection.ts";
import { loose } from "../base/names.ts";
import type { List } from "./lens.ts";
import { linkName } from "./link_names.ts";

export type Unnamed = Pick<List, "table" | "key" | "far">;

function snakeCase(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[ -]+/g, "_").toLowerCase();
}

/** A name in the plural, and then in every other number that it may have. */
function numbersOf(given: string): string[] {
  const name = snakeCase(given);
  return [pluralOf(name), name, ...singularsOf(name), ...pluralsOf(name)];
}

function childNames({ table, key }: Unnamed): string[] {
  const names = numbersOf(table.name);
  const byLink = [linkName(key.column, table), key.column.name]
    .flatMap((link) => names.map((name) => `${name}_by_${snakeCase(link)}`));
  const bySchema = table.schema === undefined ? [] : [`${snakeCase(table.schema)}_${byLink[0]}`];
  // An employee's `employees` would not say how they are related.
  return table === key.table ? [...byLink, ...names] : [...names, ...byLink, ...bySchema];
}

function junctionNames({ table, key, far }: Unnamed): string[] {
  const names = numbersOf(far!.table.name);
  const near = snakeCase(linkName(key.column, table));
  const via = names.map((name) => `${name}_via_${snakeCase(table.name)}`);
  return [
    ...far!.table === key.table ? [] : names,
    ...numbersOf(linkName(far!.column, table)),
    ...via,
    ...names.map((name) => `${name}_by_${near}`),
    `${via[0]}_by_${near}`,
  ];
}

function isPlural(name: string): boolean {
  const stem = name.split(/_(?:by|via)_/)[0]!;
  return pluralOf(stem) === stem;
}

/** Gives each list the names that nothing else claims, and adds all that are claimed to `taken`, which holds loose names. */
function claim<T extends Unnamed>(lists: readonly T[], taken: Set<string>): (T & Pick<List, "name" | "names">)[] {
  const claims = lists.map((list) => [...new Set(list.far ? junctionNames(list) : childNames(list))]);
  const claimants = Map.groupBy(claims.flatMap((names) => [...new Set(names.map(loose))]), (name) => name);
  const isFree = (name: string): boolean => !taken.has(loose(name)) && claimants.get(loose(name))!.length === 1;
  const named = lists.flatMap((list, i) => {
    const names = claims[i]!.filter(isFree);
    // Where `posts` is taken, `posts_by_author` reads better than `post`.
    const name = names.find(isPlural);
    return names.length > 0 ? [{ ...list, name: name ?? names[0]!, names }] : [];
  });
  for (const name of claimants.keys()) taken.add(name);
  return named;
}

/** A child's name comes before that of a junction's far side. */
export function nameLists(lists: readonly Unnamed[], taken: Set<string>): (Unnamed & Pick<List, "name" | "names">)[] {
  const children = claim(lists.filter(({ far }) => !far), taken);
  return [...children, ...claim(lists.filter(({ far }) => far), taken)];
}
