// All that the operations use to write. They import it when they run, so that a read loads none of it.
import { hasCode } from "../base/errors.ts";
import type { Fields } from "../base/pairs.ts";
import type { Answer } from "../session/answer.ts";
import { type Call, writeContext } from "../session/call.ts";
import { deleteSelection } from "../write/delete_rows.ts";
import type { Selection } from "../write/selection.ts";
import { runWrite, type Work, type WriteOptions } from "../write/transaction.ts";

export { assignmentsOf } from "../write/assignments.ts";
export { deleteSelection } from "../write/delete_rows.ts";
export { changeList, rowList } from "../write/long_results.ts";
export { executeEach, tallied } from "../write/raw_write.ts";
export { headingsOf, RowConverter } from "../write/row_converter.ts";
export { matchColumns } from "../write/row_matcher.ts";
export { Selection } from "../write/selection.ts";
export { columnSetBy } from "../write/slots.ts";
export { keyOf, keysOf } from "../write/transaction.ts";
export { isUndoFile, readJournal } from "../write/undo/journal.ts";
export { recordStatement, undoPath } from "../write/undo/write_record.ts";
export { updateSelection } from "../write/update_rows.ts";
export { Upsert } from "../write/upsert.ts";

/** Runs work as one write, under the call's policy, and answers with its summary. */
export async function written(call: Call, options: WriteOptions, work: Work): Promise<Answer> {
  return { kind: "write", summary: await runWrite(writeContext(call), options, work) };
}

/** The same work, done only if the selection's row still has the values that the caller saw. */
export function ifAsSeen(selection: Selection, was: Fields | undefined, work: Work): Work {
  if (!was) return work;
  return async (write) => {
    await (await import("../write/seen_row.ts")).checkAsSeen(selection, was);
    return await work(write);
  };
}

/** A write that deletes a selection. If a foreign key blocks it, the error names the rows in its way. */
export async function deleted(
  call: Call,
  selection: Selection,
  options: WriteOptions,
  work: Work = (write) => deleteSelection(write, selection),
): Promise<Answer> {
  try {
    return await written(call, options, work);
  } catch (error) {
    // A caller who is held to specs may not learn of other tables.
    if (call.policy.specsOnly || !hasCode(error, "constraint")) throw error;
    const { withBlockers, withCascadeHint } = await import("../write/blocked_delete.ts");
    // A batch has not rolled back yet, so its rows cannot be looked for.
    throw call.batch ? withCascadeHint(error) : await withBlockers(error, call.connection, selection);
  }
}
