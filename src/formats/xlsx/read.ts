// The cells of an xlsx workbook's sheets.
import { checkLimit, LIMITS } from "../../base/limits.ts";
import { isEmptyRow } from "../read/records.ts";
import { type NumberContext, SheetNumber } from "../workbook/number.ts";
import {
  type Area,
  BATCH_ROWS,
  BrokenCell,
  columnOf,
  type Columns,
  type Formula,
  lettersOf,
  setCell,
  type Sheet,
  type SheetRow,
} from "../workbook/sheet.ts";
import { type Attributes, type Handlers, isTrue, parseXml, type Shortcut } from "../workbook/xml.ts";
import { notAWorkbook, type Zip } from "../workbook/zip.ts";
import { readMerges, readTables, readWorkbook, RichText, type Table, unescapeCell, type Workbook } from "./parts.ts";
import { type PlainRowHandlers, scanPlainRows } from "./plain_rows.ts";

/** What a sheet says about its cells after them, or in other parts. */
interface Layout {
  merges: ReadonlyMap<number, Area[]>;
  tables: readonly Table[];
}

interface Cell {
  column: number;
  type: string;
  style: number;
  text?: string;
  /** The attributes of its formula, if it has one. */
  formula?: Attributes;
}

const NO_LAYOUT: Layout = { merges: new Map(), tables: [] };

