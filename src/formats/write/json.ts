import { Json, stringifyJson } from "../../base/json.ts";
import type { ResultColumn, Value } from "../../values/types.ts";
import { framed, type Output, type Tabular } from "../format.ts";

export function jsonValue(value: Value): string {
  if (typeof value === "string") return JSON.stringify(value);
  return value instanceof Json ? value.text : String(value);
}

/** Spells rows as objects, with keys in the order of the columns. */
export function objectSpeller(columns: readonly ResultColumn[]): (row: Value[]) => string {
  const keys = columns.map(({ name }, i) => `${i === 0 ? "" : ","}${JSON.stringify(name)}:`);
  return (row) => {
    let text = "{";
    for (let i = 0; i < keys.length; i++) text += keys[i]! + jsonValue(row[i]!);
    return `${text}}`;
  };
}

export function arraySpelling(row: readonly Value[]): string {
  return `[${row.map(jsonValue)}]`;
}

export function jsonLines(rows: Tabular, spell: (row: Value[]) => string): Output {
  return framed(rows, { row: (row) => `${spell(row)}\n` });
}

/** A list, or with other `brackets` an object, with one item a line. */
export function jsonList(rows: Tabular, spell: (row: Value[]) => string, brackets = "[]"): Output {
  let count = 0;
  return framed(rows, {
    head: brackets[0],
    row: (row) => `${count++ === 0 ? "" : ","}\n${spell(row)}`,
    tail: () => `${count > 0 ? "\n" : ""}${brackets[1]}\n`,
  });
}

export function writeJsonLines(rows: Tabular): Output {
  return jsonLines(rows, objectSpeller(rows.columns));
}

export function writeJson(rows: Tabular): Output {
  return jsonList(rows, objectSpeller(rows.columns));
}

const PIECE_CHARACTERS = 1 << 16;

/** An object as a line of JSON. A list among its values is spelled an item at a time, as it may be too long for memory. */
export function* jsonPieces(object: object): Generator<string> {
  let text = "{";
  for (const [i, [name, value]] of Object.entries(object).filter(([, value]) => value !== undefined).entries()) {
    text += `${i > 0 ? "," : ""}${JSON.stringify(name)}:`;
    if (typeof value !== "object" || value === null || !(Symbol.iterator in value)) {
      text += stringifyJson(value);
      continue;
    }
    let count = 0;
    for (const item of value) {
      text += (count++ > 0 ? "," : "[") + (stringifyJson(item) ?? "null");
      if (text.length < PIECE_CHARACTERS) continue;
      yield text;
      text = "";
    }
    text += count > 0 ? "]" : "[]";
  }
  yield `${text}}\n`;
}
