// Opens a delimited file: works out its layout, and watches for signs that a database's client wrote it.
import { hasCode, quoted, type RowlensError } from "../../base/errors.ts";
import { inPattern, oneCharacter } from "../csv_rules.ts";
import { type CsvLayout, CsvParser } from "./csv.ts";
import { gridBatches } from "./grid.ts";
import { findHeader, HEADER_REACH } from "./header.ts";
import { afterLines } from "./lines.ts";
import type { FileOptions } from "./options.ts";
import { isEmptyRow, type Reading, type RecordBatch, type RecordRow } from "./records.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const SEP_LINE = /^"?sep=(.)"?\r?\n/i;
const DUMP_HINT = "If psql's \\copy wrote the file, pass --input-format copy; if MySQL did, --input-format mysql.";

interface Shape {
  delimiter: string;
  width: number;
}

function firstRows(sample: string, layout: CsvLayout): RecordRow[] {
  return new CsvParser(layout).push(`${sample}\n\n`).filter((row) => !isEmptyRow(row)).slice(0, HEADER_REACH);
}

/** How well a delimiter explains the first rows: by the fields that it finds in a header, or else by their widths. */
function scoreOf(rows: readonly RecordRow[], options: FileOptions): { known: number; cells: unknown[] } {
  if (!options.noHeader) {
    const { at, known } = findHeader(rows, options);
    return { known, cells: rows[at]?.values ?? [] };
  }
  const width = options.fields?.length ?? rows[0]?.values.length ?? 0;
  const fitting = rows.filter(({ values, error }) => !error && values.length === width);
  return { known: width > 1 ? fitting.length : 0, cells: width > 1 ? rows[0]?.values ?? [] : [] };
}

function sniffLayout(sample: string, options: FileOptions & { tabs: boolean }): CsvLayout & { width: number } {
  const declared = options.delimiter ?? SEP_LINE.exec(sample)?.[1];
  // With no header to go by, the one that is least likely inside a cell wins a tie.
  const likely = options.noHeader ? ["\t", ";", "|", ","] : DELIMITERS;
  const usual = options.tabs ? ["\t", ...likely] : likely;
  const candidates = declared ? [oneCharacter(declared, "delimiter")] : usual;
  const tried = candidates.map((delimiter) => ({
    delimiter,
    ...scoreOf(firstRows(sample, { delimiter, padded: true }), options),
  }));
  const { delimiter, cells } = tried.reduce((best, next) =>
    next.known > best.known || (best.known === 0 && next.cells.length > best.cells.length) ? next : best
  );
  // A stray space in one name says nothing of the rows. One after every delimiter does.
  const later = scoreOf(firstRows(sample, { delimiter }), options).cells.slice(1).filter((cell) => cell !== null);
  const padded = !options.noHeader && later.length > 0 && later.every((cell) => String(cell).startsWith(" "));
  return { delimiter, padded, width: cells.length };
}

/** R puts all text in quotes, so that its NA differs from Namibia's "NA". A program that quotes numbers too tells nothing. */
function quotesEverything(sample: string, layout: CsvLayout): boolean {
  let bare = false;
  let number = false;
  firstRows(sample, {
    ...layout,
    readCell(cell, inQuotes) {
      bare ||= !inQuotes;
      number ||= /^-?[\d.,]+$/.test(cell);
      return cell;
    },
  });
  return number && !bare;
}

function nullReader(nulls: readonly string[], quotedToo: boolean, { notice }: FileOptions): CsvLayout["readCell"] {
  return (cell, inQuotes, row) => {
    if (!nulls.includes(cell)) return cell;
    if (inQuotes && !quotedToo) {
      notice?.(`${quoted(cell)} in quotes is read as text. --null takes it only where it stands without them.`);
      return cell;
    }
    row.full = true;
    return null;
  };
}

/** Whether each line of a quoted cell, which has `before` cells to its left, would be a whole row without the quotes. */
function holdsRows(cell: string, before: number, { delimiter, width }: Shape): boolean {
  if (width < 2 || !cell.includes("\n")) return false;
  const lines = (delimiter.repeat(before) + cell + delimiter.repeat(Math.max(0, width - 1 - before))).split("\n");
  return lines.every((line) => line.split(delimiter).length === width);
}

/** Says, once for each sign, that the file's author may have meant other values than this reading gives. */
class Doubts {
  readonly #shape: Shape;
  readonly #options: FileOptions;
  readonly #mayBeDump: boolean;
  /** The spellings of NULL that have not been seen yet. */
  #marks: { mark: string; asCell: RegExp }[];
  #told: boolean;
  #toldOfRows = false;
  #tail = "\n";

  constructor({ delimiter, width }: Shape, options: FileOptions) {
    this.#shape = { delimiter, width };
    this.#options = options;
    this.#mayBeDump = delimiter === "\t" || width <= 1;
    this.#told = !this.#mayBeDump || options.inputFormat !== undefined;
    const edge = `[${inPattern(delimiter)}\\r\\n]`;
    this.#marks = (options.null ? [] : ["\\N", "NULL", "NA"])
      .map((mark) => ({ mark, asCell: new RegExp(`${edge}${mark.replace("\\", "\\\\")}${edge}`) }));
  }

