// Turns the cells that a driver gives into the values that rowlens shows.
import { Buffer } from "node:buffer";
import { canonicalJson, compactJson, isJsonText, Json, stringifyJson } from "../base/json.ts";
import { type Elements, parseArrayLiteral } from "./array.ts";
import { atScale, floatAtScale, shortestSingle } from "./decimal.ts";
import { trimFraction } from "./temporal.ts";
import type { Cell, ColumnType, Kind, Value } from "./types.ts";
import { viewOf } from "./viewed.ts";

export type Reader = (cell: Cell) => Value;
type Present = Exclude<Cell, null>;

export function hexText(bytes: Uint8Array): string {
  return `\\x${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("hex")}`;
}

/** A cell by its own type: for untyped columns, and for values that do not fit the declared one. */
function readAny(cell: Present): Value {
  if (typeof cell === "string") return cell;
  if (typeof cell === "number") return Number.isFinite(cell) ? cell : String(cell);
  if (typeof cell !== "bigint") return hexText(cell);
  const number = Number(cell);
  return Number.isSafeInteger(number) ? number : String(cell);
}

function readInteger(cell: Present): Value {
  if (typeof cell !== "string") return readAny(cell);
  // An engine may compute an integer as a decimal, and give it with zeros after a point.
  const text = cell.includes(".") ? atScale(cell, 0) : cell;
  const number = Number(text);
  return Number.isSafeInteger(number) && !text.includes(".") ? number : text;
}

function decimalReader({ scale, precision, dynamic }: ColumnType): (cell: Present) => Value {
  return (cell) => {
    if (typeof cell === "bigint") return atScale(String(cell), scale ?? 0);
    if (typeof cell === "number" && Number.isFinite(cell)) return floatAtScale(cell, scale ?? 0);
    if (typeof cell !== "string" || dynamic || scale === undefined || !/\d$/.test(cell)) return readAny(cell);
    return precision !== undefined && cell.at(-scale - 1) === "." ? cell : atScale(cell, scale);
  };
}

function floatReader({ single, dynamic }: ColumnType): (cell: Present) => Value {
  return (cell) => {
    const number = typeof cell === "string" && !dynamic ? Number(cell) : cell;
    return readAny(single && typeof number === "number" ? shortestSingle(number) : number);
  };
}

function booleanReader({ dynamic }: ColumnType): (cell: Present) => Value {
  return (cell) => {
    if (typeof cell === "string") return dynamic ? cell : cell === "t" || cell === "1";
    if (cell === 1 || cell === 1n) return true;
    if (cell === 0 || cell === 0n) return false;
    return readAny(cell);
  };
}

function clockReader({ dynamic, zoned }: ColumnType): (cell: Present) => Value {
  if (dynamic) return readAny;
  return (cell) => {
    if (typeof cell !== "string") return readAny(cell);
    if (!zoned) return trimFraction(cell);
    const lacksZone = /:\d\d(\.\d+)?$/.test(cell) && !cell.includes("+");
    return lacksZone ? `${trimFraction(cell)}+00` : cell;
  };
}

/** PostgreSQL sends binary as text: hex, or octal escapes where `bytea_output` says so. */
export function bytesOfText(text: string): Buffer {
  if (text.startsWith("\\x")) return Buffer.from(text.slice(2), "hex");
  const bytes = text.replace(
    /\\(\\|\d{3})/g,
    (_, code) => code === "\\" ? code : String.fromCharCode(parseInt(code, 8)),
  );
  return Buffer.from(bytes, "latin1");
}

function readBinaryText(cell: Present): Value {
  return typeof cell !== "string" || cell.startsWith("\\x") ? readAny(cell) : hexText(bytesOfText(cell));
}

function binaryReader({ dynamic, view }: ColumnType): (cell: Present) => Value {
  if (!view) return dynamic ? readAny : readBinaryText;
  return (cell) => {
    const bytes = typeof cell === "string" && !dynamic ? bytesOfText(cell) : cell;
    return bytes instanceof Uint8Array ? viewOf(bytes, view) ?? hexText(bytes) : readAny(cell);
  };
}

function readJson(cell: Present): Value {
  if (cell instanceof Uint8Array) return readAny(cell);
  const text = String(cell);
  return isJsonText(text) ? new Json(compactJson(text)) : text;
}

function arrayReader({ element }: ColumnType): (cell: Present) => Value {
  const read = readerFor(element!);
  const convert = (items: Elements): unknown[] => items.map((item) => Array.isArray(item) ? convert(item) : read(item));
  return (cell) => {
    const elements = parseArrayLiteral(String(cell));
    return elements ? new Json(stringifyJson(convert(elements))) : readAny(cell);
  };
}

function readPadded(cell: Present): Value {
  if (typeof cell !== "string") return readAny(cell);
  let end = cell.length;
  while (cell[end - 1] === " ") end--;
  return cell.slice(0, end);
}

const READERS: Record<Kind, (type: ColumnType) => (cell: Present) => Value> = {
  integer: (type) => type.dynamic ? readAny : readInteger,
  decimal: decimalReader,
  float: floatReader,
  boolean: booleanReader,
  text: (type) => type.padded ? readPadded : readAny,
  date: () => readAny,
  time: clockReader,
  timestamp: clockReader,
  binary: binaryReader,
  json: () => readJson,
  array: arrayReader,
  other: () => readAny,
  any: () => readAny,
};

/** The converter from a column's cells to the values that rowlens shows. */
export function readerFor(type: ColumnType): Reader {
  const read = READERS[type.kind](type);
  return (cell) => cell === null ? null : read(cell);
}

/** Converts each row of cells to values, in place. */
export function rowsReader(columns: readonly { type: ColumnType }[]): (rows: Cell[][]) => Value[][] {
  const readers = columns.map((column) => readerFor(column.type));
  return (rows) => {
    for (const row of rows as unknown[][]) {
      if (row.length > readers.length) row.length = readers.length;
      for (let i = 0; i < readers.length; i++) row[i] = readers[i]!(row[i] as Cell);
    }
    return rows as Value[][];
  };
}

/** A value as bare text. NULL is empty. */
export function textOf(value: Value): string {
  return value === null ? "" : String(value);
}

export function sameValue(a: Value, b: Value): boolean {
  if (a === b) return true;
  return a instanceof Json && b instanceof Json &&
    (a.text === b.text || canonicalJson(a.text) === canonicalJson(b.text));
}
