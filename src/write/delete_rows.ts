// Deletes the rows of a selection.
import { LongList } from "../base/long_list.ts";
import type { Lens } from "../lens/lens.ts";
import type { Sql } from "../sql/fragment.ts";
import { pointsAtItself } from "../sql/schema.ts";
import { deleteSql } from "../sql/statements.ts";
import type { Cell } from "../values/types.ts";
import { refuseWithheld } from "./cascade.ts";
import type { Selection } from "./selection.ts";
import { deleteStep } from "./steps/delete.ts";
import { runCounted } from "./stored_rows.ts";
import type { WriteSummary } from "./summary.ts";
import { keyOf } from "./transaction.ts";
import type { Write } from "./write.ts";

const MANY_ROWS = 10_000;

/** MySQL cannot delete from a table that the same statement reads, nor put a tree's rows in order. */
function goesByIds({ parts }: Write, { source: { lens, reentrant }, key }: Selection): boolean {
  return key !== undefined || parts.specsOnly || reentrant || pointsAtItself(lens.table) || lens.table.kind === "view";
}

async function idsIn(selection: Selection): Promise<LongList<Cell[]>> {
  const ids = new LongList<Cell[]>();
  for await (const { rows } of selection.forDelete.rows()) for (const id of rows) ids.push(id);
  return ids;
}

/** Many rows go a batch at a time, unless their order matters or the role may delete rows that it cannot read. */
function goesInBatches({ table }: Lens, rows: number): boolean {
  return rows > MANY_ROWS && table.kind === "table" && !table.unlockable && !table.rewritten && !pointsAtItself(table);
}

async function deleteInBatches(write: Write, lens: Lens, ids: LongList<Cell[]>): Promise<void> {
  write.parts.recorder.expect(ids.length);
  for (const batch of ids.batches()) await deleteStep(write, lens, { ids: batch });
}

/** Deletes by one statement, with no look at the rows. */
async function deleteUnseen(
  write: Write,
  lens: Lens,
  { statement, expected }: { statement: Sql; expected: number },
): Promise<void> {
  const { recorder } = write.parts;
  await write.admit(lens, "deleted", { rows: expected });
  await recorder.tryTo(() => Promise.try(refuseWithheld, lens.table));
  const { count: done, effects } = await write.measured(
    lens.table,
    "deleted",
    () => runCounted(write.connection, lens, { statement, meant: expected }),
  );
  write.recount("deleted", { sent: expected, done });
  recorder.account(effects);
}

export async function deleteSelection(write: Write, selection: Selection): Promise<Partial<WriteSummary>> {
  const { source: { lens }, key } = selection;
  const { recorder, diff, tally } = write.parts;
  const findable = lens.identity.length > 0 && lens.table.readable && !lens.identity.some((column) => column.withheld);
  if (findable && goesByIds(write, selection)) {
    const ids = await idsIn(selection);
    tally.foresee(ids.length);
    const [first] = ids;
    const named = key ? await keyOf(write, lens, first) : {};
    if (goesInBatches(lens, ids.length)) await deleteInBatches(write, lens, ids);
    else await deleteStep(write, lens, { ids: [...ids] });
    return named;
  }
  // The statement is the same whether or not its rows are read first, so a dry run and the history change nothing.
  const statement = deleteSql(lens.table, selection.conditions);
  // Counting first lets a guard refuse before any work is done.
  const expected = lens.table.readable ? await selection.count() : 0;
  tally.foresee(expected);
  recorder.expect(expected);
  if (!findable || !(diff || recorder.watching)) await deleteUnseen(write, lens, { statement, expected });
  else if (goesInBatches(lens, expected)) await deleteInBatches(write, lens, await idsIn(selection));
  else await deleteStep(write, lens, { ids: [...await idsIn(selection)], statement });
  return {};
}
