// Comparing cells, and keeping them in JSON with no loss.
import { Buffer } from "node:buffer";
import type { Cell } from "./types.ts";

const BATCH_ROWS = 1000;

/** A cell as JSON, with a tag wherever JSON alone would lose its type. Undo files store this form. */
export type PackedCell = null | string | number | { int: string } | { float: string } | { hex: string };

export function packCell(cell: Cell): PackedCell {
  if (typeof cell === "bigint") return { int: String(cell) };
  if (cell instanceof Uint8Array) return { hex: Buffer.from(cell).toString("hex") };
  return typeof cell === "number" && !Number.isFinite(cell) ? { float: String(cell) } : cell;
}

export function unpackCell(packed: PackedCell): Cell {
  if (packed === null || typeof packed !== "object") return packed;
  if ("int" in packed) return BigInt(packed.int);
  return "hex" in packed ? Buffer.from(packed.hex, "hex") : Number(packed.float);
}

export function sameCell(a: Cell | undefined, b: Cell | undefined): boolean {
  return a instanceof Uint8Array && b instanceof Uint8Array ? Buffer.compare(a, b) === 0 : a === b;
}

/** Text that is equal for equal lists of cells, to key a map with. */
export function cellsId(cells: readonly (Cell | undefined)[]): string {
  return JSON.stringify(cells.map((cell) => cell === undefined ? [] : packCell(cell)));
}

export function* chunks<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let i = 0; i < items.length; i += size) yield items.slice(i, i + size);
}

/** Rows that come one by one, in batches. The last batch may be empty. */
export function* batchesOf<T>(rows: Iterable<T>): Generator<T[]> {
  let batch: T[] = [];
  for (const row of rows) {
    if (batch.push(row) < BATCH_ROWS) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}
