// Reads a table's comments and CHECK rules.
import type { Runner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import type { Remarks, Table } from "../../sql/schema.ts";
import { catalogRows, definitionOf, OF_TABLE, type Row } from "./catalog_rows.ts";
import { declaredChecks } from "./definition.ts";
import type { MysqlDialect } from "./dialect.ts";
import { mariadbExpression, mysqlExpression, withoutOuterBrackets } from "./printed_sql.ts";

const UNKNOWN_TABLE = "1109";

function dialectOf(runner: Runner): MysqlDialect {
  return runner.dialect as MysqlDialect;
}

/** `place` is the table's schema and name. */
export async function readRemarks(runner: Runner, table: Table, place: Row): Promise<Remarks> {
  const commented = await catalogRows(
    runner,
    `SELECT COLUMN_NAME, COLUMN_COMMENT FROM information_schema.COLUMNS WHERE ${OF_TABLE} AND COLUMN_COMMENT <> ''`,
    ...place,
  );
  const columnComments = new Map(commented.map(([name, comment]) => [name!, comment!]));
  // A view can have neither. The servers give the word VIEW as its comment.
  if (table.kind === "view") return { columnComments, checks: [] };
  const [found] = await catalogRows(
    runner,
    `SELECT TABLE_COMMENT FROM information_schema.TABLES WHERE ${OF_TABLE}`,
    ...place,
  );
  const checks = dialectOf(runner).mariadb ? await mariadbChecks(runner, table) : await mysqlChecks(runner, place);
  return { comment: found?.[0] || undefined, columnComments, checks };
}

/** MariaDB's catalogue hides the rules from a role that may only read the table, but its definition has them. */
async function mariadbChecks(runner: Runner, table: Table): Promise<Remarks["checks"]> {
  return declaredChecks(await definitionOf(runner, table))
    .map((check) => ({ ...check, condition: mariadbExpression(check.condition, dialectOf(runner)) }));
}

async function mysqlChecks(runner: Runner, place: Row): Promise<Remarks["checks"]> {
  const rows = await catalogRows(
    runner,
    `SELECT CONSTRAINT_NAME, CHECK_CLAUSE FROM information_schema.TABLE_CONSTRAINTS
       JOIN information_schema.CHECK_CONSTRAINTS USING (CONSTRAINT_SCHEMA, CONSTRAINT_NAME)
       WHERE ${OF_TABLE} AND CONSTRAINT_TYPE = 'CHECK' AND ENFORCED = 'YES' ORDER BY CONSTRAINT_NAME`,
    ...place,
  ).catch((error) => {
    // Before 8.0.16 MySQL kept no rules, and had no table of them.
    if (isFault(error, "other") && error.details.engineCode === UNKNOWN_TABLE) return [];
    throw error;
  });
  return rows.map(([name, clause]) => ({
    name: name!,
    // MySQL brackets each operation, the outermost too.
    condition: withoutOuterBrackets(mysqlExpression(clause!, dialectOf(runner))),
  }));
}
