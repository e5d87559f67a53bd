// Rows that come as objects: from JSON, from bencode, or from a program.
import { RowlensError } from "../../base/errors.ts";
import { isRecord } from "../../base/json.ts";
import { gridBatches } from "./grid.ts";
import { isRowNumbers, noteRowNumbers } from "./header.ts";
import { jsonDocumentItems, jsonLineItems, startsWithJsonDocument, startsWithJsonLine } from "./json.ts";
import { unwrapped } from "./json_wrappers.ts";
import { flattened } from "./nested.ts";
import type { FileOptions } from "./options.ts";
import {
  badRow,
  type Item,
  objectBatches,
  type Reading,
  type RecordBatch,
  type RecordRow,
  type RecordSource,
} from "./records.ts";

/** A list of lists, or a list on each line. */
const STARTS_WITH_LISTS = /^\s*(\[\s*\[\s*["\d\-ntf]|\[["\d\-ntf].*\]\s*[\r\n]\s*\[)/;

export function looksLikeJson(sample: string): boolean {
  return /^\s*(\[\s*)?(\{\s*["}]|\]\s*$)/.test(sample) || STARTS_WITH_LISTS.test(sample);
}

/** Refuses the flags that are about the rows of a grid. */
export function refuseGridFlags({ noHeader, skipFooter, emptyRows }: FileOptions): void {
  const flag = (noHeader && "--no-header") || (skipFooter && "--skip-footer") || (emptyRows && "--empty-rows");
  if (flag) throw new RowlensError("usage", `${flag} is not for a file of objects`, "Leave it out.");
}

/** Drops the `index` that pandas adds. */
async function* withoutIndex(batches: AsyncIterable<RecordBatch>, options: FileOptions): AsyncGenerator<RecordBatch> {
  let indexed: boolean | undefined;
  for await (const batch of batches) {
    const { names, rows } = batch;
    indexed ??= names[0] === "index" && !options.knows("index") && isRowNumbers(rows.map(({ values }) => values[0]));
    if (indexed) noteRowNumbers('"index"', options);
    yield indexed ? { ...batch, names: names.with(0, "") } : batch;
  }
}

async function* listRows(batches: AsyncIterable<Item[]>): AsyncGenerator<RecordRow[]> {
  for await (const items of batches) {
    yield items.map(({ line, value, error }) => {
      if (Array.isArray(value)) return { line, values: value, full: true };
      const kind = isRecord(value) ? "an object" : "one value";
      return { line, values: [], error: error ?? badRow(`the row is ${kind}, among lists`, "Write every row alike.") };
    });
  }
}

/** `text` and `sample` start after the lines that `--skip` names. */
export function openJson(
  text: () => AsyncIterable<string>,
  sample: string,
  options: FileOptions & { lines: boolean },
): Reading {
  const firstLine = (options.skip ?? 0) + 1;
  if (STARTS_WITH_LISTS.test(sample)) {
    const itemsOf = /^\s*\[\s*\[/.test(sample) ? jsonDocumentItems : jsonLineItems;
    const gridOptions = { ...options, skip: options.skip ?? 0 };
    return { textual: false, batches: () => gridBatches(listRows(itemsOf(text(), firstLine)), gridOptions) };
  }
  refuseGridFlags(options);
  const byLine = startsWithJsonLine(sample) || (options.lines && !startsWithJsonDocument(sample));
  const itemsOf = byLine ? jsonLineItems : jsonDocumentItems;
  const items = (): AsyncGenerator<Item[]> => flattened(unwrapped(itemsOf(text(), firstLine), options), options);
  return { textual: false, batches: () => withoutIndex(objectBatches(items()), options) };
}

/** Rows that a program gives. They are kept, so that a write can be tried again. */
export async function objectRecords(
  records: Iterable<unknown> | AsyncIterable<unknown>,
  options: Pick<FileOptions, "receiverOf">,
): Promise<RecordSource> {
  const batches: Item[][] = [];
  let line = 0;
  for await (const value of records) {
    if (line % 2000 === 0) batches.push([]);
    batches.at(-1)!.push({ line: ++line, value });
  }
  return {
    name: "the list of rows",
    textual: false,
    batches: () => objectBatches(flattened(batches, options)),
    fraction: () => 0,
    [Symbol.dispose]() {},
  };
}