  #tell(sign: string): void {
    this.#told = true;
    this.#options.notice?.(`${sign}. ${DUMP_HINT}`);
  }

  see(piece: string): void {
    const seam = this.#tail + piece.slice(0, 5);
    this.#tail = (this.#tail + piece.slice(-5)).slice(-5);
    const has = (text: string, pattern: RegExp): boolean =>
      (piece.includes(text) && pattern.test(piece)) || pattern.test(seam);
    for (const { mark } of this.#marks.filter(({ mark, asCell }) => has(mark, asCell))) {
      this.#marks = this.#marks.filter((other) => other.mark !== mark);
      const flag = `--null ${mark === "\\N" ? "'\\N'" : mark}`;
      const hint = this.#mayBeDump && mark !== "NA" ? ` ${DUMP_HINT}` : "";
      this.#options.notice?.(`a cell that says ${mark} is read as that text. If it means NULL, pass ${flag}.${hint}`);
    }
    if (!this.#told && has("\\", /\\[ntr0\\\t\n]/)) this.#tell("backslashes, as in \\n, are read as they stand");
  }

  /** Those formats have no quoting, so a quote that a CSV writer would not have needed may be part of the text. */
  seeQuoted(cell: string, line: number): void {
    if (this.#told) return;
    if (cell.includes("\t") && cell.includes("\n")) this.#tell(`a quote in line ${line} takes in the lines after it`);
    else if (!/^$|[\t\r\n",;]|^\s|\s$/.test(cell)) this.#tell(`the quotes around a cell in line ${line} are dropped`);
  }

  /** Two stray quotes, such as ditto marks, make one valid cell of the rows between them. */
  seeLines(cell: string, { line, values }: RecordRow): void {
    if (this.#toldOfRows || !holdsRows(cell, values.length, this.#shape)) return;
    this.#toldOfRows = true;
    this.#options.notice?.(
      `a quote in line ${line} takes in lines that look like rows. If they are, put its cell in quotes and write it as "".`,
    );
  }

  explained(error: RowlensError): RowlensError {
    return this.#mayBeDump ? error.with({ hint: `${error.hint} ${DUMP_HINT}` }) : error;
  }
}

/** Programs write `="007"` to make a spreadsheet keep the zeros, and it shows 007. */
function quotedDigits(cell: string, { notice }: FileOptions): string {
  const digits = /^="([\d+][\d ./()-]*)"$/.exec(cell)?.[1];
  if (digits) notice?.('cells such as ="007" are read as their digits. --no-formula-guard keeps them as they stand.');
  return digits ?? cell;
}

async function* csvRows(text: AsyncIterable<string>, layout: CsvLayout, doubts: Doubts): AsyncGenerator<RecordRow[]> {
  const parser = new CsvParser(layout);
  for await (const piece of text) {
    doubts.see(piece);
    yield parser.push(piece);
  }
  doubts.see("\n");
  yield parser.push();
}

async function* explained(batches: AsyncIterable<RecordBatch>, doubts: Doubts): AsyncGenerator<RecordBatch> {
  try {
    for await (const batch of batches) {
      for (const row of batch.rows) row.error &&= doubts.explained(row.error);
      yield batch;
    }
  } catch (error) {
    throw hasCode(error, "bad_file") && /quote/.test(error.message) ? doubts.explained(error) : error;
  }
}

/** `text` and `sample` start after the lines that `--skip` names. */
export function openCsv(
  text: () => AsyncIterable<string>,
  sample: string,
  options: FileOptions & { tabs: boolean },
): Reading {
  const sniffed = sniffLayout(sample, options);
  const declaring = SEP_LINE.test(sample) ? 1 : 0;
  const layout: CsvLayout = {
    ...sniffed,
    unguard: !options.noFormulaGuard,
    readFormula: options.noFormulaGuard ? undefined : (cell) => quotedDigits(cell, options),
    firstLine: (options.skip ?? 0) + declaring + 1,
    readCell: options.null && nullReader(options.null, quotesEverything(sample, sniffed), options),
  };
  const quotesHeader = sample.startsWith('"') && !options.noHeader;
  const gridOptions = { ...options, endsExactly: !/^[^\n]*\r/.test(sample) && !/^\s/.test(sample) };

  function batches(): AsyncGenerator<RecordBatch> {
    const doubts = new Doubts(sniffed, options);
    const watchesQuotes = sniffed.delimiter === "\t" && !quotesHeader;
    const onQuoted = (cell: string, row: RecordRow): void =>
      watchesQuotes ? doubts.seeQuoted(cell, row.line) : doubts.seeLines(cell, row);
    const rows = csvRows(declaring ? afterLines(text(), 1) : text(), { ...layout, onQuoted }, doubts);
    return explained(gridBatches(rows, gridOptions), doubts);
  }
  return { textual: true, delimiter: layout.delimiter, batches };
}
