// Turns what a caller gives into the cell that stores exactly that, or refuses it.
import { Buffer } from "node:buffer";
import { badValue } from "../base/errors.ts";
import { isJsonText, isRecord, Json, parseJson, stringifyJson } from "../base/json.ts";
import { suggest } from "../base/names.ts";
import { type Elements, formatArrayLiteral, parseArrayLiteral } from "./array.ts";
import { isInt64 } from "./decimal.ts";
import { hexText } from "./read.ts";
import { truthOfWord } from "./stored_truth.ts";
import { type Cell, type ColumnType, isTemporal, type Kind } from "./types.ts";
import { bytesOfUuid, bytesOfView, dashedUuid } from "./viewed.ts";
import { checkElements, formWriter } from "./write_form.ts";
import { checkJsonNumbers, checkNumericStorage, decimalWriter, floatWriter, integerWriter } from "./write_number.ts";
import { storedSet } from "./write_set.ts";
import { storedTimeWriter } from "./write_stored_time.ts";
import { dateWriter, timestampWriter, timeWriter } from "./write_temporal.ts";

/** Converts what a caller gave to the cell that stores exactly that, or throws `bad_value`. */
export type Writer = (input: unknown) => Cell;

/** Any input as text, for messages and for comparing with what a row shows. */
export function inputText(input: unknown): string {
  if (typeof input === "string") return input;
  if (input instanceof Uint8Array) return hexText(input);
  if (input instanceof Json) return input.text.startsWith('"') ? JSON.parse(input.text) : input.text;
  if (input instanceof Date) return Number.isNaN(input.getTime()) ? "Invalid Date" : input.toISOString();
  return Array.isArray(input) || isRecord(input) ? stringifyJson(input) : String(input);
}

