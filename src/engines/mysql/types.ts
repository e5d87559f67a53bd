// Column types from MySQL's declarations, and from the fields of a result.
import type { FieldPacket } from "mysql2";
import { type ColumnType, integerRange, type ResultColumn } from "../../values/types.ts";

const INTEGER_BITS: Record<string, number> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };
const ZERO_DATES = /^(0000-\d\d-\d\d|\d{4}-00-\d\d|\d{4}-\d\d-00)( \d\d:\d\d:\d\d(\.\d+)?(\+00)?)?$/;
const DURATIONS = /^-?\d{2,3}:[0-5]\d:[0-5]\d(\.\d+)?$/;
const SHAPES = /^(geometry|point|linestring|polygon|multi|geomcollection|vector)/;
const UNESCAPED: Record<string, string> = { "''": "'", "\\\\": "\\", "\\n": "\n", "\\r": "\r", "\\0": "\0" };

function listedIn(declaration: string): string[] {
  return [...declaration.matchAll(/'((?:[^']|'')*)'/g)]
    .map(([, item]) => item!.replace(/''|\\[\\nr0]/g, (escape) => UNESCAPED[escape]!));
}

/** A type from its declaration, as in `decimal(10,2) unsigned`. */
export function mysqlType(name: string): ColumnType {
  const [, base = "", size, decimals] = /^(\w*)(?:\((\d+)(?:,(\d+))?\))?/.exec(name)!;
  const length = size === undefined ? undefined : Number(size);
  const scale = decimals === undefined ? undefined : Number(decimals);
  const unsigned = / unsigned/.test(name);
  const bits = INTEGER_BITS[base];
  if (bits) {
    return { name, kind: name.startsWith("tinyint(1)") ? "boolean" : "integer", ...integerRange(bits, unsigned) };
  }
  if (base === "bit") return { name, kind: length === 1 ? "boolean" : "integer", ...integerRange(length ?? 64, true) };
  // The server would read 26 as 2026.
  if (base === "year") return { name, kind: "integer", min: 1901n, max: 2155n, specials: /^0$/ };
  if (base === "decimal") return { name, kind: "decimal", precision: length, scale, min: unsigned ? 0n : undefined };
  if (base === "float" || base === "double") return { name, kind: "float", single: base === "float", scale };
  if (base === "date") return { name, kind: "date", specials: ZERO_DATES };
  if (base === "time") return { name, kind: "time", scale: length ?? 0, specials: DURATIONS };
  if (base === "datetime" || base === "timestamp") {
    return { name, kind: "timestamp", scale: length ?? 0, zoned: base === "timestamp", specials: ZERO_DATES };
  }
  if (base === "json") return { name, kind: "json" };
  if (base === "enum") return { name, kind: "text", choices: listedIn(name) };
  // The catalogue has question marks for an emoji or the like, and such a list would refuse a true member.
  if (base === "set" && !name.includes("?")) return { name, kind: "other", members: listedIn(name) };
  if (/char$|text$/.test(base)) return { name, kind: "text", length, padded: base === "char" };
  if (/binary$|blob$/.test(base)) return { name, kind: "binary", length, padded: base === "binary" };
  return { name, kind: SHAPES.test(base) ? "binary" : "other" };
}

/** The protocol's type codes. */
export const FIELD = { BIT: 16, VECTOR: 242, JSON: 245, GEOMETRY: 255 };
const FIELD_TYPES: Record<number, string> = {
  0: "decimal",
  1: "tinyint",
  2: "smallint",
  3: "int",
  4: "float",
  5: "double",
  7: "timestamp",
  8: "bigint",
  9: "mediumint",
  10: "date",
  11: "time",
  12: "datetime",
  13: "year",
  16: "bit",
  245: "json",
  246: "decimal",
};
const fieldTypes: Record<string, ColumnType> = {};
const BINARY_CHARSET = 63;

function baseTypeName({ columnType = 0, characterSet, extendedFormat }: FieldPacket): string {
  if (extendedFormat === "json") return "json";
  return FIELD_TYPES[columnType] ?? (characterSet === BINARY_CHARSET ? "blob" : "text");
}

function fieldType(field: FieldPacket): ColumnType {
  const base = baseTypeName(field);
  const name = (base === "tinyint" || base === "bit") && field.columnLength === 1 ? `${base}(1)` : base;
  return fieldTypes[name] ??= mysqlType(name);
}

const AUTO_INCREMENT_FLAG = 0x200;
const numbered = new WeakSet<ResultColumn>();

export function resultColumn(field: FieldPacket): ResultColumn {
  const column = { name: field.name, type: fieldType(field) };
  if (Number(field.flags) & AUTO_INCREMENT_FLAG) numbered.add(column);
  return column;
}

/** Whether a result's column shows an AUTO_INCREMENT column. */
export function isNumbered(column: ResultColumn): boolean {
  return numbered.has(column);
}
