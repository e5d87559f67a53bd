// Matching rows on a column that may spell one time, or one truth, in several ways.
import { readStoredTime, spellInWay, timeMeant } from "./stored_time.ts";
import { truthMeant } from "./stored_truth.ts";
import type { Cell, ColumnType } from "./types.ts";

/** The cell, and each other that its column is known to use for the same meaning. An index can find them all. */
export function spellingsOf(cell: Cell, type: ColumnType): Cell[] {
  const { times = [], truths = [] } = type.storage ?? {};
  const truth = truths.length > 1 ? truthMeant(cell) : undefined;
  if (truth !== undefined) return [...new Set([cell, ...truths.map((pair) => pair[truth ? 0 : 1])])];
  const time = times.length > 1 ? readStoredTime(cell, type) : undefined;
  return time ? [...new Set([cell, ...times.flatMap((way) => spellInWay(time.moment, way, type) ?? [])])] : [cell];
}

/** A cell that is the same for all the {@link spellingsOf} another. */
export function meaningOf(cell: Cell, type: ColumnType): Cell {
  const { times = [], truths = [] } = type.storage ?? {};
  const truth = truths.length > 1 ? truthMeant(cell) : undefined;
  if (truth !== undefined) return Number(truth);
  return times.length > 1 ? timeMeant(cell, type) ?? cell : cell;
}

export function hasSeveralWays({ storage }: ColumnType): boolean {
  return (storage?.times ?? storage?.truths ?? []).length > 1;
}
