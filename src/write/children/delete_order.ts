// The order in which rows that point at each other can be deleted.
import type { Column } from "../../sql/schema.ts";
import type { HeldRow, Pointer } from "./held_rows.ts";
import { sharesColumn, type Tie } from "./ties.ts";

type Edge = Pick<Pointer, "child" | "parent">;

export interface DeleteOrder {
  /** The pointers to clear first, since they close a circle. */
  cuts: Pointer[];
  /** Children come before their parents. */
  levels: HeldRow[][];
}

/** The columns to clear so that a row points at nothing. There are none if it must have a parent. */
export function clearable(tie: Tie): Column[] {
  const mayBeNull = (column: Column): boolean =>
    column.nullable && !column.generated && !tie.table.primaryKey.includes(column);
  return tie.columns.filter((column) => mayBeNull(column) && (column === tie.key.column || !sharesColumn(tie, column)));
}

/** Takes away the rows that nothing points at, for as long as there are any. */
function peel(rows: readonly HeldRow[], edges: readonly Edge[]): { levels: HeldRow[][]; left: HeldRow[] } {
  const among = new Set(rows);
  const inside = edges.filter(({ child, parent }) => among.has(child) && among.has(parent));
  const byChild = Map.groupBy(inside, ({ child }) => child);
  const waiting = new Map<HeldRow, number>();
  for (const { parent } of inside) waiting.set(parent, (waiting.get(parent) ?? 0) + 1);
  const release = ({ parent }: Edge): boolean => waiting.set(parent, waiting.get(parent)! - 1).get(parent) === 0;
  const levels: HeldRow[][] = [];
  for (let level = rows.filter((row) => !waiting.has(row)); level.length > 0;) {
    levels.push(level);
    level = level.flatMap((row) => byChild.get(row) ?? []).filter(release).map(({ parent }) => parent);
  }
  return { levels, left: rows.filter((row) => waiting.get(row)) };
}

interface Layers {
  below: HeldRow[][];
  circles: HeldRow[];
  above: HeldRow[][];
}

function layers(rows: readonly HeldRow[], edges: readonly Edge[]): Layers {
  const below = peel(rows, edges);
  const above = peel(below.left, edges.map(({ child, parent }) => ({ child: parent, parent: child })));
  return { below: below.levels, circles: above.left, above: above.levels.reverse() };
}

/** A circle of keys that cannot be cleared goes as one level, for the database to judge. */
export function deleteOrder(rows: readonly HeldRow[], pointers: readonly Pointer[]): DeleteOrder {
  const circling = new Set(layers(rows, pointers).circles);
  const cuts = new Set(
    pointers.filter(({ tie, child, parent }) => circling.has(child) && circling.has(parent) && clearable(tie).length),
  );
  const kept = pointers.filter((pointer) => !cuts.has(pointer) && pointer.child !== pointer.parent);
  const { below, circles, above } = layers(rows, kept);
  return { cuts: [...cuts], levels: [...below, circles, ...above] };
}