/** Spells `Sales[amount]` as the range of that table's records. */
function withTableRanges(formula: string, tables: readonly Table[]): string {
  if (tables.length === 0 || !formula.includes("[")) return formula;
  return formula.replace(/(?<![\p{L}\d_.])([\p{L}\d_.]+)\[[^[\]@#]+\]/gu, (whole, name) => {
    const table = tables.find((table) => table.name === name);
    if (!table) return whole;
    return `$${lettersOf(table.left)}$${table.top + 1}:$${lettersOf(table.right)}$${table.bottom - table.totalsRows}`;
  });
}

class SheetParser implements Handlers, PlainRowHandlers {
  rows: SheetRow[] = [];
  readonly shortcut: Shortcut = {
    within: { name: "sheetData", depth: 2 },
    after: "</row>",
    scan: (xml, start) => this.#ended || !this.#rich.isClear ? start : scanPlainRows(xml, start, this),
  };
  readonly #workbook: Workbook & NumberContext;
  readonly #layout: Layout;
  readonly #hiddenColumns: Columns[];
  readonly #rich = new RichText();
  /** Only the first of the cells that share a formula has its text. */
  readonly #shared = new Map<string, { text: string; line: number; column: number }>();
  /** After the cells, drop-downs have formulas and drawings have rows, under the same names. */
  #ended = false;
  #row: SheetRow = { line: 0, values: [] };
  #cell: Cell = { column: 0, type: "n", style: 0 };

  constructor(workbook: Workbook & NumberContext, layout: Layout, hiddenColumns: Columns[]) {
    this.#workbook = workbook;
    this.#layout = layout;
    this.#hiddenColumns = hiddenColumns;
  }

  open(name: string, attributes: Attributes): void {
    if (name === "c") {
      const { r, t = "n", s = "0" } = attributes;
      const column = r ? columnOf(r) : this.#row.values.length;
      this.#cell = { column, type: t, style: Number(s), text: undefined, formula: undefined };
    } else if (name === "row") this.#openRow(Number(attributes.r), isTrue(attributes.hidden));
    else if (name === "f") this.#cell.formula = attributes;
    else if (name === "col" && isTrue(attributes.hidden)) {
      this.#hiddenColumns.push({ left: Number(attributes.min) - 1, right: Number(attributes.max) - 1 });
      checkLimit("columns", this.#hiddenColumns.length, "the sheet");
    } else this.#rich.open(name);
  }

  close(name: string, text: string): void {
    if (this.#ended) return;
    if (name === "v") this.#cell.text = text;
    else if (name === "c") this.#closeCell();
    else if (name === "f") this.#addFormula(text);
    else if (name === "is") this.#cell.text = this.#rich.take();
    else if (name === "row") this.closeRow();
    else if (name === "sheetData") this.#ended = true;
    else this.#rich.close(name, text);
  }

  openPlainRow(line: number): void {
    this.#openRow(line, false);
  }

  addPlainCell(column: number, type: string, style: number, text: string | undefined, isInline: boolean): void {
    const cell = this.#cell;
    cell.column = column;
    cell.type = type;
    cell.style = style;
    cell.text = isInline ? unescapeCell(text!) : text;
    cell.formula = undefined;
    this.#closeCell();
  }

  closeRow(): void {
    this.rows.push(this.#row);
  }

  #closeCell(): void {
    const { column } = this.#cell;
    if (column >= LIMITS.columns.most) checkLimit("columns", column + 1, `row ${this.#row.line}`);
    setCell(this.#row, column, this.#valueOf(this.#cell));
  }

  #openRow(given: number, hidden: boolean): void {
    const line = given || this.#row.line + 1;
    const { merges, tables } = this.#layout;
    this.#row = { line, values: [] };
    if (hidden) this.#row.hidden = true;
    if (merges.has(line)) this.#row.merges = merges.get(line);
    for (const table of tables) {
      if (line <= table.bottom && line > table.bottom - table.totalsRows) (this.#row.totalsOf ??= []).push(table);
    }
  }

  #addFormula(written: string): void {
    const { column, formula: { si } = {} } = this.#cell;
    const { line } = this.#row;
    const text = withTableRanges(written, this.#layout.tables);
    if (si !== undefined && text) this.#shared.set(si, { text, line, column });
    const first = si === undefined ? undefined : this.#shared.get(si);
    const formula: Formula = first
      ? { column, text: first.text, down: line - first.line, across: column - first.column }
      : { column, text };
    checkLimit("columns", (this.#row.formulas ??= []).push(formula), `row ${line}`);
  }

  #valueOf({ column, type, text, style, formula }: Cell): unknown {
    const { strings, styles, zeroIsUncomputed } = this.#workbook;
    const { line } = this.#row;
    if (type === "e") return new BrokenCell(column, line, text);
    if (formula && type !== "str" && (!text || (text === "0" && zeroIsUncomputed))) {
      return new BrokenCell(column, line, undefined);
    }
    if (text === undefined || type === "inlineStr") return text ?? null;
    if (type === "str") return unescapeCell(text) || null;
    if (text.trim() === "") return null;
    if (type === "s") {
      const shared = strings[Number(text)];
      if (shared === undefined) throw notAWorkbook(`cell ${lettersOf(column)}${line} has no text`);
      return shared;
    }
    if (type === "b") return String(isTrue(text));
    if (type === "d") return text.replace("T", " ").replace(/Z$/, "");
    const number = Number(text);
    return Number.isFinite(number) ? new SheetNumber(number, styles[style] ?? {}, this.#workbook, !!formula) : text;
  }
}

async function* sheetRows(zip: Zip, path: string, parser: SheetParser): AsyncGenerator<SheetRow[]> {
  for await (const _ of parseXml(zip.read(path, "workbookPart"), path, parser)) {
    if (parser.rows.length >= BATCH_ROWS) yield parser.rows.splice(0);
  }
  yield parser.rows;
}

export async function xlsxSheets(zip: Zip, notice: NumberContext["notice"]): Promise<Sheet[]> {
  const workbook = { ...await readWorkbook(zip), notice };
  return workbook.sheets.map(({ name, hidden, path }) => {
    let layout: Layout | undefined;
    return {
      name,
      hidden,
      async hasRows() {
        for await (const rows of sheetRows(zip, path, new SheetParser(workbook, NO_LAYOUT, []))) {
          if (!rows.every(isEmptyRow)) return true;
        }
        return false;
      },
      async *rows(hiddenColumns) {
        layout ??= { merges: await readMerges(zip, path), tables: await readTables(zip, path) };
        yield* sheetRows(zip, path, new SheetParser(workbook, layout, hiddenColumns));
      },
    };
  });
}
