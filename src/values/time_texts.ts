// Times that are stored as text, and the layouts that programs give them.
import { formatClock, inUtc, type Moment, parseMoment } from "./temporal.ts";

export interface TimeLayout {
  /** Between the parts of the date: `-` or `/`, or nothing where there is no date, or `names` for English months. */
  dash: string;
  /** Between the date and the time. */
  gap: string;
  /** How many of hours, minutes and seconds there are. */
  parts: number;
  /** Digits after the second's point. */
  digits: number;
  /** How UTC is spelled, such as `Z` or ` +00:00`. */
  zone: string;
}

/** The day of a time that has none. */
export const NO_DAY = "1970-01-01";

const DAY = String.raw`(\d{4}([-/])\d\d\2\d\d)`;
const CLOCK = String.raw`(\d{1,2}:\d\d(:\d\d)?)(?:\.(\d+))?`;
/** Go adds the zone's name, and then the reading of its monotonic clock. */
const ZONE = String.raw`( ?)(?:(Z|UTC)|([-+]\d\d(?::?\d\d)?)( [-+\w]+)?(?: m=[-+][\d.]+)?)`;
const TEXT = new RegExp(`^${DAY}?(?:(^|[ T])${CLOCK}(?:${ZONE})?)?$`);
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
/** RFC 2822, and what JavaScript makes of a Date. */
const ENGLISH =
  /^(?:\w{3},? )?(?:(\d\d?) (\w{3})|(\w{3}) (\d\d)) (\d{4}) ([\d:]+) (?:GMT|UTC)?([-+]\d{4})?(?: \(.*\))?$/;

type Reading = { moment: Moment; layout: TimeLayout };

function readEnglish(text: string): Reading | undefined {
  const match = ENGLISH.exec(text);
  if (!match) return undefined;
  const [, dayFirst, monthSecond, monthFirst, daySecond, year, clock, offset = "Z"] = match;
  const month = String(MONTHS.indexOf(monthSecond ?? monthFirst!) + 1).padStart(2, "0");
  const day = (dayFirst ?? daySecond!).padStart(2, "0");
  const moment = parseMoment(`${year}-${month}-${day} ${clock}${offset}`);
  return moment && { moment, layout: { dash: "names", gap: " ", parts: 3, digits: 0, zone: " GMT" } };
}

export function readTimeText(text: string): Reading | undefined {
  const match = text === "" ? null : TEXT.exec(text);
  if (!match) return readEnglish(text);
  const [, date = NO_DAY, dash = "", gap = "", clock, seconds, fraction = "", space = "", utc, offset, name] = match;
  const time = clock === undefined ? "" : ` ${clock}${fraction && "."}${fraction}${utc ?? offset ?? ""}`;
  const moment = parseMoment(date.replaceAll("/", "-") + time);
  const zone = utc ?? offset?.replace("-", "+").replace(/\d/g, "0") ?? "";
  const clockParts = seconds ? 3 : 2;
  const parts = clock === undefined ? 0 : clockParts;
  const layout = { dash, gap, parts, digits: fraction.length, zone: space + zone + (name ? " UTC" : "") };
  return moment && { moment, layout };
}

/** A layout with a plain offset keeps the moment's own. Any other is in UTC. */
function zoned(moment: Moment, zone: string): { moment: Moment; zone: string } {
  if (!moment.offset || !/\+00:?00$/.test(zone)) return { moment: inUtc(moment), zone };
  const offset = (moment.offset < 0 ? "-" : "+") + formatClock(Math.abs(moment.offset) * 60).slice(0, 5);
  return { moment, zone: zone.replace(/\+.*/, zone.includes(":") ? offset : offset.replace(":", "")) };
}

/** A moment in a layout, which grows where it would drop a digit. English is read, but not written. */
export function writeTimeText(given: Moment, layout: TimeLayout): string | undefined {
  if (layout.dash === "names") return undefined;
  const { moment: { date, time, fraction }, zone } = zoned(given, layout.zone);
  const day = layout.dash && date.replaceAll("-", layout.dash);
  if (layout.parts === 0 && time === "00:00:00" && !fraction) return day;
  const digits = fraction.padEnd(layout.digits, "0");
  const clock = layout.parts === 2 && time.endsWith(":00") && !digits ? time.slice(0, 5) : time;
  return `${day}${day && (layout.gap || " ")}${clock}${digits && "."}${digits}${zone}`;
}
