// Changes rows of a lens, by their ids.
import { RowlensError } from "../../base/errors.ts";
import type { Lens } from "../../lens/lens.ts";
import { Sql } from "../../sql/fragment.ts";
import type { Column } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { checkInside } from "../lens_bounds.ts";
import { type RowUpdate, updateRows } from "../stored_rows.ts";
import { refuseLossyText } from "../undo/lossy_text.ts";
import type { Role, Write } from "../write.ts";

export interface Updates {
  columns: readonly Column[];
  rows: RowUpdate[];
  role?: Role;
  /** A row with nothing to change now belongs in the diff all the same. */
  willBeAmended?: boolean;
}

function hasChange({ values }: RowUpdate): boolean {
  return values.some((value) => value !== undefined);
}

function idAfter({ identity }: Lens, columns: readonly Column[], { id, values }: RowUpdate): Cell[] {
  return identity.map((column, i) => {
    const value = values[columns.indexOf(column)];
    if (value instanceof Sql) {
      throw new RowlensError("usage", `the key column ${column.name} cannot be set by raw SQL`, "Use --set.");
    }
    return value === undefined ? id[i]! : value;
  });
}

/** Reads the rows as they are for the undo file, and refuses a change that it could not take back. */
async function rowsBefore(write: Write, lens: Lens, ids: Cell[][], touched: readonly Column[]): Promise<Cell[][]> {
  const rows = await write.rowsToSave(lens, ids);
  await refuseLossyText(write.connection, lens, { rows, columns: touched });
  await write.cascades(lens).checkUpdate(lens.table, rows, touched);
  return rows;
}

async function change(write: Write, lens: Lens, { columns, rows, role = "own" }: Updates): Promise<void> {
  const { connection, parts: { journal } } = write;
  const diff = write.diffFor(role);
  const idsBefore = rows.map(({ id }) => id);
  const idsAfter = rows.map((row) => idAfter(lens, columns, row));
  const touched = columns.filter((_, i) => rows.some(({ values }) => values[i] !== undefined));
  const shown = await diff?.read(lens, idsBefore);
  const before = journal ? await rowsBefore(write, lens, idsBefore, touched) : [];
  await updateRows(connection, lens, { columns, rows });
  write.counters.noteGiven(lens.table, touched);
  await checkInside(connection, lens, { ids: idsAfter });
  if (journal) {
    const saved = await write.rowsToSave(lens, idsAfter);
    write.save(lens, role, { op: "update", rows: saved.map((after, i) => ({ before: before[i], after })) });
  }
  diff?.add("update", lens, { ids: idsAfter, before: shown });
}

async function showUnchanged(write: Write, lens: Lens, { rows, role = "own", willBeAmended }: Updates): Promise<void> {
  const diff = write.diffFor(role);
  const ids = rows.map(({ id }) => id);
  if (willBeAmended) diff?.add("update", lens, { ids, before: await diff.read(lens, ids) });
  else diff?.add("same", lens, { ids });
}

/** Counts every row as updated, and writes those that have a value to change. Gives their ids afterwards. */
export async function updateStep(write: Write, lens: Lens, updates: Updates): Promise<Cell[][]> {
  const { columns, rows, role } = updates;
  if (rows.length === 0) return [];
  await write.admit(lens, "updated", { rows: rows.length, role });
  await change(write, lens, { ...updates, rows: rows.filter(hasChange) });
  await showUnchanged(write, lens, { ...updates, rows: rows.filter((row) => !hasChange(row)) });
  return rows.map((row) => idAfter(lens, columns, row));
}
