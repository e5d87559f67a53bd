// The query that the fields of a search form ask for.
import { quoted, RowlensError } from "../base/errors.ts";
import { wholeNumber } from "../base/scalars.ts";
import { allOf, compare, type Comparison, type Expr, literal, not, path } from "../filter/tree.ts";
import { type Lens, typeOf } from "../lens/lens.ts";
import type { Query } from "../query/query.ts";
import { byWords, fieldHolds, type Matching } from "./word_search.ts";

const FORM_PAGE_SIZE = 25;
const FORM_SETTINGS = ["keyword", "query", "ww", "ma", "mh", "nh", "sb", "so"];
const FORM_OPERATORS = ["=", ">", "<", ">=", "<=", "<>", "LIKE"];
const BOUNDS = { gt: ">", lt: "<", ge: ">=", le: "<=" } as const;

async function formFilter(
  lens: Lens,
  form: URLSearchParams,
  [key, given]: [string, string],
  matching: Matching,
): Promise<Expr> {
  const [, stem, bound] = lens.reachable.some(({ name }) => name === key) ? [] : /^(.+)-(gt|lt|ge|le)$/.exec(key) ?? [];
  if (stem) {
    return compare(BOUNDS[bound as keyof typeof BOUNDS], path(stem), literal(given));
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
  if (operator === "LIKE") return fieldHolds(key, given, matching);
  const test = compare(operator === "<>" ? "=" : operator as Comparison, path(key), literal(rest ?? given));
  return operator === "<>" ? not(test) : test;
}

/** The query that a search form asks for. An empty box asks for nothing. */
export async function byForm(lens: Lens, queryString: string, matching: Matching): Promise<Query> {
  const form = new URLSearchParams(queryString);
  const number = (name: string, fallback: number): number => {
    const value = form.get(name) ? wholeNumber(form.get(name)) : fallback;
    if (value && value < 1e7) return value;
    throw new RowlensError(
      "usage",
      `${name} cannot be ${quoted(form.get(name)!)}`,
      "Give a whole number from 1 to 9999999.",
    );
  };
  const filters: Expr[] = [];
  for (const [key, value] of form) {
    if (value !== "" && !FORM_SETTINGS.includes(key) && !key.endsWith("-opt")) {
      filters.push(await formFilter(lens, form, [key, value], matching));
    }
  }
  const wordMatching = { ...matching, whole: form.get("ww") === "1" };
  const keyword = byWords(lens, form.get("keyword") ?? "", wordMatching);
  const ranked = byWords(lens, form.get("query") ?? "", wordMatching);
  filters.push(...keyword.filters, ...ranked.filters);
  if (!/^(asc|desc|)$/i.test(form.get("so") ?? "")) {
    throw new RowlensError("usage", `so cannot be ${quoted(form.get("so")!)}`, "Use ASC or DESC.");
  }
  const sortBy = form.get("sb");
  return {
    where: form.get("ma") === "1" && filters.length > 0 ? { kind: "or", items: filters } : allOf(filters),
    order: sortBy ? [{ expr: path(sortBy), descending: form.get("so")?.toLowerCase() === "desc" }] : ranked.order,
    limit: number("mh", FORM_PAGE_SIZE),
    offset: (number("nh", 1) - 1) * number("mh", FORM_PAGE_SIZE),
  };
}
