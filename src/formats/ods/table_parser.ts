// Gathers the rows of one table of an ods workbook.
import { checkLimit } from "../../base/limits.ts";
import type { NumberContext } from "../workbook/number.ts";
import { type Columns, setCell, type SheetRow } from "../workbook/sheet.ts";
import type { Attributes } from "../workbook/xml.ts";
import { type Cell, formulaText, isTableTotal, valueOf } from "./cell.ts";

/** What has text or tables inside it that are no cell's value: comments, drawings and pronunciations. */
const ASIDES = new Set(["annotation", "shapes", "note", "ruby-text", "frame"]);
/** A few empty rows between filled ones may be records of NULLs. More are layout. */
const LONGEST_GAP = 1000;

function countOf(attribute: string | undefined): number {
  return attribute === undefined ? 1 : Math.max(1, Math.floor(Number(attribute)) || 1);
}

function isHidden(attributes: Attributes): boolean {
  return (attributes["table:visibility"] ?? "visible") !== "visible";
}

/** Takes the elements inside the table. Long runs of empty rows and cells are only counted. */
export class TableParser {
  /** The rows, each with how many times it stands there. */
  readonly rows: { row: SheetRow; times: number }[] = [];
  readonly #context: NumberContext;
  readonly #hiddenColumns: Columns[];
  #row: SheetRow = { line: 1, values: [] };
  #times = 0;
  /** The line after the last filled row. */
  #nextLine = 1;
  #column = 0;
  #cell: Cell | undefined;
  /** How deep the parser is inside the cell, and inside an aside. */
  #cellDepth = 0;
  #asideDepth = 0;
  #repeatedRows = 0;
  #repeatedCells = 0;

  constructor(context: NumberContext, hiddenColumns: Columns[]) {
    this.#context = context;
    this.#hiddenColumns = hiddenColumns;
  }

  open(name: string, attributes: Attributes): void {
    if (this.#asideDepth > 0 || this.#isAside(name)) this.#asideDepth++;
    else if (this.#cell) this.#openInCell(this.#cell, name, attributes);
    else if (name === "table-cell" || name === "covered-table-cell") this.#cell = { attributes, shown: undefined };
    else if (name === "table-row") this.#openRow(attributes);
    else if (name === "table-column") this.#addColumns(attributes);
  }

  text(text: string): void {
    if (!this.#cell || this.#cellDepth === 0 || this.#asideDepth > 0) return;
    this.#cell.shown += text;
    checkLimit("row", this.#cell.shown!.length, "a cell");
  }

  close(name: string): void {
    if (this.#asideDepth > 0) this.#asideDepth--;
    else if (this.#cellDepth > 0) this.#cellDepth--;
    else if (this.#cell) this.#closeCell(this.#cell);
    else if (name === "table-row") this.#closeRow();
  }

  #isAside(name: string): boolean {
    if (this.#cell && this.#cellDepth === 0) return name !== "p" && name !== "h";
    return ASIDES.has(name);
  }

  #openInCell(cell: Cell, name: string, attributes: Attributes): void {
    this.#cellDepth++;
    if (name === "p" || name === "h") cell.shown = cell.shown === undefined ? "" : `${cell.shown}\n`;
    else if (name === "tab") this.text("\t");
    else if (name === "line-break") this.text("\n");
    else if (name === "s") {
      const spaces = countOf(attributes["text:c"]);
      this.#countRepeats(spaces - 1);
      this.text(" ".repeat(spaces));
    }
  }

  #countRepeats(cells: number): void {
    this.#repeatedCells += cells;
    checkLimit("repeatedCells", this.#repeatedCells, "the sheet");
  }

  #addColumns(attributes: Attributes): void {
    const left = this.#column;
    this.#column += countOf(attributes["table:number-columns-repeated"]);
    if (!isHidden(attributes)) return;
    checkLimit("columns", this.#hiddenColumns.push({ left, right: this.#column - 1 }), "the sheet");
  }

  #openRow(attributes: Attributes): void {
    this.#row = { line: this.#row.line + this.#times, values: [] };
    this.#times = countOf(attributes["table:number-rows-repeated"]);
    this.#column = 0;
    if (isHidden(attributes)) this.#row.hidden = true;
  }

  #closeRow(): void {
    if (this.#row.values.length === 0) return;
    const gap = this.#row.line - this.#nextLine;
    if (gap > 0 && gap <= LONGEST_GAP) this.#add({ line: this.#nextLine, values: [] }, gap);
    this.#add(this.#row, this.#times);
    this.#nextLine = this.#row.line + this.#times;
  }

  #add(row: SheetRow, times: number): void {
    this.#repeatedRows += times - 1;
    checkLimit("repeatedRows", this.#repeatedRows, "the sheet");
    this.#countRepeats((times - 1) * row.values.length);
    this.rows.push({ row, times });
  }

  #closeCell(cell: Cell): void {
    const { attributes } = cell;
    const row = this.#row;
    const left = this.#column;
    this.#cell = undefined;
    this.#column += countOf(attributes["table:number-columns-repeated"]);
    const value = valueOf(cell, { column: left, line: row.line }, this.#context);
    const down = countOf(attributes["table:number-rows-spanned"]) - 1;
    const across = countOf(attributes["table:number-columns-spanned"]) - 1;
    const formula = attributes["table:formula"];
    if (value === null && down + across === 0) return;
    checkLimit("columns", this.#column, `row ${row.line}`);
    this.#countRepeats(this.#column - row.values.length - 1);
    for (let column = left; column < this.#column; column++) {
      setCell(row, column, value);
      if (formula) (row.formulas ??= []).push({ column, text: formulaText(formula) });
    }
    if (formula && isTableTotal(formula)) (row.totalsOf ??= []).push({ left, right: left });
    if (down + across > 0) {
      (row.merges ??= []).push({ left, right: left + across, top: row.line, bottom: row.line + down });
    }
  }
}
