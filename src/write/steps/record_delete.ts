// Saves the rows that a delete removed or changed, and compares them with what the engine says it did.
import type { Lens } from "../../lens/lens.ts";
import type { Sql } from "../../sql/fragment.ts";
import type { SideEffect } from "../../sql/observer.ts";
import { identityOf, pointsAtItself, type Table } from "../../sql/schema.ts";
import { cellsId } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import { refuseCycle, refuseWithheld, rowsByTable, type StoredRow } from "../cascade.ts";
import { cellsOf, idConditions, type Keyed, storedColumns } from "../stored_rows.ts";
import type { NewStep } from "../undo/journal.ts";
import { refuseLossyText } from "../undo/lossy_text.ts";
import { lessRows } from "../undo/side_effects.ts";
import type { Role, Write } from "../write.ts";

/** The rows that a delete is expected to remove or change. */
export interface Doomed {
  /** Those that it is aimed at. */
  own: Set<StoredRow>;
  /** Those and what goes with them, each level before the one that it points at. */
  childrenFirst: StoredRow[][];
  /** Those that point at each other in a circle. */
  cyclic: StoredRow[];
  /** Rows whose key to a deleted one is cleared or reset. */
  altered: StoredRow[];
}

export interface Deleted extends Doomed {
  /** The doomed rows that are still there, as they now are. */
  survivors: Map<StoredRow, Cell[]>;
  effects: SideEffect[] | undefined;
  /** The engine's own count. */
  count: number;
  role: Role;
}

interface Changed extends StoredRow {
  after: Cell[];
}

export function keyedFor(lens: Lens, table: Table): Keyed {
  return table === lens.table ? lens : { table, identity: identityOf(table) };
}

export function idsOf({ table, identity }: Keyed, rows: readonly StoredRow[]): Cell[][] {
  const columns = storedColumns(table);
  return rows.map(({ cells }) => cellsOf(cells, columns, identity));
}

/** Where the engine does not count what foreign keys do, it is asked beforehand if they reach tables that we cannot see. */
export async function askOfHiddenCascade(
  { connection, parts: { recorder } }: Write,
  doomed: { table: Table; condition: Sql }[],
): Promise<void> {
  const observer = await connection.observer();
  const answer = doomed.length > 0 ? await observer.hiddenCascade?.(doomed) : "no";
  const hint = "Grant this role SELECT on the whole database, or write without undo.";
  if (answer === "yes") recorder.lose("it may delete or change rows of a table that this role cannot see", hint);
  if (answer === "unknown") {
    recorder.doubts("this role cannot see every table, so a cascade into one that is hidden would not be saved");
  }
}

async function checkHiddenCascade(write: Write, lens: Lens, levels: StoredRow[][]): Promise<void> {
  const { connection } = write;
  if (!(await connection.observer()).hiddenCascade) return;
  const doomed = levels.flatMap((level) => [...rowsByTable(level)]).flatMap(([table, rows]) => {
    const keyed = keyedFor(lens, table);
    return [...idConditions(connection, keyed, idsOf(keyed, rows))].map((condition) => ({ table, condition }));
  });
  await askOfHiddenCascade(write, doomed);
}

/** Finds out, before the delete, what would keep it from being undone. */
export async function checkSaveable(write: Write, lens: Lens, { childrenFirst, cyclic }: Doomed): Promise<void> {
  const { recorder } = write.parts;
  if (!recorder.watching) return;
  await recorder.tryTo(async () => {
    refuseWithheld(lens.table);
    refuseCycle(cyclic);
    for (const [table, rows] of rowsByTable(childrenFirst.flat())) {
      await refuseLossyText(write.connection, keyedFor(lens, table), { rows: rows.map(({ cells }) => cells) });
    }
    await checkHiddenCascade(write, lens, childrenFirst);
  });
}

