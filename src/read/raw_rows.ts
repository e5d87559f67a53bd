// Runs a raw SQL statement that only reads.
import { decodePosition, encodePosition } from "../query/paging.ts";
import type { Batch } from "../sql/driver.ts";
import type { Sql } from "../sql/fragment.ts";
import type { Params } from "../sql/placeholders.ts";
import { parseRaw } from "../sql/raw_statement.ts";
import { screenRead } from "../sql/read_only_check.ts";
import { rowsReader } from "../values/read.ts";
import { copyingReader, pageOf } from "./page.ts";
import { fetchBatches, type ReadContext } from "./query_rows.ts";
import { distinctColumns, type Page, type Rows, started } from "./rows.ts";

async function* skipping(batches: AsyncIterable<Batch>, count: number): AsyncGenerator<Batch> {
  for await (const batch of batches) {
    yield count > 0 ? { ...batch, rows: batch.rows.slice(count) } : batch;
    count -= batch.rows.length;
  }
}

/** Such a statement has no known order, so a page goes on from an offset. */
export async function readRawRows(
  { connection, caps }: ReadContext,
  { sql, param, after }: { sql: string | Sql; param?: Params; after?: string },
): Promise<Rows> {
  const { tokens, bind } = parseRaw(sql, connection.dialect);
  screenRead(tokens);
  const signature = tokens.map(({ text }) => text).join("");
  const offset = after === undefined ? 0 : decodePosition(after, signature, 0).offset;
  const { first, all } = await started(fetchBatches(connection, bind(param), { raw: true }));
  const columns = distinctColumns(first!.columns);
  const page: Page = { truncated: false };
  const tokenAfter = (_: unknown, nth: number): string => encodePosition({ offset: offset + nth }, signature);
  const read = copyingReader(rowsReader(columns));
  return { columns, page, batches: pageOf(skipping(all, offset), page, { columns, caps, read, tokenAfter }) };
}
