// The header of a grid: which row it is, and whether a later row fits it.
import { counted, RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import type { FileOptions } from "./options.ts";
import { badRow, isBlank, isEmptyRow, nameOf, type RecordRow, rowText } from "./records.ts";

/** How many rows from the top may hold the header. */
export const HEADER_REACH = 30;
/** What pandas, and tools that have read its files, call the column of row numbers. */
const INDEX_NAME = /^(|Unnamed: 0|index|\.\.\.1)$/;

export interface HeaderOptions extends FileOptions {
  /** A short row's last cells are empty. */
  ragged?: boolean;
}

interface Found {
  at: number;
  /** How many fields it names. */
  known: number;
  /** The row that names the most, which is the header unless rows above it stand in the way. */
  best: number;
}

/** The header among a file's first rows, none of which is empty. Rows above it are a title. */
export function findHeader(rows: readonly RecordRow[], { knows, skip }: FileOptions): Found {
  const names = rows.slice(0, HEADER_REACH).map(({ values }) => values.map(nameOf).filter(Boolean));
  const known = names.map((cells) => cells.filter(knows).length);
  const best = Math.max(0, known.indexOf(Math.max(...known)));
  const width = names[best]?.length ?? 0;
  // A full row above may be a header with wrong names. It is a title only over a row that is mostly fields.
  const isClearlyHeader = known[best]! * 2 > width;
  const isTitle = (cells: string[], i: number): boolean =>
    cells.length <= 1 || cells.length < width || (isClearlyHeader && known[i] === 0);
  if (skip === undefined && known[best] && names.slice(0, best).every(isTitle)) {
    return { at: best, known: known[best], best };
  }
  const first = Math.max(0, names.findIndex((cells) => cells.length > 0));
  return { at: first, known: known[first] ?? 0, best };
}

/** Whether these are 0, 1, 2 and so on, as pandas numbers its rows, or 1, 2, 3, as R does. */
export function isRowNumbers(cells: readonly unknown[]): boolean {
  const first = nameOf(cells[0]);
  return /^[01]$/.test(first) && cells.every((cell, i) => nameOf(cell) === String(Number(first) + i));
}

export function noteRowNumbers(column: string, { notice }: FileOptions): void {
  notice?.(`${column} only numbers the rows, as pandas and R do, and was passed over. If it is the key, name it so.`);
}

export class Header {
  readonly names: string[];
  readonly line: number;
  /** The cells up to the last that has a name. */
  readonly width: number;
  likelier: number | undefined;
  readonly #options: HeaderOptions;
  /** The places that have no name, and so may have no value. */
  readonly #unnamed: number[];
  readonly #dropped = new Set<number>();

  private constructor(
    names: string[],
    line: number,
    { options, unnamed }: { options: HeaderOptions; unnamed: number[] },
  ) {
    checkLimit("columns", names.length, "the header");
    this.names = names;
    this.line = line;
    this.width = options.noHeader ? names.length : names.findLastIndex(Boolean) + 1;
    this.#options = options;
    this.#unnamed = unnamed;
  }

  /** The header that the first rows have or are given, and the rows under it. */
  static of(top: RecordRow[], options: HeaderOptions): { header: Header; rows: RecordRow[] } {
    const filled = top.filter((row) => row.error || !isEmptyRow(row));
    if (options.noHeader) return { header: Header.#given(filled[0] ?? top[0]!, options), rows: top };
    const { at, best } = findHeader(filled, options);
    const row = filled[at]!;
    if (row.error) throw row.error.at(`line ${row.line}`);
    if (at > 0) {
      const title = `${counted(at, "row")} above it, starting with ${rowText(filled[0]!)}`;
      options.notice?.(`line ${row.line} is the header. Passed over: ${title}. --skip N says where the header is.`);
    }
    const header = Header.#read(row, filled.slice(at + 1, at + HEADER_REACH), options);
    if (best > at) header.likelier = filled[best]!.line;
    return { header, rows: top.slice(top.indexOf(row) + 1) };
  }

  static #given(first: RecordRow, options: HeaderOptions): Header {
    const names = options.fields ?? Array.from(first.values, (_, i) => String(i + 1));
    const cells = Array.from(first.values, nameOf);
    if (cells.length > 1 && cells.every(options.knows)) {
      options.notice?.(
        `line ${first.line} looks like a header, but --no-header makes it a row. --skip 1 passes over it.`,
      );
    }
    return new Header(names, first.line, { options, unnamed: [] });
  }

  static #read({ values, line }: RecordRow, below: readonly RecordRow[], options: HeaderOptions): Header {
    const names = Array.from(values, nameOf);
    const cellsAt = (at: number): unknown[] => below.map((row) => row.values[at]);
    const indexed = names.length > 1 && INDEX_NAME.test(names[0]!) && !options.knows(names[0]!) &&
      isRowNumbers(cellsAt(0));
    if (indexed) {
      names[0] = "";
      noteRowNumbers("the first column", options);
    }
    const unnamed = names.flatMap((name, at) => name || (indexed && at === 0) ? [] : [at]);
    const full = unnamed.find((at) => below.length > 1 && !cellsAt(at).some(isBlank));
    if (full !== undefined && !options.ignoreExtra && names.some(options.knows)) {
      throw new RowlensError("bad_file", `line ${line}: column ${full + 1} has values but no header`, {
        hint: "Name it, or pass --ignore-extra to drop it, as for an index that pandas wrote.",
        details: { line },
      });
    }
    return new Header(names, line, { options, unnamed });
  }

  /** Gives a row as many cells as there are names, and marks it if it does not fit. */
  fit(row: RecordRow): void {
    const { names } = this;
    const { values } = row;
    if (values.length !== names.length) this.#fitLength(row);
    for (const at of this.#unnamed) {
      if (!isBlank(values[at])) this.#refuseUnnamed(row, at);
    }
    if (this.#isRepeatedBy(values)) row.error ??= badRow("the row repeats the header", "Remove it.");
  }

  /** Where files were joined, each one's byte-order mark stands before its first name, and before that name's quote. */
  #isRepeatedBy(values: readonly unknown[]): boolean {
    const { names, width } = this;
    if (width < 2 || (values[0] !== names[0] && values[1] !== names[1])) return false;
    return names.every((name, i) => name === nameOf(values[i]) || values[i] === `\ufeff"${name}"`);
  }

  #fitLength(row: RecordRow): void {
    const { names, width } = this;
    const { values } = row;
    const { ragged, ignoreExtra, noHeader } = this.#options;
    if (values.length < width && !ragged) {
      row.error ??= badRow(
        `the row has ${values.length} of ${noHeader ? `the ${width} fields'` : `the header's ${width}`} cells`,
        "Give every cell, empty if need be. If it is a note or a total at the end, --skip-footer N passes over it.",
      );
    }
    while (values.length < names.length) values.push(null);
    const beyond = values.findIndex((cell, at) => at >= names.length && !isBlank(cell));
    if (beyond < 0) return;
    if (ragged && ignoreExtra) return this.#refuseUnnamed(row, beyond);
    row.error ??= noHeader
      ? badRow("the row has more cells than there are fields", "Name each in --fields. An empty name drops its column.")
      : badRow("the row has more cells than the header", this.#longRowHint(row));
  }

  #longRowHint({ values, line }: RecordRow): string {
    const hint = "Put quotes around a value that has the delimiter in it.";
    const isNumbered = values.length === this.width + 1 && nameOf(values[0]) === String(line - this.line);
    if (!isNumbered) return hint;
    const flags = `--skip ${this.line} --no-header --fields ${JSON.stringify(`,${this.names.join()}`)}`;
    return `${hint} If the rows are numbered, as by R's write.table, pass ${flags}.`;
  }

  #refuseUnnamed(row: RecordRow, at: number): void {
    if (!this.#options.ignoreExtra) {
      row.error ??= badRow(`column ${at + 1} has a value but no header`, "Name it, or pass --ignore-extra.");
    } else if (!this.#dropped.has(at)) {
      this.#dropped.add(at);
      this.#options.notice?.(`--ignore-extra passed over column ${at + 1}, which has values but no header.`);
    }
  }
}
