// SQL that takes times and booleans by what they mean. Plain cells stay in SQL, and the rest go to our functions.
import { join, param, raw, type Sql, sql } from "../../sql/fragment.ts";
import {
  isNumberWay,
  numberIn,
  plainTime,
  readStoredTime,
  sameWay,
  spellTime,
  timeMeant,
  type TimeType,
} from "../../values/stored_time.ts";
import { TRUTH_WORDS, truthMeant } from "../../values/stored_truth.ts";
import { formatMoment, inUtc, type Moment, parseMoment, shifted, type Step } from "../../values/temporal.ts";
import { recentUnit } from "../../values/time_numbers.ts";
import { type Cell, type ColumnType, isTemporal, type TimeWay } from "../../values/types.ts";
import { assignedTime, isPlainWay } from "../../values/write_stored_time.ts";

/** Sorts before every character of a time, so what follows it cannot change the order. */
const SEPARATOR = "\t";
const MOST_TYPES = 200;
const PLAIN = {
  date: { length: 10, pattern: "????-*" },
  time: { length: 8, pattern: "??:??:*" },
  timestamp: { length: 19, pattern: "????-??-?? ??:??:*" },
};
const MIDNIGHT = " 00:00:00";

const types = new Map<Cell, TimeType>();

function literal(text: string): Sql {
  return raw(`'${text.replaceAll("'", "''")}'`);
}

/** A type travels to a function as a constant, since the function may run in the helper process. */
export function typeSql({ kind, storage, zoned }: ColumnType): Sql {
  return literal(JSON.stringify({ kind, storage, zoned }));
}

function typeIn(text: Cell): TimeType {
  if (types.size > MOST_TYPES) types.clear();
  if (!types.has(text)) types.set(text, JSON.parse(String(text)));
  return types.get(text)!;
}

function boundCell({ parts: [part, more] }: Sql): Cell | undefined {
  return more === undefined && typeof part === "object" && "cell" in part ? part.cell : undefined;
}

/** Tests that a time is neither NULL nor plainly spelled. */
function isOdd(expression: Sql, { kind }: ColumnType): Sql {
  const { length, pattern } = PLAIN[kind as keyof typeof PLAIN];
  return sql`length(${expression}) <> ${raw(String(length))} OR ${expression} NOT GLOB ${literal(pattern)}`;
}

function call(name: keyof typeof TIME_FUNCTIONS, expression: Sql, type: ColumnType): Sql {
  return sql`${raw(name)}(${expression}, ${typeSql(type)})`;
}

/** The expression where it is plain, and otherwise what a function makes of it. */
function unlessPlain(expression: Sql, type: ColumnType, name: keyof typeof TIME_FUNCTIONS): Sql {
  return sql`iif(${isOdd(expression, type)}, ${call(name, expression, type)}, ${expression})`;
}

function truthSql(expression: Sql): Sql {
  const words = (side: 0 | 1): Sql => join(TRUTH_WORDS.map((pair) => literal(pair[side])));
  const word = sql`lower(trim(${expression}))`;
  return sql`CASE WHEN ${expression} < '' THEN ${expression} <> 0 WHEN ${word} IN (${words(0)}) THEN 1
    WHEN ${word} IN (${words(1)}) THEN 0 ELSE ${expression} END`;
}

/** Any function around a column would keep SQLite from its index. */
function standsAsStored({ kind, storage }: ColumnType): boolean {
  return storage?.indexed === true && kind !== "timestamp";
}

function isLooseTruth(type: ColumnType): boolean {
  return type.kind === "boolean" && type.dynamic === true;
}

/** An expression that is equal for equal meanings, and sorts as they do. A cell that has none stays as it is. */
export function sortSql(expression: Sql, type: ColumnType): Sql {
  if (standsAsStored(type)) return expression;
  if (isTemporal(type)) return unlessPlain(expression, type, "rowlens_sorted");
  return isLooseTruth(type) ? truthSql(expression) : expression;
}

/** A date can be compared with a timestamp, so both leave out midnight. */
function comparedCell(cell: Cell, type: TimeType): Cell | undefined {
  if (type.kind === "boolean") return truthMeant(cell) === undefined ? undefined : BigInt(truthMeant(cell)!);
  const meant = timeMeant(cell, type);
  return meant?.endsWith(MIDNIGHT) ? meant.slice(0, -MIDNIGHT.length) : meant;
}

/** The same for a comparison. One that is `ranked` has NULL for what is not a time, which is not before or after any. */
export function comparisonSql(expression: Sql, type: ColumnType, { ranked = false } = {}): Sql {
  if (!isTemporal(type) && !isLooseTruth(type)) return expression;
  const cell = boundCell(expression);
  if (cell !== undefined) return param(comparedCell(cell, type) ?? cell);
  if (!isTemporal(type) || standsAsStored(type)) return sortSql(expression, type);
  const plain = type.kind === "timestamp" ? sql`replace(${expression}, ${literal(MIDNIGHT)}, '')` : expression;
  const odd = call(ranked ? "rowlens_ranked" : "rowlens_compared", expression, type);
  return sql`iif(${isOdd(expression, type)}, ${odd}, ${plain})`;
}

