// Whether a row with nothing in it is a gap in the layout or a record of NULLs.
import { counted } from "../../base/errors.ts";
import type { Header, HeaderOptions } from "./header.ts";
import { isEmptyRow, type RecordRow } from "./records.ts";

export interface EmptyRowOptions extends HeaderOptions {
  /** It may be a program's export, which ends with its last row. People and spreadsheets leave empty rows below. */
  endsExactly?: boolean;
}

export class EmptyRows {
  readonly #options: EmptyRowOptions;
  readonly #width: number;
  readonly #keeps: boolean;
  /** The empty rows since the last that has a value. They may turn out to be the end of the file. */
  #held: RecordRow[] = [];
  #line: number;
  #count = 0;

  private constructor(header: Header, options: EmptyRowOptions, keeps: boolean) {
    this.#options = options;
    this.#width = header.width;
    this.#line = header.line;
    this.#keeps = keeps;
  }

  /** In a file of one column, an empty row is the only way to write NULL. */
  static async under(header: Header, options: EmptyRowOptions): Promise<EmptyRows> {
    if (options.emptyRows) return new EmptyRows(header, options, options.emptyRows === "keep");
    const receiver = header.width === 1 ? await options.receiverOf?.(header.names[0]!) : undefined;
    return new EmptyRows(header, options, receiver?.takesNull ?? false);
  }

  /** A line with no delimiter, in a file of several columns, is no row however it is read. */
  #isBlankLine({ values }: RecordRow): boolean {
    return this.#width > 1 && values.length <= 1 && !this.#options.ragged;
  }

  #release(rows: readonly RecordRow[], into: RecordRow[]): void {
    for (const row of rows) {
      if (this.#keeps && this.#isBlankLine(row)) continue;
      this.#count++;
      if (this.#keeps) into.push(row);
    }
  }

  records(rows: readonly RecordRow[]): RecordRow[] {
    const records: RecordRow[] = [];
    for (const row of rows) {
      if (!row.error && !row.full && isEmptyRow(row)) {
        this.#held.push(row);
        continue;
      }
      if (this.#held.length > 0) this.#release(this.#held.splice(0), records);
      records.push(row);
      this.#line = row.line;
    }
    return records;
  }

  /** The empty rows at the end that are records. */
  finish(): RecordRow[] {
    const { emptyRows, endsExactly, ragged, notice } = this.#options;
    // A sheet may list rows far below its last, only for their formatting.
    const last = this.#held.filter((row, i) => !this.#isBlankLine(row) && (!ragged || row.line === this.#line + i + 1));
    const records: RecordRow[] = [];
    const kept = this.#keeps && (emptyRows === "keep" || endsExactly);
    if (kept) this.#release(last, records);
    const skipped = (this.#keeps ? 0 : this.#count) + (kept ? 0 : last.length);
    if (this.#keeps && this.#count > 0 && !emptyRows) {
      notice?.(`read ${counted(this.#count, "empty row")} as NULL. --empty-rows skip passes over such rows.`);
    }
    if (skipped > 0) {
      notice?.(`passed over ${counted(skipped, "empty row")}. --empty-rows keep reads such rows as NULL.`);
    }
    return records;
  }
}
