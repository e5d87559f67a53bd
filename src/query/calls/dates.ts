// The parts of a date or a time, the start of its month or other unit, and the days between two.
import { quoted } from "../../base/errors.ts";
import { badFilter, type Expr, type Literal } from "../../filter/tree.ts";
import { type Calendar, CLOCK_UNITS, DAY_UNITS, type TimePart, type Unit } from "../../sql/calendar.ts";
import { param, type Sql } from "../../sql/fragment.ts";
import { formatMoment, formatTime, inUtc, parseMoment, parseTime } from "../../values/temporal.ts";
import { type ColumnType, INTEGER, isTemporal } from "../../values/types.ts";
import { inputText } from "../../values/write.ts";
import type { Term } from "../term.ts";
import type { Call } from "./call.ts";

const DATE: ColumnType = { kind: "date", name: "date" };
const TIME: ColumnType = { kind: "time", name: "time" };
export const TIMESTAMP: ColumnType = { kind: "timestamp", name: "timestamp" };

function isClockUnit(name: string): boolean {
  return CLOCK_UNITS.some((unit) => unit === name);
}

/** A literal in the plain spelling of the type that it looks like. */
function plainLiteral({ value }: Literal, what: string): [string | null, ColumnType] {
  if (value === null) return [null, TIMESTAMP];
  const text = inputText(value).trim();
  const clock = parseTime(text);
  if (clock) return [formatTime({ ...clock, fraction: clock.fraction.slice(0, 6) }), TIME];
  const given = parseMoment(text);
  const moment = given && inUtc({ ...given, fraction: given.fraction.slice(0, 6) });
  if (!moment || !parseMoment(moment.date)) {
    throw badFilter(`${what} needs a date, not ${quoted(text)}`, "Write it as '2021-01-31' or '2021-01-31 14:30:00'.");
  }
  if (text === moment.date) return [text, DATE];
  return [formatMoment(moment), { ...TIMESTAMP, zoned: moment.offset !== undefined }];
}

export function timeLiteral(calendar: Calendar, literal: Literal, what: string): Term {
  const [cell, type] = plainLiteral(literal, what);
  return { sql: calendar.cast({ sql: param(cell), type }, type), type, nullable: cell === null };
}

/** An argument that has a date, or with `clock` a time of day alone. */
export async function timeArgument(
  { dialect, binder }: Call,
  expr: Expr,
  { what, clock = false }: { what: string; clock?: boolean },
): Promise<Term> {
  const term = expr.kind === "literal" ? timeLiteral(await dialect.calendar(), expr, what) : await binder.shown(expr);
  const { kind, name, dynamic } = term.type;
  if (kind === "time" && !clock) {
    throw badFilter(`${what} needs a date, not a time of day`, "A time of day has hour(), minute() and second().");
  }
  // An engine that has no types for times often keeps them in columns of text.
  if (isTemporal(term.type) || (dynamic && (kind === "text" || kind === "any"))) return term;
  const hint =
    "describe lists each field's type. To convert a value in the engine's own SQL, use --where-sql or query.";
  throw badFilter(`${what} needs a date or a timestamp, not ${name}`, hint);
}

export function timePart(name: TimePart): (call: Call) => Promise<Term> {
  return async (call) => {
    const calendar = await call.dialect.calendar();
    const time = await timeArgument(call, call.items[0]!, { what: `${name}()`, clock: isClockUnit(name) });
    return { sql: calendar.part(name, calendar.moment(time)), type: INTEGER, nullable: true };
  };
}

async function startOf(call: Call, unit: Unit, what: string): Promise<Term> {
  const calendar = await call.dialect.calendar();
  const time = await timeArgument(call, call.items[0]!, { what });
  const type = isClockUnit(unit) ? { ...TIMESTAMP, zoned: time.type.zoned } : DATE;
  return { sql: calendar.trunc(unit, calendar.moment(time)), type, nullable: true };
}

export function date(call: Call): Promise<Term> {
  return startOf(call, "day", "date()");
}

export function trunc(call: Call): Promise<Term> {
  const given = call.items[1]!;
  const name = given.kind === "literal" ? inputText(given.value).toLowerCase() : "";
  const units = [...DAY_UNITS, ...CLOCK_UNITS];
  const unit = units.find((unit) => unit === name || `${unit}s` === name);
  if (unit) return startOf(call, unit, "trunc()");
  throw badFilter(
    "trunc() takes a date and then a unit",
    `Write it as in trunc(x, 'month'). The units are ${units.join(", ")}. For a number, use round().`,
  );
}

export async function daysBetween(call: Call): Promise<Term> {
  const calendar = await call.dialect.calendar();
  const moments: Sql[] = [];
  for (const item of call.items) {
    moments.push(calendar.moment(await timeArgument(call, item, { what: "days_between()" })));
  }
  return { sql: calendar.daysBetween(moments[0]!, moments[1]!), type: INTEGER, nullable: true };
}
