import { stringifyJson } from "../base/json.ts";
import type { Expr } from "../filter/tree.ts";
import type { LineFormat } from "../formats/write/transcode.ts";
import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import { keyFilter, noSuchKey, severalRows } from "../lens/keys.ts";
import { fitsOneParent, type Lens } from "../lens/lens.ts";
import { parseExpressions } from "../query/expressions.ts";
import { looksLikeKey } from "../query/label_text.ts";
import { planQuery, type Query } from "../query/planner.ts";
import { countRows, noteWithheld, type ReadOptions, readRows } from "../read/query_rows.ts";
import { allRows, fixedRows, type Rows } from "../read/rows.ts";
import type { Answer } from "../session/answer.ts";
import { type Call, readContext } from "../session/call.ts";
import { type Args, required } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { render, type Sql } from "../sql/fragment.ts";
import { type Column, isUnique } from "../sql/schema.ts";
import { countSql, selectSql } from "../sql/statements.ts";
import { hexText } from "../values/read.ts";
import { BOOLEAN, INTEGER } from "../values/types.ts";
import { ENVELOPE, EXPLAIN, FIELDS, KEY, PARAMS, QUERY, SHAPING, TARGET, UNIQUE_LABELS } from "./common_inputs.ts";

/** The answer to `--sql`. */
function explained(call: Call, statement: Sql): Answer {
  const { text, params } = render(statement, call.connection.dialect);
  const shown = params.map((cell) => cell instanceof Uint8Array ? hexText(cell) : cell);
  return {
    kind: "report",
    result: { sql: text, params: shown },
    text: `${text};\n-- parameters: ${stringifyJson(shown)}`,
  };
}

/** The query as it is shown: on a terminal, with every link by its label. */
async function asShown<Q extends Query>(call: Call, lens: Lens, query: Q): Promise<Q> {
  if (!query.fields?.length && !query.group?.length) noteWithheld(call.notes, lens);
  return call.onScreen ? await (await import("../query/on_screen.ts")).withLabelsShown(lens, query) : query;
}

/** A query's rows as an answer of some kind, or its SQL if that is what was asked for. */
export async function answerRows(
  call: Call,
  lens: Lens,
  { sql, ...asked }: Query & ReadOptions & { sql?: boolean; answer?: (rows: Rows) => Answer | Promise<Answer> },
): Promise<Answer> {
  const { dialect } = call.connection;
  lens.require("select");
  if (sql) return explained(call, selectSql(dialect, (await planQuery(lens, dialect, asked)).select));
  const query = await asShown(call, lens, asked);
  async function remark(matched: boolean): Promise<void> {
    await noteUnknownLabels(call, lens, query.where, { matched });
    await query.remark?.(matched);
  }
  const rows = await readRows(readContext(call), lens, { ...query, remark });
  return await query.answer?.(rows) ?? { kind: "rows", rows };
}

/** The one row of a read by key, or undefined. */
export async function onlyRow(lens: Lens, rows: Rows): Promise<Rows | undefined> {
  const found = await allRows(rows);
  if (found.length > 1 || rows.page.next !== undefined) throw severalRows(lens, "the key");
  return found.length === 0 ? undefined : { ...rows, batches: [found] };
}

/** Whether a read with a value for each of these columns looks at one row, and at its parents by index. */
export function isBrief({ table, fields }: Lens, columns: readonly Column[]): boolean {
  return table.kind === "table" && isUnique(table, columns) &&
    fields.every(({ link }) => !link || fitsOneParent(link));
}

/** The table's own columns that a filter holds to one value each. */
async function pinnedColumns(lens: Lens, filter: Expr | undefined): Promise<Column[]> {
  const columns: Column[] = [];
  for (const test of filter?.kind === "and" ? filter.items : [filter]) {
    if (
      test?.kind !== "compare" || test.operator !== "=" || test.left.kind !== "path" || test.right.kind !== "literal"
    ) continue;
    const { via, labelled, takesLabel, column } = await lens.field(test.left.path);
    const isKey = !labelled && (!takesLabel || looksLikeKey(test.right.value, column.type));
    if (via.length === 0 && isKey && test.right.value !== null) columns.push(column);
  }
  return columns;
}

/** Whether a query is a plain export of every row. */
function isWholeTable(
  { where, whereSql, fields = [], group = [], having, order = [], distinct, limit, offset, after, uniqueLabels }: Query,
): boolean {
  const narrowed = where || whereSql || having || distinct || offset || limit !== undefined || after !== undefined;
  return !narrowed && !uniqueLabels && group.length + order.length === 0 &&
    fields.every(({ expr }) => expr.kind === "path" && expr.path !== "*");
}

