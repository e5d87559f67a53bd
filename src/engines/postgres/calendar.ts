import { type Calendar, CLOCK_UNITS } from "../../sql/calendar.ts";
import { raw, type Sql, sql, type Typed } from "../../sql/fragment.ts";
import type { ColumnType } from "../../values/types.ts";

function cast(time: Sql, { kind, zoned }: ColumnType): Sql {
  return sql`CAST(${time} AS ${raw(zoned ? "timestamptz" : kind)})`;
}

function moment({ sql: time, type }: Typed): Sql {
  if (type.kind === "time") return sql`NULLIF(${time}, TIME '24:00:00')`;
  const value = type.kind === "date" ? sql`CAST(${time} AS timestamp)` : time;
  if (!type.specials) return value;
  return sql`CASE WHEN ${time} >= '0001-01-01' AND ${time} < '10000-01-01' THEN ${value} END`;
}

export const CALENDAR: Calendar = {
  cast: (time, to) => cast(time.sql, to),
  moment,
  part: (name, time) => sql`CAST(FLOOR(date_part('${raw(name === "weekday" ? "isodow" : name)}', ${time})) AS integer)`,
  trunc(unit, time) {
    const start = sql`date_trunc('${raw(unit)}', ${time})`;
    return CLOCK_UNITS.some((name) => name === unit) ? start : sql`CAST(${start} AS date)`;
  },
  daysBetween: (first, second) => sql`(CAST(${second} AS date) - CAST(${first} AS date))`,
  shift(time, { amount, unit }) {
    // Before version 15, a field of an interval has 32 bits.
    const step = unit === "second" ? `${Math.trunc(amount / 3600)} hour ${amount % 3600}` : amount;
    return cast(sql`${time.sql} + INTERVAL '${raw(`${step} ${unit}`)}'`, time.type);
  },
};
