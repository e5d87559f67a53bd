// What text tables and workbooks share: rows of cells, with a header somewhere near the top.
import { type EmptyRowOptions, EmptyRows } from "./empty_rows.ts";
import { Totals, withoutFooter } from "./footer.ts";
import { Header, HEADER_REACH } from "./header.ts";
import { isEmptyRow, type RecordBatch, type RecordRow } from "./records.ts";

type Grid = AsyncIterable<RecordRow[]>;

/** The rows after `--skip`, with a first batch that is large enough to find the header in. */
async function* withTallTop(grid: Grid, { skip = 0, noHeader }: EmptyRowOptions): AsyncGenerator<RecordRow[]> {
  let top: RecordRow[] | undefined = [];
  let filled = 0;
  for await (const rows of grid) {
    if (!top) {
      yield rows;
      continue;
    }
    for (const row of rows) {
      if (row.line <= skip) continue;
      if (row.error || !isEmptyRow(row)) filled++;
      if (filled > 0 || noHeader) top.push(row);
    }
    if (filled < HEADER_REACH * 2) continue;
    yield top;
    top = undefined;
  }
  if (top && top.length > 0) yield top;
}

/** Finds the header, and gives the records under it, each checked against it. */
export async function* gridBatches(grid: Grid, options: EmptyRowOptions): AsyncGenerator<RecordBatch> {
  const totals = new Totals(options);
  let header: Header | undefined;
  let emptyRows: EmptyRows | undefined;

  function batchOf(header: Header, rows: RecordRow[]): RecordBatch {
    for (const row of rows) header.fit(row);
    return { names: header.names, lines: header.names.map(() => header.line), likelierHeader: header.likelier, rows };
  }

  for await (let rows of withTallTop(options.skipFooter ? withoutFooter(grid, options) : grid, options)) {
    if (!header) ({ header, rows } = Header.of(rows, options));
    emptyRows ??= await EmptyRows.under(header, options);
    yield batchOf(header, totals.records(emptyRows.records(rows)));
  }
  const last = emptyRows?.finish() ?? [];
  if (last.length > 0) yield batchOf(header!, last);
  totals.finish();
}
