// Fills an empty table straight from the source, with no stop in the store.
import { selectSql } from "../../sql/statements.ts";
import { InsertPipeline } from "../../write/insert_pipeline.ts";
import type { Write } from "../../write/write.ts";
import type { SyncTable } from "../plan/model.ts";
import type { DatabaseSide } from "../sides/database_side.ts";

/** Each load is read while the database takes the one before. */
export async function streamTable(
  write: Write,
  source: DatabaseSide,
  table: SyncTable,
  progress: (rows: number) => void,
): Promise<void> {
  const { fields, lens } = table;
  const { connection } = source;
  const carriers = [...fields.entries()].flatMap(([at, column]) => {
    const carry = source.carrier(table, column);
    return carry ? [{ at, carry }] : [];
  });
  const pipeline = new InsertPipeline(write, lens, fields);
  let count = 0;
  try {
    for await (const { rows } of await connection.stream(selectSql(connection.dialect, source.select(table, fields)))) {
      for (const row of rows) {
        for (const { at, carry } of carriers) row[at] = carry(row[at]!);
      }
      pipeline.add(rows);
      await pipeline.sendFullLoads();
      count += rows.length;
      progress(count);
    }
    await pipeline.finish();
  } finally {
    await pipeline.inserting;
  }
}
