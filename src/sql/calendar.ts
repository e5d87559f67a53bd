// What each engine must spell for the date functions. Sessions are in UTC, so a zoned time is too.
import type { Step } from "../values/temporal.ts";
import type { ColumnType } from "../values/types.ts";
import type { Sql, Typed } from "./fragment.ts";

export const DAY_UNITS = ["year", "quarter", "month", "week", "day"] as const;
export const CLOCK_UNITS = ["hour", "minute", "second"] as const;

export type Unit = typeof DAY_UNITS[number] | typeof CLOCK_UNITS[number];
export type TimePart = Exclude<Unit, "week"> | "weekday";

export interface Calendar {
  /** A date, a time, or a bound value that plainly spells one, in another of those types. */
  cast(time: Typed, to: ColumnType): Sql;
  /**
   * The time in the form that `part`, `trunc` and `daysBetween` take. It is NULL unless it is in the years 1 to 9999,
   * or is a time of day.
   */
  moment(time: Typed): Sql;
  /** A whole number. Monday is 1, and Sunday is 7. */
  part(name: TimePart, moment: Sql): Sql;
  /** The start of the unit: a date for one of {@link DAY_UNITS}, and otherwise a timestamp. */
  trunc(unit: Unit, moment: Sql): Sql;
  /** The second's date minus the first's. */
  daysBetween(first: Sql, second: Sql): Sql;
  /** The time after a step, in the same type. It is only used where both are in the years 1 to 9999. */
  shift(time: Typed, step: Step): Sql;
}
