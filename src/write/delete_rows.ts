// Deletes the rows of a selection.
import { pointsAtItself } from "../sql/schema.ts";
import { deleteSql } from "../sql/statements.ts";
import type { Cell } from "../values/types.ts";
import type { Selection } from "./selection.ts";
import { deleteStep } from "./steps/delete.ts";
import type { WriteSummary } from "./summary.ts";
import { keyOf } from "./transaction.ts";
import type { Write } from "./write.ts";

export async function deleteSelection(write: Write, selection: Selection): Promise<Partial<WriteSummary>> {
  const { source: { lens, reentrant }, key } = selection;
  const { journal, diff, specsOnly } = write.parts;
  // MySQL cannot delete from a table that the same statement reads, nor put a tree's rows in order.
  const rowByRow = key || journal || diff || specsOnly || reentrant || pointsAtItself(lens.table) ||
    lens.table.kind === "view";
  if (!rowByRow || lens.identity.length === 0) {
    // Counting first lets a guard refuse before any work is done.
    const expected = await selection.count();
    await write.admit(lens, "deleted", { rows: expected });
    const { count } = await write.connection.run(deleteSql(lens.table, selection.conditions));
    if (lens.table.kind === "table") write.parts.tally.add("deleted", count - expected);
    return {};
  }
  const ids: Cell[][] = [];
  for await (const { rows } of selection.rows()) for (const id of rows) ids.push(id);
  const named = key ? await keyOf(write, lens, ids[0]) : {};
  await deleteStep(write, lens, { ids });
  return named;
}
