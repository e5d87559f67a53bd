import { quoted, RowlensError } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import {
  allOf,
  compare,
  type Comparison,
  escapeLike,
  type Expr,
  literal,
  not,
  path,
  type Sort,
} from "../filter/tree.ts";
import { type Field, type Lens, typeOf } from "../lens/lens.ts";
import { parseExpressions } from "../query/expressions.ts";
import type { Query } from "../query/planner.ts";
import { flag, text, texts, wholeNumber } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { ENVELOPE, EXPLAIN, FIELDS, FILTER, ORDER, PAGE, SHAPING, TARGET, UNIQUE_LABELS } from "./common_inputs.ts";
import { answerRows } from "./select.ts";

const FORM_PAGE_SIZE = 25;
const FORM_SETTINGS = ["keyword", "query", "ww", "ma", "mh", "nh", "sb", "so"];
const FORM_OPERATORS = ["=", ">", "<", ">=", "<=", "<>", "LIKE"];

interface Matching {
  whole?: boolean;
  ignoreAccents?: boolean;
}

function holds(name: string, word: string, { whole, ignoreAccents }: Matching): Expr {
  const pattern = whole ? escapeLike(word) : `%${escapeLike(word)}%`;
  return { kind: "like", ignoreCase: true, ignoreAccents, subject: path(name), pattern: literal(pattern) };
}

function searchable(lens: Lens): Field[] {
  const fields = lens.fields.filter((field) => {
    const { kind, view } = typeOf(field);
    return (kind === "text" || kind === "any" || view?.as === "text" || field.labelled) && field.rules.weight !== 0;
  });
  if (fields.length > 0) return fields;
  throw new RowlensError("usage", `${lens.name} has no text field to search`, "Use select with a filter.");
}

/** A filter per word, and an order that puts first the rows where the words are in the weightiest fields. */
function byWords(lens: Lens, text: string, matching: Matching): { filters: Expr[]; order: Sort[] } {
  const words = matching.whole ? [text].filter(Boolean) : text.split(/\s+/).filter(Boolean);
  if (words.length === 0) return { filters: [], order: [] };
  const fields = searchable(lens);
  checkLimit("filterTerms", words.length * fields.length * 10, "the search");
  const tests = words.map((word) => fields.map(({ name }) => holds(name, word, matching)));
  const weights = words.flatMap(() => fields.map(({ rules }) => rules.weight ?? 1));
  return {
    filters: tests.map((items) => ({ kind: "or", items })),
    order: [{ expr: { kind: "score", items: tests.flat(), weights }, descending: true }],
  };
}

async function formFilter(
  lens: Lens,
  form: URLSearchParams,
  [key, given]: [string, string],
  matching: Matching,
): Promise<Expr> {
  const [, stem, bound] = lens.reachable.some(({ name }) => name === key) ? [] : /^(.+)-(gt|lt|ge|le)$/.exec(key) ?? [];
  if (stem) {
    return compare(({ gt: ">", lt: "<", ge: ">=", le: "<=" } as const)[bound as "gt"], path(stem), literal(given));
  }
  const chosen = form.get(`${key}-opt`)?.toUpperCase() || undefined;
  if (chosen && !FORM_OPERATORS.includes(chosen)) {
    throw new RowlensError(
      "usage",
      `${key}-opt cannot be ${quoted(chosen)}`,
      `Use one of ${FORM_OPERATORS.join(" ")}.`,
    );
  }
  const [, prefix, rest] = chosen ? [] : /^(<>|[<>]=?)(.+)$/s.exec(given) ?? [];
  const isText = typeOf(await lens.field(key)).kind === "text";
  const operator = chosen ?? prefix ?? (isText && form.get("ww") !== "1" ? "LIKE" : "=");
  if (operator === "LIKE") return holds(key, given, matching);
  const test = compare(operator === "<>" ? "=" : operator as Comparison, path(key), literal(rest ?? given));
  return operator === "<>" ? not(test) : test;
}

/** The query that a search form asks for. An empty box asks for nothing. */
async function byForm(lens: Lens, queryString: string, matching: Matching): Promise<Query> {
  const form = new URLSearchParams(queryString);
  const number = (name: string, fallback: number): number => {
    const value = form.get(name) ? wholeNumber(form.get(name)) : fallback;
    if (value && value < 1e7) return value;
    throw new RowlensError("usage", `${name} cannot be ${quoted(form.get(name)!)}`, "Give a whole number from 1.");
  };
  const filters: Expr[] = [];
  for (const [key, value] of form) {
    if (value !== "" && !FORM_SETTINGS.includes(key) && !key.endsWith("-opt")) {
      filters.push(await formFilter(lens, form, [key, value], matching));
    }
  }
  const [keyword, ranked] = ["keyword", "query"].map((name) =>
    byWords(lens, form.get(name) ?? "", { ...matching, whole: form.get("ww") === "1" })
  );
  filters.push(...keyword!.filters, ...ranked!.filters);
  if (!/^(asc|desc|)$/i.test(form.get("so") ?? "")) {
    throw new RowlensError("usage", "so is neither ASC nor DESC", "Use one of those.");
  }
  const sortBy = form.get("sb");
  return {
    where: form.get("ma") === "1" && filters.length > 0 ? { kind: "or", items: filters } : allOf(filters),
    order: sortBy ? [{ expr: path(sortBy), descending: form.get("so")?.toLowerCase() === "desc" }] : ranked!.order,
    limit: number("mh", FORM_PAGE_SIZE),
    offset: (number("nh", 1) - 1) * number("mh", FORM_PAGE_SIZE),
  };
}

export const search = operation({
  name: "search",
  summary: "Find rows that have every word in some text field or label",
  examples: ["search employee sales lisbon", "search employee --form 'job=engineer&age-gt=30&sb=age&so=desc'"],
  access: "read",
  inputs: {
    ...TARGET,
    words: { ...texts("word", "the words to find"), aliases: ["word", "query"] },
    form: text("querystring", "a search form's fields, as in name=ann&age-gt=30&mh=10&nh=2"),
    ignoreAccents: flag("let a letter match its accented forms, as c does ç"),
    ...FILTER,
    ...FIELDS,
    ...UNIQUE_LABELS,
    ...ORDER,
    ...PAGE,
    ...EXPLAIN,
    ...ENVELOPE,
    ...SHAPING,
  },
  positional: ["target", "words"],
  async run(args, call) {
    const lens = await call.lens(args);
    const query = parseExpressions(args, lens, call.connection.dialect);
    const matching = { ignoreAccents: args.ignoreAccents };
    const form = args.form === undefined ? {} : await byForm(lens, args.form, matching);
    const words = byWords(lens, (args.words ?? []).join(" "), matching);
    const isFirstPage = !query.offset && query.after === undefined && query.limit !== 0;
    function remark(matched: boolean): Promise<void> {
      if (!matched && isFirstPage && words.filters.length > 0 && !args.ignoreAccents) {
        call.notes.add(
          `nothing was found. To match letters with any accent, pass ${
            call.policy.served ? "ignoreAccents: true" : "--ignore-accents"
          }.`,
        );
      }
      return Promise.resolve();
    }
    return await answerRows(call, lens, {
      ...query,
      where: allOf([query.where, form.where, ...words.filters]),
      order: [query.order, form.order].find((order) => order?.length) ?? words.order,
      limit: query.limit ?? form.limit,
      offset: query.offset ?? (query.after === undefined ? form.offset : undefined),
      remark,
      sql: args.sql,
      total: args.total,
      paged: args.envelope,
    });
  },
});
