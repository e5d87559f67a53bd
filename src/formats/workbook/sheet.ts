// A sheet, in the same terms for xlsx and ods.
import type { RowlensError } from "../../base/errors.ts";
import { badRow, type RecordRow } from "../read/records.ts";

/** A run of columns, counted from 0. */
export interface Columns {
  left: number;
  right: number;
}

/** A block of cells. Rows are counted from 1, as the sheet shows them. */
export interface Area extends Columns {
  top: number;
  bottom: number;
}

export interface Formula {
  column: number;
  /** As xlsx spells it, such as `SUM(B2:B9)`. */
  text: string;
  /** How far this cell is from the one that the text was written for. */
  down?: number;
  across?: number;
}

export interface SheetRow extends RecordRow {
  hidden?: boolean;
  formulas?: Formula[];
  /** The merged areas that start in this row. */
  merges?: Area[];
  /** It has a value from a merged cell above. */
  filledDown?: boolean;
  /** The tables that declare this to be their totals row. */
  totalsOf?: Columns[];
  /** It has a total's formula and a record's typed numbers. */
  partlyTotal?: boolean;
}

export interface Sheet {
  name: string;
  hidden: boolean;
  hasRows(): Promise<boolean>;
  /** The columns that are hidden are added to `hiddenColumns` before the first row comes. */
  rows(hiddenColumns: Columns[]): AsyncIterable<SheetRow[]>;
}

/** How many rows a reader gathers before it passes them on. */
export const BATCH_ROWS = 1000;

/** The column that a reference such as `AB12` starts with. */
export function columnOf(reference: string): number {
  let number = 0;
  for (let i = 0; i < 5 && reference.charCodeAt(i) >= 65; i++) number = number * 26 + reference.charCodeAt(i) - 64;
  return number - 1;
}

export function lettersOf(column: number): string {
  return (column < 26 ? "" : lettersOf(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + column % 26);
}

export function areaOf(range: string): Area | undefined {
  const [, left, top, right, bottom] = /^([A-Z]+)(\d+):([A-Z]+)(\d+)$/.exec(range) ?? [];
  if (!left || !right) return undefined;
  return { left: columnOf(left), right: columnOf(right), top: Number(top), bottom: Number(bottom) };
}

export function covers({ left, right }: Columns, column: number): boolean {
  return column >= left && column <= right;
}

/** A cell that shows an error, or whose formula has no result. No row that has one is loaded. */
export class BrokenCell {
  readonly #text: string;
  readonly error: RowlensError;

  constructor(column: number, line: number, shown: string | undefined) {
    this.#text = shown ?? "";
    this.error = badRow(
      `cell ${lettersOf(column)}${line} holds ${shown || "a formula that was never computed"}`,
      shown
        ? `Mend it, and save the workbook again. If it stands for a missing value, pass --null '${shown}'.`
        : "Open the workbook in a spreadsheet, recalculate it and save it.",
    );
  }

  toString(): string {
    return this.#text;
  }

  toJSON(): string {
    return this.#text;
  }
}

export function setCell(row: SheetRow, column: number, value: unknown): void {
  while (row.values.length < column) row.values.push(null);
  row.values[column] = value;
  if (value instanceof BrokenCell) row.error ??= value.error;
}

/** Lets `--null` take error cells such as #N/A, which a lookup leaves where it finds nothing. */
export async function* withErrorsAsNull(
  batches: AsyncIterable<SheetRow[]>,
  nulls: readonly string[],
): AsyncGenerator<SheetRow[]> {
  for await (const rows of batches) {
    for (const row of rows) {
      if (!row.error) continue;
      const broken = row.values.filter((value) => value instanceof BrokenCell);
      if (row.error === broken[0]?.error) row.error = broken.find((cell) => !nulls.includes(String(cell)))?.error;
    }
    yield rows;
  }
}
