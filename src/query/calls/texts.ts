// Joining, replacing and cutting text.
import { badFilter, type Expr } from "../../filter/tree.ts";
import type { Dialect } from "../../sql/dialect.ts";
import { raw, type Sql, sql } from "../../sql/fragment.ts";
import { isNumeric, isTemporal, TEXT } from "../../values/types.ts";
import { inputText } from "../../values/write.ts";
import type { Term } from "../term.ts";
import type { Call } from "./call.ts";

/** Further than the end of any text. The sum of two fits in 32 bits. */
const FAR = 1_000_000_000;

function withoutLast(char: "0" | ".", text: Sql): Sql {
  return sql`TRIM(TRAILING '${raw(char)}' FROM ${text})`;
}

/** A server pads a computed decimal with more zeros than its scale. */
function decimalText(dialect: Dialect, { sql: number, type }: Term): Sql {
  const text = dialect.asText(number, type);
  if (type.scale === undefined || type.precision !== undefined) return text;
  const rounded = dialect.round(number, type.scale);
  return sql`CASE WHEN ${number} = ${rounded} THEN ${dialect.asText(rounded, type)} ELSE ${withoutLast("0", text)} END`;
}

function clockText(dialect: Dialect, { sql: time, type }: Term): Sql {
  const text = dialect.asText(time, type);
  const bare = type.zoned ? sql`REPLACE(${text}, '+00', '')` : text;
  const trimmed = sql`CASE WHEN ${bare} LIKE '%.%' THEN ${withoutLast(".", withoutLast("0", bare))} ELSE ${bare} END`;
  if (!type.zoned) return trimmed;
  return sql`CASE WHEN ${bare} LIKE '%:__' OR ${bare} LIKE '%.%' THEN ${
    dialect.concat([trimmed, raw("'+00'")])
  } ELSE ${text} END`;
}

/** A value as the text that a row shows for it, which is not always the engine's own. */
export function shownText(dialect: Dialect, term: Term): Sql {
  const { sql: value, type } = term;
  if (type.kind === "boolean") {
    const truth = dialect.uncollated(dialect.comparable(value, type));
    return sql`CASE WHEN ${truth} THEN 'true' WHEN NOT ${truth} THEN 'false' END`;
  }
  if (type.kind === "binary" && !type.view) {
    throw badFilter(`${type.name} is bytes, not text`, "describe lists each field's type.");
  }
  if (!isNumeric(type) && !isTemporal(type)) return dialect.asText(value, type);
  if (type.kind === "integer" && type.max !== undefined) return dialect.asText(dialect.uncollated(value), type);
  if (dialect.shownText) return dialect.shownText(value, type);
  const plain = { ...term, sql: dialect.uncollated(value) };
  // A server may compute a whole number as a decimal, with zeros after its point.
  if (type.kind === "integer") return dialect.asText(dialect.round(plain.sql, 0), type);
  if (type.kind === "decimal") return decimalText(dialect, plain);
  if (type.kind === "time" || type.kind === "timestamp") return clockText(dialect, plain);
  return dialect.asText(plain.sql, type);
}

async function textsOf({ dialect, binder }: Call, items: Expr[]): Promise<Sql[]> {
  const texts: Sql[] = [];
  for (const item of items) texts.push(shownText(dialect, await binder.shown(item)));
  return texts;
}

/** `||`, which is NULL if any part is. */
export async function joined(call: Call): Promise<Term> {
  if (call.items.length > 100) throw badFilter("|| cannot join more than 100 parts", "Put some of them in brackets.");
  return { sql: call.dialect.concat(await textsOf(call, call.items)), type: TEXT, nullable: true };
}

export async function concat(call: Call): Promise<Term> {
  const texts = (await textsOf(call, call.items)).map((text) => sql`COALESCE(${text}, '')`);
  return { sql: call.dialect.concat(texts), type: TEXT, nullable: false };
}

export async function replace(call: Call): Promise<Term> {
  const texts = await textsOf(call, call.items);
  const reconciled = call.dialect.reconcile(texts.map((text) => ({ sql: text, type: TEXT })));
  return { sql: call.dialect.replace(reconciled as [Sql, Sql, Sql]), type: TEXT, nullable: true };
}

function atLeast(least: number, number: Sql): Sql {
  return sql`CASE WHEN ${number} < ${raw(String(least))} THEN ${raw(String(least))} ELSE ${number} END`;
}

/** A position or a length, from `least` to {@link FAR}. A literal is known here, and gives simpler SQL. */
async function wholeArgument({ dialect, binder }: Call, expr: Expr, least: number): Promise<Sql | number> {
  const text = expr.kind === "literal" ? inputText(expr.value) : "";
  if (/^-?\d+$/.test(text)) return Math.min(Math.max(Number(text), least), FAR);
  const { sql: number, type } = await binder.shown(expr);
  if (type.kind !== "integer" && type.kind !== "any") {
    throw badFilter(`substr() needs whole numbers, not ${type.name}`, "Write it as in substr(name, 1, 3).");
  }
  const given = type.kind === "any" ? dialect.position(number) : dialect.uncollated(number);
  const far = raw(String(FAR));
  return dialect.position(sql`CASE WHEN ${given} > ${far} THEN ${far} ELSE ${atLeast(least, given)} END`);
}

function spelled(number: Sql | number): Sql {
  return typeof number === "number" ? raw(`(${number})`) : number;
}

/** Engines agree only on a start from 1 and a length from 0, so the rest is worked out in those terms. */
function cut(dialect: Dialect, text: Sql, [start, length]: [Sql | number, Sql | number | undefined]): Sql {
  if (typeof start === "number" && start > 0) {
    return sql`SUBSTR(${text}, ${spelled(start)}${length === undefined ? raw("") : sql`, ${spelled(length)}`})`;
  }
  const given = spelled(start);
  const first = sql`CASE WHEN ${given} < 0 THEN ${
    dialect.textFunction("length", text)
  } + ${given} + 1 ELSE ${given} END`;
  const head = length === undefined
    ? text
    : sql`SUBSTR(${text}, 1, ${atLeast(0, sql`${first} + ${spelled(length)} - 1`)})`;
  return sql`SUBSTR(${head}, ${atLeast(1, first)})`;
}

export async function substr(call: Call): Promise<Term> {
  const [subject, from, count] = call.items as [Expr, Expr, Expr?];
  const [text] = await textsOf(call, [subject]);
  const start = await wholeArgument(call, from, -FAR);
  const length = count && await wholeArgument(call, count, 0);
  return { sql: cut(call.dialect, text!, [start, length]), type: TEXT, nullable: true };
}
