// The order of tables by their links.
import { loose } from "../../base/names.ts";
import { isRequired, type SyncTable } from "./model.ts";

/** Inside a cycle, a table comes after those that its rows cannot do without. Names settle the rest on every engine alike. */
function ownersFirst(group: readonly SyncTable[]): SyncTable[] {
  const ordered = new Set<SyncTable>();
  const seen = new Set<SyncTable>();
  const byName = (tables: readonly SyncTable[]): SyncTable[] =>
    tables.toSorted((a, b) => loose(a.name) < loose(b.name) ? -1 : 1);
  function visit(table: SyncTable): void {
    if (seen.has(table) || !group.includes(table)) return;
    seen.add(table);
    for (const parent of byName(table.links.filter(isRequired).map(({ parent }) => parent))) visit(parent);
    ordered.add(table);
  }
  for (const table of byName(group)) visit(table);
  return [...ordered];
}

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
    const group = ownersFirst(open.splice(place));
    for (const member of group) reach.set(member, Infinity);
    groups.push(group);
    return Infinity;
  }

  for (const table of tables) visit(table);
  return groups;
}
