// Values as another engine or program writes them, for columns that hold neither numbers nor times.
import { quoted } from "../../base/errors.ts";
import { isJsonText, isRecord, Json, stringifyJson } from "../../base/json.ts";
import { parseArrayLiteral } from "../../values/array.ts";
import { truthOfWord } from "../../values/stored_truth.ts";
import type { ColumnType } from "../../values/types.ts";
import { inputText } from "../../values/write.ts";
import type { Assume } from "./conventions.ts";
import { bytesOfPython, jsonOfPython } from "./python_literals.ts";

export type Respell = (input: unknown) => unknown;

interface Context {
  /** The file's strings are text, not JSON strings. */
  textual: boolean;
  jsonText?: boolean;
  assume: Assume;
}

function truth(input: unknown): unknown {
  if (typeof input !== "string" && !(input instanceof Json)) return input;
  const text = inputText(input);
  // pandas makes floats of a column that has a gap.
  return text === "" ? null : /^\s*(-?\d+)[.,]0{1,2}\s*$/.exec(text)?.[1] ?? input;
}

function bytes({ textual }: Context): Respell {
  return (input) => {
    if (typeof input !== "string" || input.startsWith("\\")) return input;
    if (input === "") return textual ? null : "\\x";
    return /^0x[\da-f]*$/i.test(input) ? `\\x${input.slice(2)}` : bytesOfPython(input) ?? input;
  };
}

function jsonCell(input: unknown): unknown {
  if (input === "") return null;
  const mayBePython = typeof input === "string" && /'|True|False|None/.test(input) && !isJsonText(input);
  return mayBePython ? jsonOfPython(input) ?? input : input;
}

/** A string is a JSON value too, so only the caller can say that it holds another. */
function jsonMember({ jsonText, assume }: Context): Respell {
  return (input) => {
    if (typeof input !== "string") return input;
    if (jsonText) return isJsonText(input) ? new Json(input) : input;
    if (/^[[{]/.test(input) && isJsonText(input)) {
      assume("json", () => `${quoted(input)} is stored as a JSON string. To store what it holds, pass --json-text.`);
    }
    return input;
  };
}

function array({ element }: ColumnType, { textual, assume }: Context): Respell {
  const ofTexts = element!.kind === "text";
  return (input) => {
    if (typeof input !== "string") return input;
    if (input === "") return ofTexts && !textual ? [] : null;
    if (input.startsWith("[")) return jsonCell(input);
    // MySQL writes a SET so. Any other punctuation could be a separator too.
    if (!ofTexts || /^\s|\s,|,\s|,,|^,|,$|[{};|"\n]/.test(input)) return input;
    assume("list", () => `text is split at its commas, so ${quoted(input)} is ${stringifyJson(input.split(","))}.`);
    return input.split(",");
  };
}

function listIn(input: unknown): unknown {
  if (typeof input !== "string") return input;
  if (input.startsWith("{")) return parseArrayLiteral(input);
  const text = input.startsWith("[") ? jsonCell(input) as string : "";
  return isJsonText(text) ? JSON.parse(text) : undefined;
}

function set(members: readonly string[]): Respell {
  return (input) => {
    if (typeof input === "string" && input.split(",").every((item) => members.includes(item))) return input;
    const list = listIn(input);
    const fits = Array.isArray(list) && list.every((item) => typeof item === "string" && /^[^,]+$/.test(item));
    return fits ? list.join(",") : input;
  };
}

function nestedAsText({ assume }: Context): Respell {
  return (input) => {
    if (typeof input !== "object" || !(Array.isArray(input) || isRecord(input))) return input;
    assume("nested", () => "lists and objects are stored as their JSON text.");
    return stringifyJson(input);
  };
}

function uuid(input: unknown): unknown {
  if (input === "") return null;
  return typeof input === "string" && /^\\x[\da-f]{32}$/i.test(input) ? input.slice(2) : input;
}

function bit(input: unknown): unknown {
  const meant = input === null ? undefined : truthOfWord(inputText(input));
  return meant === undefined ? input : String(Number(meant));
}

/** `psql` writes a CHAR(n) with the spaces that fill it, which the column adds again. */
function unpadded(length: number): Respell {
  return (input) =>
    typeof input === "string" && input.endsWith(" ") && [...input].length === length ? input.replace(/ +$/, "") : input;
}

function hasNoEmptyValue({ name, form, choices }: ColumnType): boolean {
  if (choices) return !choices.includes("");
  return /^(inet[46]?|cidr|macaddr8?)$/.test(name) || (form !== undefined && !/^(bytes|positions)$/.test(form.is));
}

/** Some programs quote every cell, so `""` is NULL where the type has no empty value for it to mean. */
export function foreignRespeller(type: ColumnType, context: Context): Respell | undefined {
  const { kind, name, members, view } = type;
  if (view?.as === "text") return undefined;
  if (kind === "boolean") return truth;
  if (kind === "binary") return bytes(context);
  if (kind === "json") return context.textual ? jsonCell : jsonMember(context);
  if (kind === "array") return array(type, context);
  if (kind === "text" && type.padded && type.length) return unpadded(type.length);
  if (members) return set(members);
  if (name === "uuid") return uuid;
  if (kind === "other" && /^bit(\(1\))?$/.test(name)) return bit;
  if (hasNoEmptyValue(type)) return (input) => input === "" ? null : input;
  return context.textual || kind === "other" ? undefined : nestedAsText(context);
}
