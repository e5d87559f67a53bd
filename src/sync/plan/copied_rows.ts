// Marks the rows that a copy takes: those that were named, their children along some lists, and missing parents.
import { RowlensError } from "../../base/errors.ts";
import { loose } from "../../base/names.ts";
import type { Expr } from "../../filter/tree.ts";
import type { List, ParentKey } from "../../lens/lens.ts";
import { displayName, type Table } from "../../sql/schema.ts";
import { INSIDE, NEEDED, OUTSIDE, parentColumn } from "../sides/side.ts";
import type { Comparison, RowPicker } from "./comparison.ts";
import type { SyncLink, SyncTable } from "./model.ts";

/** The lists are the source's, and the tables have the receiving database's names. */
function stepOf({ tables }: Comparison, table: Table, key: ParentKey): { child: SyncTable; link: SyncLink } {
  const child = tables.find(({ settings }) => settings.name === displayName(table));
  const link = child?.links.find((link) =>
    loose(link.key.column.name) === loose(key.column.name) && loose(link.key.table.name) === loose(key.table.name)
  );
  if (child && link) return { child, link };
  const message = `${displayName(table)} has no link by ${key.column.name} that both databases share`;
  throw new RowlensError("usage", message, "Take its list out of --with, or the column out of --omit.");
}

function markChildren(comparison: Comparison, named: string, lists: readonly List[]): void {
  const { source, store } = comparison;
  let owners = named;
  for (const { table, key, far } of lists) {
    const { child, link } = stepOf(comparison, table, key);
    const rows = source.rows(child);
    const children = store.remember(`SELECT n FROM ${rows} WHERE ${parentColumn(child, link)} IN ${owners}`);
    store.run(`UPDATE ${rows} SET inside = ${INSIDE} WHERE n IN ${children}`);
    const item = far && parentColumn(child, stepOf(comparison, table, far).link);
    owners = item ? store.remember(`SELECT ${item} FROM ${rows} WHERE n IN ${children}`) : children;
  }
}

/** A parent that the other database has already needs none of its own parents. */
function markParents({ source, target, store }: Comparison, table: SyncTable): number {
  const isThere = `EXISTS (SELECT 1 FROM ${target.rows(table)} t WHERE t.name = x.name)`;
  const isWritten = table.settings.mode === "ensure" ? `NOT ${isThere}` : `(inside = ${INSIDE} OR NOT ${isThere})`;
  let count = 0;
  for (const link of table.links) {
    const parents = `SELECT ${parentColumn(table, link)} FROM ${source.rows(table)} x WHERE inside AND ${isWritten}`;
    count += store.run(
      `UPDATE ${source.rows(link.parent)} SET inside = ${NEEDED} WHERE inside = ${OUTSIDE} AND n IN (${parents})`,
    );
  }
  return count;
}

/** The first of the comparison's tables to be named is the one that the filter is for. */
export function pickRows(
  comparison: Comparison,
  { filter, paths }: { filter: Expr | "all"; paths: List[][] },
): RowPicker {
  const root = comparison.tables.find(({ id }) => id === 0)!;
  return {
    loading: (table) => table === root ? { inside: filter === "all" ? undefined : filter } : { inside: "none" },
    pick() {
      const { source, store, groups } = comparison;
      const named = store.remember(`SELECT n FROM ${source.rows(root)} WHERE inside`);
      for (const lists of paths) markChildren(comparison, named, lists);
      for (const group of groups.toReversed()) {
        const isCyclic = group.some(({ links }) => links.some(({ cyclic }) => cyclic));
        while (group.reduce((count, table) => count + markParents(comparison, table), 0) > 0 && isCyclic);
      }
    },
  };
}
