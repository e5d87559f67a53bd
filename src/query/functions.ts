// Arithmetic, the aggregates and the commonest functions, with the types of their results. The rest are in calls/.
import { counted } from "../base/errors.ts";
import { badFilter } from "../filter/tree.ts";
import type { Arithmetic, Dialect } from "../sql/dialect.ts";
import { join, raw, sql } from "../sql/fragment.ts";
import { type ColumnType, DECIMAL, FLOAT, INTEGER, isNumeric, isTemporal, TEXT } from "../values/types.ts";
import type { Term } from "./term.ts";

function numeric(term: Term, what: string): Term {
  if (isNumeric(term.type) || term.type.kind === "any") return term;
  const hint = isTemporal(term.type)
    ? "For dates, write x + interval '7 days', or days_between(a, b)."
    : "describe lists each field's type.";
  throw badFilter(`${what} needs a number, not ${term.type.name}`, hint);
}

/** The narrowest numeric type that holds values of both. */
function widest(a: ColumnType, b: ColumnType): ColumnType {
  const kinds = [a.kind, b.kind];
  if (kinds.includes("any")) return a.kind === "any" ? a : b;
  if (kinds.includes("float")) return FLOAT;
  return kinds.includes("decimal") ? { ...DECIMAL, scale: Math.max(a.scale ?? 0, b.scale ?? 0) } : INTEGER;
}

/** Division is never truncated: a quotient of integers is a float. */
export function arithmetic(dialect: Dialect, operator: Arithmetic, [left, right]: [Term, Term]): Term {
  let type = widest(numeric(left, operator).type, numeric(right, operator).type);
  if (operator === "%" && type.kind !== "integer" && type.kind !== "any") {
    throw badFilter("% needs whole numbers", "Round them first, with round().");
  }
  if (operator === "/" && type.kind !== "decimal") type = FLOAT;
  if (operator === "*" && type.kind === "decimal") {
    type = { ...type, scale: (left.type.scale ?? 0) + (right.type.scale ?? 0) };
  }
  const nullable = left.nullable || right.nullable || operator === "/" || operator === "%";
  return { sql: dialect.arithmetic(operator, [left.sql, right.sql], type), type, nullable };
}

interface Call {
  dialect: Dialect;
  terms: [Term, ...Term[]];
  distinct: boolean;
  /** The second argument of round. */
  digits: number;
}

function textFunction(name: "lower" | "upper" | "length" | "trim"): (call: Call) => Term {
  return ({ dialect, terms: [term] }) => ({
    sql: dialect.textFunction(name, dialect.asText(term.sql, term.type)),
    type: name === "length" ? INTEGER : TEXT,
    nullable: term.nullable,
  });
}

function argumentOf({ terms: [term], distinct }: Call): Term["sql"] {
  return distinct ? sql`DISTINCT ${term.sql}` : term.sql;
}

function count(call: Call): Term {
  return { sql: sql`COUNT(${call.terms.length === 0 ? raw("*") : argumentOf(call)})`, type: INTEGER, nullable: false };
}

function sum(call: Call): Term {
  const { type } = numeric(call.terms[0], "sum or avg");
  return { sql: call.dialect.sum(argumentOf(call), type), type: widest(type, type), nullable: true };
}

function extreme(name: "min" | "max"): (call: Call) => Term {
  return ({ dialect, terms: [{ sql, type }] }) => ({ sql: dialect.extreme(name, sql, type), type, nullable: true });
}

function roundedType(kind: ColumnType["kind"], digits: number): ColumnType {
  if (digits === 0 || kind === "integer") return INTEGER;
  return kind === "decimal" ? { ...DECIMAL, scale: digits } : FLOAT;
}

function round({ dialect, terms: [term], digits }: Call): Term {
  const { kind } = numeric(term, "round").type;
  const type = roundedType(kind, digits);
  return { ...term, sql: dialect.round(term.sql, kind === "integer" ? 0 : digits), type };
}

/** The type of an expression that gives any one of these terms. */
export function commonType(terms: readonly Term[]): ColumnType {
  const types = terms.map((term) => term.type).filter(({ kind }, i) => i === 0 || kind !== "any");
  const type = types.reduce((a, b) => {
    checkComparable(a, b);
    if (a.kind === "any") return b;
    return isNumeric(a) && !(a.single && b.single) ? widest(a, b) : a;
  });
  return { ...type, collation: undefined };
}

function coalesce({ dialect, terms }: Call): Term {
  return {
    sql: sql`COALESCE(${join(dialect.reconcile(terms))})`,
    type: commonType(terms),
    nullable: terms.every((term) => term.nullable),
  };
}

/** Each function, with the least and most arguments that it takes. */
const FUNCTIONS = new Map<string, [number, number, (call: Call) => Term]>([
  ["lower", [1, 1, textFunction("lower")]],
  ["upper", [1, 1, textFunction("upper")]],
  ["length", [1, 1, textFunction("length")]],
  ["trim", [1, 1, textFunction("trim")]],
  ["coalesce", [2, 100, coalesce]],
  ["abs", [1, 1, ({ terms: [term] }) => ({ ...numeric(term, "abs"), sql: sql`ABS(${term.sql})` })]],
  ["round", [1, 2, round]],
  ["now", [
    0,
    0,
    ({ dialect }) => ({
      sql: dialect.now,
      type: { kind: "timestamp", name: "timestamp", zoned: true },
      nullable: false,
    }),
  ]],
  ["count", [0, 1, count]],
  ["sum", [1, 1, sum]],
  ["avg", [1, 1, (call) => arithmetic(call.dialect, "/", [sum(call), count(call)])]],
  ["min", [1, 1, extreme("min")]],
  ["max", [1, 1, extreme("max")]],
]);

export const CORE_FUNCTIONS = [...FUNCTIONS.keys()];

export function isCoreFunction(name: string): boolean {
  return FUNCTIONS.has(name);
}

export function checkArgumentCount(name: string, count: number, [least, most]: [number, number]): void {
  if (count >= least && count <= most) return;
  const wanted = least === most ? counted(least, "argument") : `${least} to ${most} arguments`;
  throw badFilter(`${name}() cannot take ${counted(count, "argument")}`, `Give it ${wanted}.`);
}

export function functionNamed(name: string, argumentCount: number): (call: Call) => Term {
  const [least, most, build] = FUNCTIONS.get(name)!;
  checkArgumentCount(name, argumentCount, [least, most]);
  return build;
}

function family(type: ColumnType): string {
  if (isNumeric(type)) return "number";
  return type.kind === "date" ? "timestamp" : type.kind;
}

/** One engine would refuse to compare text with a number, and another would guess. */
export function checkComparable(a: ColumnType, b: ColumnType): void {
  if (family(a) === family(b) || [a, b].some(({ kind }) => kind === "any" || kind === "other")) return;
  throw badFilter(
    `${a.name} and ${b.name} cannot be compared`,
    "Use two fields of one type. A text value goes in 'single quotes'.",
  );
}
