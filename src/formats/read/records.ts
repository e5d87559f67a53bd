// The rows that every reader gives, whatever the file's format.
import { RowlensError } from "../../base/errors.ts";
import { isRecord } from "../../base/json.ts";
import { checkLimit } from "../../base/limits.ts";

/** One row of a file. A value that the row leaves out is undefined. */
export interface RecordRow {
  line: number;
  values: unknown[];
  /** Why the row cannot be read. */
  error?: RowlensError;
  /** The file itself says that the row adds up others, so it is no record. */
  total?: boolean;
}

export interface RecordBatch {
  /** In a file of objects, later batches may have more names after these. */
  names: readonly string[];
  /** Where the last of the names first stood. */
  line: number;
  rows: RecordRow[];
}

/** Rows with named values, which can be read from the start again. */
export interface RecordSource extends Disposable {
  name: string;
  /** Its strings are text, not JSON strings. */
  textual: boolean;
  /** What separates the cells, if it is a text table. */
  delimiter?: string;
  /** Its numbers are a spreadsheet's. */
  workbook?: boolean;
  batches(): AsyncIterable<RecordBatch>;
  fraction(): number;
}

export interface Item {
  line: number;
  value: unknown;
  error?: RowlensError;
}

export function badRow(problem: string, hint: string): RowlensError {
  return new RowlensError("bad_file", problem, hint);
}

/** Lines up objects under the names of all their keys so far. */
export async function* objectBatches(items: AsyncIterable<Item[]> | Iterable<Item[]>): AsyncGenerator<RecordBatch> {
  const places = new Map<string, number>();
  let namedAt = 1;
  for await (const batch of items) {
    const rows = batch.map(({ line, value, error }): RecordRow => {
      if (error || !isRecord(value)) {
        return {
          line,
          values: [],
          error: error ?? badRow("the row is not an object", 'Write each row as {"field": value}.'),
        };
      }
      const values: unknown[] = [];
      for (const name of Object.keys(value)) {
        if (!places.has(name)) {
          places.set(name, places.size);
          checkLimit("columns", places.size, "the file");
          namedAt = line;
        }
        values[places.get(name)!] = value[name];
      }
      return { line, values };
    });
    if (rows.length > 0) yield { names: [...places.keys()], line: namedAt, rows };
  }
}

/** Rows that a program gives. They are kept, so that a write can be tried again. */
export async function objectRecords(records: Iterable<unknown> | AsyncIterable<unknown>): Promise<RecordSource> {
  const batches: Item[][] = [];
  let line = 0;
  for await (const value of records) {
    if (line % 2000 === 0) batches.push([]);
    batches.at(-1)!.push({ line: ++line, value });
  }
  return {
    name: "the list of rows",
    textual: false,
    batches: () => objectBatches(batches),
    fraction: () => 0,
    [Symbol.dispose]() {},
  };
}
