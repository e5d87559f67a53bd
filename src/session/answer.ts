import { reshape, type Shaping } from "../formats/write/shape.ts";
import type { LineFormat } from "../formats/write/transcode.ts";
import { recordOf } from "../base/json.ts";
import type { ResultColumn, Value } from "../values/types.ts";
import type { Notes } from "../base/notes.ts";

/** How a page ended. It is filled in as the last rows are read. */
export interface Page {
  /** A server's cap cut the result short. */
  truncated: boolean;
  next?: string;
  total?: number;
  /** Fields of the last row that were too long, and were cut. */
  clipped?: string[];
  notes?: string[];
}

export interface Rows {
  columns: ResultColumn[];
  batches: AsyncIterable<Value[][]> | Iterable<Value[][]>;
  page: Page;
  /**
   * A quicker way to the same rows as lines of a format. If it gives nothing, `batches` is the way.
   * A piece may be held while the next is made, and no longer.
   */
  lines?: (format: LineFormat) => AsyncIterable<Uint8Array>;
}

export interface Change {
  op: "insert" | "update" | "delete";
  /** Present where one write covers several targets. */
  target?: string;
  key: Record<string, Value> | null;
  before: Record<string, Value> | null;
  after: Record<string, Value> | null;
}

export interface WriteSummary {
  inserted: number;
  updated: number;
  deleted: number;
  unchanged?: number;
  rejected?: number;
  key?: Record<string, Value>;
  /** The value that hash-delete removed. */
  value?: unknown;
  /** Parents that were added for their labels, by table. */
  created?: Record<string, number>;
  /** Rows that foreign keys changed along with these, by table. Counted for a dry run or an undo. */
  cascaded?: Record<string, number>;
  /** Rows that a raw statement touched in a way that is none of the three. */
  affected?: number;
  rows?: Record<string, Value>[];
  changes?: Change[];
  dryRun?: true;
  results?: object[];
  /** The id that a server's undo takes. */
  undo?: string;
  notes?: string[];
}

/** An operation's outcome, in a form that each door can present in its own way. */
export type Answer =
  | { kind: "rows"; rows: Rows }
  /** One row, one value, a list of values, or keys with their values. `key` is the name in a server's result. */
  | { kind: "row" | "value" | "list" | "counts"; key: string; rows: Rows }
  | { kind: "entries"; key: string; rows: Rows; keyWidth: number; whole: boolean }
  | { kind: "write"; summary: WriteSummary }
  /** `rows` is the same report as a table, and `text` a heading for people. A `listing` is its rows and no more. */
  | { kind: "report"; result: object; rows?: Rows; text?: string; listing?: boolean; diagram?: () => Promise<string> };

export type KeyedAnswer = Extract<Answer, { key: string }>;

/** The same answer with the notes that were made before it. Rows that are still to be read may add more. */
export function withNotes(answer: Answer, notes: Notes): Answer {
  const report = notes.report();
  if (!report.notes || answer.kind === "write") return answer;
  if (answer.kind === "report") return { ...answer, result: { ...answer.result, ...report } };
  Object.assign(answer.rows.page, report);
  return answer;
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

/** The data of an answer that is made of rows. */
export function dataOf(answer: KeyedAnswer, rows: Value[][]): unknown {
  const names = answer.rows.columns.map(({ name }) => name);
  if (answer.kind === "entries") {
    const { keyWidth, whole } = answer;
    const valueOf = (row: Value[]): unknown =>
      whole ? recordOf(names.slice(keyWidth), row.slice(keyWidth)) : row[keyWidth];
    return Object.fromEntries(rows.map((row) => [entryKey(row, keyWidth), valueOf(row)]));
  }
  if (answer.kind === "row") return recordOf(names, rows[0]!);
  if (answer.kind === "value") return rows[0]![0];
  return rows.map((row) => answer.kind === "counts" || row.length === 1 ? row[0] : row);
}

/** The object that a server sends for an answer. */
export async function resultOf(answer: Answer, shaping: Shaping = {}): Promise<object> {
  if (answer.kind === "write") return answer.summary;
  if (answer.kind === "report") return answer.result;
  const rows = await allRows(answer.rows);
  const { page } = answer.rows;
  if (answer.kind === "rows") {
    return { ...reshape(answer.rows.columns.map(({ name }) => name), rows, shaping), ...page };
  }
  const counts = answer.kind === "counts" ? { counts: rows.map((row) => row[1]) } : {};
  return { [answer.key]: dataOf(answer, rows), ...counts, ...page, truncated: page.truncated || undefined };
}
