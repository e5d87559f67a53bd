// What CSV files and workbooks share: rows of cells, with a header somewhere near the top.
import { checkLimit } from "../../base/limits.ts";
import { badRow, type RecordBatch, type RecordRow } from "./records.ts";

export interface GridOptions {
  /** Whether a header names a field. */
  knows(name: string): boolean;
  ignoreExtra?: boolean;
  notice?: (message: string) => void;
}

/** How many rows from the top may hold the header. */
export const HEADER_REACH = 30;

function isBlank(cell: unknown): boolean {
  return cell === null || cell === undefined;
}

export function isEmptyRow({ values }: RecordRow): boolean {
  return values.every(isBlank);
}

function nameOf(cell: unknown): string {
  return isBlank(cell) ? "" : String(cell).trim();
}

/** The header among a file's first rows, with how many fields it names. Rows above it are a title. */
export function findHeader(rows: readonly RecordRow[], { knows }: GridOptions): { at: number; known: number } {
  const names = rows.slice(0, HEADER_REACH).map(({ values }) => values.map(nameOf).filter(Boolean));
  const known = names.map((cells) => cells.filter(knows).length);
  const at = known.indexOf(Math.max(...known));
  // A row above that is as full as the header is more likely a header with wrong names, and must not be dropped.
  const titled = names.slice(0, at).every((cells) => cells.length <= 1 || cells.length < names[at]!.length);
  const first = Math.max(0, names.findIndex((cells) => cells.length > 0));
  return titled && known[at] ? { at, known: known[at] } : { at: first, known: known[first] ?? 0 };
}

/** Finds the header, and checks each later row against it. With `ragged`, a short row's last cells are empty. */
export async function* gridBatches(
  grid: AsyncIterable<RecordRow[]>,
  options: GridOptions & { ragged?: boolean },
): AsyncGenerator<RecordBatch> {
  let top: RecordRow[] = [];
  let header: { names: string[]; line: number; width: number; unnamed: number[] } | undefined;

  function check(row: RecordRow): void {
    const { names, width, unnamed } = header!;
    const { values } = row;
    if (values.length < width && !options.ragged) {
      row.error ??= badRow(
        `the row has ${values.length} of the header's ${width} cells`,
        "Give every cell, empty if need be. If it is a note or a total, remove it.",
      );
    }
    while (values.length < names.length) values.push(null);
    if (
      values.length > names.length && !values.slice(names.length).every(isBlank) &&
      !(options.ragged && options.ignoreExtra)
    ) {
      row.error ??= badRow(
        "the row has more cells than the header",
        "Put quotes around a value that has the delimiter in it.",
      );
    }
    for (const at of unnamed) {
      if (!isBlank(values[at])) {
        row.error ??= badRow(`column ${at + 1} has a value but no header`, "Name it, or pass --ignore-extra.");
      }
    }
    if (width > 1 && values[0] === names[0] && names.every((name, i) => name === nameOf(values[i]))) {
      row.error ??= badRow("the row repeats the header", "Remove it.");
    }
  }

  function batchOf(rows: RecordRow[]): RecordBatch {
    if (!header) {
      const { at } = findHeader(rows, options);
      const { values, line, error } = rows[at]!;
      if (error) throw error.at(`line ${line}`);
      const names = Array.from(values, nameOf);
      checkLimit("columns", names.length, "the header");
      const unnamed = options.ignoreExtra ? [] : names.flatMap((name, i) => name ? [] : [i]);
      header = { names, line, width: names.findLastIndex(Boolean) + 1, unnamed };
      rows = rows.slice(at + 1);
    }
    rows.forEach(check);
    return { names: header.names, line: header.line, rows };
  }

  for await (const rows of grid) {
    const filled = rows.filter((row) => row.error || !isEmptyRow(row));
    if (header) yield batchOf(filled);
    else {
      top = top.concat(filled);
      if (top.length >= HEADER_REACH) yield batchOf(top);
    }
  }
  if (!header && top.length > 0) yield batchOf(top);
}
