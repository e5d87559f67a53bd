// Adds rows through a lens.
import type { Lens } from "../../lens/lens.ts";
import { isFault } from "../../sql/faults.ts";
import { type Column, needsValue } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { checkInside, countInside } from "../lens_bounds.ts";
import { type IdsWanted, type Inserted, insertRun, runsOf } from "../new_rows.ts";
import type { Assigned } from "../slots.ts";
import type { Role, Write } from "../write.ts";

export interface Inserts {
  columns: readonly Column[];
  rows: Assigned[][];
  role?: Role;
  /** The caller wants the new rows' ids, in the order of the rows. */
  ids?: boolean;
}

/** Fixed values are checked before the write. Only a where, or a path, needs the database to judge. */
export function needsBoundsCheck({ spec, fixed }: Lens): boolean {
  return spec.where !== undefined || spec.fixed.names.length > fixed.length;
}

function idsWanted(write: Write, lens: Lens, { ids }: Inserts): IdsWanted | undefined {
  if (lens.identity.length === 0) return undefined;
  if (ids) return "ordered";
  return write.parts.recorder.saving || write.parts.diff || needsBoundsCheck(lens) ? "any" : undefined;
}

/** The engine names one column that lacks a value. This names all that the rows leave out or leave empty. */
function withMissingColumns(error: unknown, lens: Lens, { columns, rows }: Inserts): unknown {
  if (!isFault(error, "not_null")) return error;
  const given = columns.filter((_, i) => rows.every((row) => row[i] !== null));
  const missing = lens.table.columns.filter((column) =>
    needsValue(column) && !given.includes(column) && lens.shows(column)
  );
  if (missing.length === 0) return error;
  const [key] = lens.key.length === 1 ? lens.key : [];
  const ownKey = key && missing.includes(key) ? ` ${lens.name} does not generate its keys, so choose a free one.` : "";
  return error.with({ hint: `A new row needs ${missing.map(({ name }) => name).join(", ")}.${ownKey}` });
}

async function store(write: Write, lens: Lens, inserts: Inserts): Promise<Inserted> {
  const wanted = idsWanted(write, lens, inserts);
  const all: Inserted = { count: 0, ids: [] };
  for (const run of runsOf(inserts.columns, inserts.rows)) {
    await write.counters.prepare(lens.table, run);
    const { count, ids, unseen } = await insertRun(write.connection, lens, run, wanted)
      .catch((error) => Promise.reject(withMissingColumns(error, lens, run)));
    all.count += count;
    all.unseen ||= unseen;
    for (const id of ids) all.ids.push(id);
    write.counters.noteGiven(lens.table, run.columns);
  }
  return all;
}

/** The ids of the new rows that can be read back. */
function seenIds({ ids, unseen }: Inserted): Cell[][] {
  return unseen ? [] : ids.filter((id) => id !== undefined);
}

/** Stores the rows, and refuses them if they are not all inside the lens afterwards. */
async function storeInside(write: Write, lens: Lens, inserts: Inserts): Promise<Inserted> {
  const keyless = lens.identity.length === 0;
  const before = keyless ? await countInside(write.connection, lens) : 0;
  const inserted = await store(write, lens, inserts);
  const ids = keyless ? undefined : seenIds(inserted);
  await checkInside(write.connection, lens, { ids, expected: before + inserted.count });
  return inserted;
}

async function record(write: Write, lens: Lens, inserted: Inserted, role: Role): Promise<void> {
  const { recorder } = write.parts;
  const diff = await write.diffFor(lens, role);
  if (lens.identity.length === 0 || !(recorder.saving || diff)) return;
  const ids = seenIds(inserted);
  if (ids.length < inserted.count) recorder.missesRows(`the new rows of ${lens.name} cannot be read back`);
  diff?.add("insert", { ids });
  const saved = recorder.saving && ids.length > 0 ? await recorder.tryTo(() => write.rowsToSave(lens, ids)) : undefined;
  if (saved) write.save(lens, role, { op: "insert", rows: saved.map((after) => ({ after })) });
}

/** Stores rows that were admitted, and accounts for what the database did with them and besides. */
export async function measuredInsert<T extends { count: number }>(
  write: Write,
  lens: Lens,
  { sent, role, store }: { sent: number; role?: Role; store: () => Promise<T> },
): Promise<T> {
  const { recorder } = write.parts;
  let inserted!: T;
  const { effects } = await write.measured(lens.table, "inserted", async () => {
    inserted = await store();
    return inserted.count;
  });
  write.recount("inserted", { sent, done: inserted.count, role });
  recorder.account(effects);
  if (inserted.count < sent && effects?.some((effect) => effect.inserted + effect.updated > inserted.count)) {
    recorder.missesRows(`the database may have sent rows for ${lens.name} elsewhere`);
  }
  return inserted;
}

/** Gives the new rows' ids, if they are asked for. A row that the database passed over, or does not show, has none. */
export async function insertStep(write: Write, lens: Lens, inserts: Inserts): Promise<(Cell[] | undefined)[]> {
  const { rows, role = "own" } = inserts;
  if (rows.length === 0) return [];
  await write.admit(lens, "inserted", { rows: rows.length, role });
  const storeRows = needsBoundsCheck(lens) ? storeInside : store;
  const inserted = await measuredInsert(write, lens, {
    sent: rows.length,
    role,
    store: () => storeRows(write, lens, inserts),
  });
  await record(write, lens, inserted, role);
  return inserted.ids;
}
