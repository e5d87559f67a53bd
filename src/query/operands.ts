// Literals have no type of their own: each takes the type of what it is compared or computed with.
import { hasCode } from "../base/errors.ts";
import { Json } from "../base/json.ts";
import { badFilter, type Literal } from "../filter/tree.ts";
import type { Dialect, Pattern } from "../sql/dialect.ts";
import { FALSE, raw, type Sql } from "../sql/fragment.ts";
import { atScale, formatDecimal, isInt64, parseDecimal, shortInteger } from "../values/decimal.ts";
import { ANY, BOOLEAN, type Cell, type ColumnType, DECIMAL, INTEGER, TEXT } from "../values/types.ts";
import { inputText, unbounded, writerFor } from "../values/write.ts";
import type { Term } from "./term.ts";

function numberText(value: unknown): string | undefined {
  const decimal = parseDecimal(inputText(value).trim());
  return decimal && formatDecimal(decimal);
}

/** The type of a literal that stands alone. With `numeric`, text that spells a number is that number. */
export function naturalType({ value }: Literal, { numeric = false } = {}): ColumnType {
  if (value === null) return ANY;
  if (typeof value === "boolean") return BOOLEAN;
  const number = numeric || typeof value !== "string" && !(value instanceof Json && value.text.startsWith('"'));
  const text = number ? numberText(value) : undefined;
  if (text === undefined) return TEXT;
  return text.includes(".") ? { ...DECIMAL, scale: text.split(".")[1]!.length } : INTEGER;
}

/** The type in which a literal is compared with an expression of this type. */
function comparedAs(type: ColumnType, literal: Literal): ColumnType {
  if (type.kind === "date" && /\d:\d/.test(inputText(literal.value))) {
    return { ...unbounded(type), kind: "timestamp", name: "timestamp" };
  }
  if (type.kind !== "integer" || !Number.isNaN(shortInteger(inputText(literal.value)))) return unbounded(type);
  const text = atScale(numberText(literal.value) ?? "0", 0);
  // Engines differ on what a fraction or a huge number means beside an integer, but not beside a decimal.
  const exact = !text.includes(".") && (!type.dynamic || isInt64(text));
  return exact ? unbounded(type) : DECIMAL;
}

/** A literal as a bound value beside an expression of this type. */
export function literalTerm(dialect: Dialect, literal: Literal, beside: ColumnType): Term {
  if (literal.value === null) return { sql: raw("NULL"), type: beside, nullable: true };
  const type = comparedAs(beside, literal);
  return { sql: dialect.operand(literalCell(literal, type), type), type, nullable: false };
}

function literalCell({ value, textual }: Literal, type: ColumnType): Cell {
  try {
    return writerFor(type, textual)(value);
  } catch (error) {
    // A float column holds only the nearest float to any number, so that is what it is compared with.
    const number = type.kind === "float" && hasCode(error, "bad_value") ? Number(numberText(value)) : NaN;
    if (!Number.isFinite(type.single ? Math.fround(number) : number)) throw error;
    return type.single ? Math.fround(number) : number;
  }
}

/** Text that was typed for an untyped column may be stored there as text or as a number. */
export function readingsOf(literal: Literal, beside: ColumnType): Literal[] {
  const { value, textual } = literal;
  const number = beside.kind === "any" && textual && typeof value === "string" &&
    /^-?(0|[1-9]\d{0,17})(\.\d{1,15})?$/.test(value);
  return number && (value.length < 17 || !value.includes("."))
    ? [literal, { ...literal, value: new Json(value) }]
    : [literal];
}

/** Parses a LIKE pattern, in which a backslash makes `%`, `_` or itself plain. */
export function parsePattern(value: unknown): Pattern {
  if (value === null) throw badFilter("a LIKE pattern cannot be NULL", "To find NULL, use IS NULL.");
  const text = String(writerFor({ ...TEXT, noNul: true })(value));
  return [...text.matchAll(/\\([\\%_])|(%+|_)|[^\\%_]+|\\/g)].map(([whole, escaped, wildcard]) =>
    wildcard ? { wildcard: wildcard[0] as "%" | "_" } : { text: escaped ?? whole }
  );
}

/** Equality with any of the values. */
export function amongSql(dialect: Dialect, subject: Term, values: readonly Term[]): Sql {
  if (values.length === 0) return FALSE;
  const comparable = ({ sql, type }: Term): Sql => dialect.comparable(sql, type);
  return dialect.among(comparable(subject), values.map(comparable), subject.type);
}
