import { allOf, compare, type Expr, literal, path } from "../filter/tree.ts";
import { parseExpressions } from "../query/expressions.ts";
import { fieldByNameOrNumber, labelsLens, lensWithField } from "../read/field_values.ts";
import { flag, required, text } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { ENVELOPE, EXPLAIN, FILTER, PAGE, TARGET, UNIQUE_LABELS } from "./common_inputs.ts";
import { answerRows } from "./read_answers.ts";

const ROW_COUNT: Expr = { kind: "call", name: "count", items: [] };

export const values = operation({
  name: "values",
  summary: "List a link's or a list's possible labels, or a column's distinct values",
  examples: ["values employee department", "values employee office --counts"],
  access: "read",
  inputs: {
    ...TARGET,
    field: required(text("field", "a field, a path, a list or a 0-based number")),
    counts: flag("count the rows that have each value"),
    ...UNIQUE_LABELS,
    ...FILTER,
    ...PAGE,
    ...EXPLAIN,
    envelope: ENVELOPE.envelope,
  },
  positional: ["target", "field", "pairs"],
  async run(args, call) {
    const target = await call.lens(args);
    target.require("select");
    const lens = await lensWithField(target, args);
    const named = await fieldByNameOrNumber(lens, args.field);
    const field = (call.onScreen ? await lens.labelTwin(named) : undefined) ?? named;
    const query = parseExpressions(args, lens, call.connection.dialect);
    const name = /^\d+$/.test(args.field) ? field.name : args.field;
    const value = { name, expr: path(name) };
    // Counts and filters are about this lens's rows. Without them, a link offers every label that could be written.
    const possible = lens === target && field.labelled && !args.counts && !query.where && !query.whereSql;
    return await answerRows(call, possible ? await labelsLens({ ...field, name }, query) : lens, {
      ...query,
      where: allOf([query.where, args.counts ? undefined : compare("<>", value.expr, literal(null))]),
      fields: args.counts ? [value, { name: "count", expr: ROW_COUNT }] : [value],
      group: args.counts ? [value] : [],
      distinct: !args.counts,
      sql: args.sql,
      paged: args.envelope,
      answer: (rows) => ({ kind: args.counts ? "counts" : "list", key: "values", rows }),
    });
  },
});
