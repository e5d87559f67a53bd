// Takes back a step on a table with no key, whose rows are known only by their cells.
import { counted } from "../../base/errors.ts";
import { displayName } from "../../sql/schema.ts";
import { cellsId } from "../../values/cells.ts";
import { lessOnce } from "../less_once.ts";
import { addCopies, removeCopies } from "../steps/keyless.ts";
import { cellsOf, storedColumns } from "../stored_rows.ts";
import type { Write } from "../write.ts";
import type { Step } from "./journal.ts";
import { conflict, type StepPlace, tableChanged } from "./step_places.ts";

/** Gives what is not as it was afterwards, if anything. */
export async function reverseKeyless(write: Write, place: StepPlace, step: Step): Promise<string | undefined> {
  const { lens } = place;
  const stored = storedColumns(lens.table);
  const name = write.parts.specsOnly ? lens.name : displayName(lens.table);
  // A new column could tell apart rows that were saved as equal.
  if (stored.length !== place.columns.length) throw tableChanged(`the columns of ${name} have changed since the write`);
  const rows = place.rowsOf(step).map(({ before, after }) => cellsOf((after ?? before)!, place.columns, stored));
  const some = (count: number): string => `${counted(count, "row")} of ${name}`;

  if (step.op === "insert") {
    const removed = await removeCopies(write, lens, {
      rows,
      missing: (count) => conflict(`${some(count)} that the write added can no longer be found`),
    });
    return removed < rows.length ? `${some(rows.length - removed)} could not be removed` : undefined;
  }
  const columns = stored.filter(({ generated }) => !generated);
  const inserts = { columns, rows: rows.map((row) => cellsOf(row, stored, columns)) };
  const strays = lessOnce(rows, await addCopies(write, lens, inserts, { readBack: true }), cellsId);
  return strays.length > 0 ? `${some(strays.length)} did not come back the same` : undefined;
}
