// Writes rows as a workbook that is made for editing: one sheet of data, and a hidden one for its drop-downs.
import { Buffer } from "node:buffer";
import { RowlensError } from "../../base/errors.ts";
import type { Value } from "../../values/types.ts";
import type { FormatOptions, Output, Tabular } from "../format.ts";
import { lettersOf } from "../workbook/sheet.ts";
import { type Fixed, fixed, LineBuffer } from "../write/line_buffer.ts";
import { cellXml, columnStyle, isWrapped, MOST_CHARACTERS, type SheetColumn, textCell } from "./cells.ts";
import { choicesSheetXml, type DropDown, dropDownsOf, validationsXml } from "./drop_downs.ts";
import { indexParts, MAIN, MOST_ROWS, type SheetEntry, sheetName, sheetPath, workbookXml, XML } from "./package.ts";
import { type PlainCellWriter, plainCellWriter, putAscii } from "./plain_cells.ts";
import { heightXml, linesOf, ROW_HEIGHT, widthOf } from "./sizes.ts";
import { STYLE, stylesXml } from "./styles.ts";
import { ZipWriter } from "./zip_writer.ts";

/** An import prefers the sheet that is named like its target, so this is a name that tables do not have. */
const CHOICES_SHEET = "choices (rowlens)";
const PIECE_BYTES = 400_000;
const ROW_START = fixed('<row r="');
const ROW_END = fixed("</row>");

/** What is settled once for all the cells of a column. */
interface ColumnWriter {
  /** A cell up to its row's number. */
  start: Fixed;
  putPlain: PlainCellWriter;
  isWrapped: boolean;
}

/** The XML of the sheet of data, in pieces. Excel wants its elements in just this order. */
class DataSheet {
  readonly #columns: readonly SheetColumn[];
  readonly #dropDowns: readonly DropDown[];
  readonly #letters: string[];
  readonly #writers: ColumnWriter[];
  readonly #output = new LineBuffer("");
  /** An edit goes to every sheet that is selected. */
  readonly #selected: boolean;
  #widths: number[] = [];
  /** The last row that was written. */
  #line = 0;

