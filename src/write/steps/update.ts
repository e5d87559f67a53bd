// Changes rows of a lens, by their ids.
import { RowlensError } from "../../base/errors.ts";
import { identifier } from "../../lens/keys.ts";
import type { Lens } from "../../lens/lens.ts";
import { Sql } from "../../sql/fragment.ts";
import type { SideEffect } from "../../sql/observer.ts";
import { type Column, sameTable, type Table } from "../../sql/schema.ts";
import { cellsId } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import { checkInside } from "../lens_bounds.ts";
import { readStoredInOrder, type RowUpdate, updateRows } from "../stored_rows.ts";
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
      const hint = "Give it a value, or an expression with --set.";
      throw new RowlensError("usage", `the key column ${column.name} cannot be set by raw SQL`, hint);
    }
    return value === undefined ? id[i]! : value;
  });
}

/** The rows as they are, and the tables whose keys will follow theirs. It refuses a change that cannot be taken back. */
async function lookBefore(
  write: Write,
  lens: Lens,
  { ids, touched }: { ids: Cell[][]; touched: readonly Column[] },
): Promise<{ rows: Cell[][]; followers: Table[] } | undefined> {
  const { recorder } = write.parts;
  const changesKey = lens.table.uniques.some((unique) => unique.some((column) => touched.includes(column)));
  if (!recorder.saving && !(recorder.watching && changesKey)) return undefined;
  return await recorder.tryTo(async () => {
    const rows = await write.rowsToSave(lens, ids);
    await refuseLossyText(write.connection, lens, { rows, columns: touched });
    return { rows, followers: await write.cascades(lens).checkUpdate(lens.table, rows, touched) };
  });
}

/** A key that cascades goes back the same way when the change is undone. */
function withoutFollowers(effects: readonly SideEffect[], followers: readonly Table[]): SideEffect[] {
  return effects.map((effect) =>
    followers.some((table) => effect.table && sameTable(effect.table, table)) ? { ...effect, updated: 0 } : effect
  );
}

/** A row that the database passed over is still under its old id, unless another row was to move there. */
async function idsAfterSkips(
  write: Write,
  lens: Lens,
  { before, wanted }: { before: Cell[][]; wanted: Cell[][] },
): Promise<Cell[][]> {
  const idOf = identifier(lens.identity);
  const targets = new Set(wanted.map(idOf));
  const vacated = before.filter((id) => !targets.has(idOf(id)));
  if (vacated.length === 0) return wanted;
  const found = await readStoredInOrder(
    write.connection,
    { table: lens.table, identity: lens.identity, lock: false },
    vacated,
  );
  const stayed = new Set(vacated.filter((_, i) => found[i]));
  return before.map((id, i) => stayed.has(id) ? id : wanted[i]!);
}

/** Gives the rows' ids afterwards. */
async function change(write: Write, lens: Lens, { columns, rows, role = "own" }: Updates): Promise<Cell[][]> {
  const { connection, parts: { recorder } } = write;
  if (rows.length === 0) return [];
  const diff = await write.diffFor(lens, role);
  const idsBefore = rows.map(({ id }) => id);
  const wanted = rows.map((row) => idAfter(lens, columns, row));
  const touched = columns.filter((_, i) => rows.some(({ values }) => values[i] !== undefined));
  const shown = await diff?.read(idsBefore);
  const before = await lookBefore(write, lens, { ids: idsBefore, touched });

  const { count: done, effects } = await write.measured(
    lens.table,
    "updated",
    () => updateRows(connection, lens, { columns, rows }),
  );
  const idsAfter = done < rows.length ? await idsAfterSkips(write, lens, { before: idsBefore, wanted }) : wanted;
  write.recount("updated", { sent: rows.length, done, role });
  write.counters.noteGiven(lens.table, touched);
  await checkInside(connection, lens, { ids: idsAfter });
  recorder.account(effects && withoutFollowers(effects, before?.followers ?? []));
  diff?.add(done < rows.length ? "maybe" : "update", { ids: idsAfter, before: shown });

  const after = before && recorder.saving ? await recorder.tryTo(() => write.rowsToSave(lens, idsAfter)) : undefined;
  if (!after) return idsAfter;
  const pairs = after.map((cells, i) => ({ before: before!.rows[i]!, after: cells }));
  const changed = done < rows.length ? pairs.filter((pair) => cellsId(pair.before) !== cellsId(pair.after)) : pairs;
  write.save(lens, role, { op: "update", set: touched.map(({ name }) => name), rows: changed });
  return idsAfter;
}

async function showUnchanged(write: Write, lens: Lens, { rows, role = "own", willBeAmended }: Updates): Promise<void> {
  const diff = await write.diffFor(lens, role);
  const ids = rows.map(({ id }) => id);
  if (willBeAmended) diff?.add("update", { ids, before: await diff.read(ids) });
  else diff?.add("same", { ids });
}

/** Counts every row as updated, and writes those that have a value to change. Gives their ids afterwards. */
export async function updateStep(write: Write, lens: Lens, updates: Updates): Promise<Cell[][]> {
  const { rows, role } = updates;
  if (rows.length === 0) return [];
  await write.admit(lens, "updated", { rows: rows.length, role });
  const changing = rows.filter(hasChange);
  const ids = await change(write, lens, { ...updates, rows: changing });
  const idsAfter = new Map(changing.map((row, i) => [row, ids[i]!]));
  await showUnchanged(write, lens, { ...updates, rows: rows.filter((row) => !hasChange(row)) });
  return rows.map((row) => idsAfter.get(row) ?? row.id);
}
