// Deletes rows of a lens, by their ids.
import { hasCode } from "../../base/errors.ts";
import { severalRows } from "../../lens/keys.ts";
import type { Lens } from "../../lens/lens.ts";
import { displayName, identityOf, pointsAtItself, type Table } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { type Cascade, refuseCycle, type StoredRow } from "../cascade.ts";
import { checkInside } from "../lens_bounds.ts";
import { cellsOf, deleteRows, type Keyed, readStored, storedColumns } from "../stored_rows.ts";
import { refuseLossyText } from "../undo/lossy_text.ts";
import type { Role, Write } from "../write.ts";

export interface Deletes {
  ids: Cell[][];
  role?: Role;
  /** Makes the error to throw if any other row would change with these. */
  refuseCascades?: () => Error;
}

const NO_CASCADE: Cascade = { deleted: [], altered: [] };

/** The lens is a boundary, so a cascade may not reach its table's rows outside it. */
function isBounded(write: Write, lens: Lens): boolean {
  return write.parts.specsOnly && lens.scopes.length > 0;
}

function keyedOf(table: Table): Keyed {
  return { table, identity: identityOf(table) };
}

function idsOf({ table, identity }: Keyed, rows: readonly StoredRow[]): Cell[][] {
  const columns = storedColumns(table);
  return rows.map(({ cells }) => cellsOf(cells, columns, identity));
}

async function findCascade(write: Write, lens: Lens, own: StoredRow[], { refuseCascades }: Deletes): Promise<Cascade> {
  const mustBeSure = write.parts.journal || refuseCascades || isBounded(write, lens);
  if (!mustBeSure && !write.parts.dryRun) return NO_CASCADE;
  try {
    return await write.cascades(lens).ofDelete(lens.table, own.map(({ cells }) => cells));
  } catch (error) {
    // A dry run only counts what it can see of the cascade.
    if (mustBeSure || !hasCode(error, "forbidden")) throw error;
    return NO_CASCADE;
  }
}

/** Checks that the cascade is allowed, and counts it. */
async function admitCascade(write: Write, lens: Lens, cascade: Cascade, { refuseCascades }: Deletes): Promise<void> {
  const others = [...cascade.deleted, ...cascade.altered];
  if (refuseCascades && others.length > 0) throw refuseCascades();
  if (isBounded(write, lens)) {
    await checkInside(write.connection, lens, { ids: idsOf(lens, others.filter(({ table }) => table === lens.table)) });
  }
  if (write.parts.specsOnly) return;
  for (const [table, rows] of Map.groupBy(others, (row) => row.table)) {
    write.parts.tally.addAside("cascaded", displayName(table), rows.length);
  }
}

async function refuseUnsaveable(write: Write, lens: Lens, rows: StoredRow[], cyclic: StoredRow[]): Promise<void> {
  refuseCycle(cyclic);
  for (const [table, some] of Map.groupBy(rows, (row) => row.table)) {
    const keyed = table === lens.table ? lens : keyedOf(table);
    await refuseLossyText(write.connection, keyed, { rows: some.map(({ cells }) => cells) });
  }
}

async function saveAltered(write: Write, altered: readonly StoredRow[]): Promise<void> {
  for (const [table, rows] of Map.groupBy(altered, (row) => row.table)) {
    const keyed = keyedOf(table);
    const after = await write.rowsToSave(keyed, idsOf(keyed, rows));
    write.parts.journal!.add(keyed, {
      op: "update",
      rows: rows.map(({ cells }, i) => ({ before: cells, after: after[i] })),
    });
  }
}

function saveDeleted(
  write: Write,
  lens: Lens,
  level: StoredRow[],
  { own, role }: { own: Set<StoredRow>; role: Role },
): void {
  for (const [table, rows] of Map.groupBy(level, (row) => own.has(row) ? undefined : row.table)) {
    const step = { op: "delete" as const, rows: rows.map(({ cells }) => ({ before: cells })) };
    if (table) write.parts.journal!.add(keyedOf(table), step);
    else write.save(lens, role, step);
  }
}

export async function deleteStep(write: Write, lens: Lens, deletes: Deletes): Promise<void> {
  const { connection, parts: { journal } } = write;
  const { ids, role = "own" } = deletes;
  const { table } = lens;
  if (ids.length === 0) return;
  await write.admit(lens, "deleted", { rows: ids.length, role });
  const diff = write.diffFor(role);
  diff?.add("delete", lens, { before: await diff.read(lens, ids) });

  const rows = (await readStored(connection, lens, ids)).map((cells): StoredRow => ({ table, cells }));
  if (rows.length > ids.length) throw severalRows(lens, "the key");
  const cascade = await findCascade(write, lens, rows, deletes);
  await admitCascade(write, lens, cascade, deletes);

  const doomed = [...rows, ...cascade.deleted];
  const { levels, cyclic } = await write.cascades(lens).parentsFirst(doomed);
  if (journal) await refuseUnsaveable(write, lens, doomed, cyclic);
  // MySQL checks a foreign key row by row, so children go before their parents.
  const childrenFirst = [...levels, cyclic].reverse();
  const own = new Set(rows);
  const exact = levels.length === 1 && cyclic.length === 0 && !pointsAtItself(table);
  for (const level of childrenFirst) {
    await deleteRows(connection, lens, { ids: idsOf(lens, level.filter((row) => own.has(row))), exact });
  }

  if (!journal) return;
  await saveAltered(write, cascade.altered);
  for (const level of childrenFirst) saveDeleted(write, lens, level, { own, role });
}
