import { recordOf } from "../base/json.ts";
import type { Notes } from "../base/notes.ts";
import { reshape, type Shaping } from "../formats/write/shape.ts";
import type { RowOverview } from "../read/row_overview.ts";
import { allRows, entryKey, type Rows } from "../read/rows.ts";
import type { Value } from "../values/types.ts";
import type { Change, TableSummary, WriteSummary } from "../write/summary.ts";

/** How a database differs from a source. Its changes are on disk until it is disposed of. */
export interface Difference extends Disposable {
  tables: Record<string, TableSummary>;
  changes(table: string): Iterable<Change>;
}

export function differenceTotals({ tables }: Difference): Omit<TableSummary, "match"> {
  const sum = (counter: Exclude<keyof TableSummary, "match">): number =>
    Object.values(tables).reduce((total, table) => total + table[counter], 0);
  return { inserted: sum("inserted"), updated: sum("updated"), deleted: sum("deleted"), unchanged: sum("unchanged") };
}

/** A difference as programs get it. Its changes can be read once. */
export function differenceResult(difference: Difference, notes: string[] | undefined): { changes: Iterable<Change> } {
  const { tables } = difference;
  const changes = Iterator.from(Object.keys(tables)).flatMap((name) => difference.changes(name));
  return Object.assign(differenceTotals(difference), { tables, notes, changes });
}

/** An operation's outcome, in a form that each door can present in its own way. */
export type Answer =
  | { kind: "rows"; rows: Rows }
  /** One row, one value, a list of values, or keys with their values. `key` is the name in a server's result. */
  | { kind: "row" | "value" | "list" | "counts"; key: string; rows: Rows }
  | { kind: "entries"; key: string; rows: Rows; keyWidth: number; whole: boolean }
  | { kind: "write"; summary: WriteSummary }
  | { kind: "difference"; difference: Difference; notes?: string[] }
  /** `rows` is the same report as a table, and `text` a heading for people. A `listing` is its rows and no more. */
  | {
    kind: "report";
    result: object;
    rows?: Rows;
    text?: string;
    listing?: boolean;
    diagram?: () => Promise<string>;
    /** What `result` was made from, to lay out as a page. */
    overview?: RowOverview;
  };

export type KeyedAnswer = Extract<Answer, { key: string }>;

/** The same answer with the notes that were made before it. Rows that are still to be read may add more. */
export function withNotes(answer: Answer, notes: Notes): Answer {
  const report = notes.report();
  if (!report.notes || answer.kind === "write") return answer;
  if (answer.kind === "difference") return { ...answer, ...report };
  if (answer.kind === "report") return { ...answer, result: { ...answer.result, ...report } };
  Object.assign(answer.rows.page, report);
  return answer;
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

/** A write's summary with its lists in memory. Each ends at the first item that is past this many characters of JSON. */
export function summaryResult(summary: WriteSummary, characters = Infinity): object {
  const result: Record<string, unknown> = { ...summary };
  for (const name of ["rows", "changes"] as const) {
    const items: unknown[] = [];
    let room = characters;
    for (const item of summary[name] ?? []) {
      if (room < 0) break;
      items.push(item);
      if (room < Infinity) room -= JSON.stringify(item).length;
    }
    if (summary[name]) result[name] = items;
  }
  return result;
}

/** The object that a server sends for an answer. */
export async function resultOf(answer: Answer, shaping: Shaping = {}): Promise<object> {
  if (answer.kind === "write") return summaryResult(answer.summary);
  if (answer.kind === "report") return answer.result;
  if (answer.kind === "difference") {
    using difference = answer.difference;
    const result = differenceResult(difference, answer.notes);
    return { ...result, changes: [...result.changes] };
  }
  const rows = await allRows(answer.rows);
  const { page } = answer.rows;
  if (answer.kind === "rows") {
    return { ...reshape(answer.rows.columns.map(({ name }) => name), rows, shaping), ...page };
  }
  const counts = answer.kind === "counts" ? { counts: rows.map((row) => row[1]) } : {};
  return { [answer.key]: dataOf(answer, rows), ...counts, ...page, truncated: page.truncated || undefined };
}
