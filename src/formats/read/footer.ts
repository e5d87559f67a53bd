// The rows under a grid's records: totals, counts and whatever the caller says to pass over.
import { counted } from "../../base/errors.ts";
import type { FileOptions } from "./options.ts";
import { isBlank, isEmptyRow, linesText, nameOf, type RecordRow, rowText } from "./records.ts";

/** Totals are found in files that people make, which are short. Of a longer one only the end is looked at. */
const MOST_KEPT = 5000;
const TOTAL_WORD =
  /^(?:(?:grand|sub)[ -]?)?(?:totals?|totaa?le?|totalt|sum|summ?[ae]|somme|gesamt(?:summe|ergebnis)?|zwischensumme|razem|итого|всего|合計|合计|总计|합계)(?: g[ée]n[ée]ral| geral)?(?: ?\(.*\))? ?:?$|.\s(?:sub)?total:?$|^total(?::| for| of|\s\d)/i;
/** What `psql` and `sqlcmd` print under a result. */
const ROW_COUNT = /^\((\d+) rows?(?: affected)?\)$/;

function linesOf(rows: readonly RecordRow[]): string {
  return linesText(rows.map(({ line }) => line));
}

/** Where the last `count` rows that have anything in them start. */
function startOfLast(rows: readonly RecordRow[], count: number): number {
  let start = rows.length;
  for (let left = count; left > 0 && start > 0;) {
    const row = rows[--start]!;
    if (row.error || !isEmptyRow(row)) left--;
  }
  return start;
}

/** Drops the rows that `--skip-footer` names, with the empty ones around them. */
export async function* withoutFooter(
  batches: AsyncIterable<RecordRow[]>,
  { skipFooter = 0, notice }: FileOptions,
): AsyncGenerator<RecordRow[]> {
  let held: RecordRow[] = [];
  for await (const rows of batches) {
    held = held.concat(rows);
    let start = startOfLast(held, skipFooter);
    while (start > 0 && isEmptyRow(held[start - 1]!)) start--;
    yield held.splice(0, start);
  }
  const dropped = held.filter((row) => !isEmptyRow(row));
  if (dropped.length > 0) notice?.(`--skip-footer passed over ${linesOf(dropped)}: ${rowText(dropped[0]!)}.`);
}

function amountOf(cell: unknown): number {
  const text = nameOf(cell).replace(/^\p{Sc}\s?|\s?\p{Sc}$/u, "").replace(/,(\d\d?)$/, ".$1").replaceAll(",", "");
  return text === "" ? NaN : Number(text);
}

function isNamedTotal({ values }: RecordRow): boolean {
  const texts = values.map(nameOf).filter(Boolean);
  const word = texts.find((text) => Number.isNaN(amountOf(text)));
  return word !== undefined && TOTAL_WORD.test(word) && texts.some((text) => /\d/.test(text));
}

/** Whether a row is one text in a wider table, such as "Printed today". */
function isRemark({ values }: RecordRow): boolean {
  return values.length > 1 && values.filter((cell) => !isBlank(cell)).length === 1;
}

/** Whether a row leaves empty what every other row has, and has the sum of one of their columns. */
function addsUp(last: RecordRow, above: readonly RecordRow[]): boolean {
  const hasGap = last.values.some((cell, at) => isBlank(cell) && above.every(({ values }) => !isBlank(values[at])));
  // Keys that count up would pass for a sum: 1, 2, 3.
  const isSum = (cell: unknown, at: number): boolean => {
    const amounts = above.map(({ values }) => amountOf(values[at])).filter((amount) => amount);
    const isCounting = amounts.length === 2 && amounts[0] === 1 && amounts[1] === 2 && at === 0;
    return amounts.length > 1 && !isCounting && Math.abs(amounts.reduce((a, b) => a + b) - amountOf(cell)) < 0.005;
  };
  return hasGap && last.values.some(isSum);
}

/** Drops the rows that the file itself says are no records, and tells of those that only look like totals. */
export class Totals {
  readonly #options: FileOptions;
  readonly #dropped: RecordRow[] = [];
  #kept: RecordRow[] = [];
  #count = 0;

  constructor(options: FileOptions) {
    this.#options = options;
  }

  /** Whether a row is a record. Only a row of one cell can be a count, so others cost two comparisons. */
  #isRecord(row: RecordRow): boolean {
    const isCount = row.values.length === 1 && Number(ROW_COUNT.exec(nameOf(row.values[0]))?.[1]) === this.#count;
    if (row.total || isCount) this.#dropped.push(row);
    else this.#count++;
    return !row.total && !isCount;
  }

  records(rows: RecordRow[]): RecordRow[] {
    const records = rows.filter((row) => this.#isRecord(row));
    this.#kept = this.#count <= MOST_KEPT
      ? this.#kept.concat(records)
      : [...this.#kept.slice(-5), ...records.slice(-5)];
    return records;
  }

  finish(): void {
    const { notice, skipFooter } = this.#options;
    if (this.#dropped.length > 0) {
      notice?.(
        `passed over ${linesOf(this.#dropped)}, where the file adds up its rows: ${rowText(this.#dropped[0]!)}.`,
      );
    }
    const rows = this.#kept.filter((row) => !isEmptyRow(row));
    const last = rows.at(-1);
    if (!last || skipFooter === 0) return;
    const likely = rows.filter((row, i) => i > 0 && isNamedTotal(row));
    if (likely.at(-1) !== last && this.#count <= MOST_KEPT && addsUp(last, rows.slice(0, -1))) likely.push(last);
    if (likely.length === 0) return;
    const below = rows.slice(rows.indexOf(likely.at(-1)!) + 1);
    // The flag would drop any records under a subtotal too.
    const way = likely.length === 1 && below.length < 5 && below.every(isRemark)
      ? `pass --skip-footer ${below.length + 1 + (skipFooter ?? 0)}`
      : "remove such rows from the file; --skip-footer N passes over those at its end";
    const what = likely.length === 1
      ? "looks like a total, but is read as a row"
      : `look like totals, but are read as ${counted(likely.length, "row")}`;
    notice?.(`${linesOf(likely)} ${what}: ${rowText(likely[0]!)}. If so, ${way}.`);
  }
}
