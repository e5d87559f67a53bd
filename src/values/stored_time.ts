// What a cell means in a date or time column that takes anything, and how such a column spells a time.
import { isInt64 } from "./decimal.ts";
import { formatMoment, formatTime, inUtc, type Moment } from "./temporal.ts";
import { digitsOfUnit, momentOfNumber, numberOfMoment, recentUnit, type TimeUnit, unitOf } from "./time_numbers.ts";
import { NO_DAY, readTimeText, type TimeLayout, writeTimeText } from "./time_texts.ts";
import type { Cell, ColumnType, Kind, NumberWay, TimeWay } from "./types.ts";

/** All of a type that decides what its cells mean. */
export type TimeType = Pick<ColumnType, "kind" | "storage">;

export interface StoredTime {
  moment: Moment;
  way: TimeWay;
}

/** The days that programs put in front of a time of day. */
const DUMMY_DAYS = [NO_DAY, "2000-01-01", "1900-01-01", "1899-12-30", "0001-01-01"];
const DAY_SECONDS = 86_400;

export function isNumberWay(way: TimeWay | undefined): way is NumberWay {
  return way !== undefined && "unit" in way;
}

/** SQLite stores text that spells a number as that number. */
export function numberIn(cell: Cell): number | bigint | undefined {
  if (typeof cell === "bigint") return cell;
  if (typeof cell === "number") return Number.isSafeInteger(cell) ? BigInt(cell) : cell;
  if (typeof cell !== "string" || !/^-?\d+(\.\d+)?$/.test(cell)) return undefined;
  return isInt64(cell) ? BigInt(cell) : numberIn(Number(cell));
}

function unitIn(number: number | bigint, { kind, storage }: TimeType): TimeUnit | undefined {
  const usual = storage?.times?.find(isNumberWay)?.unit;
  const size = Math.abs(Number(number));
  if (kind !== "time" || size > DAY_SECONDS * 1000) return unitOf(number, usual, kind === "date");
  return usual ?? (size > DAY_SECONDS ? "milliseconds" : "seconds");
}

function readNumber(number: number | bigint, type: TimeType): StoredTime | undefined {
  const unit = unitIn(number, type);
  const moment = unit && momentOfNumber(number, unit);
  if (!unit || !moment) return undefined;
  const fine = unit === "digits" ? number > 1e8 : unit !== "julian" && typeof number === "number";
  return { moment, way: { unit, fine } };
}

export function readStoredTime(cell: Cell, type: TimeType): StoredTime | undefined {
  const number = numberIn(cell);
  if (number !== undefined) return readNumber(number, type);
  const reading = typeof cell === "string" ? readTimeText(cell) : undefined;
  if (!reading || (reading.layout.dash === "" && type.kind !== "time")) return undefined;
  const { moment, layout } = reading;
  const dummy = type.kind === "time" && layout.dash !== "" && DUMMY_DAYS.includes(moment.date);
  return { moment, way: dummy ? { ...layout, day: moment.date } : layout };
}

export function isMidnight(moment: Moment): boolean {
  return formatTime(moment) === "00:00:00";
}

/** Text that is equal for equal times, and sorts as they do. It is the usual spelling of the kind, where that fits. */
export function plainTime(given: Moment, kind: Kind): string {
  const moment = inUtc(given);
  if (kind === "time" && DUMMY_DAYS.includes(given.date)) return formatTime(moment);
  return kind === "date" && isMidnight(moment) ? moment.date : formatMoment(moment);
}

/** The {@link plainTime} of a cell, if it is a time. */
export function timeMeant(cell: Cell, type: TimeType): string | undefined {
  const stored = readStoredTime(cell, type);
  return stored && plainTime(stored.moment, type.kind);
}

export function sameWay(a: TimeWay, b: TimeWay): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** Whether a text is spelled as some of its column's own cells are. */
export function isInOwnWay(text: string, type: TimeType): boolean {
  const ways = type.storage?.times;
  const time = ways && readStoredTime(text, type);
  return time !== undefined && ways!.some((way) => sameWay(way, time.way));
}

/** Equal for ways that differ only in how fine they are, as those of one program do. */
function familyOf(way: TimeWay): string {
  return isNumberWay(way) ? way.unit : JSON.stringify({ ...way, digits: 0 });
}

/** The ways of the program that wrote most of a column. */
function usualWays({ storage }: TimeType): TimeWay[] {
  const ways = storage?.times ?? [];
  return ways.filter((way) => familyOf(way) === familyOf(ways[0]!));
}

