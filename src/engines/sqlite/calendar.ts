// Here a moment is text, `YYYY-MM-DD HH:MM:SS` and any fraction, however its column stores it.
import type { Calendar, TimePart, Unit } from "../../sql/calendar.ts";
import { raw, type Sql, sql, type Typed } from "../../sql/fragment.ts";
import type { Step } from "../../values/temporal.ts";
import type { ColumnType } from "../../values/types.ts";
import { typeSql } from "./meaning.ts";

/** Where each part starts in a moment, and its length. */
const PLACES = { year: "1, 4", month: "6, 2", day: "9, 2", hour: "12, 2", minute: "15, 2", second: "18, 2" };
/** How much of a moment each unit keeps, and what follows that. */
const STARTS = {
  year: [4, "-01-01"],
  month: [7, "-01"],
  day: [10, ""],
  hour: [13, ":00:00"],
  minute: [16, ":00"],
  second: [19, ""],
} as const;

function moment({ sql: time, type }: Typed): Sql {
  const meant = sql`rowlens_moment(${time}, ${typeSql(type)})`;
  if (!type.dynamic || type.kind === "time") return meant;
  // A plain cell stays in SQL. The modifier makes SQLite see that 30 February is not a day.
  const respelled = sql`${raw(type.kind === "date" ? "date" : "datetime")}(${time}, '+0 days')`;
  return sql`iif(${time} >= '0001-' AND ${respelled} = ${time}, datetime(${time}), ${meant})`;
}

function part(name: TimePart, time: Sql): Sql {
  if (name === "quarter") return sql`((${part("month", time)} + 2) / 3)`;
  if (name === "weekday") return sql`((strftime('%w', ${trunc("day", time)}) + 6) % 7 + 1)`;
  return sql`CAST(substr(${time}, ${raw(PLACES[name])}) AS INTEGER)`;
}

function trunc(unit: Unit, time: Sql): Sql {
  if (unit === "week") return sql`date(${trunc("day", time)}, (1 - ${part("weekday", time)}) || ' days')`;
  if (unit === "quarter") return sql`date(${trunc("year", time)}, (${part("quarter", time)} * 3 - 3) || ' months')`;
  const [length, rest] = STARTS[unit];
  return sql`(substr(${time}, 1, ${raw(String(length))}) || '${raw(rest)}')`;
}

function shift(time: Typed, step: Step, { kind }: ColumnType = time.type): Sql {
  return sql`rowlens_shifted(${time.sql}, ${typeSql(time.type)}, '${raw(JSON.stringify({ ...step, kind }))}')`;
}

export const CALENDAR: Calendar = {
  cast: (time, to) => shift(time, { amount: 0, unit: "day" }, to),
  moment,
  part,
  trunc,
  daysBetween: (first, second) =>
    sql`CAST(julianday(${trunc("day", second)}) - julianday(${trunc("day", first)}) AS INTEGER)`,
  shift,
};
