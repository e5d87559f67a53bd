import { Buffer } from "node:buffer";
import type { Connection } from "../connection/connection.ts";
import { BriefPlanner } from "../query/key_lookup.ts";
import type { Lens, Link } from "../lens/lens.ts";
import type { Namer, Output } from "../query/output.ts";
import { type PlannedQuery, planQuery, type Query } from "../query/planner.ts";
import type { Batch } from "../sql/driver.ts";
import { render, type Sql } from "../sql/fragment.ts";
import { countSql, selectSql } from "../sql/statements.ts";
import { stringifyJson } from "../base/json.ts";
import { hexText } from "../values/read.ts";
import type { Cell, ResultColumn, Value } from "../values/types.ts";
import { type Answer, fixedRows, type Page, type Rows } from "../session/answer.ts";
import type { Call } from "../session/operation.ts";
import type { Caps } from "../session/policy.ts";

const CLIPPED = "…[clipped]";

export interface ReadOptions {
  total?: boolean;
  /** Work out `next`, which a server always does. */
  paged?: boolean;
  /** Ignore a server's caps, for a caller that hands the rows out in pieces. */
  uncapped?: boolean;
  /** Its filter holds a unique key to one value. */
  brief?: boolean;
  /** Runs once the rows have been read, to make notes on them. */
  remark?: (matched: boolean) => Promise<void>;
}

/** Inside a transaction a failed read must not spoil the rest, and raw SQL must not write. */
export async function* fetchBatches(
  connection: Connection,
  statement: Sql,
  { raw = false } = {},
): AsyncGenerator<Batch> {
  const readOnly = raw || connection.transactions.depth > 0;
  yield* await connection.stream(statement, { readOnly });
}

/** Starts a stream, so that a statement that fails does so before anything is output. */
export async function started<T>(items: AsyncGenerator<T>): Promise<{ first: T | undefined; all: AsyncIterable<T> }> {
  let first: IteratorResult<T> | undefined = await items.next();
  const iterator: AsyncIterator<T> = {
    async next() {
      const result = first ?? await items.next();
      first = undefined;
      return result;
    },
    return: () => items.return(undefined),
  };
  return { first: first.value, all: { [Symbol.asyncIterator]: () => iterator } };
}

function sizeOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value)) + 1;
}

/** Cuts the longest values of a row until it fits, and gives the places of those that were cut. */
function clipRow(row: Value[], bytes: number): number[] {
  const places = row.map((value, i) => ({ i, size: sizeOf(value) })).sort((a, b) => a.size - b.size);
  let left = bytes;
  return places.flatMap(({ i, size }, rank) => {
    const share = Math.max(Math.floor(left / (places.length - rank)), 40);
    left -= Math.min(size, share);
    if (size <= share) return [];
    let text = String(row[i]).slice(0, share);
    while (sizeOf(text + CLIPPED) > share) text = text.slice(0, Math.floor(text.length * 0.9));
    row[i] = text.toWellFormed() + CLIPPED;
    return [i];
  }).sort((a, b) => a - b);
}

export interface Window<Row> {
  columns: ResultColumn[];
  limit?: number;
  caps?: Caps;
  read(row: Row): Value[];
  tokenAfter(row: Row, nth: number): string | undefined;
}

/** Reads a row's values, and leaves its cells as they are for the token. */
export function copyingReader(read: (rows: Cell[][]) => Value[][]): (cells: Cell[]) => Value[] {
  return (cells) => read([[...cells]])[0]!;
}

/** The reader of a query's rows. For unique labels it reads the parents first. */
async function readerOf(
  { connection }: Call,
  { output }: PlannedQuery,
  query: Query,
): Promise<ReturnType<Output["reader"]>> {
  if (!query.uniqueLabels) return output.reader();
  const { uniqueNamer } = await import("../labels/unique_labels.ts");
  const namers = new Map<Link, Namer>();
  for (const { link } of output.keyed) if (!namers.has(link)) namers.set(link, await uniqueNamer(connection, link));
  return output.reader(namers);
}

/** Passes on the rows that fit the limit and the caps, as values, and notes on the page if there are more. */
export async function* pageOf<Row>(
  batches: AsyncIterable<{ rows: Row[] }>,
  page: Page,
  { columns, limit = Infinity, caps, read, tokenAfter }: Window<Row>,
): AsyncGenerator<Value[][]> {
  // Room is kept for the names and for the token.
  const room = caps
    ? Math.max(caps.bytes - sizeOf(columns.map(({ name }) => name)) - Math.min(3000, caps.bytes / 8), 200)
    : Infinity;
  let [count, bytes] = [0, 0];
  let last: Row | undefined;
  for await (const { rows } of batches) {
    const fitting: Value[][] = [];
    for (const cells of rows) {
      const row = count < Math.min(limit, caps?.rows ?? limit) ? read(cells) : undefined;
      if (row && caps) bytes += page.clipped ? Infinity : sizeOf(row);
      if (!row || (bytes > room && count > 0)) {
        page.truncated ||= count < limit;
        page.next = last && tokenAfter(last, count);
        return yield fitting;
      }
      if (bytes > room) {
        Object.assign(page, {
          truncated: true,
          clipped: clipRow(row, room).map((i) => columns[i]!.name),
        });
      }
      fitting.push(row);
      [last, count] = [cells, count + 1];
    }
    yield fitting;
  }
}

