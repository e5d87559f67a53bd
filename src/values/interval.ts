// Finds the parts of a PostgreSQL interval that its column would round or drop.
import { badValue } from "../base/errors.ts";
import { parseDecimal } from "./decimal.ts";
import { fractionKept } from "./temporal.ts";
import type { IntervalForm } from "./types.ts";

const SECOND = 1_000_000n;
const DAY = 86_400n * SECOND;
const MONTH = 30n * DAY;
const YEAR = 12n * MONTH;
const FIELDS = { year: YEAR, month: MONTH, day: DAY, hour: 3600n * SECOND, minute: 60n * SECOND, second: SECOND };

/** In microseconds, by the server's rule that a fraction of a month is of 30 days. */
const UNITS: [RegExp, bigint][] = [
  [/^(us|microsecon)/, 1n],
  [/^(ms|millisecon)/, 1000n],
  [/^mil/, 1000n * YEAR],
  [/^c/, 100n * YEAR],
  [/^dec/, 10n * YEAR],
  [/^y/, YEAR],
  [/^mon/, MONTH],
  [/^w/, 7n * DAY],
  [/^d/, DAY],
  [/^h/, FIELDS.hour],
  [/^m/, FIELDS.minute],
];

/** ISO 8601, a clock and SQL's years-months, all as numbers with units. */
function inWords(text: string): string {
  return text.toLowerCase()
    .replace(/^p(\d{4})(\d\d)(\d\d)(?=t|$)/, "p$1y$2m$3d")
    .replace(/^(p.*t)(\d\d)(\d\d)(\d\d(?:\.\d*)?)$/, "$1$2h$3m$4s")
    .replace(/^p(\d+)-(\d+)-([\d.]+)/, "p$1y$2m$3d")
    .replace(/^p([^t]*)t?/, (_, date: string) => `${date.replace("m", "mon")} `)
    .replace(/(\d+)-(\d+)/, "$1y $2mon")
    .replace(/([\d.]+)\s+(?=[-+]?\d+:)/, "$1d ")
    .replace(/(\d+):(\d+):([\d.]+)/, "$1h $2m $3s")
    .replace(/(\d+):(\d+\.\d*)/, "$1m $2s")
    .replace(/(\d+):(\d+)/, "$1h $2m");
}

/** What an amount of this unit must be a multiple of. Undefined where the column drops the unit whole. */
function stepOf(unit: bigint, { least, scale }: IntervalForm): bigint | undefined {
  const finest = least === "second" ? 10n ** BigInt(6 - scale) : FIELDS[least];
  if (unit >= YEAR) return finest > MONTH ? finest : MONTH;
  // Hours never carry into days, nor days into months.
  const dropped = (unit < DAY && finest >= DAY) || (unit < MONTH && finest >= MONTH);
  return dropped ? undefined : finest;
}

function isKept(number: string, word: string, form: IntervalForm): boolean {
  const amount = parseDecimal(number);
  if (!amount) return false;
  const unit = UNITS.find(([pattern]) => pattern.test(word))?.[1] ?? SECOND;
  const step = stepOf(unit, form);
  if (step === undefined) return amount.units === 0n;
  return (amount.units * unit) % (step * 10n ** BigInt(amount.scale)) === 0n;
}

export function exactInterval(given: string, form: IntervalForm, name: string): string {
  // COPY would read these two by the column's fields, and a parameter would not.
  const bare = form.least !== "second" && /(^|[a-z]\s+)[-+]?[\d.]+\s*$/i.test(given.trim());
  const text = bare ? `${given.trim()} ${form.least}` : given;
  if (form.minutesFirst && /(?<![\d:])\d+:\d+(?![\d:.])/.test(text)) {
    throw badValue(text, "could be hours and minutes, or minutes and seconds", "Write it as HH:MM:SS.");
  }
  const parts = [...inWords(text).matchAll(/((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)/g)];
  if (parts.every(([, number, word]) => isKept(number!, word!, form))) return text;
  const finest = form.least === "second" ? fractionKept(form.scale) : `whole ${form.least}s`;
  throw badValue(given, `is more precise than ${name} keeps`, `Give ${finest}, and years that come to whole months.`);
}
