// The operations that run a query: select, count, exists and get.
import { rowKey } from "../labels/row_key.ts";
import { noteUnknownLabels } from "../labels/unknown_labels.ts";
import { keyFilter, noSuchKey } from "../lens/keys.ts";
import { parseExpressions } from "../query/expressions.ts";
import { queryWithLists } from "../query/query.ts";
import { countRows, onlyRow, planCount, readRows } from "../read/query_rows.ts";
import { isBrief, pinnedColumns } from "../read/quick_paths.ts";
import { fixedRows } from "../read/rows.ts";
import type { Answer } from "../session/answer.ts";
import { type Call, readContext } from "../session/call.ts";
import { type Args, required } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { countSql } from "../sql/statements.ts";
import { INTEGER } from "../values/types.ts";
import { ENVELOPE, EXPLAIN, FIELDS, PARAMS, QUERY, ROW, SHAPING, TARGET, UNIQUE_LABELS } from "./common_inputs.ts";
import { answerRows, asShown, existence, explained } from "./read_answers.ts";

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
    const query = await queryWithLists(lens, parseExpressions(args, lens, call.connection.dialect));
    return await answerRows(call, lens, {
      ...query,
      sql: args.sql,
      total: args.total,
      paged: args.envelope,
      brief: isBrief(lens, await pinnedColumns(lens, query.where)),
      exports: true,
    });
  },
});

/** The number of rows, up to `most`, or the answer to `--sql`. */
async function countOrSql(
  args: Args<typeof TARGET & typeof QUERY>,
  call: Call,
  most?: number,
): Promise<Answer | number> {
  const { connection, connection: { dialect } } = call;
  const lens = await call.lens(args);
  lens.require("select");
  const query = parseExpressions(args, lens, dialect);
  const plan = await planCount(lens, dialect, { ...query, limit: query.limit === 0 ? 0 : most ?? query.limit });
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
    const count = await countOrSql(args, call);
    return typeof count !== "number"
      ? count
      : { kind: "value", key: "count", rows: fixedRows([{ name: "count", type: INTEGER }], [[count]]) };
  },
});

export const exists = operation({
  name: "exists",
  summary: "Say whether any row matches; exit 1 if none does",
  examples: ["exists employee department=Sales"],
  access: "read",
  inputs: { ...TARGET, ...QUERY, envelope: ENVELOPE.envelope },
  positional: ["target", "pairs"],
  async run(args, call) {
    const count = await countOrSql(args, call, 1);
    return typeof count === "number" ? existence(count > 0) : count;
  },
});

export const get = operation({
  name: "get",
  summary: "Read one row by its key or its label",
  examples: ["get employee 3 --fields name,manager,manager.office"],
  access: "read",
  inputs: {
    ...TARGET,
    key: required(ROW),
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
    const key = await rowKey(call.connection, lens, args.key);
    const query = {
      fields: args.fields || args.param ? parseExpressions(args, lens, call.connection.dialect).fields : undefined,
      where: keyFilter(lens, key),
      uniqueLabels: args.uniqueLabels,
      limit: 2,
      brief: isBrief(lens, lens.key) && !key.includes(null),
    };
    if (args.sql) return await answerRows(call, lens, { ...query, sql: true });
    const row = await onlyRow(lens, await readRows(readContext(call), lens, await asShown(call, lens, query)));
    if (!row) throw noSuchKey(lens, key);
    if (call.script) return await answerRows(call, lens, query);
    return { kind: "row", key: "row", rows: row };
  },
});