/** The rows that the delete changed in place of removing them: by a foreign key's action, or as a soft delete. */
async function changedRows(write: Write, lens: Lens, { altered, survivors }: Deleted): Promise<Changed[]> {
  const rows = [...survivors].map(([row, after]) => ({ ...row, after }));
  for (const [table, some] of rowsByTable(altered)) {
    const keyed = keyedFor(lens, table);
    const after = await write.parts.recorder.tryTo(() => write.rowsToSave(keyed, idsOf(keyed, some)));
    for (const [i, cells] of after?.entries() ?? []) rows.push({ ...some[i]!, after: cells });
  }
  return rows.filter(({ cells, after }) => cellsId(cells) !== cellsId(after));
}

function countsByTable(rows: readonly StoredRow[]): [Table, number][] {
  return [...rowsByTable(rows)].map(([table, some]) => [table, some.length]);
}

/** Takes what was saved away from what the engine reported, and accounts for the rest. */
async function account(
  write: Write,
  lens: Lens,
  deleted: Deleted,
  { gone, changed }: { gone: StoredRow[]; changed: Changed[] },
): Promise<void> {
  const { recorder } = write.parts;
  const { count, own, altered } = deleted;
  const { seesCascades } = await write.connection.observer();
  const isAltered = new Set(altered.map(({ cells }) => cells));
  const ownGone = gone.filter((row) => own.has(row)).length;
  let effects = deleted.effects;
  for (const [table, rows] of countsByTable(seesCascades ? gone : [])) {
    const aimedAt = table === lens.table ? Math.min(count, ownGone) : 0;
    effects &&= lessRows(effects, table, "deleted", rows - aimedAt);
  }
  const seenChanging = changed.filter(({ cells }) => seesCascades || !isAltered.has(cells));
  for (const [table, rows] of countsByTable(seenChanging)) effects &&= lessRows(effects, table, "updated", rows);
  const parents = [...new Set([lens.table, ...gone.map(({ table }) => table)])];
  const cascades = write.cascades(lens);
  recorder.account(
    effects,
    ({ deleted, updated, table }) => deleted > 0 || (updated > 0 && cascades.isSetByDelete(table, parents)),
  );
  if (count > own.size) recorder.lose(`it deletes rows of ${lens.name} that this role cannot read`);
  if (count < ownGone && lens.table.unlockable && !pointsAtItself(lens.table)) {
    recorder.missesRows(`another writer deleted some of these rows of ${lens.name} at the same time`);
  }
}

function save(write: Write, lens: Lens, { own, childrenFirst, survivors, role }: Deleted, changed: Changed[]): void {
  let continues: true | undefined;
  function add(table: Table | undefined, step: NewStep): void {
    if (table) write.parts.recorder.add(keyedFor(lens, table), { ...step, continues });
    else write.save(lens, role, { ...step, continues });
    continues = true;
  }
  const ownCells = new Set([...own].map(({ cells }) => cells));
  const tableOf = (row: StoredRow): Table | undefined => ownCells.has(row.cells) ? undefined : row.table;
  for (const [table, rows] of Map.groupBy(changed, tableOf)) {
    add(table, { op: "update", rows: rows.map(({ cells, after }) => ({ before: cells, after })) });
  }
  for (const level of childrenFirst) {
    for (const [table, rows] of Map.groupBy(level.filter((row) => !survivors.has(row)), tableOf)) {
      add(table, { op: "delete", rows: rows.map(({ cells }) => ({ before: cells })) });
    }
  }
}

/** Gives the other rows that the delete changed. */
export async function recordDelete(write: Write, lens: Lens, deleted: Deleted): Promise<StoredRow[]> {
  if (!write.parts.recorder.watching) return [];
  const changed = await changedRows(write, lens, deleted);
  const gone = deleted.childrenFirst.flat().filter((row) => !deleted.survivors.has(row));
  await account(write, lens, deleted, { gone, changed });
  save(write, lens, deleted, changed);
  const own = new Set([...deleted.own].map(({ cells }) => cells));
  return changed.filter(({ cells }) => !own.has(cells));
}