/** Fractions are padded where they all have one length, and left out of a whole second where some are. */
function paddedDigits(moment: Moment, layouts: readonly TimeLayout[]): number {
  const lengths = layouts.map(({ digits }) => digits).filter((digits) => digits > 0);
  if (lengths.length < layouts.length && !moment.fraction) return 0;
  return lengths.length === 1 ? lengths[0]! : 0;
}

/** A moment in one way, unless it would then mean another. */
export function spellInWay(given: Moment, way: TimeWay, type: TimeType): Cell | undefined {
  const dayless = type.kind === "time" && DUMMY_DAYS.includes(given.date);
  const moment = dayless ? { ...given, date: (!isNumberWay(way) && way.day) || NO_DAY } : given;
  const cell = isNumberWay(way) ? numberOfMoment(inUtc(moment), way.unit, way.fine) : writeTimeText(moment, way);
  if (cell === undefined || timeMeant(cell, type) !== plainTime(given, type.kind)) return undefined;
  const fits = !isNumberWay(way) || way.fine || way.unit === "julian" || typeof cell === "bigint";
  return fits ? cell : undefined;
}

/** A moment as its column would have it, if the column has a way and that can hold it. */
export function spellTime(moment: Moment, type: TimeType): Cell | undefined {
  const ways = usualWays(type);
  const [first] = ways;
  if (!first) return undefined;
  if (isNumberWay(first)) {
    return spellInWay(moment, { ...first, fine: ways.some((way) => isNumberWay(way) && way.fine) }, type);
  }
  return spellInWay(moment, { ...first, digits: paddedDigits(moment, ways as TimeLayout[]) }, type);
}

/** The most digits of a second that a column's usual ways have. */
export function digitsKept(type: TimeType): number {
  const digitsOf = (way: TimeWay): number => {
    if (!isNumberWay(way)) return way.digits;
    return way.fine && way.unit === "seconds" ? 6 : digitsOfUnit(way.unit);
  };
  return Math.max(0, ...usualWays(type).map(digitsOf));
}

function commonestFirst<T>(items: readonly T[], idOf: (item: T) => string): T[][] {
  return [...Map.groupBy(items, idOf).values()].sort((a, b) => b.length - a.length);
}

/** The unit of the largest number, since early 1970 in a fine unit looks like a recent time in a coarse one. */
function usualUnit(cells: readonly Cell[], kind: Kind): TimeUnit | undefined {
  const numbers = cells.flatMap((cell) => numberIn(cell) || []);
  const [largest] = numbers.toSorted((a, b) => Math.abs(Number(b)) - Math.abs(Number(a)));
  if (largest === undefined) return undefined;
  if (kind === "time") return unitIn(largest, { kind });
  const recent = numbers.flatMap((number) => recentUnit(number, kind === "date") ?? []);
  // The last day that .NET has is a recent time in nanoseconds.
  if (commonestFirst(recent, String)[0]?.[0] === "ticks") return "ticks";
  const unit = unitOf(largest, undefined, kind === "date");
  // Beside a fraction, a whole Julian number is noon.
  return unit === "julian day" && recent.includes("julian") ? "julian" : unit;
}

/** The times among some cells of a column. Zero stands for "never" in columns of any way, so it is left out. */
export function timesAmong(cells: readonly Cell[], kind: Kind): StoredTime[] {
  const unit = usualUnit(cells, kind);
  const type: TimeType = { kind, storage: { times: unit && [{ unit, fine: false }] } };
  return cells.flatMap((cell) => numberIn(cell) === 0n ? [] : readStoredTime(cell, type) ?? []);
}

/** rowlens writes fractions of any length in its own layout, so only a zero at the end shows that they are padded. */
function waysInFamily(times: readonly StoredTime[]): TimeWay[] {
  const padded = times.some(({ moment, way }) => !isNumberWay(way) && way.digits > moment.fraction.length);
  const isOurs = (way: TimeLayout): boolean => way.zone === "" && way.gap !== "T";
  const ways = times.map(({ way }) => !padded && !isNumberWay(way) && isOurs(way) ? { ...way, digits: 0 } : way);
  return [...new Set(ways.map((way) => JSON.stringify(way)))].sort().map((text) => JSON.parse(text) as TimeWay);
}

/** Each way that these times have, starting with those of the commonest family. A tie goes to the earlier time. */
export function waysOf(times: readonly StoredTime[]): TimeWay[] {
  return commonestFirst(times, ({ way }) => familyOf(way)).flatMap(waysInFamily);
}
