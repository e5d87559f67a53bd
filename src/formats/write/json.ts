import { Json } from "../../base/json.ts";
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
