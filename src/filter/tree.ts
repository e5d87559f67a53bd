// The tree that every filter becomes, with ways to build and search it.
import { RowlensError } from "../base/errors.ts";
import type { Fields } from "../base/pairs.ts";
import type { Arithmetic } from "../sql/dialect.ts";

export type Comparison = "=" | "<>" | "<" | "<=" | ">" | ">=";

export interface Literal {
  kind: "literal";
  value: unknown;
  /** A string is text to convert by the other side's type, not a JSON string. */
  textual: boolean;
}

/** Something about each row's list. Its `value` and `where` are in the names of the list's rows. */
export interface ListExpr {
  kind: "list";
  /** `values` is the list itself, which can only be output. */
  of: "values" | "any" | "count" | "sum" | "avg" | "min" | "max";
  path: string;
  /** Absent for the rows themselves. */
  value?: Expr;
  where?: Expr;
  distinct?: boolean;
}

/** Filter text and filter JSON both become this tree. Its names are not yet checked against a lens. */
export type Expr =
  | Literal
  /** Only a lens can tell a list from a field, so the parsers make none of these. */
  | ListExpr
  /** With `asLabel`, a key that shares its name with a label stands for that label. */
  | { kind: "path"; path: string; asLabel?: boolean }
  /** A column of the table by its exact name, which no field can hide. Only rowlens itself makes these. */
  | { kind: "column"; name: string }
  /** The sum of the weights of the conditions that hold. */
  | { kind: "score"; items: Expr[]; weights: number[] }
  | { kind: "compare"; operator: Comparison; left: Expr; right: Expr }
  | { kind: "like"; ignoreCase: boolean; ignoreAccents?: boolean; subject: Expr; pattern: Expr }
  | { kind: "in"; subject: Expr; items: Expr[] }
  | { kind: "and" | "or"; items: Expr[] }
  | { kind: "not"; item: Expr }
  | { kind: "arithmetic"; operator: Arithmetic; left: Expr; right: Expr }
  | { kind: "call"; name: string; items: Expr[]; distinct?: boolean };

/** An entry of `--fields` or `--group`. */
export interface Selected {
  expr: Expr;
  /** Its alias, or else the text as it was typed. */
  name: string;
}

export interface Sort {
  expr: Expr;
  descending: boolean;
  nullsFirst?: boolean;
}

export const AGGREGATES = ["count", "sum", "avg", "min", "max"];

export function badFilter(message: string, hint: string): RowlensError {
  return new RowlensError("bad_filter", message, hint);
}

export function path(name: string): Expr {
  return { kind: "path", path: name };
}

export function literal(value: unknown, textual = true): Literal {
  return { kind: "literal", value, textual };
}

export function compare(operator: Comparison, left: Expr, right: Expr): Expr {
  return { kind: "compare", operator, left, right };
}

export function not(item: Expr): Expr {
  return { kind: "not", item };
}

export function between(subject: Expr, low: Expr, high: Expr): Expr {
  return { kind: "and", items: [compare(">=", subject, low), compare("<=", subject, high)] };
}

/** All of the filters that are there. None at all is no filter. */
export function allOf(filters: readonly (Expr | undefined)[]): Expr | undefined {
  const items = filters.filter((filter) => filter !== undefined);
  return items.length > 1 ? { kind: "and", items } : items[0];
}

export function equalTo({ names, values, textual }: Fields): Expr | undefined {
  return allOf(names.map((name, i) => compare("=", path(name), literal(values[i], textual))));
}

/** Text as a LIKE pattern that matches only itself. */
export function escapeLike(text: string): string {
  return text.replace(/[\\%_]/g, "\\$&");
}

export function childrenOf(expr: Expr): Expr[] {
  if ("left" in expr) return [expr.left, expr.right];
  if (expr.kind === "like") return [expr.subject, expr.pattern];
  if (expr.kind === "in") return [expr.subject, ...expr.items];
  if (expr.kind === "not") return [expr.item];
  return "items" in expr ? expr.items : [];
}

/** The same node with other children, in the order of {@link childrenOf}. */
export function withChildren(expr: Expr, children: Expr[]): Expr {
  const [first, ...rest] = children as [Expr, ...Expr[]];
  if ("left" in expr) return { ...expr, left: first, right: rest[0]! };
  if (expr.kind === "like") return { ...expr, subject: first, pattern: rest[0]! };
  if (expr.kind === "in") return { ...expr, subject: first, items: rest };
  if (expr.kind === "not") return { ...expr, item: first };
  return "items" in expr ? { ...expr, items: children } : expr;
}

export function isQuantifier(expr: Expr): boolean {
  return expr.kind === "call" && /^(any|none|all)$/.test(expr.name);
}

export function contains(expr: Expr, test: (node: Expr) => boolean): boolean {
  return test(expr) || childrenOf(expr).some((child) => contains(child, test));
}

export function isAggregate(expr: Expr): boolean {
  return expr.kind === "call" && AGGREGATES.includes(expr.name);
}

/** Whether the engine could fail on a row's values. On a row that the caller may not see, that failure would be a leak. */
export function mayFail(expr: Expr): boolean {
  return contains(expr, (node) => {
    if (node.kind !== "list") return node.kind === "arithmetic" || node.kind === "call";
    return node.of === "sum" || node.of === "avg" || [node.value, node.where].some((part) => part && mayFail(part));
  });
}
