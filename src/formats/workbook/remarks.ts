// Says what a sheet's author may not expect to be loaded, or to be left out.
import { quoted } from "../../base/errors.ts";
import type { FileOptions } from "../read/options.ts";
import { LINES_NAMED, linesText, type RecordBatch } from "../read/records.ts";
import { type Columns, covers, type SheetRow } from "./sheet.ts";

const REMARKS = {
  hidden: (rows: string) => `rows that are hidden or filtered out were read like the others: ${rows}.`,
  filledDown: (rows: string) => `a cell that is merged down gave its value to each row that it spans: ${rows}.`,
  across: (rows: string) => `a cell that is merged across columns gave its value to the first of them only: ${rows}.`,
  heading: (rows: string) => `a cell that is merged across the whole table is a heading, and was passed over: ${rows}.`,
  partlyTotal: (rows: string) =>
    `a row that sums up others but has typed numbers too was read as a record: ${rows}. ` +
    "If it is a total, remove it or pass --skip-footer.",
};

type Remark = keyof typeof REMARKS;

/** The rows that each remark is about. Only the first few are kept. */
class Tally {
  readonly #found = new Map<Remark, { lines: number[]; count: number }>();

  add(remark: Remark, line: number): void {
    const found = this.#found.get(remark) ?? { lines: [], count: 0 };
    this.#found.set(remark, found);
    if (found.count++ < LINES_NAMED) found.lines.push(line);
  }

  notes(): string[] {
    return [...this.#found].map(([remark, { lines, count }]) => REMARKS[remark](linesText(lines, count)));
  }
}

/** The most named columns that one filled cell of the row is merged across. */
function widestMerge({ merges = [], values }: SheetRow, named: readonly number[]): number {
  return merges.reduce((widest, area) => {
    const filled = (values[area.left] ?? null) !== null && area.right > area.left;
    return filled ? Math.max(widest, named.filter((column) => covers(area, column)).length) : widest;
  }, 0);
}

/** Takes the rows under the header, so that nothing is said about a title or a footer that was skipped. */
export async function* withRemarks(
  batches: AsyncIterable<RecordBatch>,
  hiddenColumns: readonly Columns[],
  { knows, notice }: FileOptions,
): AsyncGenerator<RecordBatch> {
  const tally = new Tally();
  let names: readonly string[] = [];
  for await (const batch of batches) {
    names = batch.names;
    const named = names.flatMap((name, i) => name ? [i] : []);
    const rows = batch.rows.filter((row: SheetRow) => {
      const width = row.merges ? widestMerge(row, named) : 0;
      const isHeading = width > 1 && width === named.length;
      if (width > 1) tally.add(isHeading ? "heading" : "across", row.line);
      if (isHeading) return false;
      if (row.hidden) tally.add("hidden", row.line);
      if (row.filledDown) tally.add("filledDown", row.line);
      if (row.partlyTotal) tally.add("partlyTotal", row.line);
      return true;
    });
    yield { ...batch, rows };
  }
  const hidden = names.filter((name, i) => name && hiddenColumns.some((columns) => covers(columns, i)) && knows(name));
  if (hidden.length > 0) {
    notice?.(`hidden columns were read like the others: ${hidden.map((name) => quoted(name)).join(", ")}.`);
  }
  for (const note of tally.notes()) notice?.(note);
}
