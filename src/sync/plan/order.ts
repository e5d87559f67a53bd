// The order of tables by their links.
import type { SyncTable } from "./model.ts";

/** Tables in groups, parents first. The tables of one group all lead to each other. This is Tarjan's algorithm. */
export function parentsFirst(tables: readonly SyncTable[]): SyncTable[][] {
  const groups: SyncTable[][] = [];
  const open: SyncTable[] = [];
  /** The earliest place in `open` that each table leads to, or Infinity once it is in a group. */
  const reach = new Map<SyncTable, number>();

  function visit(table: SyncTable): number {
    const known = reach.get(table);
    if (known !== undefined) return known;
    const place = open.push(table) - 1;
    reach.set(table, place);
    const earliest = Math.min(place, ...table.links.map(({ parent }) => visit(parent)));
    reach.set(table, earliest);
    if (earliest < place) return earliest;
    const group = open.splice(place).reverse();
    for (const member of group) reach.set(member, Infinity);
    groups.push(group);
    return Infinity;
  }

  for (const table of tables) visit(table);
  return groups;
}
