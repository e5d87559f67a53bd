// Cells, values and column types, in the same terms for every engine.
import type { Json } from "../base/json.ts";
import type { TimeUnit } from "./time_numbers.ts";
import type { TimeLayout } from "./time_texts.ts";

/** A value as a driver gives and takes it. One that was read can be bound again with no loss. */
export type Cell = null | string | number | bigint | Uint8Array;

/** A value as rowlens shows it, ready for JSON. */
export type Value = null | boolean | number | string | Json;

export type Kind =
  | "integer"
  | "decimal"
  | "float"
  | "boolean"
  | "text"
  | "date"
  | "time"
  | "timestamp"
  | "binary"
  | "json"
  | "array"
  /** A type that is read and written in the engine's own text form. */
  | "other"
  /** No declared type: each value has its own. */
  | "any";

/** How bytes are shown, in place of hex. */
export interface BytesView {
  as: "text" | "uuid";
  /** The engine pads values to this many bytes, with zeros. */
  width?: number;
}

export interface NumberWay {
  unit: TimeUnit;
  /** The number has a fraction or, as a run of digits, a time of day. */
  fine: boolean;
}

/** One spelling of a time. `day` is what a program puts in front of a time of day. */
export type TimeWay = NumberWay | TimeLayout & { day?: string };

/** The cells for true and for false. */
export type Truths = [string | number, string | number];

/** How a column that takes anything was seen to spell its times or booleans, the usual way first. */
export interface Storage {
  times?: TimeWay[];
  truths?: Truths[];
  /** A date column that holds other times than midnight. */
  timesOfDay?: boolean;
  /** The column is in an index and was seen to be plain, so its cells are compared as they are stored. */
  indexed?: boolean;
}

/** How a locale spells an amount of money. */
export interface MoneyStyle {
  separator: string;
  /** Digits between separators. */
  group: number;
  mark: string;
  scale: number;
  /** What stands before and after the digits. */
  positive: [string, string];
  negative: [string, string];
}

export interface IntervalForm {
  is: "interval";
  /** The smallest field that is kept. */
  least: "year" | "month" | "day" | "hour" | "minute" | "second";
  scale: number;
  /** It is declared MINUTE TO SECOND. */
  minutesFirst: boolean;
}

/** What is inside a type's text, where the engine would round or reinterpret some of it. */
export type Form =
  | IntervalForm
  | { is: "money"; style: MoneyStyle }
  | { is: "clock"; scale: number }
  | { is: "bytes"; most: number }
  | { is: "unsigned"; bits: number }
  | { is: "floats" | "positions" }
  | { is: "ranges"; bound: ColumnType }
  | { is: "record"; fields: ColumnType[] }
  | { is: "elements"; element: ColumnType };

export interface ColumnType {
  kind: Kind;
  /** The type as the engine spells it. */
  name: string;
  min?: bigint;
  max?: bigint;
  /** A decimal's total digits, where the engine holds values to them. */
  precision?: number;
  /** Digits after the point, of a decimal or of a second. */
  scale?: number;
  /** Most characters of text, or bytes of a binary value. */
  length?: number;
  /** The engine pads values to `length`. */
  padded?: boolean;
  /** The column's collation, where the engine refuses to let text of any two meet. */
  collation?: string;
  /** A 32-bit float. */
  single?: boolean;
  /** An instant, kept in UTC. */
  zoned?: boolean;
  choices?: readonly string[];
  /** A value is any of these, in this order, joined by commas. */
  members?: readonly string[];
  element?: ColumnType;
  list?: boolean;
  form?: Form;
  view?: BytesView;
  /** Spellings outside the kind's usual form that the engine stores, such as `NaN`. */
  specials?: RegExp;
  /** The engine cannot store U+0000 in this text. */
  noNul?: boolean;
  /** The engine keeps each number inside this JSON as a 64-bit integer or float. */
  floatsInside?: boolean;
  /** The engine stores whatever it is given, whatever the declared type. */
  dynamic?: boolean;
  storage?: Storage;
  /** The collation to compare by, where the column's own is one that only its program has. */
  standInCollation?: "BINARY" | "NOCASE";
  /** The type of a value that is compared with a column, and not stored in it. */
  compared?: boolean;
  /** The engine turns text that looks like a number into a 64-bit integer or float. */
  numeric?: boolean;
}

/** A named, typed column of a result. */
export interface ResultColumn {
  name: string;
  type: ColumnType;
  /** The table's column that it shows, where the engine says so. */
  origin?: { table: string; column: string };
}

export const TEXT: ColumnType = { kind: "text", name: "text" };
export const INTEGER: ColumnType = { kind: "integer", name: "integer" };
export const DECIMAL: ColumnType = { kind: "decimal", name: "decimal" };
export const FLOAT: ColumnType = { kind: "float", name: "float" };
export const BOOLEAN: ColumnType = { kind: "boolean", name: "boolean" };
/** The rows of a list, as a JSON array of their labels or values. */
export const LIST: ColumnType = { kind: "json", name: "list", list: true };
export const ANY: ColumnType = { kind: "any", name: "any" };

export function integerRange(bits: number, unsigned = false): { min: bigint; max: bigint } {
  const span = 1n << BigInt(unsigned ? bits : bits - 1);
  return { min: unsigned ? 0n : -span, max: span - 1n };
}

export function isNumeric({ kind }: ColumnType): boolean {
  return kind === "integer" || kind === "decimal" || kind === "float";
}

export function isTemporal({ kind }: ColumnType): boolean {
  return kind === "date" || kind === "time" || kind === "timestamp";
}
