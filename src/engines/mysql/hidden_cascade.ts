// Finds out whether rows have children in tables that the role cannot see, by trying changes and taking them back.
import type { Runner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { id, join, raw, type Sql, sql } from "../../sql/fragment.ts";
import type { DoomedRows } from "../../sql/observer.ts";
import type { Column, Referrer, Table } from "../../sql/schema.ts";
import { deleteSql, tableId, updateSql } from "../../sql/statements.ts";
import { MysqlCatalog } from "./catalog.ts";
import type { MysqlDialect } from "./dialect.ts";

type Verdict = "yes" | "no" | "unknown";
/** How a statement ended. `referenced` means that a child row stood in its way. */
type Outcome = "done" | "referenced" | "denied" | "failed";

const ROW_IS_REFERENCED = ["1217", "1451"];
const REFUSALS = ["unique", "foreign_key", "not_null", "check", "value", "size", "other"] as const;

async function attempt(runner: Runner, statement: Sql): Promise<Outcome> {
  try {
    await runner.run(statement);
    return "done";
  } catch (error) {
    if (isFault(error, "denied")) return "denied";
    if (isFault(error, "foreign_key") && ROW_IS_REFERENCED.includes(String(error.details.engineCode))) {
      return "referenced";
    }
    if (REFUSALS.some((fault) => isFault(error, fault))) return "failed";
    throw error;
  }
}

async function takenBack<T>(runner: Runner, name: string, work: () => Promise<T>): Promise<T> {
  const savepoint = raw(`SAVEPOINT rowlens_${name}`);
  const takeBack = async (): Promise<void> => {
    await runner.run(sql`ROLLBACK TO ${savepoint}`);
    await runner.run(sql`RELEASE ${savepoint}`);
  };
  await runner.run(savepoint);
  const result = await work().catch(async (error) => {
    // A deadlock has ended the transaction, and its savepoints with it.
    await takeBack().catch(() => {});
    throw error;
  });
  await takeBack();
  return result;
}

async function tablesOpened(runner: Runner): Promise<number> {
  const show = raw("SHOW SESSION STATUS WHERE Variable_name IN ('Table_open_cache_hits', 'Table_open_cache_misses')");
  const { rows } = await runner.run(show, { brief: true });
  return rows.reduce((total, [, count]) => total + Number(count), 0);
}

/** Before a delete, MariaDB opens each table that a foreign key could change, whoever may see it. */
async function opensOnlyItself(runner: Runner, table: Table): Promise<boolean> {
  const nothing = deleteSql(table, [raw("1 = 0")]);
  // The first use of a table may open others too, such as those of its statistics.
  if (await attempt(runner, nothing) !== "done") return false;
  const before = await tablesOpened(runner);
  await runner.run(nothing);
  return await tablesOpened(runner) - before === 1;
}

/** Another value for the column, which no row is likely to have. */
function otherValue({ name, type, nullable }: Column): Sql | undefined {
  if (nullable) return raw("NULL");
  if (type.kind === "integer") return sql`${raw(String(type.min! + type.max!))} - ${id(name)}`;
  if (type.kind === "decimal") return sql`-1 - ${id(name)}`;
  if (type.kind === "date" || type.kind === "timestamp") return sql`${id(name)} + INTERVAL 4000 DAY`;
  if (type.name === "uuid") return raw("UUID()");
  if (type.choices || type.length === undefined) return undefined;
  return sql`LEFT(SHA2(CONCAT(RAND(), ${id(name)}), 256), ${raw(String(type.length))})`;
}

/** A change to one column of each unique key, if possible one that has no parent to answer to. */
function keyChanges(table: Table): [Column, Sql][] {
  const linked = new Set(table.foreignKeys.flatMap(({ columns }) => columns));
  const changed = table.uniques.flatMap((unique) => {
    const changeable = unique.filter((column) => !column.generated && otherValue(column));
    return changeable.find(({ name }) => !linked.has(name)) ?? changeable[0] ?? [];
  });
  return [...new Set(changed)].map((column) => [column, otherValue(column)!]);
}

function pointsAt(key: Referrer, { table, condition }: DoomedRows): Sql {
  const list = (names: string[]): Sql => join(names.map((name) => id(name)));
  // DISTINCT makes the server copy the keys first, which it must where the child is the same table.
  const keys = sql`SELECT DISTINCT ${list(key.parentColumns)} FROM ${tableId(table)} WHERE ${condition}`;
  return sql`(${list(key.columns)}) IN (SELECT * FROM (${keys}) AS doomed)`;
}

/** Clears the links of the children that the role can see. False if some may remain. */
async function detach(runner: Runner, rows: DoomedRows, referrers: Referrer[]): Promise<boolean> {
  for (const key of referrers) {
    const child = tableId(key.child);
    const linked = pointsAt(key, rows);
    const found = await runner.run(sql`SELECT 1 FROM ${child} WHERE ${linked} LIMIT 1`).catch((error) => {
      if (!isFault(error, "denied")) throw error;
    });
    if (!found) return false;
    if (found.rows.length === 0) continue;
    const cleared = await attempt(runner, sql`UPDATE ${child} SET ${id(key.columns[0])} = NULL WHERE ${linked}`);
    if (cleared !== "done") return false;
  }
  return true;
}

/** A child that the role cannot see still stops its parent's key from changing, unless it follows that change too. */
async function changeKeys(runner: Runner, rows: DoomedRows, database: string): Promise<Outcome> {
  const changes = keyChanges(rows.table);
  if (changes.length === 0) return "failed";
  const referrers = await new MysqlCatalog(runner, database).referrers(rows.table);
  return await takenBack(runner, "keys", async () => {
    const detached = await detach(runner, rows, referrers);
    const outcome = await attempt(runner, updateSql(rows.table, changes, [rows.condition]));
    return outcome === "referenced" && !detached ? "failed" : outcome;
  });
}

/** The rows come children first. A role that can try nothing gets "yes", since nothing speaks against it. */
export function probeCascade(runner: Runner, doomed: readonly DoomedRows[], database: string): Promise<Verdict> {
  const { mariadb } = runner.dialect as MysqlDialect;
  return takenBack(runner, "probe", async () => {
    const outcomes: Outcome[] = [];
    for (const [i, rows] of doomed.entries()) {
      // Only InnoDB has foreign keys, and what is tried on another engine could not be taken back.
      if (rows.table.withoutTransactions) continue;
      const childless = mariadb && await opensOnlyItself(runner, rows.table);
      const outcome = childless ? undefined : await changeKeys(runner, rows, database);
      if (outcome) outcomes.push(outcome);
      if (outcome !== "referenced" && i === doomed.length - 1) break;
      const deleted = await attempt(runner, deleteSql(rows.table, [rows.condition]));
      // A child that blocks the delete loses nothing, and the delete itself will say so.
      if (outcome === "referenced") return deleted === "referenced" ? "unknown" : "yes";
    }
    if (outcomes.length === 0) return "no";
    return outcomes.every((outcome) => outcome === "denied") ? "yes" : "unknown";
  });
}
