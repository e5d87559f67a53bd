// A column takes any value, so each row is tested for one of the kind that its type promises.
import { type Adjustment, type Assigner, type Assignment, isExactNumber } from "../../sql/assigner.ts";
import { param, raw, type Sql, sql, type Typed } from "../../sql/fragment.ts";
import { rescale } from "../../values/decimal.ts";
import { type Cell, isNumeric, isTemporal } from "../../values/types.ts";

function assign(column: Typed, value: Sql, fits?: Sql): Assignment {
  return { value, differs: sql`(${column.sql} COLLATE BINARY IS NOT (${value}))`, fits };
}

/** Another spelling of a boolean may be just what was typed, and is then kept. */
function isPlainTruth(value: Sql): Sql {
  return sql`((${value}) IN (0, 1)) IS NOT FALSE`;
}

function constant(column: Typed, cell: Exclude<Cell, null>, typed: string): Assignment | undefined {
  const { type } = column;
  const value = param(cell);
  if (isNumeric(type)) return Number.isFinite(Number(cell)) ? assign(column, value) : undefined;
  if (type.kind === "boolean") {
    return cell === 0 || cell === 1 ? assign(column, value, isPlainTruth(column.sql)) : undefined;
  }
  if (typeof cell !== "string" || type.view) return undefined;
  // Bytes, and text that is not UTF-8, are shown as such text too.
  if (type.kind === "text") return /^\\x|\uFFFD/.test(cell) ? undefined : assign(column, value);
  // A row that has the time just as it was typed keeps that spelling.
  return isTemporal(type) && cell === typed ? assign(column, value) : undefined;
}

/** Below this, sums and products of whole floats are exact, and a quotient is a half only if it truly is. */
const MOST_UNITS = 1e12;

/**
 * Exact decimal arithmetic calls JavaScript for each row. This counts in cents, or whatever the last digit is, and
 * leaves to `slow` only a row whose value is too long for that.
 */
function adjusted({ column, operator, by }: Adjustment, { scale, slow }: { scale: number; slow: Sql }): Sql {
  const ownScale = column.type.scale ?? 0;
  const isProduct = operator === "*";
  const inScale = isProduct ? ownScale : Math.max(ownScale, by.scale);
  const outScale = isProduct ? ownScale + by.scale : inScale;
  const amount = Number(isProduct ? by.units : rescale(by, inScale).units);
  if (Math.max(outScale, scale) > 10 || Math.abs(amount) >= MOST_UNITS / 2) return slow;
  const power = (digits: number): Sql => raw(`${10 ** digits}.0`);
  const most = raw(String(Math.floor(MOST_UNITS / (isProduct ? Math.abs(amount) + 1 : 2) / 10 ** inScale)));
  const units = sql`round(${column.sql} * ${power(inScale)})`;
  const result = sql`(${units} ${raw(operator)} (${raw(String(amount))}))`;
  const quick = outScale > scale
    ? sql`round(${result} / ${power(outScale - scale)}) / ${power(scale)}`
    : sql`${result} / ${power(outScale)}`;
  const isLong = sql`${column.sql} NOT BETWEEN -${most} AND ${most} OR ${units} / ${power(inScale)} <> ${column.sql}`;
  return sql`CASE WHEN ${isLong} THEN ${slow} ELSE ${quick} END`;
}

function computed(column: Typed, { sql: value, type: from }: Typed, adjustment?: Adjustment): Assignment | undefined {
  const { type: to } = column;
  if (to.kind === "decimal" && to.scale !== undefined && isExactNumber(from)) {
    const slow = sql`rowlens_at_scale(${value}, ${raw(String(to.scale))})`;
    return assign(column, adjustment ? adjusted(adjustment, { scale: to.scale, slow }) : slow);
  }
  if (to.kind !== from.kind || to.view || from.view) return undefined;
  switch (to.kind) {
    case "integer":
      // A sum that overflows is a float.
      return assign(column, value, sql`(typeof(${value}) = 'integer' OR (${value}) IS NULL)`);
    case "float":
      // Text and bytes sort after every number. The plus sign keeps a column's affinity out of it.
      return assign(column, value, sql`(+(${value}) BETWEEN -9e15 AND 9e15) IS NOT FALSE`);
    case "text":
      return assign(column, value, sql`rowlens_is_text(${value})`);
    case "boolean":
      if (to.storage?.truths?.some(([yes]) => yes !== 1)) return undefined;
      return assign(column, value, sql`(${isPlainTruth(column.sql)} AND ${isPlainTruth(sql`+(${value})`)})`);
    default:
      return undefined;
  }
}

export const ASSIGNER: Assigner = { constant, computed, failure: raw("abs(-9223372036854775807 - 1)") };
