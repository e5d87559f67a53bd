// Text that a driver cannot read exactly could not be put back.
import type { RowlensError } from "../../base/errors.ts";
import type { Connection } from "../../connection/connection.ts";
import { param, raw } from "../../sql/fragment.ts";
import { type Column, displayName, type Table } from "../../sql/schema.ts";
import { operandOf, selectSql, tableId } from "../../sql/statements.ts";
import type { Cell } from "../../values/types.ts";
import { cellsOf, idConditions, type Keyed, storedColumns } from "../stored_rows.ts";
import { cannotRestore } from "./recorder.ts";

/** The driver puts U+FFFD in place of bytes that it cannot read. Only the database can tell that from a stored one. */
export function mayBeLossy(cell: Cell): boolean {
  return typeof cell === "string" && cell.includes("\ufffd");
}

export function lossyText(table: Table, column: Column): RowlensError {
  const problem = `${displayName(table)}.${column.name} holds text that is not valid UTF-8`;
  return cannotRestore(problem, "Correct that text first, or write without undo.");
}

/** Refuses to save stored rows for an undo if the driver has not read them exactly. */
export async function refuseLossyText(
  connection: Connection,
  keyed: Keyed,
  { rows, columns }: { rows: readonly Cell[][]; columns?: readonly Column[] },
): Promise<void> {
  const { dialect } = connection;
  const { table, identity } = keyed;
  if (!dialect.sameBytes) return;
  const stored = storedColumns(table);
  for (const [i, column] of stored.entries()) {
    if (columns && !columns.includes(column)) continue;
    for (const row of rows) {
      const cell = row[i]!;
      if (!mayBeLossy(cell)) continue;
      const where = [
        ...idConditions(connection, keyed, [cellsOf(row, stored, identity)]),
        dialect.sameBytes(operandOf(table, column).sql, param(cell)),
      ];
      const exact = await connection.run(selectSql(dialect, { columns: [raw("1")], from: tableId(table), where }));
      if (exact.rows.length === 0) throw lossyText(table, column);
    }
  }
}
