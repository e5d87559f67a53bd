import type { Calendar, Unit } from "../../sql/calendar.ts";
import { raw, type Sql, sql, type Typed } from "../../sql/fragment.ts";

const TYPES: Record<string, string> = { date: "DATE", time: "TIME(6)", timestamp: "DATETIME(6)" };
const STARTS = {
  year: ["%Y-01-01", "DATE"],
  month: ["%Y-%m-01", "DATE"],
  hour: ["%Y-%m-%d %H:00:00", "DATETIME"],
  minute: ["%Y-%m-%d %H:%i:00", "DATETIME"],
  second: ["%Y-%m-%d %H:%i:%s", "DATETIME"],
} as const;

function moment({ sql: time, type }: Typed): Sql {
  if (type.kind === "time") {
    return sql`CASE WHEN ${time} >= TIME '00:00:00' AND ${time} < TIME '24:00:00' THEN ${time} END`;
  }
  if (!type.specials) return time;
  return sql`CASE WHEN YEAR(${time}) > 0 AND MONTH(${time}) > 0 AND DAYOFMONTH(${time}) > 0 THEN ${time} END`;
}

function trunc(unit: Unit, time: Sql): Sql {
  if (unit === "day") return sql`DATE(${time})`;
  if (unit === "week") return sql`(DATE(${time}) - INTERVAL WEEKDAY(${time}) DAY)`;
  if (unit === "quarter") return sql`(${trunc("year", time)} + INTERVAL (QUARTER(${time}) - 1) QUARTER)`;
  const [format, type] = STARTS[unit];
  return sql`CAST(DATE_FORMAT(${time}, '${raw(format)}') AS ${raw(type)})`;
}

export const CALENDAR: Calendar = {
  cast: (time, to) => sql`CAST(${time.sql} AS ${raw(TYPES[to.kind]!)})`,
  moment,
  part: (name, time) => name === "weekday" ? sql`(WEEKDAY(${time}) + 1)` : sql`${raw(name.toUpperCase())}(${time})`,
  trunc,
  daysBetween: (first, second) => sql`DATEDIFF(${second}, ${first})`,
  shift: (time, { amount, unit }) => sql`(${time.sql} + INTERVAL ${raw(`${amount} ${unit.toUpperCase()}`)})`,
};
