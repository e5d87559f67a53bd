// Times that are stored as numbers. A number does not say what it counts, so its size and its column must.
import { atScale, formatDecimal, isInt64, parseDecimal, rescale } from "./decimal.ts";
import { formatClock, isDay, type Moment, parseMoment } from "./temporal.ts";

export type TimeUnit = "digits" | "julian day" | "julian" | keyof typeof COUNTS;

const SECOND = 1_000_000_000n;
const DAY = 86_400n * SECOND;
const YEAR_1 = -62_135_596_800n * SECOND;
const YEAR_1980 = 315_532_800n * SECOND;
const YEAR_2100 = 4_102_444_800n * SECOND;
const YEAR_10000 = 253_402_300_800n * SECOND;
const JULIAN_1970 = 2_440_587.5;
const DAY_MILLISECONDS = 86_400_000;

/** The digits of a second that each count keeps, and where it starts, in nanoseconds since 1970. */
const COUNTS = {
  seconds: { digits: 0, start: 0n },
  milliseconds: { digits: 3, start: 0n },
  microseconds: { digits: 6, start: 0n },
  ticks: { digits: 7, start: YEAR_1 },
  nanoseconds: { digits: 9, start: 0n },
} as const;
const NANOS_BY_DIGITS = Array.from({ length: 10 }, (_, digits) => 10n ** BigInt(9 - digits));
const UNITS = ["digits", "julian day", "julian", ...Object.keys(COUNTS)] as TimeUnit[];

function nanosOfMoment({ date, time, fraction }: Moment): bigint {
  return BigInt(Date.parse(`${date}T${time}Z`)) * 1_000_000n + BigInt(fraction.slice(0, 9).padEnd(9, "0"));
}

/** Spelling a day is most of the work, and rows that follow each other often share one. */
let lastDay = { days: NaN, date: "" };

function dateOfDays(days: number): string {
  if (days !== lastDay.days) lastDay = { days, date: new Date(days * DAY_MILLISECONDS).toISOString().slice(0, 10) };
  return lastDay.date;
}

function momentOfNanos(nanos: bigint): Moment {
  const rest = (nanos % SECOND + SECOND) % SECOND;
  const seconds = Number((nanos - rest) / SECOND);
  const days = Math.floor(seconds / 86_400);
  const fraction = rest === 0n ? "" : String(rest).padStart(9, "0").replace(/0+$/, "");
  return { date: dateOfDays(days), time: formatClock(seconds - days * 86_400), fraction };
}

/** `20260308` or `20260308023000`. */
function nanosOfDigits(number: number | bigint): bigint | undefined {
  const match = /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d))?$/.exec(String(number));
  if (!match || !isDay(+match[1]!, +match[2]!, +match[3]!)) return undefined;
  const moment = parseMoment(`${match.slice(1, 4).join("-")} ${match[4] ? match.slice(4).join(":") : "00:00"}`);
  return moment && nanosOfMoment(moment);
}

function uncheckedNanos(number: number | bigint, unit: TimeUnit): bigint | undefined {
  if (unit === "digits") return nanosOfDigits(number);
  if (unit === "julian day") return typeof number === "bigint" ? (number - 2_440_588n) * DAY : undefined;
  // A float holds a Julian day to the millisecond, which is how SQLite reads one too.
  if (unit === "julian") return BigInt(Math.round((Number(number) - JULIAN_1970) * DAY_MILLISECONDS)) * 1_000_000n;
  const { digits, start } = COUNTS[unit];
  if (typeof number === "bigint") return number * NANOS_BY_DIGITS[digits]! + start;
  const decimal = parseDecimal(String(number));
  return decimal && rescale(decimal, 9 - digits).units + start;
}

function nanosOf(number: number | bigint, unit: TimeUnit): bigint | undefined {
  const nanos = Math.abs(Number(number)) < 1e19 ? uncheckedNanos(number, unit) : undefined;
  return nanos !== undefined && nanos >= YEAR_1 && nanos < YEAR_10000 ? nanos : undefined;
}

function isRecent(nanos: bigint | undefined): boolean {
  return nanos !== undefined && nanos >= YEAR_1980 && nanos < YEAR_2100;
}

/** The unit in which a number falls between 1980 and 2100. A whole Julian number is a day only among `days`. */
export function recentUnit(number: number | bigint, days: boolean): TimeUnit | undefined {
  return UNITS.find((unit) => (days || unit !== "julian day") && isRecent(nanosOf(number, unit)));
}

/** The likeliest unit of a number that is recent in none. A small one could count anything. */
function unitBySize(number: number | bigint, days: boolean): TimeUnit | undefined {
  const size = Math.abs(Number(number));
  if (number > 2_000_000 && number < 3_000_000) return days && typeof number === "bigint" ? "julian day" : "julian";
  if (/^1[89]/.test(String(number)) && nanosOfDigits(number) !== undefined) return "digits";
  if (size < 1e7) return size === 0 ? "seconds" : undefined;
  if (size < 1e10) return "seconds";
  if (size < 2.6e14) return "milliseconds";
  if (size < 1e16) return "microseconds";
  return number > 5.9e17 && number < 7e17 ? "ticks" : "nanoseconds";
}

/** A number is in its column's `usual` unit, unless it is a recent time in another and not in that one. */
export function unitOf(number: number | bigint, usual: TimeUnit | undefined, days: boolean): TimeUnit | undefined {
  const nanos = usual && nanosOf(number, usual);
  if (nanos === undefined) return recentUnit(number, days) ?? unitBySize(number, days);
  // A birthday early in 1970, in milliseconds, has the size of a recent time in seconds.
  if (isRecent(nanos) || (nanos < YEAR_1980 && nanos % DAY === 0n && usual !== "seconds")) return usual;
  return recentUnit(number, days) ?? usual;
}

export function momentOfNumber(number: number | bigint, unit: TimeUnit): Moment | undefined {
  const nanos = nanosOf(number, unit);
  return nanos === undefined ? undefined : momentOfNanos(nanos);
}

/** The digits of a second that a unit keeps. */
export function digitsOfUnit(unit: TimeUnit): number {
  if (unit === "julian") return 3;
  return unit === "digits" || unit === "julian day" ? 0 : COUNTS[unit].digits;
}

/** The nearest number to a moment in UTC. The caller must check that it reads back the same. */
export function numberOfMoment(moment: Moment, unit: TimeUnit, withClock: boolean): number | bigint {
  if (unit === "digits") return BigInt((moment.date + (withClock ? moment.time : "")).replace(/\D/g, ""));
  const nanos = nanosOfMoment(moment);
  if (unit === "julian day") return nanos / DAY + 2_440_588n;
  if (unit === "julian") return (Number(nanos / 1_000_000n) + JULIAN_1970 * DAY_MILLISECONDS) / DAY_MILLISECONDS;
  const { digits, start } = COUNTS[unit];
  const text = atScale(formatDecimal({ units: nanos - start, scale: 9 - digits }), 0);
  return isInt64(text) ? BigInt(text) : Number(text);
}
