// Ours, because an import must tell an empty cell from "" and know each row's line, at the speed of a bulk load.
import { RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { unguardFormula } from "../csv_rules.ts";
import { badRow, type RecordRow } from "./records.ts";

const LF = 10;
const CR = 13;
const QUOTE = 34;
const SPACE = 32;
const APOSTROPHE = 39;
const EQUALS = 61;
const TAB = 9;

export interface CsvLayout {
  delimiter: string;
  /** Spaces around cells are layout, not data. */
  padded?: boolean;
  unguard?: boolean;
  /** The line that the text starts at. */
  firstLine?: number;
  /** Has the last word on each cell, at the price of the quick way through plain rows. */
  readCell?(cell: string, inQuotes: boolean, row: RecordRow): string | null;
  /** Gives the text of a cell that starts with = and has quotes in it. */
  readFormula?(cell: string): string;
  /** Hears of each cell that is in quotes, before it joins its row. */
  onQuoted?(cell: string, row: RecordRow): void;
}

/** Splits text into rows of cells as it arrives. */
export class CsvParser {
  readonly #layout: CsvLayout;
  #pending = "";
  #retryAt = 0;
  #line: number;
  /** The present text has been searched for plain rows up to here, and is not searched twice. */
  #plainFrom = 0;
  #width = 0;

  constructor(layout: CsvLayout) {
    this.#layout = layout;
    this.#line = layout.firstLine ?? 1;
  }

  /** The rows that are whole so far. Without a piece, the text has ended. */
  push(piece?: string): RecordRow[] {
    const last = piece === undefined;
    const text = last ? this.#pending.replace(/\x1a$/, "") : this.#pending + piece;
    this.#pending = text;
    // A row that spans many pieces is not parsed again for each.
    if (!last && text.length < this.#retryAt) return [];
    const rows: RecordRow[] = [];
    this.#plainFrom = 0;
    let at = 0;
    while (true) {
      at = this.#plainRows(text, at, rows);
      if (at >= text.length) break;
      const end = this.#row(text, at, last, rows);
      if (end < 0) break;
      at = end;
    }
    this.#pending = text.slice(at);
    this.#retryAt = this.#pending.length * 1.5;
    checkLimit("row", this.#pending.length, `the row at line ${this.#line}`);
    return rows;
  }

  /** Reads the whole lines before the next quote, unless they need more than splitting, and gives where they end. */
  #plainRows(whole: string, start: number, rows: RecordRow[]): number {
    const { delimiter, padded, unguard, readCell } = this.#layout;
    if (padded || readCell || start < this.#plainFrom) return start;
    const quote = whole.indexOf('"', start);
    this.#plainFrom = quote < 0 ? whole.length : quote;
    const text = whole.slice(start, this.#plainFrom);
    let at = 0;
    let cut = text.indexOf(delimiter);
    let cr = text.indexOf("\r");
    for (let next = text.indexOf("\n"); next >= 0; next = text.indexOf("\n", at)) {
      const end = cr === next - 1 && cr >= 0 ? cr : next;
      if ((cr >= 0 && cr < end) || cut < 0 || cut >= end) break;
      if (cr === end) cr = text.indexOf("\r", next);
      // A list that starts empty takes room for 17 cells.
      const values = new Array<unknown>(this.#width);
      let width = 0;
      for (let from = at; from <= end;) {
        const to = cut >= 0 && cut < end ? cut : end;
        const cell = to > from ? text.slice(from, to) : null;
        values[width++] = unguard && cell !== null && text.charCodeAt(from) === APOSTROPHE
          ? unguardFormula(cell)
          : cell;
        from = to + 1;
        if (to === cut) cut = text.indexOf(delimiter, from);
      }
      if (width !== this.#width) {
        this.#width = width;
        values.length = width;
      }
      rows.push({ line: this.#line++, values });
      at = next + 1;
    }
    return start + at;
  }

  /** Reads one row, and gives where the next starts, or -1 if the text so far does not hold all of it. */
  #row(text: string, start: number, last: boolean, rows: RecordRow[]): number {
    const { padded, unguard, readCell, onQuoted } = this.#layout;
    const delimiter = this.#layout.delimiter.charCodeAt(0);
    const { length } = text;
    const row: RecordRow = { line: this.#line, values: [] };
    let at = start;
    let lines = 1;
    let char = 0;
    do {
      while (padded && text.charCodeAt(at) === SPACE) at++;
      const from = at;
      let inQuotes: string | undefined;
      if (text.charCodeAt(at) === QUOTE) {
        let close = text.indexOf('"', at + 1);
        while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
        if (close < 0 && !last) return -1;
        if (close < 0) {
          throw new RowlensError(
            "bad_file",
            `line ${this.#line + lines - 1}: a quote is never closed`,
            'Close it. Inside quotes, write " as "".',
          );
        }
        inQuotes = text.slice(at + 1, close);
        lines += inQuotes.match(/\r\n?|\n/g)?.length ?? 0;
        at = close + 1;
      }
      const after = at;
      while (at < length && (char = text.charCodeAt(at)) !== delimiter && char !== LF && char !== CR) at++;
      if (at >= length - (char === CR ? 1 : 0) && !last) return -1;
      let cell: string | null;
      if (inQuotes === undefined) cell = (padded ? text.slice(from, at).trimEnd() : text.slice(from, at)) || null;
      else if (at === after || text.slice(after, at).trim() === "") {
        cell = inQuotes.replaceAll('""', '"');
        onQuoted?.(cell, row);
      } else {
        // Tab-separated files are often written with no quoting at all.
        cell = text.slice(from, at);
        if (delimiter !== TAB || /[\t\r\n]/.test(cell)) {
          row.error ??= badRow("text follows a closing quote", 'Quote the whole cell, and write " inside it as "".');
        }
      }
      if (readCell && cell !== null) cell = readCell(cell, inQuotes !== undefined, row);
      if (cell?.charCodeAt(0) === EQUALS && this.#layout.readFormula) cell = this.#layout.readFormula(cell);
      row.values.push(unguard && cell?.charCodeAt(0) === APOSTROPHE ? unguardFormula(cell) : cell);
    } while (at++ < length && char === delimiter);
    if (char === CR && text.charCodeAt(at) === LF) at++;
    if (row.values.length === 1 && /^[ \t\r\n]*$/.test(text.slice(start, at))) row.values[0] = null;
    this.#line += lines;
    rows.push(row);
    return at;
  }
}
