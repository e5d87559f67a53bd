// Marks the rows that a sheet declares or computes as totals.
import { HEADER_REACH } from "../read/header.ts";
import type { FileOptions } from "../read/options.ts";
import { isEmptyRow } from "../read/records.ts";
import { sumsUpOtherRows } from "./formulas.ts";
import { SheetNumber } from "./number.ts";
import { type Columns, covers, type SheetRow } from "./sheet.ts";

const TOTAL_WORD = /\b(?:(?:sub)?totals?|sum|average)\b/i;

class TotalsMarker {
  readonly #knows: FileOptions["knows"];
  readonly #totalLines = new Set<number>();
  /** The columns under the header. A total of some other block beside them says nothing about a row. */
  #table: Columns = { left: 0, right: Infinity };
  #mostKnown = 0;
  #rowsSeen = 0;

  constructor(knows: FileOptions["knows"]) {
    this.#knows = knows;
  }

  mark(row: SheetRow, above: SheetRow | undefined, below: SheetRow | undefined): void {
    if (this.#rowsSeen < HEADER_REACH && !isEmptyRow(row)) this.#tryAsHeader(row);
    if (!row.formulas && !row.totalsOf) return;
    if (!this.#isDeclared(row)) {
      if (!this.#isComputed(row, [above, below])) return;
      row.partlyTotal = this.#looksLikeRecord(row);
      if (row.partlyTotal) return;
    }
    row.total = true;
    row.error = undefined;
    this.#totalLines.add(row.line);
  }

  #tryAsHeader({ values }: SheetRow): void {
    this.#rowsSeen++;
    const known = values.flatMap((value, i) => typeof value === "string" && this.#knows(value.trim()) ? [i] : []);
    if (known.length <= this.#mostKnown) return;
    this.#mostKnown = known.length;
    this.#table = { left: known[0]!, right: known.at(-1)! };
    while (values[this.#table.left - 1]) this.#table.left--;
    while (values[this.#table.right + 1]) this.#table.right++;
  }

  #isDeclared({ totalsOf = [] }: SheetRow): boolean {
    return totalsOf.some(({ left, right }) => left <= this.#table.right && right >= this.#table.left);
  }

  #isComputed({ formulas = [], line }: SheetRow, neighbours: (SheetRow | undefined)[]): boolean {
    const surroundings = { line, neighbours, totalLines: this.#totalLines };
    return formulas.some((formula) => covers(this.#table, formula.column) && sumsUpOtherRows(formula, surroundings));
  }

  #looksLikeRecord({ values, formulas = [] }: SheetRow): boolean {
    if (values.some((value) => typeof value === "string" && TOTAL_WORD.test(value))) return false;
    const computed = new Set(formulas.map(({ column }) => column));
    return values.some((value, i) => value instanceof SheetNumber && !computed.has(i) && covers(this.#table, i));
  }
}

/** Each row waits for the next, which shows whether its formula goes on down the column. */
export async function* markTotals(
  batches: AsyncIterable<SheetRow[]>,
  knows: FileOptions["knows"],
): AsyncGenerator<SheetRow[]> {
  const marker = new TotalsMarker(knows);
  let above: SheetRow | undefined;
  let waiting: SheetRow | undefined;
  for await (const rows of batches) {
    const marked: SheetRow[] = [];
    for (const row of rows) {
      if (waiting) {
        marker.mark(waiting, above, row);
        marked.push(waiting);
      }
      above = waiting;
      waiting = row;
    }
    yield marked;
  }
  if (!waiting) return;
  marker.mark(waiting, above, undefined);
  yield [waiting];
}
