// Parses a request's filters, fields and assignments, and hands out its parameters.
import { quoted, RowlensError } from "../base/errors.ts";
import { Pairs } from "../base/pairs.ts";
import { isFilterText, parseFilter } from "../filter/json.ts";
import { placeholderNames } from "../filter/scan.ts";
import { parseAssignments, type ParseOptions, parseOrder, parseSelected } from "../filter/text.ts";
import { allOf, equalTo, type Expr, type Selected } from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import { and, type Sql, sql } from "../sql/fragment.ts";
import { bindUntyped, NO_PARAMS, type Params, ParamSupply, Template } from "../sql/placeholders.ts";
import { oneStatement, screenFragment, screenRead } from "../sql/read_only_check.ts";
import { tokenize } from "../sql/tokens.ts";
import type { Query } from "./query.ts";

export interface ExpressionArgs {
  param?: Params;
  set?: string[];
  setSql?: string[];
  fields?: string[];
  where?: unknown[];
  whereSql?: string[];
  group?: string[];
  having?: unknown[];
  order?: string[];
  distinct?: boolean;
  uniqueLabels?: boolean;
  limit?: { rows: number; offset?: number };
  offset?: number;
  after?: string;
}

export interface Expressions extends Query {
  set: Selected[];
  setSql: { name: string; sql: Sql }[];
}

/** Parses every expression in a request. Each `?` takes the next parameter, in the order of {@link ExpressionArgs}. */
export function parseExpressions(args: ExpressionArgs, lens: Lens, dialect: Dialect): Expressions {
  function template(text: string, { reads = false } = {}): Template {
    const tokens = oneStatement(tokenize(text, dialect.lexicon));
    screenFragment(tokens);
    if (reads) screenRead([{ kind: "word", text: "select" }, ...tokens]);
    return new Template(tokens);
  }

  const { set = [], fields = [], where = [], group = [], having = [], order = [], param = NO_PARAMS } = args;
  const { names } = lens;
  const conditions = (args.whereSql ?? []).filter((text) => text.trim()).map((text) => template(text, { reads: true }));
  const assignments = (args.setSql ?? []).map((text) => {
    const [, name, expression] = /^\s*(.+?)\s*=(.*)$/s.exec(text) ?? [];
    if (name === undefined) {
      throw new RowlensError("usage", `${quoted(text)} is not an assignment`, "Write it as field=SQL.");
    }
    return { name, template: template(expression!) };
  });
  const placeholders = !param.typed ? [] : [
    ...[...fields, ...group, ...order].flatMap((text) => placeholderNames(text, names)),
    ...[...set, ...where, ...having].filter(isFilterText).flatMap((text) => placeholderNames(text)),
    ...[...conditions, ...assignments.map(({ template }) => template)].flatMap((template) => template.names),
  ];
  const params = new ParamSupply(param, new Set(placeholders));
  const options: ParseOptions = { params, names };
  const filter = (items: unknown[]): Expr | undefined =>
    allOf(items.map((item) => item instanceof Pairs ? equalTo(item) : parseFilter(item, options)));
  const parsed: Expressions = {
    set: set.flatMap((text) => parseAssignments(text, options)),
    setSql: assignments.map(({ name, template }) => ({ name, sql: template.fill(params, bindUntyped) })),
    fields: fields.flatMap((text) => parseSelected(text, options)),
    where: filter(where),
    whereSql: conditions.length > 0
      ? and(conditions.map((condition) => sql`(${condition.fill(params, bindUntyped)})`))
      : undefined,
    group: group.flatMap((text) => parseSelected(text, options)),
    having: filter(having),
    order: order.flatMap((text) => parseOrder(text, options)),
    distinct: args.distinct,
    uniqueLabels: args.uniqueLabels,
    limit: args.limit?.rows,
    offset: args.offset ?? args.limit?.offset,
    after: args.after,
  };
  params.finish();
  return parsed;
}
