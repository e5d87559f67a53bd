// The syntax that becomes a call in the tree, and what to write in place of the functions of other SQL dialects.
import type { Arithmetic } from "../sql/dialect.ts";
import { badFilter, type Expr } from "./tree.ts";

/** The names of calls that have a syntax of their own. No function can be typed with such a name. */
export const FORMS = {
  /** Each condition and its result, then the ELSE. */
  searchedCase: "case when",
  /** The subject, each value and its result, then the ELSE. */
  simpleCase: "case of",
  /** A time, then the items of the interval. */
  later: "+ interval",
  earlier: "- interval",
} as const;

const PARTS = "year(x), quarter(x), month(x), day(x), weekday(x), hour(x), minute(x) or second(x)";
const INSTEAD: [names: string, ours: string][] = [
  ["extract date_part datepart dayofmonth dayofweek", PARTS],
  ["date_trunc datetrunc", "trunc(x, 'month')"],
  ["strftime date_format to_char", `trunc(x, 'month'), date(x), ${PARTS}`],
  ["datediff date_diff timestampdiff julianday age", "days_between(a, b), which is b minus a"],
  ["date_add date_sub dateadd adddate subdate datetime", "x + interval '7 days', or x - interval '1 month'"],
  ["curdate current_date today", "date(now())"],
  ["current_timestamp getdate sysdate", "now()"],
  ["cast convert to_date", "date(x) for a date, or concat(x) for text"],
  ["substring mid left right", "substr(x, start, length), in which a negative start counts from the end"],
  ["ifnull nvl isnull", "coalesce(a, b)"],
  ["if iif", "case when test then a else b end"],
  ["concat_ws", "concat(a, ' ', b)"],
  ["len char_length", "length(x)"],
];

export function call(name: string, items: Expr[]): Expr {
  return { kind: "call", name, items };
}

function isInterval(expr: Expr): expr is Expr & { kind: "call" } {
  return expr.kind === "call" && expr.name === "interval";
}

/** The call that a sum or a difference stands for, if one side is an interval. */
export function shiftOf(operator: Arithmetic, left: Expr, right: Expr): Expr | undefined {
  if (operator === "-" && isInterval(right)) return call(FORMS.earlier, [left, ...right.items]);
  if (operator !== "+") return undefined;
  if (isInterval(right)) return call(FORMS.later, [left, ...right.items]);
  return isInterval(left) ? call(FORMS.later, [right, ...left.items]) : undefined;
}

/** It comes before the arguments are parsed, as those of `extract(year from x)` cannot be. */
export function refuseForeign(name: string): void {
  const [, ours] = INSTEAD.find(([names]) => names.split(" ").includes(name)) ?? [];
  if (ours) throw badFilter(`there is no function ${name}()`, `Write ${ours}.`);
}