function spelledTruth(expression: Sql, { storage }: ColumnType): Sql {
  const [yes, no] = (storage?.truths?.[0] ?? [1, 0]).map((cell) =>
    typeof cell === "string" ? literal(cell) : raw(String(cell))
  );
  return sql`CASE ${truthSql(expression)} WHEN 1 THEN ${yes!} WHEN 0 THEN ${no!} ELSE ${expression} END`;
}

function isIso(way: TimeWay): boolean {
  return !isNumberWay(way) && way.dash === "-" && !way.zone.endsWith("0 UTC");
}

/** One cell for each meaning, which is spelled as the column spells it. */
export function groupSql(expression: Sql, type: ColumnType): Sql {
  if (standsAsStored(type)) return expression;
  if (isLooseTruth(type)) return type.storage ? spelledTruth(expression, type) : expression;
  if (!isTemporal(type)) return expression;
  const usual = type.storage?.times?.[0];
  const plain = !usual || isPlainWay(usual, type) || (type.kind === "timestamp" && isIso(usual));
  return plain ? unlessPlain(expression, type, "rowlens_group") : call("rowlens_group", expression, type);
}

/** The least or the greatest by meaning, as it is stored. */
export function extremeSql(name: "min" | "max", argument: Sql, type: ColumnType): Sql {
  const extreme = raw(name.toUpperCase());
  if (standsAsStored(type) || (!isTemporal(type) && !isLooseTruth(type))) return sql`${extreme}(${argument})`;
  if (isTemporal(type)) return sql`rowlens_untagged(${extreme}(${unlessPlain(argument, type, "rowlens_tagged")}))`;
  return type.storage ? spelledTruth(sql`${extreme}(${truthSql(argument)})`, type) : sql`${extreme}(${argument})`;
}

/** A computed time or truth, as the column that it goes to would spell it. */
export function assignedSql(expression: Sql, from: ColumnType, to: ColumnType): Sql {
  if (from.kind === "boolean" && to.kind === "boolean") return spelledTruth(expression, to);
  if (!isTemporal(to) || !(isTemporal(from) || from.kind === "text")) return expression;
  const source = isTemporal(from) ? from : to;
  return sql`rowlens_assigned(${expression}, ${typeSql(source)}, ${typeSql(to)})`;
}

/** A group or an extreme of timestamps in ISO text is shown in UTC. */
function isShownPlainly(cell: Cell, { kind }: TimeType): boolean {
  return kind === "timestamp" && typeof cell === "string" && parseMoment(cell) !== undefined;
}

function groupOf(cell: Cell, type: TimeType): Cell {
  const time = readStoredTime(cell, type);
  const usual = type.storage?.times?.[0];
  if (!time || (!usual && !isShownPlainly(cell, type))) return cell;
  if (!usual || (type.kind === "timestamp" && isIso(usual))) return timeMeant(cell, type)!;
  if (isNumberWay(usual) && sameWay(usual, time.way)) return cell;
  return spellTime(time.moment, type) ?? timeMeant(cell, type)!;
}

/** A cell's meaning, and after it the cell itself. */
function tagged(cell: Cell, type: TimeType): Cell {
  const meant = timeMeant(cell, type);
  if (meant === undefined || isShownPlainly(cell, type)) return meant ?? cell;
  return [meant, typeof cell, cell].join(SEPARATOR);
}

function untagged(cell: Cell): Cell {
  const [, kind, text] = typeof cell === "string" ? cell.split(SEPARATOR) : [];
  if (kind === "bigint") return BigInt(text!);
  if (kind === "number") return Number(text);
  return kind === "string" ? text! : cell;
}

function momentIn(cell: Cell, type: TimeType): Moment | undefined {
  const number = /^(text|any)$/.test(type.kind) ? numberIn(cell) : undefined;
  // Outside a column of times, most numbers count something else.
  if (number !== undefined && !recentUnit(number, false)) return undefined;
  const time = readStoredTime(cell, type);
  const moment = time && inUtc(time.moment);
  return moment && /^(?!0000)\d{4}-/.test(moment.date) ? moment : undefined;
}

function momentText(cell: Cell, type: Cell): Cell {
  const moment = momentIn(cell, typeIn(type));
  return moment ? formatMoment(moment) : null;
}

/** A time after a step, in the plain spelling of a kind. A cell that is no time stays as it is. */
function shiftedCell(cell: Cell, type: Cell, change: Cell): Cell {
  const { kind, ...step } = JSON.parse(String(change)) as Step & Pick<TimeType, "kind">;
  const moment = momentIn(cell, typeIn(type));
  return moment ? plainTime(shifted(moment, step), kind) : cell;
}

export const TIME_FUNCTIONS = {
  rowlens_moment: momentText,
  rowlens_shifted: shiftedCell,
  rowlens_sorted: (cell: Cell, type: Cell): Cell => timeMeant(cell, typeIn(type)) ?? cell,
  rowlens_compared: (cell: Cell, type: Cell): Cell => comparedCell(cell, typeIn(type)) ?? cell,
  rowlens_ranked: (cell: Cell, type: Cell): Cell => comparedCell(cell, typeIn(type)) ?? null,
  rowlens_group: (cell: Cell, type: Cell): Cell => groupOf(cell, typeIn(type)),
  rowlens_tagged: (cell: Cell, type: Cell): Cell => tagged(cell, typeIn(type)),
  rowlens_untagged: untagged,
  rowlens_assigned: (cell: Cell, from: Cell, to: Cell): Cell => assignedTime(cell, typeIn(from), typeIn(to)),
};
