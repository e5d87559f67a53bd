// Rows as a read gives them: in batches, with how their page ended.
import { distinctNames } from "../base/names.ts";
import type { Guides } from "../formats/format.ts";
import type { LineFormat } from "../formats/write/transcode.ts";
import type { ResultColumn, Value } from "../values/types.ts";

/** How a page ended. It is filled in as the last rows are read. */
export interface Page {
  /** A server's cap cut the result short. */
  truncated: boolean;
  next?: string;
  total?: number;
  /** Fields of the last row that were too long, and were cut. */
  clipped?: string[];
  /** Fields whose lists were cut short in some row. */
  cutLists?: string[];
  notes?: string[];
}

export interface Rows {
  columns: ResultColumn[];
  batches: AsyncIterable<Value[][]> | Iterable<Value[][]>;
  page: Page;
  guides?: Guides;
  /**
   * A quicker way to the same rows as lines of a format. If it gives nothing, `batches` is the way.
   * A piece may be held while the next is made, and no longer.
   */
  lines?: (format: LineFormat) => AsyncIterable<Uint8Array>;
}

export function fixedRows(columns: ResultColumn[], rows: Value[][]): Rows {
  return { columns, batches: [rows], page: { truncated: false } };
}

/** The same page under other columns, with each batch changed as it is read. */
export function changedRows(rows: Rows, columns: ResultColumn[], change: (batch: Value[][]) => Value[][]): Rows {
  async function* batches(): AsyncGenerator<Value[][]> {
    for await (const batch of rows.batches) yield change(batch);
  }
  return { columns, batches: batches(), page: rows.page };
}

export async function allRows({ batches }: Rows): Promise<Value[][]> {
  if (Array.isArray(batches) && batches.length === 1) return [...batches[0]];
  const all: Value[][] = [];
  for await (const rows of batches) for (const row of rows) all.push(row);
  return all;
}

/** The key of a map's entry. A composite key is a JSON list. */
export function entryKey(row: readonly Value[], width: number): string {
  return width === 1 ? String(row[0]) : JSON.stringify(row.slice(0, width));
}

/** Starts a stream, so that a statement that fails does so before anything is output. */
export async function started<T>(items: AsyncGenerator<T>): Promise<{ first: T | undefined; all: AsyncIterable<T> }> {
  let first: IteratorResult<T> | undefined = await items.next();
  const iterator: AsyncIterator<T> = {
    async next() {
      const result = first ?? await items.next();
      first = undefined;
      return result;
    },
    return: () => items.return(undefined),
  };
  return { first: first.value, all: { [Symbol.asyncIterator]: () => iterator } };
}

/** The same columns, each under a name that no other has. */
export function distinctColumns(columns: readonly ResultColumn[]): ResultColumn[] {
  return distinctNames(columns.map(({ name }) => name)).map((name, i) => ({ name, type: columns[i]!.type }));
}
