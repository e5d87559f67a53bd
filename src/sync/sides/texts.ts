// Values as the text by which they are compared between two databases, and their way back into a column.
import { RowlensError } from "../../base/errors.ts";
import { canonicalJson, isJsonText, Json } from "../../base/json.ts";
import { readerFor } from "../../values/read.ts";
import { type Cell, type ColumnType, isNumeric, isTemporal, type Value } from "../../values/types.ts";
import { writerFor } from "../../values/write.ts";

export type Text = string | null;

/** Engines keep the keys of a JSON object in different orders. */
export function valueText(value: Value): Text {
  if (value === null || typeof value === "string") return value;
  return value instanceof Json ? canonicalJson(value.text) : String(value);
}

/** The text that a column would show for what it was given. What it cannot store stays as it is, and so differs. */
export function respeller(type: ColumnType): ((text: string) => string) | undefined {
  const isPlainText = type.kind === "text" && !type.members && !type.form && type.name !== "uuid";
  if (isPlainText || type.kind === "any") return undefined;
  const write = writerFor(type, true);
  const read = readerFor(type);
  return (text) => {
    try {
      return valueText(read(write(text))) ?? text;
    } catch (error) {
      if (error instanceof RowlensError) return text;
      throw error;
    }
  };
}

/** A column that takes anything may hold one time or truth value in several spellings. */
export function hasManySpellings(type: ColumnType): boolean {
  return Boolean(type.dynamic) && (isTemporal(type) || type.kind === "boolean");
}

/** Reads a cell for a column of another type. */
export function readerInto(from: ColumnType, to: ColumnType): (cell: Cell) => Value {
  const read = readerFor(from);
  if (from.kind !== "boolean" || !isNumeric(to)) return read;
  return (cell) => {
    const value = read(cell);
    return typeof value === "boolean" ? Number(value) : value;
  };
}

/** Makes of a cell of one type the cell of another that stores the same value, or throws `bad_value`. */
export function converter(from: ColumnType, to: ColumnType): (cell: Cell) => Cell {
  const read = readerInto(from, to);
  const write = writerFor(to, true);
  return (cell) => to.kind === "any" && cell instanceof Uint8Array ? cell : write(read(cell));
}

/** A compared text as the value that a diff shows. */
export function shownValue(text: Text, { kind }: ColumnType): Value {
  if (text === null) return null;
  if (kind === "boolean" && /^(true|false)$/.test(text)) return text === "true";
  if ((kind === "json" || kind === "array") && isJsonText(text)) return new Json(text);
  const number = Number(text);
  const isExact = kind === "float" ? Number.isFinite(number) : kind === "integer" && Number.isSafeInteger(number);
  return isExact && String(number) === text ? number : text;
}