  constructor(columns: readonly SheetColumn[], dropDowns: readonly DropDown[], { selected }: { selected: boolean }) {
    this.#selected = selected;
    this.#columns = columns;
    this.#dropDowns = dropDowns;
    this.#letters = columns.map((_, i) => lettersOf(i));
    this.#writers = columns.map(({ type }, i) => ({
      start: fixed(`<c r="${lettersOf(i)}`),
      putPlain: plainCellWriter(type),
      isWrapped: isWrapped(type),
    }));
  }

  /** The header and the rows so far, unless there are no columns. */
  get range(): string | undefined {
    return this.#letters.length > 0 ? `$A$1:$${this.#letters.at(-1)}$${this.#line}` : undefined;
  }

  #head(sample: readonly Value[][]): string {
    this.#line = 1;
    this.#widths = this.#columns.map((column, i) => {
      const offered = this.#dropDowns.find(({ at }) => at === i)?.values ?? [];
      return widthOf(column, [...sample.map((row) => row[i]!), ...offered]);
    });
    const widths = this.#columns.map(({ type }, i) =>
      `<col min="${i + 1}" max="${i + 1}" width="${this.#widths[i]}" style="${columnStyle(type)}" customWidth="1"/>`
    ).join("");
    const header = this.#columns.map(({ name }, i) => textCell(`${this.#letters[i]}1`, name, STYLE.header));
    return [
      `${XML}<worksheet ${MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>`,
      `<sheetViews><sheetView${this.#selected ? ' tabSelected="1"' : ""} workbookViewId="0">`,
      '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>',
      '<selection pane="bottomLeft" activeCell="A2" sqref="A2"/></sheetView></sheetViews>',
      `<sheetFormatPr defaultRowHeight="${ROW_HEIGHT}"/>`,
      widths && `<cols>${widths}</cols>`,
      `<sheetData><row r="1" ht="24" customHeight="1">${header.join("")}</row>`,
    ].join("");
  }

  #cell(value: Value, at: number): string {
    const column = this.#columns[at]!;
    if (String(value).length <= MOST_CHARACTERS) return cellXml(`${this.#letters[at]}${this.#line}`, value, column);
    throw new RowlensError(
      "too_large",
      `row ${this.#line - 1}, ${column.name}: a cell holds at most ${MOST_CHARACTERS} characters`,
      "Leave out that field, or use CSV.",
    );
  }

  #linesOf(row: readonly Value[]): number {
    let lines = 1;
    for (let i = 0; i < row.length; i++) {
      if (row[i] === null || !this.#writers[i]!.isWrapped) continue;
      lines = Math.max(lines, linesOf(String(row[i]), this.#widths[i]!));
    }
    return lines;
  }

  #putRow(row: readonly Value[]): void {
    if (++this.#line > MOST_ROWS) {
      throw new RowlensError("too_large", `a sheet holds at most ${MOST_ROWS} rows`, "Narrow the query, or use CSV.");
    }
    const output = this.#output;
    const line = String(this.#line);
    output.put(ROW_START);
    putAscii(output, line);
    putAscii(output, `"${heightXml(this.#linesOf(row))}>`);
    for (let i = 0; i < row.length; i++) {
      const value = row[i]!;
      if (value === null) continue;
      const { start, putPlain } = this.#writers[i]!;
      const before = output.end;
      output.put(start);
      putAscii(output, line);
      if (putPlain(output, value)) continue;
      output.end = before;
      output.putText(this.#cell(value, i));
    }
    output.put(ROW_END);
  }

  /** The first rows settle the columns' widths. */
  async *pieces(batches: Tabular["batches"], choicesSheet: string): AsyncGenerator<Uint8Array> {
    const output = this.#output;
    for await (const rows of batches) {
      if (this.#line === 0 && rows.length > 0) output.putText(this.#head(rows));
      for (const row of rows) {
        this.#putRow(row);
        if (output.size >= PIECE_BYTES) yield Buffer.from(output.take());
      }
    }
    output.putText(this.#end(choicesSheet));
    yield output.take();
  }

  #end(choicesSheet: string): string {
    const head = this.#line === 0 ? this.#head([]) : "";
    const range = this.range?.replaceAll("$", "");
    return [
      `${head}</sheetData>`,
      range ? `<autoFilter ref="${range}"/>` : "",
      validationsXml(this.#dropDowns, choicesSheet),
      '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.5" header="0.3" footer="0.3"/>',
      '<pageSetup orientation="landscape" fitToHeight="0"/>',
      // Excel would offer to turn codes and long numbers into numbers, and lose their digits.
      range ? `<ignoredErrors><ignoredError sqref="${range}" numberStoredAsText="1"/></ignoredErrors>` : "",
      "</worksheet>",
    ].join("");
  }
}

export interface SheetContent extends Pick<Tabular, "batches"> {
  name: string;
  columns: readonly SheetColumn[];
  hidden?: boolean;
}

/** A workbook of these sheets. `dropDowns` are the first sheet's, and add a hidden one for their values. */
export async function* writeSheets(
  sheets: readonly SheetContent[],
  dropDowns: readonly DropDown[] = [],
): AsyncGenerator<Uint8Array> {
  const choicesSheet = sheetName(CHOICES_SHEET, sheets.map(({ name }) => name));
  const choices: SheetEntry[] = dropDowns.length > 0 ? [{ name: choicesSheet, hidden: true }] : [];

  const zip = new ZipWriter();
  const file = (path: string, xml: string): AsyncGenerator<Uint8Array> => zip.file(path, [Buffer.from(xml)]);

  for (const [path, xml] of Object.entries(indexParts(sheets.length + choices.length))) yield* file(path, xml);
  yield* file("xl/styles.xml", stylesXml());
  const entries: SheetEntry[] = [];
  for (const [i, { name, columns, batches, hidden }] of sheets.entries()) {
    const sheet = new DataSheet(columns, i === 0 ? dropDowns : [], { selected: i === 0 });
    yield* zip.file(`xl/${sheetPath(i)}`, sheet.pieces(batches, choicesSheet));
    entries.push({ name, hidden, filtered: sheet.range });
  }
  if (choices.length > 0) yield* file(`xl/${sheetPath(sheets.length)}`, choicesSheetXml(dropDowns));
  yield* file("xl/workbook.xml", workbookXml([...entries, ...choices]));
  yield zip.end();
}

export async function* writeXlsx(table: Tabular, { title = "rows", dropDowns: offer = true }: FormatOptions): Output {
  const guides = await table.guides?.({ choices: offer });
  const columns = table.columns.map((column, i) => ({ ...column, ...guides?.[i] }));
  yield* writeSheets([{ name: sheetName(title), columns, batches: table.batches }], dropDownsOf(columns));
}