export const select = operation({
  name: "select",
  summary: "Read rows, with foreign keys shown as labels",
  examples: [
    "select employee department=Sales --fields name,job,office.phone --order 'name desc'",
    "select employee --group department --fields 'department, count(*) as staff' --having 'staff > 2'",
  ],
  access: "read",
  inputs: { ...TARGET, ...QUERY, ...ENVELOPE, ...SHAPING },
  positional: ["target", "pairs"],
  async run(args, call) {
    const lens = await call.lens(args);
    const query = parseExpressions(args, lens, call.connection.dialect);
    const { connection } = call;
    async function* lines(format: LineFormat): AsyncGenerator<Uint8Array> {
      const { exportLines } = await import("../read/quick_export.ts");
      yield* connection.transactions.reading(exportLines(connection, lens, { fields: query.fields, format }));
    }
    return await answerRows(call, lens, {
      ...query,
      sql: args.sql,
      total: args.total,
      paged: args.envelope,
      brief: isBrief(lens, await pinnedColumns(lens, query.where)),
      answer: (rows) => ({ kind: "rows", rows: isWholeTable(query) && !args.total ? { ...rows, lines } : rows }),
    });
  },
});

async function counted(args: Args<typeof TARGET & typeof QUERY>, call: Call, most?: number): Promise<Answer | number> {
  const { connection, connection: { dialect } } = call;
  const lens = await call.lens(args);
  lens.require("select");
  const query = parseExpressions(args, lens, dialect);
  // Without fields of its own to join, a count reads the table alone.
  const plain = !query.fields?.length && !query.group?.length && !query.distinct;
  const fields = plain ? [{ name: "one", expr: { kind: "literal", value: 1, textual: false } } as const] : query.fields;
  const plan = await planQuery(lens, dialect, { ...query, fields, limit: query.limit === 0 ? 0 : most ?? query.limit });
  if (args.sql) return explained(call, countSql(dialect, plan.select));
  const count = await countRows(connection, { ...plan, whole: plan.select }, query);
  await noteUnknownLabels(call, lens, query.where, { matched: count > 0 && !plan.single });
  return count;
}

export const count = operation({
  name: "count",
  summary: "Count the rows, or with --group the groups, that a query gives",
  examples: [`count employee --where "department = 'Sales' and age < 35"`],
  access: "read",
  inputs: { ...TARGET, ...QUERY, envelope: ENVELOPE.envelope },
  positional: ["target", "pairs"],
  async run(args, call) {
    const count = await counted(args, call);
    return typeof count !== "number"
      ? count
      : { kind: "value", key: "count", rows: fixedRows([{ name: "count", type: INTEGER }], [[count]]) };
  },
});

export function existence(exists: boolean): Answer {
  return { kind: "value", key: "exists", rows: fixedRows([{ name: "exists", type: BOOLEAN }], [[exists]]) };
}

export const exists = operation({
  name: "exists",
  summary: "Say whether any row matches; exit 1 if none does",
  examples: ["exists employee department=Sales"],
  access: "read",
  inputs: { ...TARGET, ...QUERY, envelope: ENVELOPE.envelope },
  positional: ["target", "pairs"],
  async run(args, call) {
    const count = await counted(args, call, 1);
    return typeof count === "number" ? existence(count > 0) : count;
  },
});

export const get = operation({
  name: "get",
  summary: "Read one row by its key",
  examples: ["get employee 3 --fields name,manager,manager.office"],
  access: "read",
  inputs: {
    ...TARGET,
    key: required(KEY),
    ...FIELDS,
    ...UNIQUE_LABELS,
    ...PARAMS,
    ...EXPLAIN,
    ...SHAPING,
    envelope: ENVELOPE.envelope,
  },
  positional: ["target", "key"],
  async run(args, call) {
    const lens = await call.lens(args);
    const query = {
      fields: args.fields || args.param ? parseExpressions(args, lens, call.connection.dialect).fields : undefined,
      where: keyFilter(lens, args.key),
      uniqueLabels: args.uniqueLabels,
      limit: 2,
      brief: isBrief(lens, lens.key) && !args.key.includes(null),
    };
    if (args.sql) return await answerRows(call, lens, { ...query, sql: true });
    const row = await onlyRow(lens, await readRows(readContext(call), lens, await asShown(call, lens, query)));
    if (!row) throw noSuchKey(lens, args.key);
    return { kind: "row", key: "row", rows: row };
  },
});
