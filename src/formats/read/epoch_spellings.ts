// Dates that a program wrote as numbers, as pandas does in JSON.
import { badValue, quoted } from "../../base/errors.ts";
import { formatMoment } from "../../values/temporal.ts";
import { momentOfNumber, recentUnit, type TimeUnit } from "../../values/time_numbers.ts";
import type { Assume, EpochUnit } from "./conventions.ts";

const MILLISECONDS_A_DAY = 86_400_000;

export function isBareNumber(text: string): boolean {
  return /^-?\d{1,19}(?:\.\d{1,15})?$/.test(text);
}

function numberOf(text: string): number | bigint {
  return /\.\d*[1-9]/.test(text) ? Number(text) : BigInt(text.replace(/\..*/, ""));
}

/** The unit that a number shows by its size, if it shows one. */
export function unitShown(text: string): TimeUnit | undefined {
  const size = Math.abs(Number(text));
  // A birthday may be in any year, but one early in 1970 has the size of a recent time in seconds.
  if (size % MILLISECONDS_A_DAY === 0 && size < 1e13) return size >= 1e10 ? "milliseconds" : undefined;
  const unit = recentUnit(numberOf(text), false);
  // Any seven digits that start with 24 would pass for a Julian day.
  return unit === "julian" && !text.includes(".") ? undefined : unit;
}

/** The time in UTC that a number stands for. `shown` has the units that its column's numbers show. */
export function epochReading(
  text: string,
  { told, shown, assume }: { told?: EpochUnit; shown: ReadonlySet<TimeUnit>; assume: Assume },
): string {
  const unit = told ?? (shown.size === 1 ? [...shown][0] : undefined);
  const moment = unit && momentOfNumber(numberOf(text), unit);
  if (!moment) {
    const why = shown.size > 1 ? "its column counts in several units" : "nothing in its column says what it counts";
    throw badValue(
      text,
      told ? `does not fit --epoch ${told}` : `is a number, not a date, and ${why}`,
      "Write it as YYYY-MM-DD. If it counts from 1970, pass --epoch seconds or --epoch milliseconds.",
    );
  }
  const reading = formatMoment(moment);
  if (!told) assume("epoch", () => `numbers are read as ${unitName(unit)}, so ${quoted(text)} is ${reading}.`);
  return reading;
}

function unitName(unit: TimeUnit): string {
  if (unit === "digits") return "the digits of a date";
  if (unit === "ticks") return ".NET ticks";
  return unit.startsWith("julian") ? "Julian days" : `${unit} since 1970 in UTC`;
}
