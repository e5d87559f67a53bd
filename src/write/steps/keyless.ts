// Adds and removes rows of a table with no key. They are saved whole, and an undo finds them again by all their cells.
import { counted, RowlensError } from "../../base/errors.ts";
import type { Lens } from "../../lens/lens.ts";
import { Source } from "../../query/source.ts";
import { and } from "../../sql/fragment.ts";
import type { Column } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import type { Shown } from "../diff_recorder.ts";
import { type Copy, KeylessRows, type NewRows } from "../keyless_rows.ts";
import { checkInside, countInside } from "../lens_bounds.ts";
import { lessOnce } from "../less_once.ts";
import { insertRun, type Run } from "../new_rows.ts";
import { lossyText } from "../undo/lossy_text.ts";
import type { Write } from "../write.ts";
import { isBounded } from "./delete.ts";
import { measuredInsert, needsBoundsCheck } from "./insert.ts";
import { askOfHiddenCascade } from "./record_delete.ts";

/** Some rows of a lens, as they were found in its table. */
interface Found {
  lens: Lens;
  stored: KeylessRows;
  copies: Copy[];
}

interface Added {
  count: number;
  /** Those of the new rows that are known. */
  copies: Copy[];
}

function addressOf({ address }: Copy): string {
  return address;
}

/** The rows as the diff shows them, by their addresses. */
async function readForDiff({ parts: { diff } }: Write, { lens, stored, copies }: Found): Promise<Map<string, Shown>> {
  if (!diff) return new Map();
  return await diff.readAt(lens, { address: stored.addresses.address, conditions: stored.conditions(copies) });
}

async function checkText({ parts: { recorder } }: Write, { lens, stored, copies }: Found): Promise<void> {
  const column = recorder.saving ? await stored.lossyColumn(copies) : undefined;
  if (column) recorder.cannotSave(lossyText(lens.table, column));
}

/** Where an insert returns nothing, its rows are those that were not there before. */
async function insertComparing(write: Write, lens: Lens, stored: KeylessRows, inserts: NewRows): Promise<Added> {
  const { connection, parts: { recorder } } = write;
  const added: Added = { count: 0, copies: [] };
  for (const { rows, read } of stored.withLookalikes(inserts)) {
    const before = await recorder.tryTo(read);
    const { count } = await insertRun(connection, lens, { columns: [...inserts.columns], rows });
    const after = before && await recorder.tryTo(read);
    const fresh = after ? lessOnce(after, before, addressOf) : [];
    added.count += count;
    // Any other number means that another writer, or a trigger, has had a hand in them.
    if (fresh.length === count) added.copies.push(...fresh);
  }
  return added;
}

async function insert(write: Write, lens: Lens, stored: KeylessRows | undefined, inserts: NewRows): Promise<Added> {
  const run = { columns: [...inserts.columns], rows: [...inserts.rows] } satisfies Run;
  await write.counters.prepare(lens.table, run);
  write.counters.noteGiven(lens.table, run.columns);
  if (!stored) return { count: (await insertRun(write.connection, lens, run)).count, copies: [] };
  if (!stored.addresses.returned) return await insertComparing(write, lens, stored, run);
  const returned = await stored.insertReturning(run);
  return { count: returned.length, copies: await write.parts.recorder.tryTo(() => stored.reread(returned)) ?? [] };
}

/** Gives the rows as they were stored, as far as that is known. Without `readBack`, only if the write needs them. */
export async function addCopies(
  write: Write,
  lens: Lens,
  inserts: NewRows,
  { readBack = false } = {},
): Promise<Cell[][]> {
  const { connection, parts: { recorder, diff } } = write;
  const sent = inserts.rows.length;
  if (sent === 0) return [];
  await write.admit(lens, "inserted", { rows: sent, whole: true });
  const wantsRows = readBack || recorder.saving || diff !== undefined;
  const stored = wantsRows ? await KeylessRows.of(connection, lens.table) : undefined;
  if (!stored) await diff?.watchKeyless(lens);

  const inside = needsBoundsCheck(lens) ? await countInside(connection, lens) : undefined;
  const { count, copies } = await measuredInsert(write, lens, {
    sent,
    store: () => insert(write, lens, stored, inserts),
  });
  if (inside !== undefined) await checkInside(connection, lens, { expected: inside + count });
  if (wantsRows && copies.length < count) recorder.missesRows(`the new rows of ${lens.name} cannot be read back`);
  if (!stored) return [];

  const shown = await readForDiff(write, { lens, stored, copies });
  diff?.addShown("insert", lens, copies.map(({ address }) => shown.get(address)));
  await checkText(write, { lens, stored, copies });
  write.save(lens, "own", { op: "insert", rows: copies.map(({ cells }) => ({ after: cells })) });
  return copies.map(({ cells }) => cells);
}

