import { checkLimit } from "../../base/limits.ts";
import { isEmptyRow } from "../read/records.ts";
import { type Area, setCell, type SheetRow } from "./sheet.ts";

/** A program may keep values under a merged cell, where nobody sees them. */
function clearCovered(row: SheetRow, { left, right, top }: Area): void {
  row.values.fill(null, row.line === top ? left + 1 : left, right + 1);
}

/** Gives the value of a cell that is merged down to each row that it spans, in its first column. */
export async function* fillMerges(batches: AsyncIterable<SheetRow[]>): AsyncGenerator<SheetRow[]> {
  let open: { area: Area; value: unknown }[] = [];
  for await (const rows of batches) {
    for (const row of rows) {
      if (open.length === 0 && !row.merges) continue;
      open = open.filter(({ area }) => area.bottom >= row.line);
      for (const area of row.merges ?? []) open.push({ area, value: row.values[area.left] ?? null });
      checkLimit("columns", open.length, `row ${row.line}`);
      for (const { area } of open) clearCovered(row, area);
      // A row with nothing of its own is only the lower part of a tall row.
      if (row.total || isEmptyRow(row)) continue;
      for (const { area, value } of open) {
        if (area.top === row.line || value === null) continue;
        setCell(row, area.left, value);
        row.filledDown = true;
      }
    }
    yield rows;
  }
}
