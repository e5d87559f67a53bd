// Reads rows as they are stored, and gives the INSERT statements that would store them again.
import { quoted, RowlensError } from "../base/errors.ts";
import { scriptDialect } from "../engines/scripts.ts";
import type { Selected } from "../filter/tree.ts";
import { type InsertScript, insertStatements } from "../formats/write/sql.ts";
import type { Lens } from "../lens/lens.ts";
import { planQuery } from "../query/planner.ts";
import type { Query } from "../query/query.ts";
import type { Batch } from "../sql/driver.ts";
import type { Sql } from "../sql/fragment.ts";
import type { Params } from "../sql/placeholders.ts";
import { parseRaw } from "../sql/raw_statement.ts";
import { screenRead } from "../sql/read_only_check.ts";
import type { Column, TableName } from "../sql/schema.ts";
import type { ScriptDialectName, ScriptRequest } from "../sql/script.ts";
import { selectSql } from "../sql/statements.ts";
import { TEXT, type Value } from "../values/types.ts";
import { fetchBatches, type ReadContext, type ReadOptions } from "./query_rows.ts";
import { distinctColumns, type Rows, started } from "./rows.ts";

type Context = ReadContext & { request: ScriptRequest };

/** A column of the table, with its name in the script. */
interface Stored {
  name: string;
  column: Column;
}

function notStored(problem: string): RowlensError {
  return new RowlensError(
    "usage",
    `${problem}, and --format sql writes stored columns`,
    "Name the table's own columns or links in --fields. For anything else, use query with --into TABLE.",
  );
}

function mayRead(lens: Lens, column: Column): boolean {
  return !column.withheld && (!lens.closed || lens.shows(column));
}

/** The columns behind the lens's own fields, with its key and what it fixes. */
function usualColumns(lens: Lens): Stored[] {
  const shown = lens.fields.flatMap(({ via, column, link }) =>
    via.length > 0 ? [] : [column, ...link?.shared.map((pair) => pair.column) ?? []]
  );
  const wanted = new Set([...shown, ...lens.key, ...lens.closed ? [] : lens.fixed]);
  return lens.table.columns.filter((column) => wanted.has(column) && !column.generated && !column.withheld)
    .map((column) => ({ name: column.name, column }));
}

async function namedColumns(lens: Lens, { name, expr }: Selected): Promise<Stored[]> {
  if (expr.kind !== "path") throw notStored(`${quoted(name)} is computed`);
  if (expr.path === "*") return usualColumns(lens);
  const { via, column } = await lens.field(expr.path);
  if (via.length > 0) throw notStored(`${quoted(expr.path)} is in another table`);
  if (column.generated && name === expr.path) throw notStored(`the database computes ${quoted(name)}`);
  return [{ name: name === expr.path ? column.name : name, column }];
}

async function storedColumns(lens: Lens, { fields, group }: Query): Promise<Stored[]> {
  if (group?.length) throw notStored("a group is no stored row");
  const asked = fields?.length ? [] : usualColumns(lens);
  for (const field of fields ?? []) asked.push(...await namedColumns(lens, field));
  const hidden = asked.find(({ column }) => !mayRead(lens, column));
  if (hidden) {
    const hint = "List that column in the spec's fields, or leave it out with --fields.";
    throw new RowlensError(
      "forbidden",
      `${lens.name} does not show ${quoted(hidden.column.name)} as it is stored`,
      hint,
    );
  }
  // A link and its key are one column.
  const stored = asked.filter(({ name, column }, i) =>
    i === asked.findIndex((other) => other.name === name && other.column === column)
  );
  if (stored.length === 0) throw notStored(`${lens.name} shows no column that can be written`);
  return stored;
}

function tableNamed(into: string): TableName {
  const [, schema, name = into] = /^([^.]+)\.(.+)$/s.exec(into) ?? [];
  return { schema, name };
}

async function scriptRows(
  { connection, notes, request }: Context,
  batches: AsyncIterable<Batch>,
  { table, ...parts }: Pick<InsertScript, "table" | "columns" | "counters">,
): Promise<Rows> {
  const source = connection.dialect.name as ScriptDialectName;
  const { dialect = source, into } = request;
  const sameEngine = dialect === source;
  // A schema's name means nothing to another engine.
  const own = sameEngine ? table : { name: table.name };
  const script = await scriptDialect(dialect);
  const job = { ...parts, script, sameEngine, notes, table: into === undefined ? own : tableNamed(into) };
  async function* statements(): AsyncGenerator<Value[][]> {
    for await (const some of insertStatements(batches, job)) yield some.map((statement) => [statement]);
  }
  return { columns: [{ name: "statement", type: TEXT }], batches: statements(), page: { truncated: false } };
}

export async function lensScript(context: Context, lens: Lens, query: Query & ReadOptions): Promise<Rows> {
  const { connection, connection: { dialect } } = context;
  const stored = await storedColumns(lens, query);
  // Only an alias may stand for its column in the sort. Any other name keeps meaning its field, such as a label.
  const fields = stored.map(({ name, column }, i): Selected => ({
    name: name === column.name ? `column ${i + 1}` : name,
    expr: { kind: "column", name: column.name },
  }));
  const plan = await planQuery(lens, dialect, {
    ...query,
    fields,
    uniqueLabels: false,
    paged: query.after !== undefined,
  });
  async function* batches(): AsyncGenerator<Batch> {
    const statement = selectSql(dialect, plan.select);
    let matched = false;
    for await (const batch of fetchBatches(connection, statement, { raw: Boolean(query.whereSql) })) {
      matched ||= batch.rows.length > 0;
      yield batch;
    }
    await query.remark?.(matched);
  }
  const columns = stored.map(({ name, column }) => ({ ...column, name }));
  const isKey = (column: Column): boolean => lens.key.length === 1 && lens.key[0] === column;
  const counters = columns.filter(({ auto, type }, i) => type.kind === "integer" && (auto || isKey(stored[i]!.column)));
  return await scriptRows(context, batches(), { table: lens.table, columns, counters });
}

export async function rawScript(
  context: Context,
  { sql, param }: { sql: string | Sql; param?: Params },
): Promise<Rows> {
  const { connection, request: { into } } = context;
  if (into === undefined) {
    throw new RowlensError("usage", "the rows of raw SQL belong to no table", "Name one with --into TABLE.");
  }
  const { tokens, bind } = parseRaw(sql, connection.dialect);
  screenRead(tokens);
  const { first, all } = await started(fetchBatches(connection, bind(param), { raw: true }));
  const columns = distinctColumns(first!.columns)
    .map((column) => ({ ...column, nullable: true, auto: false, generated: false }));
  return await scriptRows(context, all, { table: tableNamed(into), columns, counters: [] });
}