function scalarText(input: unknown): string {
  const text = inputText(input);
  const nested = input instanceof Json ? /^[[{]/.test(input.text) : Array.isArray(input) || isRecord(input);
  if (nested) throw badValue(text, "is a list or an object, not one value", "Give it as a string to store that text.");
  return text;
}

function booleanWriter(type: ColumnType): (text: string) => Cell {
  const writeInteger = integerWriter(type);
  const [yes, no] = (type.compared ? undefined : type.storage?.truths?.[0]) ?? [1, 0];
  return (text) => {
    const truth = truthOfWord(text);
    if (truth !== undefined) return truth ? yes : no;
    // MySQL's boolean is a small integer, and may hold any.
    if (type.max !== undefined && /^-?\d+$/.test(text)) return writeInteger(text);
    if (type.dynamic && (type.compared ? /^-?[1-9]\d*$/ : /^-1$/).test(text)) return yes;
    throw badValue(text, "is not a boolean", "Give true or false (also t, f, yes, no, 1, 0).");
  };
}

function textWriter(type: ColumnType): (text: string) => Cell {
  const { length = Infinity, choices } = type;
  const writeForm = type.form && !type.compared ? formWriter(type) : undefined;
  return (text) => {
    if (text.length > length && [...text].length > length) {
      throw badValue(
        text,
        `is longer than ${type.name} allows`,
        `Shorten it to ${length} characters, or widen the column.`,
      );
    }
    // The engine stores a UUID in one spelling, and a row must be found again by what was written.
    if (type.name === "uuid" && /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i.test(text) && !type.dynamic) {
      return dashedUuid(text.toLowerCase().replaceAll("-", ""));
    }
    if (choices && !choices.includes(text)) throw badValue(text, "is not one of the choices", suggest(text, choices));
    if (type.members && !type.compared) return storedSet(text, type.members);
    if (!text.isWellFormed()) throw badValue(text, "has half of a surrogate pair", "Send whole Unicode characters.");
    if (type.noNul && text.includes("\0")) {
      throw badValue(text, "has a NUL character, which this engine cannot store in text", "Remove it.");
    }
    if (type.padded && text.endsWith(" ")) {
      throw badValue(text, `ends in a space, which ${type.name} does not keep`, "Remove the trailing spaces.");
    }
    return writeForm ? writeForm(text) : text;
  };
}

function bytesOf(text: string): Buffer {
  if (/^\\x[\da-f]*$/i.test(text) && text.length % 2 === 0) return Buffer.from(text.slice(2), "hex");
  const bytes = bytesOfUuid(text);
  if (bytes) return bytes;
  throw badValue(text, "is not binary data", "Write bytes in hex after \\x, as in \\x00ff, or a UUID with its dashes.");
}

function binaryWriter({ length = Infinity, padded, name, view }: ColumnType): (text: string) => Cell {
  return (text) => {
    const bytes = view ? bytesOfView(text, view) : bytesOf(text);
    if (padded ? bytes.length === length : bytes.length <= length) return bytes;
    const exactly = padded && view?.as !== "text";
    throw badValue(text, `does not fit ${name}`, `Give ${exactly ? "exactly" : "at most"} ${length} bytes.`);
  };
}

/** Bytes that a caller gives are stored as they are, and not as the text of their hex. */
function viewWriter(type: ColumnType): Writer {
  const writeBytes = binaryWriter({ ...type, view: undefined });
  const writeText = binaryWriter(type);
  return (input) => {
    if (input === null) return null;
    return input instanceof Uint8Array ? writeBytes(hexText(input)) : writeText(scalarText(input));
  };
}

function jsonWriter(type: ColumnType, textual: boolean): Writer {
  return (input) => {
    const text = textual && typeof input === "string" ? input : stringifyJson(input);
    if (!isJsonText(text) || !text.isWellFormed()) {
      throw badValue(text, "is not JSON", `Give JSON text. A string needs its double quotes: '"text"'.`);
    }
    if (type.numeric) checkNumericStorage(text);
    if (type.floatsInside) checkJsonNumbers(text);
    return text;
  };
}

function parseList(text: string): unknown {
  if (text.startsWith("{")) return parseArrayLiteral(text);
  return isJsonText(text) ? parseJson(text) : undefined;
}

function arrayWriter(type: ColumnType): Writer {
  const element = type.element!;
  const write = writerFor(type.compared ? { ...element, form: undefined } : element);
  const convert = (items: unknown[]): Elements =>
    items.map((item) => {
      if (Array.isArray(item)) return convert(item);
      return item === null ? null : inputText(write(item));
    });
  return (input) => {
    const text = inputText(input);
    // JSON has no place for explicit bounds, as in [0:1]={a,b}, so such an array travels in the engine's form.
    if (/^\[-?\d+:/.test(text)) {
      if (!type.compared) checkElements(text, element);
      return text;
    }
    const items = parseList(text);
    if (!Array.isArray(items)) throw badValue(text, "is not an array", 'Give a JSON list, as in ["a","b"].');
    return formatArrayLiteral(convert(items));
  };
}

function anyWriter(type: ColumnType): Writer {
  const writeText = textWriter(type);
  const writeFloat = floatWriter({ ...type, specials: /^-?Infinity$/ });
  return (input) => {
    if (input instanceof Uint8Array) return input;
    if (typeof input === "boolean") return input ? 1n : 0n;
    const text = scalarText(input);
    if (typeof input === "number" || typeof input === "bigint" || (input instanceof Json && input.text === text)) {
      if (text === "true" || text === "false") return text === "true" ? 1n : 0n;
      return isInt64(text) ? BigInt(text) : writeFloat(text);
    }
    if (type.numeric) checkNumericStorage(text);
    return writeText(text);
  };
}

const SCALAR_WRITERS: Record<Exclude<Kind, "json" | "array" | "any">, (type: ColumnType) => (text: string) => Cell> = {
  integer: integerWriter,
  decimal: decimalWriter,
  float: floatWriter,
  boolean: booleanWriter,
  text: textWriter,
  date: dateWriter,
  time: timeWriter,
  timestamp: timestampWriter,
  binary: binaryWriter,
  other: textWriter,
};

function passingNull(write: Writer): Writer {
  return (input) => input === null ? null : write(input);
}

/** The converter for a column's input. With `textual`, a string for a JSON column is JSON text, not a JSON string. */
export function writerFor(type: ColumnType, textual = false): Writer {
  const { kind } = type;
  if (type.view) return viewWriter(type);
  if (kind === "json") return passingNull(jsonWriter(type, textual));
  if (kind === "array") return passingNull(arrayWriter(type));
  if (kind === "any") return passingNull(anyWriter(type));
  const writePlainly = SCALAR_WRITERS[kind](type);
  const write = type.dynamic && isTemporal(type) ? storedTimeWriter(type, writePlainly) : writePlainly;
  return (input) => {
    if (typeof input === "string") return write(input);
    return input === null ? null : write(scalarText(input));
  };
}

/** A type without its size limits, for a value that is compared with a column and not stored in it. */
export function unbounded(type: ColumnType): ColumnType {
  const range = type.kind === "boolean" ? {} : { min: undefined, max: undefined };
  const size = { precision: undefined, scale: undefined, length: undefined, padded: false };
  return { ...type, ...range, ...size, compared: true };
}