/** Holds rows that are values already to a server's caps. */
export function capRows(
  { policy: { caps } }: Call,
  rows: Rows,
  tokenAfter: (nth: number) => string | undefined = () => undefined,
): Rows {
  if (!caps) return rows;
  async function* batches(): AsyncGenerator<{ rows: Value[][] }> {
    for await (const batch of rows.batches) yield { rows: batch };
  }
  const window = {
    columns: rows.columns,
    caps,
    read: (row: Value[]) => row,
    tokenAfter: (_: unknown, nth: number) => tokenAfter(nth),
  };
  return { ...rows, batches: pageOf(batches(), rows.page, window) };
}

export async function countRows(
  connection: Connection,
  { whole, single }: PlannedQuery,
  query: Query,
): Promise<number> {
  const statement = single ? selectSql(connection.dialect, whole) : countSql(connection.dialect, whole);
  let count = 0;
  for await (const { rows } of fetchBatches(connection, statement, { raw: Boolean(query.whereSql) })) {
    count += single ? rows.length : Number(rows[0]?.[0] ?? 0);
  }
  return count;
}

/** Nothing in the query could make the one row that its key picks into anything else. */
function isOneRow(
  { whereSql, fields = [], group = [], having, order = [], distinct, limit, offset, after, total, uniqueLabels }:
    & Query
    & ReadOptions,
): boolean {
  const shaped = whereSql || having || distinct || offset || total || uniqueLabels || limit === 0 ||
    after !== undefined;
  return !shaped && group.length + order.length === 0 &&
    fields.every(({ expr }) => expr.kind === "path" || expr.kind === "column");
}

async function readBrief(call: Call, lens: Lens, query: Query & ReadOptions): Promise<Rows> {
  const { connection } = call;
  const { sql, columns, read } = await BriefPlanner.of(lens, connection.dialect).plan(query);
  const values = read(
    connection.transactions.depth > 0
      ? (await Array.fromAsync(fetchBatches(connection, sql))).flatMap((batch) => batch.rows)
      : (await connection.run(sql, { brief: true })).rows,
  );
  await query.remark?.(values.length > 0);
  const rows = fixedRows(columns, values);
  let size = 0;
  for (const row of values) for (const value of row) size += String(value).length;
  // No character takes more than six bytes in JSON.
  return size * 6 + columns.length * 100 < (call.policy.caps?.bytes ?? Infinity) ? rows : capRows(call, rows);
}

/** Reads a query's rows through a lens. Unless it is brief, nothing runs until the rows are asked for. */
export async function readRows(call: Call, lens: Lens, query: Query & ReadOptions): Promise<Rows> {
  const { connection, connection: { dialect } } = call;
  lens.require("select");
  if (query.brief && isOneRow(query)) return await readBrief(call, lens, query);
  const caps = query.uncapped ? undefined : call.policy.caps;
  const paged = Boolean(caps || query.paged || query.total || query.after !== undefined);
  const plan = await planQuery(lens, dialect, { ...query, paged });
  const most = Math.min(query.limit ?? Infinity, caps?.rows ?? Infinity);
  // One row more than is wanted shows whether there is a next page.
  const statement = selectSql(dialect, paged && most < Infinity ? { ...plan.select, limit: most + 1 } : plan.select);
  const page: Page = { truncated: false };

  const read = await readerOf(call, plan, query);

  async function* batches(): AsyncGenerator<Value[][]> {
    const fetched = fetchBatches(connection, statement, { raw: Boolean(query.whereSql) });
    let count = 0;
    if (paged) {
      for await (
        const rows of pageOf(fetched, page, { ...plan, limit: query.limit, caps, read: copyingReader(read) })
      ) {
        count += rows.length;
        yield rows;
      }
    } else {
      for await (const { rows } of fetched) {
        count += rows.length;
        yield read(rows);
      }
    }
    const shown = page.next === undefined && query.after === undefined &&
      (count > 0 || (plan.skipped === 0 && most > 0));
    if (query.total) page.total = shown ? plan.skipped + count : await countRows(connection, plan, query);
    await query.remark?.(count > 0 && !plan.single);
    Object.assign(page, call.notes.report());
  }

  return { columns: plan.columns, batches: batches(), page };
}

/** The answer to `--sql`. */
export function explained(call: Call, statement: Sql): Answer {
  const { text, params } = render(statement, call.connection.dialect);
  const shown = params.map((cell) => cell instanceof Uint8Array ? hexText(cell) : cell);
  return {
    kind: "report",
    result: { sql: text, params: shown },
    text: `${text};\n-- parameters: ${stringifyJson(shown)}`,
  };
}
