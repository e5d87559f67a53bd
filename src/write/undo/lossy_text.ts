// Text that a driver cannot read exactly could not be put back.
import { RowlensError } from "../../base/errors.ts";
import type { Connection } from "../../connection/connection.ts";
import { param, raw } from "../../sql/fragment.ts";
import { type Column, displayName } from "../../sql/schema.ts";
import { operandOf, selectSql, tableId } from "../../sql/statements.ts";
import type { Cell } from "../../values/types.ts";
import { cellsOf, idConditions, type Keyed, storedColumns } from "../stored_rows.ts";

/**
 * Refuses to save stored rows for an undo if the driver has put U+FFFD in place of bytes that it could not read.
 * Only the database can tell that from a U+FFFD that is stored.
 */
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
      const cell = row[i];
      if (typeof cell !== "string" || !cell.includes("\ufffd")) continue;
      const where = [
        ...idConditions(connection, keyed, [cellsOf(row, stored, identity)]),
        dialect.sameBytes(operandOf(table, column).sql, param(cell)),
      ];
      if (
        (await connection.run(selectSql(dialect, { columns: [raw("1")], from: tableId(table), where }))).rows.length > 0
      ) {
        continue;
      }
      throw new RowlensError(
        "forbidden",
        `this write could not be undone: ${displayName(table)}.${column.name} holds text that is not valid UTF-8`,
        "Correct that text first, or write without undo.",
      );
    }
  }
}
