// Gives a whole result another shape than a list of rows: one value, a list, a map or groups.
import { quoted, RowlensError } from "../../base/errors.ts";
import { recordOf } from "../../base/json.ts";
import { distinctNames, findByName, suggest } from "../../base/names.ts";
import { inputText } from "../../values/write.ts";

export const SHAPES = ["rows", "arrays", "row", "value", "list", "flat", "map", "group"] as const;

export interface Shaping {
  shape?: typeof SHAPES[number];
  by?: string | number;
  as?: "value" | "array" | "row";
  names?: "as-is" | "lower" | "upper";
}

/** The place of a column that is given by name or by 0-based number. */
export function columnAt(names: readonly string[], column: string | number): number {
  const named = typeof column === "string"
    ? findByName(names.map((name, at) => ({ name, at })), column)?.at
    : undefined;
  if (named !== undefined) return named;
  if (/^\d+$/.test(String(column)) && Number(column) < names.length) return Number(column);
  throw new RowlensError(
    "unknown_field",
    `the result has no column ${quoted(String(column))}`,
    suggest(String(column), names),
  );
}

export function renamed(names: readonly string[], { names: style = "as-is" }: Shaping): string[] {
  return style === "as-is"
    ? [...names]
    : distinctNames(names.map((name) => style === "lower" ? name.toLowerCase() : name.toUpperCase()));
}

/** Each key with what its rows hold besides the key, in the order in which the keys first come. */
export function groupRows<T>(
  names: readonly string[],
  rows: readonly T[][],
  { by = 0, as }: Shaping,
): Map<T, unknown[]> {
  const at = columnAt(names, by);
  const others = names.toSpliced(at, 1);
  const form = as ?? (others.length === 1 ? "value" : "row");
  const groups = new Map<string | null, [T, unknown[]]>();
  for (const row of rows) {
    const id = row[at] === null ? null : inputText(row[at]);
    const rest = row.toSpliced(at, 1);
    if (!groups.has(id)) groups.set(id, [row[at]!, []]);
    const items = groups.get(id)![1];
    if (form === "value") items.push(rest[0] ?? null);
    else items.push(form === "array" ? rest : recordOf(others, rest));
  }
  return new Map(groups.values());
}

/** Each key with its one row. A second row with the same key would be lost, so it is an error. */
export function mapRows<T>(names: readonly string[], rows: readonly T[][], shaping: Shaping): Map<T, unknown> {
  return new Map([...groupRows(names, rows, shaping)].map(([key, items]) => {
    if (items.length === 1) return [key, items[0]];
    throw new RowlensError(
      "usage",
      `${items.length} rows have the key ${quoted(inputText(key))}`,
      "To keep every row, use --shape group. To take another column as the key, pass --by.",
    );
  }));
}

function objectOf(map: Map<unknown, unknown>): Record<string, unknown> {
  const keys = [...map.keys()].map(inputText);
  if (new Set(keys).size === keys.length) return recordOf(keys, [...map.values()]);
  throw new RowlensError("usage", 'the keys NULL and "null" would be one key in JSON', "Filter one of them out.");
}

/** A whole result in a shape, as JSON data. */
export function reshape<T>(
  given: readonly string[],
  rows: T[][],
  shaping: Shaping,
): { columns: string[]; rows: unknown } {
  const columns = renamed(given, shaping);
  const column = (): T[] => {
    const at = columnAt(columns, shaping.by ?? 0);
    return rows.map((row) => row[at]!);
  };
  const shapes = {
    rows: () => rows.map((row) => recordOf(columns, row)),
    arrays: () => rows,
    row: () => rows[0] ? recordOf(columns, rows[0]) : null,
    value: () => column()[0] ?? null,
    list: column,
    flat: () => rows.flat(),
    map: () => objectOf(mapRows(columns, rows, shaping)),
    group: () => objectOf(groupRows(columns, rows, shaping)),
  };
  return { columns, rows: shapes[shaping.shape ?? "rows"]() };
}
