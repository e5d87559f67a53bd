// A row's overview as the object that a caller gets, held to a server's caps.
import { Buffer } from "node:buffer";
import { recordOf, stringifyJson } from "../base/json.ts";
import type { ResultColumn, Value } from "../values/types.ts";
import { capRows, type Caps } from "./page.ts";
import type { RowOverview } from "./row_overview.ts";
import { allRows, fixedRows, type Page } from "./rows.ts";

type Row = Record<string, Value>;

export interface OverviewResult extends Partial<Pick<Page, "truncated" | "clipped" | "cutLists">> {
  row: Row;
  lists: Record<string, { count: number; rows: Row[] }>;
}

function rowOf(columns: readonly ResultColumn[], values: Value[]): Row {
  return recordOf(columns.map(({ name }) => name), values);
}

function sizeOf(value: unknown): number {
  return Buffer.byteLength(stringifyJson(value)) + 1;
}

/** Takes a row from each list in turn while there is room, so that a long list does not crowd out the others. */
function fitting(lists: readonly Row[][], caps: Caps): Row[][] {
  const kept = lists.map((): Row[] => []);
  let { rows, bytes } = caps;
  for (let place = 0; kept.some((list) => list.length === place); place++) {
    for (const [i, list] of lists.entries()) {
      const row = kept[i]!.length === place ? list[place] : undefined;
      if (!row || rows === 0 || sizeOf(row) > bytes) continue;
      kept[i]!.push(row);
      rows--;
      bytes -= sizeOf(row);
    }
  }
  return kept;
}

/** `limit` is how many rows of each list were asked for. */
export async function overviewResult(
  { columns, row, lists }: RowOverview,
  { limit, caps }: { limit: number; caps?: Caps },
): Promise<OverviewResult> {
  const names = lists.map(({ name }) => name);
  const withRows = (rows: Row[][]): OverviewResult["lists"] =>
    recordOf(names, lists.map(({ count }, i) => ({ count, rows: rows[i] ?? [] })));
  const all = lists.map((list) => list.rows.map((values) => rowOf(list.columns, values)));
  if (!caps) return { row: rowOf(columns, row), lists: withRows(all) };

  const room = caps.bytes - sizeOf({ lists: withRows([]), truncated: true, cutLists: names });
  const capped = capRows({ rows: 1, bytes: room }, fixedRows(columns, [row]));
  const own = { row: rowOf(columns, (await allRows(capped))[0]!) };
  const { clipped } = capped.page;
  const kept = fitting(all, { rows: caps.rows, bytes: room - sizeOf({ ...own, clipped }) });
  const cut = names.filter((_, i) => kept[i]!.length < Math.min(limit, lists[i]!.count));
  const cutLists = cut.length > 0 ? cut : undefined;
  return { ...own, lists: withRows(kept), ...clipped || cutLists ? { truncated: true, clipped, cutLists } : {} };
}
