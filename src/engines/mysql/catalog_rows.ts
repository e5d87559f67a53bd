// The two ways to ask the server about a table: information_schema, and the table's definition.
import type { Runner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { sql } from "../../sql/fragment.ts";
import type { Table, TableName } from "../../sql/schema.ts";
import { tableId } from "../../sql/statements.ts";

export type Row = (string | null)[];

export const OF_TABLE = "TABLE_SCHEMA = ? AND TABLE_NAME = ?";

export async function catalogRows(runner: Runner, text: string, ...params: Row): Promise<Row[]> {
  const { rows } = await runner.run({ text, params }, { brief: true });
  // MySQL 8 gives some of these columns as bytes.
  return rows.map((row) => row.map((cell) => cell === null ? null : String(cell)));
}

export async function showCreateTable(runner: Runner, table: TableName): Promise<string> {
  const { rows } = await runner.run(sql`SHOW CREATE TABLE ${tableId(table)}`);
  return String(rows[0]![1]);
}

/** The table's CREATE statement. It is empty for a role that was granted only some columns. */
export async function definitionOf(runner: Runner, table: Table): Promise<string> {
  try {
    return await showCreateTable(runner, table);
  } catch (error) {
    if (isFault(error, "denied")) return "";
    throw error;
  }
}