/** Adds rows to a table that has no key. */
export async function addKeyless(
  write: Write,
  lens: Lens,
  inserts: { columns: readonly Column[]; rows: Cell[][] },
): Promise<void> {
  await addCopies(write, lens, inserts);
}

/** Other rows can point at a unique column that allows NULL. What a delete does to those is not saved. */
async function checkCascade(write: Write, { lens, stored, copies }: Found): Promise<void> {
  const { recorder } = write.parts;
  const { table } = lens;
  const rows = copies.map(({ cells }) => cells);
  // It refuses a cascade into a table with no key, and so any that could reach this table's rows outside the lens.
  if (isBounded(write, lens)) await write.cascades(lens).ofDelete(table, rows);
  if (!recorder.watching) return;
  await recorder.tryTo(async () => {
    const { deleted, altered } = await write.cascades(lens).ofDelete(table, rows, recorder.room);
    if (deleted.length + altered.length > 0) recorder.lose(`it changes rows that point at those of ${lens.name}`);
    await askOfHiddenCascade(write, stored.conditions(copies).map((where) => ({ table, condition: and(where) })));
  });
}

/** The copies that went, when the engine has deleted this many. */
async function goneOf({ parts: { recorder } }: Write, { lens, stored, copies }: Found, count: number): Promise<Copy[]> {
  if (count === copies.length) return copies;
  if (stored.addresses.shared || count > copies.length) {
    const message = `the database deleted ${counted(count, "row")} of ${lens.name} in place of ${copies.length}`;
    throw new RowlensError("conflict", message, "Check the table's triggers and rules, and try again.");
  }
  const gone = lessOnce(copies, await stored.reread(copies), addressOf);
  if (gone.length === count) return gone;
  recorder.lose(`the database changed rows of ${lens.name} in place of deleting them`);
  return [];
}

function notThere(lens: Lens, rows: number): RowlensError {
  const message = `${counted(rows, "row")} to remove from ${lens.name} ${rows === 1 ? "is" : "are"} no longer there`;
  return new RowlensError("conflict", message, "Another writer may have changed the table. Try again.");
}

/** Gives how many rows went. `missing` makes the error for so many rows that are not there. */
export async function removeCopies(
  write: Write,
  lens: Lens,
  { rows, missing }: { rows: Cell[][]; missing: (rows: number) => RowlensError },
): Promise<number> {
  const { connection, parts: { recorder, diff } } = write;
  if (rows.length === 0) return 0;
  await write.admit(lens, "deleted", { rows: rows.length, whole: true });
  const stored = await KeylessRows.of(connection, lens.table);
  if (!stored) {
    const hint = "Name a key in a spec, or use a table, not a view, all of which this role may read.";
    throw new RowlensError("usage", `${lens.name} has no key, and its rows cannot be told apart in another way`, hint);
  }
  const copies = await stored.find(rows, await new Source(lens, connection.dialect, { subqueries: true }).scope());
  if (copies.length < rows.length) throw missing(rows.length - copies.length);
  const found = { lens, stored, copies };
  const shown = await readForDiff(write, found);
  await checkText(write, found);
  await checkCascade(write, found);

  const { count, effects } = await write.measured(lens.table, "deleted", () => stored.delete(copies));
  const gone = await goneOf(write, found, count);
  write.recount("deleted", { sent: rows.length, done: count });
  recorder.account(effects);
  diff?.addShown("delete", lens, gone.map(({ address }) => shown.get(address)));
  write.save(lens, "own", { op: "delete", rows: gone.map(({ cells }) => ({ before: cells })) });
  return count;
}

/** Removes one copy for each of these whole rows, whose cells are in the order of `storedColumns`. */
export async function removeKeyless(write: Write, lens: Lens, rows: Cell[][]): Promise<void> {
  await removeCopies(write, lens, { rows, missing: (count) => notThere(lens, count) });
}
