// One row with what belongs to it: the count and the first rows of each of its lists, all from one snapshot.
import type { Connection } from "../connection/connection.ts";
import { readableLabel } from "../labels/row_labels.ts";
import { keyFilter, severalRows } from "../lens/keys.ts";
import { type Field, labelField, type Lens, type List, typeOf } from "../lens/lens.ts";
import { itemOrder, type ListRows, listRows } from "../query/list_rows.ts";
import { Output } from "../query/output.ts";
import { conditionsOf } from "../query/planner.ts";
import { Source } from "../query/source.ts";
import type { Term, TermSource } from "../query/term.ts";
import { raw } from "../sql/fragment.ts";
import { countSql, matchCells, type Select, selectSql } from "../sql/statements.ts";
import type { Cell, ResultColumn, Value } from "../values/types.ts";
import { fetchBatches } from "./query_rows.ts";
import { itemFields, labelledFields } from "./shown_lists.ts";

export interface ListOverview {
  name: string;
  count: number;
  columns: ResultColumn[];
  rows: Value[][];
}

export interface RowOverview {
  target: string;
  key: unknown[];
  label: Value;
  columns: ResultColumn[];
  row: Value[];
  lists: ListOverview[];
}

export interface OverviewRequest {
  key: unknown[];
  lists: readonly List[];
  /** The most rows of each list. */
  limit: number;
  raw?: boolean;
}

function columnsOf(fields: readonly Field[]): ResultColumn[] {
  return fields.map((field) => ({ name: field.name, type: typeOf(field) }));
}

async function termsOf(source: TermSource, fields: readonly Field[]): Promise<Term[]> {
  const terms: Term[] = [];
  for (const field of fields) terms.push(await source.field(field));
  return terms;
}

async function cellsOf(connection: Connection, select: Select, toSql = selectSql): Promise<Cell[][]> {
  const batches = await Array.fromAsync(fetchBatches(connection, toSql(connection.dialect, select)));
  return batches.flatMap(({ rows }) => rows);
}

/** `owner` is the cells that the list's rows point at. It takes a second statement only if there may be more rows. */
async function readList(
  connection: Connection,
  { list, items, scope, grouped }: ListRows,
  { owner, limit, ...options }: OverviewRequest & { owner: Cell[] },
): Promise<ListOverview> {
  const { dialect } = connection;
  const fields = await itemFields(list, options);
  const empty = { name: list.name, count: 0, columns: columnsOf(fields), rows: [] };
  if (owner.includes(null)) return empty;
  const where = [matchCells(dialect, grouped(), [owner]), ...scope];
  const all = { columns: [], from: items.from(), where };
  const terms = await termsOf(items, fields);
  const order = itemOrder({ items }, terms.slice(0, 1));
  const output = new Output(dialect, terms);
  const columns = terms.length > 0 ? output.cells : [raw("1")];
  const first = limit === 0 ? [] : await cellsOf(connection, { columns, from: items.from(), where, order, limit });
  const count = first.length < limit ? first.length : Number((await cellsOf(connection, all, countSql))[0]![0]);
  return { ...empty, count, rows: output.reader()(first) };
}

async function* overviewOf(connection: Connection, lens: Lens, request: OverviewRequest): AsyncGenerator<RowOverview> {
  const { key } = request;
  const source = new Source(lens, connection.dialect);
  const fields = await labelledFields(lens);
  const link = await readableLabel(lens);
  const title = link ? [{ ...labelField(link, ""), hidesKey: true }] : [];
  const output = new Output(connection.dialect, await termsOf(source, [...fields, ...title]));
  const lists: ListRows[] = [];
  for (const { name } of request.lists) {
    lists.push(await listRows(source, lens, { kind: "list", of: "values", path: name }));
  }
  const columns = [...output.cells, ...lists.flatMap(({ outer }) => outer.map((term) => term.sql))];
  const where = await conditionsOf(source, keyFilter(lens, key));
  const [cells, another] = await cellsOf(connection, { columns, from: source.from(), where, limit: 2 });
  if (another) throw severalRows(lens, "the key");
  if (!cells) return;

  const owners = cells.splice(output.cells.length);
  const row = output.reader()([cells])[0]!;
  const [label = null] = row.splice(fields.length);
  const read: ListOverview[] = [];
  for (const rows of lists) {
    read.push(await readList(connection, rows, { ...request, owner: owners.splice(0, rows.outer.length) }));
  }
  yield { target: lens.name, key, label, columns: columnsOf(fields), row, lists: read };
}

/** Undefined if no row has the key. In a caller's transaction, it sees what that transaction sees. */
export async function readOverview(
  connection: Connection,
  lens: Lens,
  request: OverviewRequest,
): Promise<RowOverview | undefined> {
  const { transactions } = connection;
  const reading = overviewOf(connection, lens, request);
  await connection.settle();
  const [overview] = await Array.fromAsync(transactions.depth > 0 ? reading : transactions.reading(reading));
  return overview;
}
