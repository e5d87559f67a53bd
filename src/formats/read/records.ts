// The rows that every reader gives, whatever the file's format.
import { quoted, RowlensError } from "../../base/errors.ts";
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
  /** It is a record even if every value is NULL, as the file spells NULL out. */
  full?: boolean;
}

export interface RecordBatch {
  /** In a file of objects, later batches may have more names after these. */
  names: readonly string[];
  /** The line where each name first stood. */
  lines: readonly number[];
  /** A later line near the top that names more fields than the header does. */
  likelierHeader?: number;
  /** The names are the keys of objects, so no flag about a header applies. */
  keyed?: boolean;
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

/** The part of a source that depends on its format. */
export type Reading = Pick<RecordSource, "textual" | "delimiter" | "workbook" | "batches">;

export interface Item {
  line: number;
  value: unknown;
  error?: RowlensError;
}

export function badRow(problem: string, hint: string): RowlensError {
  return new RowlensError("bad_file", problem, hint);
}

/** Puts a file's name in front of an error that came from reading it. */
export function inFile(name: string, error: unknown): unknown {
  if (!(error instanceof RowlensError)) return error;
  return error.with({
    message: `${name}${error.message.startsWith("line ") ? "" : ":"} ${error.message}`,
    details: { ...error.details, file: name },
  });
}

export function isBlank(cell: unknown): boolean {
  return cell === null || cell === undefined;
}

export function isEmptyRow({ values }: RecordRow): boolean {
  return values.every(isBlank);
}

/** A cell as a name or a heading. */
export function nameOf(cell: unknown): string {
  return isBlank(cell) ? "" : String(cell).trim();
}

/** The start of a row, for a note about it. */
export function rowText({ values }: RecordRow): string {
  return quoted(values.map(nameOf).filter(Boolean).join(", "));
}

/** How many lines a note names. */
export const LINES_NAMED = 5;

/** Such as "lines 2, 3, 5, 8, 13 and 4 more". `lines` need hold only the first few of `count`. */
export function linesText(lines: readonly number[], count = lines.length): string {
  const more = count > LINES_NAMED ? ` and ${count - LINES_NAMED} more` : "";
  return `${count === 1 ? "line" : "lines"} ${lines.slice(0, LINES_NAMED).join(", ")}${more}`;
}

/** Lines up objects under the names of all their keys so far. */
export async function* objectBatches(items: AsyncIterable<Item[]> | Iterable<Item[]>): AsyncGenerator<RecordBatch> {
  const places = new Map<string, number>();
  const lines: number[] = [];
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
          lines.push(line);
        }
        values[places.get(name)!] = value[name];
      }
      return { line, values };
    });
    if (rows.length > 0) yield { names: [...places.keys()], lines, keyed: true, rows };
  }
}
