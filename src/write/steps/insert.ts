// Adds rows through a lens.
import type { Lens } from "../../lens/lens.ts";
import type { Column } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { checkInside, countInside } from "../lens_bounds.ts";
import type { Assigned } from "../slots.ts";
import { type IdsWanted, insertRun, runsOf } from "../stored_rows.ts";
import type { Role, Write } from "../write.ts";

export interface Inserts {
  columns: readonly Column[];
  rows: Assigned[][];
  role?: Role;
  /** The caller wants the new rows' ids, in the order of the rows. */
  ids?: boolean;
}

/** Fixed values are checked before the write. Only a where, or a path, needs the database to judge. */
function needsBoundsCheck({ spec, fixed }: Lens): boolean {
  return spec.where !== undefined || spec.fixed.names.length > fixed.length;
}

function idsWanted(write: Write, lens: Lens, { role = "own", ids }: Inserts): IdsWanted | undefined {
  if (lens.identity.length === 0) return undefined;
  if (ids) return "ordered";
  return write.parts.journal || write.diffFor(role) || needsBoundsCheck(lens) ? "any" : undefined;
}

async function store(write: Write, lens: Lens, inserts: Inserts): Promise<Cell[][]> {
  const wanted = idsWanted(write, lens, inserts);
  const ids: Cell[][] = [];
  for (const run of runsOf(inserts.columns, inserts.rows)) {
    await write.counters.prepare(lens.table, run);
    for (const id of await insertRun(write.connection, lens, { ...run, ids: wanted })) ids.push(id);
    write.counters.noteGiven(lens.table, run.columns);
  }
  return ids;
}

/** Stores the rows, and refuses them if they are not all inside the lens afterwards. */
async function storeInside(write: Write, lens: Lens, inserts: Inserts): Promise<Cell[][]> {
  const keyless = lens.identity.length === 0;
  const before = keyless ? await countInside(write.connection, lens) : 0;
  const ids = await store(write, lens, inserts);
  await checkInside(write.connection, lens, { ids: keyless ? undefined : ids, expected: before + inserts.rows.length });
  return ids;
}

export async function insertStep(write: Write, lens: Lens, inserts: Inserts): Promise<Cell[][]> {
  const { rows, role = "own" } = inserts;
  if (rows.length === 0) return [];
  await write.admit(lens, "inserted", { rows: rows.length, role });
  const ids = await (needsBoundsCheck(lens) ? storeInside : store)(write, lens, inserts);
  if (write.parts.journal) {
    const saved = await write.rowsToSave(lens, ids);
    write.save(lens, role, { op: "insert", rows: saved.map((after) => ({ after })) });
  }
  if (lens.identity.length > 0) write.diffFor(role)?.add("insert", lens, { ids });
  return ids;
}
