// Writes a date or time to a column that takes anything, in the way that the column has.
import { badValue, type RowlensError } from "../base/errors.ts";
import {
  digitsKept,
  isMidnight,
  isNumberWay,
  numberIn,
  plainTime,
  readStoredTime,
  sameWay,
  spellTime,
  type StoredTime,
  type TimeType,
} from "./stored_time.ts";
import { fractionKept, inUtc, type Moment } from "./temporal.ts";
import { NO_DAY } from "./time_texts.ts";
import type { Cell, ColumnType, Kind, TimeWay } from "./types.ts";

type TextWriter = (text: string) => Cell;

const PLAIN_TEXTS: Partial<Record<Kind, RegExp>> = {
  date: /^\d{4}-\d\d-\d\d$/,
  time: /^\d\d:\d\d:\d\d$/,
  timestamp: /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/,
};
const UNIT_NAMES: Record<string, string> = {
  digits: "runs of digits",
  "julian day": "Julian days",
  julian: "Julian days",
  ticks: ".NET ticks",
};

/** Whether a way is the one that rowlens writes where a column has none. */
export function isPlainWay(way: TimeWay, { kind }: TimeType): boolean {
  if (isNumberWay(way) || way.zone !== "" || way.digits > 0) return false;
  if (kind === "time") return way.dash === "" && way.parts === 3;
  return way.dash === "-" && (kind === "date" ? way.parts === 0 : way.parts === 3 && way.gap === " ");
}

export function isPlainText(text: string, kind: Kind): boolean {
  return PLAIN_TEXTS[kind]?.test(text) ?? false;
}

function readInput(text: string, type: TimeType): StoredTime | undefined {
  // Four digits are likelier a year than the first hours of 1970.
  return /^\d{4}$/.test(text) && type.kind !== "time" ? undefined : readStoredTime(text, type);
}

function cannotKeep(text: string, type: TimeType): RowlensError {
  const [way] = type.storage!.times!;
  const otherwise = "To store it as it is, use --set-sql in an insert or an update.";
  if (!isNumberWay(way)) {
    return badValue(text, "cannot be spelled as this column's times are", `Spell it as a row does. ${otherwise}`);
  }
  const problem = `cannot be kept exactly in this column, which holds ${UNIT_NAMES[way.unit] ?? `Unix ${way.unit}`}`;
  return badValue(
    text,
    problem,
    `Give a time that they can count, with ${fractionKept(digitsKept(type))}. ${otherwise}`,
  );
}

/** To move a time to UTC in a column with no zones would lose its offset for good. */
function losesOffset({ moment }: StoredTime, usual: TimeWay, { kind }: TimeType): boolean {
  return Boolean(moment.offset) && kind === "timestamp" && !isNumberWay(usual) && usual.zone === "";
}

function ownWayWriter(type: ColumnType, ways: readonly TimeWay[], writePlainly: TextWriter): TextWriter {
  return (given) => {
    const text = given.trim();
    const time = readInput(text, type);
    if (!time) return writePlainly(given);
    const number = numberIn(text);
    const lostDay = type.kind === "date" && !type.storage!.timesOfDay && !isMidnight(time.moment);
    if (lostDay && number === undefined) return writePlainly(given);
    // In a column of several ways, an exported key must still find its row.
    if (ways.some((way) => sameWay(way, time.way)) || losesOffset(time, ways[0]!, type)) return number ?? text;
    const cell = lostDay ? undefined : spellTime(time.moment, type);
    if (cell === undefined) throw cannotKeep(text, type);
    return cell;
  };
}

/** With no way to follow, a spelling that only other programs write is kept, as when a table is copied. */
function anyWayWriter(type: ColumnType, writePlainly: TextWriter): TextWriter {
  return (given) => {
    const text = given.trim();
    const time = readInput(text, type);
    if (!time) return writePlainly(given);
    if (isNumberWay(time.way)) return type.kind === "time" && !type.compared ? writePlainly(given) : numberIn(text)!;
    const { dash, zone, day } = time.way;
    const foreign = dash === "names" || zone.endsWith("0 UTC") || day !== undefined;
    return foreign || type.compared ? text : writePlainly(given);
  };
}

/** `writePlainly` is the kind's own writer, which also words the error for what is no time at all. */
export function storedTimeWriter(type: ColumnType, writePlainly: TextWriter): TextWriter {
  const ways = type.compared ? undefined : type.storage?.times;
  const write = ways ? ownWayWriter(type, ways, writePlainly) : anyWayWriter(type, writePlainly);
  if (ways && !isPlainWay(ways[0]!, type)) return write;
  return (text) => isPlainText(text, type.kind) ? writePlainly(text) : write(text);
}

function cutToFit(moment: Moment, to: TimeType, { isNow }: { isNow: boolean }): Moment {
  const usual = to.storage?.times?.[0];
  if (to.kind === "date" && !to.storage?.timesOfDay) return { date: moment.date, time: "00:00:00", fraction: "" };
  const dated = to.kind === "time" && isNow ? { ...inUtc(moment), date: NO_DAY } : moment;
  if (!usual || (!isNumberWay(usual) && (!isNow || isPlainWay(usual, to)))) return dated;
  return { ...dated, fraction: moment.fraction.slice(0, digitsKept(to)).replace(/0+$/, "") };
}

/** A time that SQL computed, cut to what another column keeps and spelled in its way. */
export function assignedTime(cell: Cell, from: TimeType & { zoned?: boolean }, to: TimeType): Cell {
  const time = readStoredTime(cell, from);
  if (!time) return cell;
  const isNow = from.zoned === true;
  const ways = to.storage?.times ?? [];
  const moment = cutToFit(time.moment, to, { isNow });
  if (!isNow && from.kind === to.kind && ways.some((way) => sameWay(way, time.way))) return cell;
  if (ways.length === 0) return to.kind === "timestamp" ? cell : plainTime(moment, to.kind);
  if (losesOffset(time, ways[0]!, to) && typeof cell === "string") return cell;
  const spelled = spellTime(moment, to);
  if (spelled === undefined) throw cannotKeep(plainTime(moment, to.kind), to);
  return spelled;
}
