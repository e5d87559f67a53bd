import { badValue } from "../base/errors.ts";
import { formatMoment, formatTime, fractionKept, inUtc, isDay, parseMoment, parseTime } from "./temporal.ts";
import type { Cell, ColumnType } from "./types.ts";

const ZERO = 48;
const PLAIN_DATE = /^\d{4}-\d\d-\d\d$/;
const PLAIN_TIMESTAMP = /^\d{4}-\d\d-\d\d (?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d$/;

function startsWithDay(text: string): boolean {
  const two = (at: number): number => (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO;
  return isDay(two(0) * 100 + two(2), two(5), two(8));
}

export function checkFraction(text: string, { scale = Infinity, name }: ColumnType): void {
  const fraction = /\.(\d*[1-9])/.exec(text.slice(0, 80))?.[1] ?? "";
  if (fraction.length <= scale) return;
  throw badValue(text, `is more precise than ${name} keeps`, `Give ${fractionKept(scale)}.`);
}

export function dateWriter(type: ColumnType): (text: string) => Cell {
  return (text) => {
    if ((PLAIN_DATE.test(text) && startsWithDay(text)) || type.specials?.test(text)) return text;
    const moment = parseMoment(text.trim());
    if (!moment) throw badValue(text, "is not a date", "Give a day that exists, as YYYY-MM-DD.");
    if (formatTime(moment) === "00:00:00" && !moment.offset) return moment.date;
    throw badValue(text, "has a time of day, which a date cannot keep", "Give the date alone, as YYYY-MM-DD.");
  };
}

export function timeWriter(type: ColumnType): (text: string) => Cell {
  return (text) => {
    checkFraction(text, type);
    const time = parseTime(text.trim());
    if (time) return formatTime(time);
    if (type.specials?.test(text)) return text;
    throw badValue(text, "is not a time", "Write it as HH:MM:SS.");
  };
}

export function timestampWriter(type: ColumnType): (text: string) => Cell {
  // Every session runs in UTC, so an instant is sent without its zone.
  return (text) => {
    if (PLAIN_TIMESTAMP.test(text) && startsWithDay(text)) return text;
    checkFraction(text, type);
    const moment = parseMoment(text.trim());
    if (!moment) {
      if (type.specials?.test(text)) return text.replace(/\+00$/, "");
      throw badValue(text, "is not a timestamp", "Give a day and a time that exist, as YYYY-MM-DD HH:MM:SS.");
    }
    // SQLite keeps the text itself, and a program that wrote a T or a zone will look for them again.
    if (type.dynamic && (moment.offset !== undefined || text.includes("T"))) return text.trim();
    if (type.zoned || moment.offset === undefined) return formatMoment(inUtc(moment));
    throw badValue(text, `has a time zone, which ${type.name} cannot keep`, "Give the time without a zone.");
  };
}
