// Dates and times are handled as their parts. A JS Date would lose microseconds and bring in the host's zone.

export interface Moment {
  /** `YYYY-MM-DD` */
  date: string;
  /** `HH:MM:SS` */
  time: string;
  /** Digits after the second's point, without trailing zeros. */
  fraction: string;
  /** Minutes east of UTC, where the text gave a zone. */
  offset?: number;
}

/** A move through the calendar, which is backwards if the amount is negative. */
export interface Step {
  amount: number;
  unit: "month" | "day" | "second";
}

const CLOCK = String.raw`(\d{1,2}):(\d\d)(?::(\d\d)(?:\.(\d+))?)?`;
const TIME = new RegExp(`^${CLOCK}$`);
const MOMENT = new RegExp(
  String.raw`^(\d{4})-(\d\d)-(\d\d)(?:[ T]${CLOCK} ?(?:(Z|UTC)|([-+])(\d\d)(?::?(\d\d))?)?)?$`,
);

function two(value: number | string): string {
  return String(value).padStart(2, "0");
}

export function isDay(year: number, month: number, day: number): boolean {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const last = month === 2 ? (leap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1);
  return year >= 1 && month >= 1 && month <= 12 && day >= 1 && day <= last;
}

export function formatDay(year: number, month: number, day: number): string {
  return `${String(year).padStart(4, "0")}-${two(month)}-${two(day)}`;
}

/** Days since 0000-03-01, a year that starts in March so that the leap day comes last. */
export function dayNumber(date: string): number {
  const [y, m, d] = date.split("-").map(Number) as [number, number, number];
  return daysTo(y, m, d);
}

/** The {@link dayNumber} of a year, a month and a day. */
export function daysTo(y: number, m: number, d: number): number {
  const year = m < 3 ? y - 1 : y;
  const leaps = Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
  return year * 365 + leaps + Math.floor((153 * ((m + 9) % 12) + 2) / 5) + d - 1;
}

export function dayOfNumber(days: number): string {
  let year = Math.floor(days / 365.2425) + 1;
  while (daysTo(year, 3, 1) > days) year--;
  const day = days - daysTo(year, 3, 1);
  const month = Math.floor((5 * day + 2) / 153);
  return formatDay(month > 9 ? year + 1 : year, ((month + 2) % 12) + 1, day - Math.floor((153 * month + 2) / 5) + 1);
}

export function formatClock(seconds: number): string {
  return `${two(Math.floor(seconds / 3600))}:${two(Math.floor(seconds / 60) % 60)}:${two(seconds % 60)}`;
}

export function secondsOf(time: string): number {
  return time.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
}

function clockOf([hour = "0", minute = "00", second = "00", fraction = ""]: (string | undefined)[]) {
  if (+hour > 23 || +minute > 59 || +second > 59) return undefined;
  return { time: `${two(hour)}:${minute}:${second}`, fraction: fraction.slice(0, 30).replace(/0+$/, "") };
}

export function parseTime(text: string): Pick<Moment, "time" | "fraction"> | undefined {
  const match = TIME.exec(text);
  return match ? clockOf(match.slice(1)) : undefined;
}

/** An ISO 8601 date, with or without a time and a zone. */
export function parseMoment(text: string): Moment | undefined {
  const match = MOMENT.exec(text);
  if (!match || !isDay(+match[1]!, +match[2]!, +match[3]!)) return undefined;
  const clock = clockOf(match.slice(4, 8));
  const [utc, sign, hours = "0", minutes = "0"] = match.slice(8);
  if (!clock || +hours > 15 || +minutes > 59) return undefined;
  const offset = utc || sign ? (+hours * 60 + +minutes) * (sign === "-" ? -1 : 1) : undefined;
  return { date: text.slice(0, 10), ...clock, offset };
}

function monthsLater(date: string, months: number): string {
  const [fromYear, fromMonth, fromDay] = date.split("-").map(Number) as [number, number, number];
  const count = fromYear * 12 + fromMonth - 1 + months;
  const year = Math.floor(count / 12);
  const month = count % 12 + 1;
  let day = fromDay;
  while (day > 28 && !isDay(year, month, day)) day--;
  return formatDay(year, month, day);
}

/** A day that the new month lacks becomes that month's last. */
export function shifted(moment: Moment, { amount, unit }: Step): Moment {
  if (unit === "month") return { ...moment, date: monthsLater(moment.date, amount) };
  const seconds = secondsOf(moment.time) + (unit === "day" ? amount * 86400 : amount);
  const days = Math.floor(seconds / 86400);
  const date = dayOfNumber(dayNumber(moment.date) + days);
  return { ...moment, date, time: formatClock(seconds - days * 86400) };
}

export function inUtc(moment: Moment): Moment {
  if (!moment.offset) return moment;
  return { ...shifted(moment, { amount: -moment.offset * 60, unit: "second" }), offset: 0 };
}

export function formatTime({ time, fraction }: Pick<Moment, "time" | "fraction">): string {
  return fraction ? `${time}.${fraction}` : time;
}

export function formatMoment(moment: Moment): string {
  return `${moment.date} ${formatTime(moment)}`;
}

/** How fine a time may be, for a hint. */
export function fractionKept(digits: number): string {
  if (digits === 0) return "no fraction of a second";
  return `at most ${digits} ${digits === 1 ? "digit" : "digits"} after the seconds`;
}

/** A time or timestamp without the zeros that pad its fraction. */
export function trimFraction(text: string): string {
  return text.endsWith("0") && text.includes(".") ? text.replace(/\.?0+$/, "") : text;
}
