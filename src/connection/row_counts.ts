// Asks the database how many rows meet some conditions.
import { countSql, moreThanSql, type Select } from "../sql/statements.ts";
import type { Connection } from "./connection.ts";

type Rows = Pick<Select, "from" | "where">;

export async function countRows(connection: Connection, rows: Rows): Promise<number> {
  const reply = await connection.run(countSql(connection.dialect, { ...rows, columns: [] }));
  return Number(reply.rows[0]![0]);
}

/** It reads no further than the first row past `most`. */
export async function hasMoreRows(connection: Connection, rows: Rows, most: number): Promise<boolean> {
  const reply = await connection.run(moreThanSql(connection.dialect, rows, most));
  return reply.rows.length > 0;
}
