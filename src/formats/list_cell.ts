// A list as one cell of text, `A; B`.
import { badValue } from "../base/errors.ts";
import { parseJson } from "../base/json.ts";
import { TEXT, type Value } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import type { Tabular } from "./format.ts";

/** A cell may hold a list as JSON too, so a label that starts like this is quoted. */
export const JSON_START = /^\s*(\[\s*["{\]]|\{\s*")/;
const NEEDS_QUOTES = /;|^$|^[\s"]|\s$/;
const ITEM = /\s*(?:"([^"]*(?:""[^"]*)*)"\s*|([^\s";][^;]*))?(?:;|$)/y;

function itemText(item: unknown): string {
  if (item === null) return "";
  const text = inputText(item);
  return NEEDS_QUOTES.test(text) || JSON_START.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** An empty list is an empty cell, and a NULL item is nothing between two semicolons. */
export function listCell(items: readonly unknown[]): string | null {
  return items.length === 0 ? null : items.map(itemText).join("; ");
}

/** The labels in a cell. Only quotes make an empty one, so a spare semicolon does no harm. */
export function labelsIn(cell: string): string[] {
  const labels: string[] = [];
  for (let at = 0; at < cell.length; at = ITEM.lastIndex) {
    ITEM.lastIndex = at;
    const match = ITEM.exec(cell);
    if (!match) {
      const hint = 'Put the whole label in quotes and double its own, as in """Heroes"" (live)"; Next.';
      throw badValue(cell.slice(at).trim(), "starts with a quote that does not end the label", hint);
    }
    const label = match[1]?.replaceAll('""', '"') ?? match[2]?.trimEnd();
    if (label !== undefined) labels.push(label);
  }
  return labels;
}

/** The same rows, with each list as text. */
export function withListCells({ columns, batches, guides }: Tabular): Tabular {
  function spelled(value: Value, at: number): Value {
    return columns[at]!.type.list && value !== null ? listCell(parseJson(String(value)) as unknown[]) : value;
  }
  async function* spelledBatches(): AsyncGenerator<Value[][]> {
    for await (const rows of batches) yield rows.map((row) => row.map(spelled));
  }
  return {
    columns: columns.map((column) => column.type.list ? { ...column, type: TEXT } : column),
    batches: spelledBatches(),
    guides,
  };
}
