// How many rows MySQL believes each table to have.
import type { Runner } from "../../sql/driver.ts";
import type { RowEstimates } from "../../sql/schema.ts";
import { catalogRows } from "./catalog_rows.ts";
import { Grants } from "./grants.ts";

/** A 0 may date from before the table was filled, and a system-versioned table's figure includes its history. */
const ESTIMATES = `SELECT TABLE_NAME, TABLE_ROWS FROM information_schema.TABLES
  WHERE TABLE_SCHEMA = ? AND TABLE_TYPE = 'BASE TABLE' AND TABLE_ROWS > 0`;
const SELECTABLE =
  "SELECT TABLE_NAME FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = ? AND PRIVILEGES LIKE '%select%'";

export async function mysqlEstimates(runner: Runner, schema: string): Promise<RowEstimates> {
  let rows = await catalogRows(runner, ESTIMATES, schema);
  // The server gives the figure to a role with any privilege on the table, such as INSERT alone.
  if (!await new Grants(runner).coverSchema(schema, "rows")) {
    const selectable = new Set((await catalogRows(runner, SELECTABLE, schema)).map(([name]) => name));
    rows = rows.filter(([name]) => selectable.has(name));
  }
  return new Map(rows.map(([name, count]) => [name!, Number(count)]));
}
