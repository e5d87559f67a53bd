// Deletes rows of a lens, and finds out which of them, and which others, really went.
import { RowlensError } from "../../base/errors.ts";
import { identifier, severalRows } from "../../lens/keys.ts";
import type { Lens } from "../../lens/lens.ts";
import type { Sql } from "../../sql/fragment.ts";
import { displayName, identityOf } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { type Cascade, rowsByTable, type StoredRow } from "../cascade.ts";
import type { LensDiff, Shown } from "../diff_recorder.ts";
import { countInside } from "../lens_bounds.ts";
import { deleteRows, readStored, readStoredInOrder } from "../stored_rows.ts";
import type { Role, Write } from "../write.ts";
import { checkSaveable, type Doomed, idsOf, keyedFor, recordDelete } from "./record_delete.ts";

export interface Deletes {
  ids: Cell[][];
  role?: Role;
  /** One statement that deletes just these rows. Without it they are deleted by their ids. */
  statement?: Sql;
  /** Given the other rows that would change with these, and may refuse. */
  judgeCascade?: (cascade: Cascade) => void;
  /** The caller has counted what goes with these rows, and has read them for the diff. */
  planned?: { shown: (Shown | undefined)[] };
}

const NO_CASCADE: Cascade = { deleted: [], altered: [] };

/** The lens is a boundary, so a cascade may not reach its table's rows outside it. */
export function isBounded(write: Write, lens: Lens): boolean {
  return write.parts.specsOnly && lens.scopes.length > 0;
}

async function findCascade(write: Write, lens: Lens, own: StoredRow[], { judgeCascade }: Deletes): Promise<Cascade> {
  const { recorder } = write.parts;
  const follow = (room?: number): Promise<Cascade> =>
    write.cascades(lens).ofDelete(lens.table, own.map(({ cells }) => cells), room);
  if (judgeCascade || isBounded(write, lens)) return await follow();
  return (recorder.watching ? await recorder.tryTo(() => follow(recorder.room)) : undefined) ?? NO_CASCADE;
}

async function checkCascade(write: Write, lens: Lens, cascade: Cascade, { judgeCascade }: Deletes): Promise<void> {
  const others = [...cascade.deleted, ...cascade.altered];
  judgeCascade?.(cascade);
  if (!isBounded(write, lens)) return;
  const ids = idsOf(lens, others.filter(({ table }) => table === lens.table));
  if (await countInside(write.connection, lens, ids) >= ids.length) return;
  throw new RowlensError("forbidden", `the delete would also change or delete a row outside ${lens.name}`, {
    hint: "Such a row points at one that you named. Ask the operator to point it elsewhere first.",
    details: { oneRow: true },
  });
}

/** The history follows cascades too, but adds nothing to a write's result. */
function countCascade({ parts: { tally, recorder, specsOnly } }: Write, { deleted, altered }: Cascade): void {
  for (const [table, rows] of rowsByTable([...deleted, ...altered])) {
    recorder.count(table, rows.length);
    if (!specsOnly && recorder.wasAsked) tally.addAside("cascaded", displayName(table), rows.length);
  }
}

/** Reads for the diff the rows that foreign keys are about to change. What it gives adds them, once they have. */
async function readCascade(
  { parts: { diff } }: Write,
  lens: Lens,
  { deleted, altered }: Cascade,
): Promise<(survivors: ReadonlyMap<StoredRow, unknown>) => void> {
  const read: { other: LensDiff; row: StoredRow; id: Cell[]; shown: Shown | undefined }[] = [];
  for (const [table, rows] of diff ? rowsByTable([...deleted, ...altered]) : []) {
    const other = await diff!.ofOtherRows(table, lens.catalog);
    if (!other) continue;
    const ids = idsOf({ table, identity: identityOf(table) }, rows);
    for (const [i, shown] of (await other.read(ids)).entries()) read.push({ other, row: rows[i]!, id: ids[i]!, shown });
  }
  return (survivors) => {
    const staying = new Set([...altered, ...survivors.keys()]);
    for (const { other, row, id, shown } of read) {
      if (staying.has(row)) other.add("maybe", { ids: [id], before: [shown] });
      else other.add("delete", { before: [shown] });
    }
  };
}

/** Gives the engine's count. */
async function send(write: Write, lens: Lens, { own, childrenFirst }: Doomed, { statement }: Deletes): Promise<number> {
  const { connection } = write;
  if (statement) return (await connection.run(statement)).count;
  let count = 0;
  // MySQL checks a foreign key row by row, so children go before their parents.
  for (const level of childrenFirst) {
    count += await deleteRows(connection, lens, idsOf(lens, level.filter((row) => own.has(row))));
  }
  return count;
}

/** The rows that are still there, with the cells that they now have. */
async function survivorsOf(write: Write, lens: Lens, rows: readonly StoredRow[]): Promise<Map<StoredRow, Cell[]>> {
  const survivors = new Map<StoredRow, Cell[]>();
  for (const [table, some] of rowsByTable(rows)) {
    const keyed = keyedFor(lens, table);
    const found = await readStoredInOrder(write.connection, { ...keyed, lock: false }, idsOf(keyed, some));
    for (const [i, cells] of found.entries()) if (cells) survivors.set(some[i]!, cells);
  }
  return survivors;
}

export async function deleteStep(write: Write, lens: Lens, deletes: Deletes): Promise<void> {
  const { connection } = write;
  const { ids, role = "own", statement } = deletes;
  const { table } = lens;
  if (ids.length === 0 && !statement) return;
  await write.admit(lens, "deleted", { rows: ids.length, role });
  const diff = await write.diffFor(lens, role);
  const shown = deletes.planned?.shown ?? await diff?.read(ids);

  const rows = (await readStored(connection, lens, ids)).map((cells): StoredRow => ({ table, cells }));
  if (rows.length > ids.length) throw severalRows(lens, "the key");
  const cascade = await findCascade(write, lens, rows, deletes);
  await checkCascade(write, lens, cascade, deletes);
  const { levels, cyclic } = await write.cascades(lens).parentsFirst([...rows, ...cascade.deleted]);
  const doomed = { own: new Set(rows), childrenFirst: [...levels, cyclic].reverse(), cyclic, altered: cascade.altered };
  await checkSaveable(write, lens, doomed);
  const showCascade = deletes.planned ? undefined : await readCascade(write, lens, cascade);

  const { count, effects } = await write.measured(table, "deleted", () => send(write, lens, doomed, deletes));
  const mayHaveSurvivors = count !== ids.length || table.intercepted || table.kind === "view";
  const survivors = await survivorsOf(write, lens, mayHaveSurvivors ? rows : []);
  if (survivors.size > 0) {
    for (const [row, cells] of await survivorsOf(write, lens, cascade.deleted)) survivors.set(row, cells);
  }
  const stayed = rows.filter((row) => survivors.has(row));
  write.recount("deleted", { sent: ids.length, done: statement ? count : rows.length - stayed.length, role });
  const altered = await recordDelete(write, lens, { ...doomed, survivors, effects, count, role });
  if (!deletes.planned) countCascade(write, { deleted: cascade.deleted.filter((row) => !survivors.has(row)), altered });

  const idOf = identifier(lens.identity);
  const staying = new Set(idsOf(lens, stayed).map(idOf));
  for (const [i, id] of diff ? ids.entries() : []) {
    if (staying.has(idOf(id))) diff!.add("maybe", { ids: [id], before: [shown![i]] });
    else diff!.add("delete", { before: [shown![i]] });
  }
  showCascade?.(survivors);
}
