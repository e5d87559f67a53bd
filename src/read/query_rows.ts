// Runs a query through a lens.
import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import { severalRows } from "../lens/keys.ts";
import type { Lens, Link } from "../lens/lens.ts";
import { KeyLookup } from "../query/key_lookup.ts";
import type { Namer, Output } from "../query/output.ts";
import { type PlannedQuery, planQuery } from "../query/planner.ts";
import { type Query, queryWithLists } from "../query/query.ts";
import type { Dialect } from "../sql/dialect.ts";
import type { Batch } from "../sql/driver.ts";
import type { Sql } from "../sql/fragment.ts";
import { displayName } from "../sql/schema.ts";
import { countSql, selectSql } from "../sql/statements.ts";
import type { Value } from "../values/types.ts";
import { capRows, type Caps, copyingReader, pageOf } from "./page.ts";
import { isOneRow } from "./quick_paths.ts";
import { allRows, fixedRows, type Page, type Rows } from "./rows.ts";

/** From here on, to join the skipped rows to their parents costs more than the page. */
const DEEP_OFFSET = 1000;

/** Where a read runs, and what holds for it. */
export interface ReadContext {
  connection: Connection;
  notes: Notes;
  caps?: Caps;
}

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

/** The reader of a query's rows. For unique labels it reads the parents first. */
async function readerOf(
  { connection }: ReadContext,
  { output }: PlannedQuery,
  query: Query,
): Promise<ReturnType<Output["reader"]>> {
  if (!query.uniqueLabels) return output.reader();
  const { uniqueNamer } = await import("../labels/unique_labels.ts");
  const namers = new Map<Link, Namer>();
  for (const { link } of output.keyed) if (!namers.has(link)) namers.set(link, await uniqueNamer(connection, link));
  return output.reader(namers);
}

/** Without fields of its own to join, a count reads the table alone. */
export function planCount(lens: Lens, dialect: Dialect, query: Query): Promise<PlannedQuery> {
  const plain = !query.fields?.length && !query.group?.length && !query.distinct;
  const fields = plain ? [{ name: "one", expr: { kind: "literal", value: 1, textual: false } } as const] : query.fields;
  return planQuery(lens, dialect, { ...query, fields });
}

export async function countRows(
  connection: Connection,
  { whole, single }: PlannedQuery,
  query: Query,
): Promise<number> {
  const statement = single ? selectSql(connection.dialect, whole) : countSql(connection.dialect, whole);
  // PostgreSQL uses one core for a statement whose rows are fetched in batches.
  const isPlain = !query.whereSql && connection.transactions.depth === 0;
  const batches = isPlain ? [await connection.run(statement)] : fetchBatches(connection, statement, { raw: true });
  let count = 0;
  for await (const { rows } of batches) {
    count += single ? rows.length : Number(rows[0]?.[0] ?? 0);
  }
  return count;
}

async function readBrief(context: ReadContext, lens: Lens, query: Query & ReadOptions): Promise<Rows> {
  const { connection } = context;
  const { sql, columns, read } = await KeyLookup.of(lens, connection.dialect).plan(query);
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
  return size * 6 + columns.length * 100 < (context.caps?.bytes ?? Infinity) ? rows : capRows(context.caps, rows);
}

/** Reads a query's rows through a lens. Unless it is brief, nothing runs until the rows are asked for. */
export async function readRows(context: ReadContext, lens: Lens, asked: Query & ReadOptions): Promise<Rows> {
  const { connection, connection: { dialect } } = context;
  lens.require("select");
  const query = await queryWithLists(lens, asked);
  const guides: Rows["guides"] = async ({ choices }) =>
    (await import("./column_guides.ts")).columnGuides(context, lens, { query, choices });
  if (query.brief && isOneRow(query)) return { ...await readBrief(context, lens, query), guides };
  const caps = query.uncapped ? undefined : context.caps;
  const paged = Boolean(caps || query.paged || query.total || query.after !== undefined);
  const plan = await planQuery(lens, dialect, { ...query, paged });
  const most = Math.min(query.limit ?? Infinity, caps?.rows ?? Infinity);
  // One row more than is wanted shows whether there is a next page.
  let select = paged && most < Infinity ? { ...plan.select, limit: most + 1 } : plan.select;
  if ((select.offset ?? 0) >= DEEP_OFFSET && most < Infinity) {
    select = await (await import("../query/deep_page.ts")).keysFirst(lens, dialect, { query, plan, page: select });
  }
  const statement = selectSql(dialect, select);
  const page: Page = { truncated: false };

  const read = await readerOf(context, plan, query);

  async function cells(): Promise<AsyncIterable<Pick<Batch, "rows">>> {
    const fetched = fetchBatches(connection, statement, { raw: Boolean(query.whereSql) });
    if (plan.output.lists.length === 0) return fetched;
    const { SERVED_LIST_ROWS, withListsFilled } = await import("./list_values.ts");
    const options = { uniqueLabels: query.uniqueLabels, most: context.caps && SERVED_LIST_ROWS };
    return withListsFilled(fetched, { ...options, connection, lens, plan, page, notes: context.notes });
  }

  async function* batches(): AsyncGenerator<Value[][]> {
    const fetched = await cells();
    let count = 0;
    if (paged) {
      const window = { ...plan, limit: query.limit, caps, read: copyingReader(read) };
      for await (const rows of pageOf(fetched, page, window)) {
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
    Object.assign(page, context.notes.report());
  }

  return { columns: plan.columns, batches: batches(), page, guides };
}

/** The one row of a read by key, or undefined. */
export async function onlyRow(lens: Lens, rows: Rows): Promise<Rows | undefined> {
  const found = await allRows(rows);
  if (found.length > 1 || rows.page.next !== undefined) throw severalRows(lens, "the key");
  return found.length === 0 ? undefined : { ...rows, batches: [found] };
}

/** Notes the columns that a read leaves out because the role may not read them. */
export function noteWithheld(notes: Notes, { spec, table, unlisted }: Lens): void {
  const names = unlisted.filter(({ column }) => column.withheld).map(({ name }) => name);
  if (spec.fields || names.length === 0) return;
  notes.add(`this role may not read ${names.join(", ")} of ${displayName(table)}, so only the other columns are shown`);
}
