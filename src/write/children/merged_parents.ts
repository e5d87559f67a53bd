// Where the row that stays goes in its own tree, when a row above it is merged into it.
import type { Cell } from "../../values/types.ts";
import { clearable } from "./delete_order.ts";
import { cellsAt, type HeldRow, type HeldRows } from "./held_rows.ts";
import type { Tie } from "./ties.ts";

/** The rows above one, nearest first. `closed` says that the last points back into the line. */
async function ancestorsOf(held: HeldRows, tie: Tie, row: HeldRow): Promise<{ line: HeldRow[]; closed: boolean }> {
  const seen = new Set([row]);
  for (const below of seen) {
    const [above] = await held.having(await tie.rows(), tie.refs, [cellsAt(below, tie.columns)]);
    if (above && seen.has(above)) return { line: [...seen].slice(1), closed: true };
    if (above) seen.add(above);
  }
  return { line: [...seen].slice(1), closed: false };
}

/**
 * The new cells of a self-link of the row that stays, if it needs any. It takes the place of the highest merged row
 * above it, since it would otherwise be its own ancestor.
 */
export async function placeInTree(
  held: HeldRows,
  tie: Tie,
  { kept, merged }: { kept: HeldRow; merged: ReadonlySet<HeldRow> },
): Promise<Cell[] | undefined> {
  const { line, closed } = await ancestorsOf(held, tie, kept);
  const highest = line.findLast((row) => merged.has(row));
  if (!highest) return undefined;
  if (!closed || highest !== line.at(-1)) return cellsAt(highest, tie.columns);
  const own = cellsAt(kept, tie.refs);
  const [above] = await held.having(await tie.rows(), tie.refs, [cellsAt(highest, tie.columns)]);
  // A root may be marked by pointing at itself.
  if (above === highest) return own;
  if (above === kept && !merged.has(line[0]!)) return undefined;
  return own.map((cell, i) => clearable(tie).includes(tie.columns[i]!) ? null : cell);
}
