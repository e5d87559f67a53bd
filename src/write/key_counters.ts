// Keeps a table's counter ahead of the keys that a write gives explicitly.
import type { Connection } from "../connection/connection.ts";
import { sql } from "../sql/fragment.ts";
import type { Column, Table } from "../sql/schema.ts";
import { operandOf, tableId } from "../sql/statements.ts";
import type { Run } from "./new_rows.ts";

/** Gives rows the numbers after a column's highest, as its counter would if a dry run were free to move it. */
async function numberProvisionally(
  connection: Connection,
  table: Table,
  { columns, rows, column }: Run & { column: Column },
): Promise<void> {
  const highest = await connection.run(
    sql`SELECT COALESCE(MAX(${operandOf(table, column).sql}), 0) FROM ${tableId(table)}`,
  );
  columns.push(column);
  rows.forEach((row, i) => rows[i] = [...row, BigInt(String(highest.rows[0]![0])) + BigInt(i + 1)]);
}

export class KeyCounters {
  readonly #connection: Connection;
  /** A counter does not roll back, so a dry run leaves them alone. */
  readonly #dryRun: boolean;
  /** Tables where a key was given that a counter could later hand out again. */
  readonly #overtaken = new Set<Table>();

  constructor(connection: Connection, { dryRun }: { dryRun: boolean }) {
    this.#connection = connection;
    this.#dryRun = dryRun;
  }

  /** Notes that these columns were given values. */
  noteGiven(table: Table, columns: readonly Column[]): void {
    if (columns.some((column) => column.auto)) this.#overtaken.add(table);
  }

  /** Makes sure that the numbers which new rows are about to get are free. */
  async prepare(table: Table, run: Run): Promise<void> {
    const column = table.columns.find((column) => column.auto && !run.columns.includes(column));
    if (!column || !this.#overtaken.has(table)) return;
    if (!this.#dryRun) return await this.#advance(table);
    const { bulk } = this.#connection;
    if (!bulk.advanceCounters || bulk.passesGivenKeys?.(column)) return;
    await numberProvisionally(this.#connection, table, { ...run, column });
  }

  async #advance(table: Table): Promise<void> {
    this.#overtaken.delete(table);
    await this.#connection.bulk.advanceCounters?.(table);
  }

  async advanceAll(): Promise<void> {
    if (this.#dryRun) return;
    for (const table of this.#overtaken) await this.#advance(table);
  }
}
