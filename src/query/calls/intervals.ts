// A date or a timestamp, plus or minus an interval.
import { quoted } from "../../base/errors.ts";
import { badFilter, type Expr } from "../../filter/tree.ts";
import type { Calendar } from "../../sql/calendar.ts";
import { raw, type Sql, sql } from "../../sql/fragment.ts";
import { formatMoment, type Moment, shifted, type Step } from "../../values/temporal.ts";
import type { ColumnType } from "../../values/types.ts";
import { inputText } from "../../values/write.ts";
import type { Term } from "../term.ts";
import type { Call } from "./call.ts";
import { timeArgument, TIMESTAMP } from "./dates.ts";

const UNITS = new Map<string, Step>([
  ["year", { amount: 12, unit: "month" }],
  ["quarter", { amount: 3, unit: "month" }],
  ["month", { amount: 1, unit: "month" }],
  ["week", { amount: 7, unit: "day" }],
  ["day", { amount: 1, unit: "day" }],
  ["hour", { amount: 3600, unit: "second" }],
  ["minute", { amount: 60, unit: "second" }],
  ["second", { amount: 1, unit: "second" }],
]);
/** A thousand years in each unit, in the order that steps are taken. */
const LONGEST = new Map<Step["unit"], number>([["month", 12_000], ["day", 366_000], ["second", 366_000 * 86_400]]);
const PIECE = /([-+]?\d+) *([a-z]+?)s?(?: +|$)/gy;
const FIRST: Moment = { date: "0001-01-01", time: "00:00:00", fraction: "" };
const LAST: Moment = { date: "9999-12-31", time: "23:59:59", fraction: "999999" };
const HINT = `Write it as in x - interval '7 days' or '1 year 6 months', with whole numbers of: ${
  [...UNITS.keys()].join(", ")
}.`;

function piecesOf(items: Expr[]): Step[] {
  const texts = items.map((item) => item.kind === "literal" ? inputText(item.value) : "…");
  const text = texts.join(" ").trim().toLowerCase();
  const pieces = [...text.matchAll(PIECE)];
  const whole = text !== "" && pieces.map(([piece]) => piece).join("") === text;
  if (!whole || pieces.some(([, , name]) => !UNITS.has(name!))) {
    throw badFilter(`${quoted(text)} is not an interval`, HINT);
  }
  return pieces.map(([, count, name]) => {
    const { amount, unit } = UNITS.get(name!)!;
    return { amount: amount * Number(count), unit };
  });
}

function stepsOf(items: Expr[], sign: number): Step[] {
  const pieces = Map.groupBy(piecesOf(items), ({ unit }) => unit);
  return [...LONGEST].filter(([unit]) => pieces.has(unit)).map(([unit, longest]) => {
    const amount = pieces.get(unit)!.reduce((sum, piece) => sum + piece.amount, 0);
    if (Math.abs(amount) <= longest) return { amount: amount * sign, unit };
    throw badFilter("an interval is longer than 1000 years", "Compare with a date, as in x < '9999-01-01'.");
  });
}

/** Tests that a step from a moment ends in the years 1 to 9999. Past them, each engine goes its own way. */
function staysInRange(moment: Sql, step: Step): Sql {
  const back = { ...step, amount: -step.amount };
  if (step.amount < 0) return sql`${moment} >= '${raw(formatMoment(shifted(FIRST, back)))}'`;
  return sql`${moment} <= '${raw(formatMoment(shifted(LAST, back)))}'`;
}

/** What has no answer stays as it is, so that `--set` keeps a mark such as infinity or 9999-12-31. */
function afterStep(calendar: Calendar, time: Term, step: Step): Term {
  const { kind, zoned, specials, dynamic } = time.type;
  const stays = kind === "timestamp" || (kind === "date" && step.unit !== "second");
  const type: ColumnType = { ...stays ? { kind, name: kind } : TIMESTAMP, zoned, specials, dynamic };
  const start = { sql: stays ? time.sql : calendar.cast(time, type), type: stays ? time.type : type };
  const possible = staysInRange(calendar.moment(time), step);
  return { ...time, sql: sql`CASE WHEN ${possible} THEN ${calendar.shift(start, step)} ELSE ${start.sql} END`, type };
}

export function shift(sign: 1 | -1): (call: Call) => Promise<Term> {
  return async (call) => {
    const [subject, ...interval] = call.items;
    const steps = stepsOf(interval, sign);
    const calendar = await call.dialect.calendar();
    const time = await timeArgument(call, subject!, { what: "an interval" });
    return steps.reduce((earlier, step) => afterStep(calendar, earlier, step), time);
  };
}

export function strayInterval(): never {
  throw badFilter("an interval can only be added to a date, or taken from one", HINT);
}
