// Holds rows to a limit and to a server's caps.
import { Buffer } from "node:buffer";
import type { Cell, ResultColumn, Value } from "../values/types.ts";
import type { Page, Rows } from "./rows.ts";

/** How much of a result a server gives in one answer. */
export interface Caps {
  rows: number;
  bytes: number;
}

const CLIPPED = "…[clipped]";

function sizeOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value)) + 1;
}

/** Cuts the longest values of a row until it fits, and gives the places of those that were cut. */
function clipRow(row: Value[], bytes: number): number[] {
  const places = row.map((value, i) => ({ i, size: sizeOf(value) })).sort((a, b) => a.size - b.size);
  let left = bytes;
  return places.flatMap(({ i, size }, rank) => {
    const share = Math.max(Math.floor(left / (places.length - rank)), 40);
    left -= Math.min(size, share);
    if (size <= share) return [];
    let text = String(row[i]).slice(0, share);
    while (sizeOf(text + CLIPPED) > share) text = text.slice(0, Math.floor(text.length * 0.9));
    row[i] = text.toWellFormed() + CLIPPED;
    return [i];
  }).sort((a, b) => a - b);
}

export interface Window<Row> {
  columns: ResultColumn[];
  limit?: number;
  caps?: Caps;
  read(row: Row): Value[];
  tokenAfter(row: Row, nth: number): string | undefined;
}

/** Reads a row's values, and leaves its cells as they are for the token. */
export function copyingReader(read: (rows: Cell[][]) => Value[][]): (cells: Cell[]) => Value[] {
  return (cells) => read([[...cells]])[0]!;
}

/** Passes on the rows that fit the limit and the caps, as values, and notes on the page if there are more. */
export async function* pageOf<Row>(
  batches: AsyncIterable<{ rows: Row[] }>,
  page: Page,
  { columns, limit = Infinity, caps, read, tokenAfter }: Window<Row>,
): AsyncGenerator<Value[][]> {
  // Room is kept for the names and for the token.
  const room = caps
    ? Math.max(caps.bytes - sizeOf(columns.map(({ name }) => name)) - Math.min(3000, caps.bytes / 8), 200)
    : Infinity;
  let count = 0;
  let bytes = 0;
  let last: Row | undefined;
  for await (const { rows } of batches) {
    const fitting: Value[][] = [];
    for (const cells of rows) {
      const row = count < Math.min(limit, caps?.rows ?? limit) ? read(cells) : undefined;
      if (row && caps) bytes += page.clipped ? Infinity : sizeOf(row);
      if (!row || (bytes > room && count > 0)) {
        page.truncated ||= count < limit;
        page.next = last && tokenAfter(last, count);
        return yield fitting;
      }
      if (bytes > room) {
        page.truncated = true;
        page.clipped = clipRow(row, room).map((i) => columns[i]!.name);
      }
      fitting.push(row);
      last = cells;
      count++;
    }
    yield fitting;
  }
}

/** Holds rows that are values already to a server's caps. */
export function capRows(
  caps: Caps | undefined,
  rows: Rows,
  tokenAfter: (nth: number) => string | undefined = () => undefined,
): Rows {
  if (!caps) return rows;
  async function* batches(): AsyncGenerator<{ rows: Value[][] }> {
    for await (const batch of rows.batches) yield { rows: batch };
  }
  const window = {
    columns: rows.columns,
    caps,
    read: (row: Value[]) => row,
    tokenAfter: (_: unknown, nth: number) => tokenAfter(nth),
  };
  return { ...rows, batches: pageOf(batches(), rows.page, window) };
}
