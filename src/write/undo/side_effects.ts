// Changes that the engine reported besides a write's own, and that no undo takes back.
import { counted } from "../../base/errors.ts";
import { CHANGE_KINDS, type ChangeKind, type SideEffect } from "../../sql/observer.ts";
import { displayName, sameTable, type TableName } from "../../sql/schema.ts";

/** An engine counts a row that is changed twice as two. */
const PHRASES: Record<ChangeKind, (count: number) => string> = {
  inserted: (count) => `added ${counted(count, "row")} to`,
  updated: (count) => `made ${counted(count, "change")} to rows of`,
  deleted: (count) => `deleted ${counted(count, "row")} of`,
};
const UNNAMED = "another table";

/** Rows by their table's name, with only the counts that are not zero. */
export type Unsaved = Record<string, Partial<Record<ChangeKind, number>>>;

/** The same effects, less some rows of a table that are accounted for. An effect with no table may be of any. */
export function lessRows(
  effects: readonly SideEffect[],
  table: TableName,
  kind: ChangeKind,
  rows: number,
): SideEffect[] {
  const own = effects.find((effect) => effect.table && sameTable(effect.table, table)) ??
    effects.find((effect) => !effect.table);
  return effects.map((effect) => effect === own ? { ...effect, [kind]: Math.max(effect[kind] - rows, 0) } : effect);
}

export function withEffects(unsaved: Unsaved, effects: readonly SideEffect[]): Unsaved {
  const tables = new Map(Object.entries(unsaved));
  for (const effect of effects) {
    const name = effect.table ? displayName(effect.table) : UNNAMED;
    for (const kind of CHANGE_KINDS.filter((kind) => effect[kind] > 0)) {
      tables.set(name, { ...tables.get(name), [kind]: (tables.get(name)?.[kind] ?? 0) + effect[kind] });
    }
  }
  return Object.fromEntries(tables);
}

/** Such as "added 2 rows to audit and deleted 1 row of note". Where names are hidden, it says only that there are some. */
export function unsavedText(unsaved: Unsaved, { hidden }: { hidden: boolean }): string | undefined {
  const parts = Object.entries(unsaved).flatMap(([table, counts]) =>
    CHANGE_KINDS.filter((kind) => counts[kind]).map((kind) => `${PHRASES[kind](counts[kind]!)} ${table}`)
  );
  if (parts.length === 0) return undefined;
  return hidden ? "changed other rows" : parts.join(" and ");
}

/** The entries that may count a table's rows. MySQL does not always say whose rows it counted. */
function namesFor(unsaved: Unsaved, table: TableName | undefined): string[] {
  return (table ? [displayName(table), UNNAMED] : Object.keys(unsaved)).filter((name) => Object.hasOwn(unsaved, name));
}

/** How many rows may have been added to this table, or with none to any. */
export function rowsAdded(unsaved: Unsaved, table?: TableName): number {
  return namesFor(unsaved, table).reduce((total, name) => total + (unsaved[name]!.inserted ?? 0), 0);
}

/** The same, less added rows that have been taken away again. */
export function lessAdded(unsaved: Unsaved, table: TableName | undefined, rows: number): Unsaved {
  const tables = new Map(Object.entries(unsaved));
  let left = rows;
  for (const name of namesFor(unsaved, table)) {
    const { inserted = 0, ...others } = unsaved[name]!;
    const counts = inserted > left ? { inserted: inserted - left, ...others } : others;
    left = Math.max(left - inserted, 0);
    if (Object.keys(counts).length > 0) tables.set(name, counts);
    else tables.delete(name);
  }
  return Object.fromEntries(tables);
}
