// Changes many rows in one statement, where that is sure to give what changing them one by one would.
import { RowlensError } from "../base/errors.ts";
import type { Assigner, Assignment } from "../sql/assigner.ts";
import { isFault } from "../sql/faults.ts";
import { and, or, raw, type Sql, sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { selectSql, updateSql } from "../sql/statements.ts";
import { type ColumnAssignment, columnAssignments, type Update } from "./column_assignments.ts";
import { HISTORY_ROWS } from "./undo/recorder.ts";

/** The statement did not do just what was foreseen, and is taken back. */
class Unforeseen extends Error {}

/** Whether the row-by-row path may do better, or will refuse in its own words. A lost lock or connection ends both. */
function isWorthRetrying(error: unknown): boolean {
  if (error instanceof Unforeseen) return true;
  if (!(error instanceof RowlensError) || error.details.fault === undefined) return false;
  return !(["contention", "locked", "stopped", "lost"] as const).some((fault) => isFault(error, fault));
}

/** Gives every row its values, changed or not, and fails at one that does not fit. It takes one pass. */
async function writeAll(
  { converter: { write, lens }, selection }: Update,
  { assignments, failure }: { assignments: ColumnAssignment[]; failure: Sql },
): Promise<number> {
  const checked = ({ value, fits }: Assignment): Sql =>
    fits ? sql`CASE WHEN ${fits} THEN ${value} ELSE ${failure} END` : value;
  const values = assignments.map((assignment): [Column, Sql] => [assignment.column, checked(assignment)]);
  return (await write.connection.run(updateSql(lens.table, values, selection.conditions))).count;
}

/** Counts the rows, and writes only those that change. Another writer in between shows in the statement's count. */
async function writeChanged(
  { converter: { write, lens }, selection: { source, conditions } }: Update,
  assignments: ColumnAssignment[],
): Promise<number> {
  const { connection, connection: { dialect }, parts } = write;
  const differs = or(assignments.map(({ differs }) => differs));
  const fits = assignments.flatMap(({ fits }) => fits ?? []);
  const counts = [raw("COUNT(*)"), sql`COUNT(CASE WHEN ${differs} THEN 1 END)`];
  if (fits.length > 0) counts.push(sql`COUNT(CASE WHEN ${and(fits)} THEN NULL ELSE 1 END)`);
  const from = source.from();
  const { rows } = await connection.run(selectSql(dialect, { columns: counts, from, where: conditions }));
  const [matched = 0, changing = 0, unfit = 0] = rows[0]!.map(Number);
  // If rows have gone since they were first counted, the history may want the rest.
  if (unfit > 0 || matched <= HISTORY_ROWS || !parts.tally.fits(matched)) throw new Unforeseen();

  // The rest of a longer transaction may count on the lock of every row that matched.
  if (changing < matched && parts.needsRollback) {
    const where = [...conditions, sql`(NOT ${differs})`];
    const same = selectSql(dialect, { columns: [raw("1 AS one")], from, where, lock: true });
    const locked = await connection.run(sql`SELECT COUNT(*) FROM (${same}) same`);
    if (Number(locked.rows[0]![0]) !== matched - changing) throw new Unforeseen();
  }
  const values = assignments.map(({ column, value }): [Column, Sql] => [column, value]);
  const { count } = await connection.run(updateSql(lens.table, values, [...conditions, differs, ...fits]));
  if (count !== changing) throw new Unforeseen();
  return matched;
}

function send(update: Update, { failure }: Assigner, assignments: ColumnAssignment[]): Promise<number> {
  // A foreign key is checked again when it is given the value that it has.
  const keyNames = update.converter.lens.table.foreignKeys.flatMap(({ columns }) => columns);
  const setsKey = assignments.some(({ column }) =>
    keyNames.some((name) => name.toLowerCase() === column.name.toLowerCase())
  );
  return failure && !setsKey ? writeAll(update, { assignments, failure }) : writeChanged(update, assignments);
}

/** Says whether it did the update. If not, nothing has changed. */
export async function updateAtOnce(update: Update): Promise<boolean> {
  const { write, write: { connection }, lens } = update.converter;
  const assigner = await connection.dialect.assigner();
  const assignments = await columnAssignments(update, assigner);
  if (!assignments) return false;
  if (!connection.dialect.rollsBackAll) {
    const lasting = await (await connection.observer()).lastingChanges?.(lens.table, "updated");
    if (lasting?.length) return false;
  }
  let rows: number;
  try {
    rows = await write.attempt(() => send(update, assigner, assignments));
  } catch (error) {
    if (isWorthRetrying(error) && connection.transactions.usable) return false;
    throw error;
  }
  write.parts.tally.foresee(rows);
  await write.admit(lens, "updated", { rows });
  return true;
}
