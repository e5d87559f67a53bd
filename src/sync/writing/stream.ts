// Fills an empty table straight from the source, with no stop in the store.
import { setImmediate } from "node:timers/promises";
import { selectSql } from "../../sql/statements.ts";
import type { Cell } from "../../values/types.ts";
import { insertStep } from "../../write/steps/insert.ts";
import type { Write } from "../../write/write.ts";
import type { SyncTable } from "../plan/model.ts";
import type { DatabaseSide } from "../sides/database_side.ts";

const LOAD_ROWS = 2048;
/** Long rows come few to a batch. Counting batches too keeps a load of them small. */
const LOAD_BATCHES = 32;

/** Each load is read while the database takes the one before. */
export async function streamTable(
  write: Write,
  source: DatabaseSide,
  table: SyncTable,
  progress: (rows: number) => void,
): Promise<void> {
  const { fields, lens } = table;
  const { loadRows = LOAD_ROWS } = write.connection.bulk;
  const carriers = [...fields.entries()].flatMap(([at, column]) => {
    const carry = source.carrier(table, column);
    return carry ? [{ at, carry }] : [];
  });
  const waiting: Cell[][] = [];
  let inserting: Promise<unknown> | undefined;
  let batches = 0;
  let count = 0;

  async function send(size: number): Promise<void> {
    await inserting;
    batches = 0;
    count += size;
    inserting = insertStep(write, lens, { columns: fields, rows: waiting.splice(0, size) });
    // Its failure is met where it is awaited.
    inserting.catch(() => {});
    progress(count);
    await setImmediate();
  }

  try {
    const { connection } = source;
    for await (const { rows } of await connection.stream(selectSql(connection.dialect, source.select(table, fields)))) {
      for (const row of rows) {
        for (const { at, carry } of carriers) row[at] = carry(row[at]!);
        waiting.push(row);
      }
      while (waiting.length >= loadRows) await send(loadRows);
      if (++batches > LOAD_BATCHES) await send(waiting.length);
    }
    await send(waiting.length);
  } finally {
    await inserting;
  }
}
