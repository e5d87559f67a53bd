// Dates and times as people write them, and each way in which one can be read.
import { formatDay, isDay } from "../../values/temporal.ts";

export type DateOrder = "dmy" | "mdy" | "ymd";

export interface DateReadings {
  /** The timestamp under each order that makes a real day of it. */
  readings: Partial<Record<DateOrder, string>>;
  /** The text leaves no doubt about its order, and so says nothing about other values'. */
  plain: boolean;
  twoDigitYear: boolean;
}

const MONTHS = "january february march april may june july august september october november december".split(" ");
const CLOCK =
  /(?:^|[ ,T]+)(?:at )?(\d{1,2})((?::\d\d){1,2})(?:[.,](\d+))? ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$/i;

function clockOf([, hour, rest, fraction, half, zone = ""]: RegExpExecArray): string | undefined {
  if (half && (+hour! < 1 || +hour! > 12)) return undefined;
  const hours = half ? +hour! % 12 + (half.toLowerCase() === "p" ? 12 : 0) : +hour!;
  const offset = /^[a-z]/i.test(zone) ? "Z" : zone;
  return `${String(hours).padStart(2, "0")}${rest}${fraction ? `.${fraction}` : ""}${offset}`;
}

/** A time of day such as `2:30 PM`, in ISO form. */
export function timeReading(given: string): string | undefined {
  // pandas holds a time of day that came from MySQL as a span, and writes it in one of these ways.
  const text = given.replace(/^0 days /, "").replace(
    /^P0DT(\d\d?)H(\d\d?)M(\d\d?)(\.\d+)?S$/,
    (_, hour, minute, second, fraction = "") =>
      `${hour}:${minute.padStart(2, "0")}:${second.padStart(2, "0")}${fraction}`,
  );
  const match = text.length < 60 ? CLOCK.exec(text.replace(/\s/g, " ")) : null;
  return match?.index === 0 ? clockOf(match) : undefined;
}

/** Zero where the text is no month. */
function monthNumber(text: string, isName: boolean): number {
  if (isName) return MONTHS.findIndex((name) => name.startsWith(text)) + 1;
  return /^\d\d?$/.test(text) ? +text : 0;
}

/** Zero where the text is not two digits. */
function fullYear(text: string, centuryFrom: number): number {
  return /^\d\d$/.test(text) ? centuryFrom + (+text + 100 - centuryFrom % 100) % 100 : 0;
}

/** What a date as people write it comes to. A two-digit year is read as one of the hundred from `centuryFrom` on. */
export function dateReadings(given: string, centuryFrom: number): DateReadings {
  const none = { readings: {}, plain: false, twoDigitYear: false };
  const text = given.slice(0, 100).replace(/\s/g, " ");
  const timed = CLOCK.exec(text);
  const clock = timed ? clockOf(timed) : "";
  const date = text.slice(0, timed?.index).toLowerCase().replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /, "")
    .replace(/(?<=\d)(st|nd|rd|th)\b( of\b)?/, "");
  const parts = /^(\d{4})(\d\d)(\d\d)$/.exec(date)?.slice(1) ??
    date.split(/[-/., 年月日]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)/).filter(Boolean);
  if (parts.length !== 3 || clock === undefined) return none;
  const named = parts.findIndex((part) => part.length >= 3 && MONTHS.some((month) => month.startsWith(part)));
  const long = parts.findIndex((part) => /^\d{4}$/.test(part));
  const orders = (["dmy", "mdy", "ymd"] as const).filter((order) =>
    (named < 0 || order[named] === "m") && (long >= 0 ? order[long] === "y" : order !== "ymd" || named < 0)
  );
  const readings: DateReadings["readings"] = {};
  for (const order of orders) {
    const year = parts[order.indexOf("y")]!;
    const month = parts[order.indexOf("m")]!;
    const day = parts[order.indexOf("d")]!;
    const m = monthNumber(month, named >= 0);
    const y = long >= 0 ? +year : fullYear(year, centuryFrom);
    if (/^\d\d?$/.test(day) && isDay(y, m, +day)) readings[order] = `${formatDay(y, m, +day)} ${clock}`.trimEnd();
  }
  return { readings, plain: orders.length === 1, twoDigitYear: long < 0 };
}
