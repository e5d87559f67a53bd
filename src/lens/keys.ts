// A row's key as a caller gives it, and the errors for one that fits no row or several.
import { quoted, RowlensError } from "../base/errors.ts";
import { isJsonText, isRecord, parseJson, stringifyJson } from "../base/json.ts";
import { findByName } from "../base/names.ts";
import { allOf, compare, type Expr, literal } from "../filter/tree.ts";
import type { Column } from "../sql/schema.ts";
import { readerFor } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import type { Lens } from "./lens.ts";

export function keyNames(lens: Lens): string[] {
  return lens.key.map((column) => lens.storedField(column).name);
}

/** A key's values in order. They may be given as a list, or as the object that a write returns. */
export function keyValues(given: readonly unknown[], names: readonly string[], owner: string): unknown[] {
  const [first] = given;
  const asText = names.length > 1 && given.length === 1 && typeof first === "string" && /^[[{]/.test(first) &&
    isJsonText(first);
  if (asText) return keyValues([parseJson(first)].flat(), names, owner);
  const entries = given.length === 1 && isRecord(first)
    ? Object.entries(first).map(([name, value]) => ({ name, value }))
    : undefined;
  const values = entries ? names.map((name) => findByName(entries, name)?.value) : [...given];
  if ((entries ?? values).length === names.length && !values.includes(undefined)) return values;
  const message = `the key of ${owner} is ${names.join(", ")}, which ${
    quoted(stringifyJson(given) ?? "")
  } does not fit`;
  throw new RowlensError(
    "usage",
    message,
    names.length === 1 ? "Give one value." : `Give ${names.length} values, in that order.`,
  );
}

function columnEquals({ name }: Column, value: unknown): Expr {
  return compare("=", { kind: "column", name }, literal(value));
}

export function keyFilter(lens: Lens, given: readonly unknown[]): Expr {
  const key = lens.requireKey("finding a row by key");
  const values = keyValues(given, keyNames(lens), lens.name);
  return allOf(key.map((column, i) => columnEquals(column, values[i])))!;
}

export function noSuchKey(lens: Lens, key: readonly unknown[]): RowlensError {
  const message = `${lens.name} has no row with the key ${key.map((value) => quoted(inputText(value))).join(", ")}`;
  const mayBeLabel = lens.key.length === 1 && lens.key[0]!.type.kind === "text";
  const hint = mayBeLabel
    ? `Give its ${lens.key[0]!.name}. If that text is a name, search finds the row that has it, with its key.`
    : "select lists the rows with their keys.";
  return new RowlensError("not_found", message, { hint, details: { key } });
}

export function severalRows(lens: Lens, what: string): RowlensError {
  return new RowlensError("row_guard", `${what} fits more than one row of ${lens.name}`, {
    hint: "Use fields that are unique together.",
    details: { oneRow: true },
  });
}

/** Gives equal text for equal cells of these columns, whether they came from a driver or from a writer. */
export function identifier(columns: readonly Pick<Column, "type">[]): (cells: readonly Cell[]) => string {
  const readers = columns.map((column) => readerFor(column.type));
  return (cells) => JSON.stringify(readers.map((read, i) => read(cells[i]!)));
}

/** A new row is to be linked, and a trigger, a rule or a policy has kept its key from us. */
export function keyNotGiven(lens: Lens): RowlensError {
  const message = `the database did not give the key of a new row of ${lens.name}, so it cannot be linked`;
  return new RowlensError("forbidden", message, "Add the rows first, and link them in a second write.");
}
