// Lists for a write's rows and changes, which go to disk when they are many.
import { Json } from "../base/json.ts";
import { LongList } from "../base/long_list.ts";
import type { Value } from "../values/types.ts";
import type { Change } from "./summary.ts";

type Row = Record<string, Value>;

/** JSON is the only value that is an object, and it comes back from disk without its class. */
export function revived(value: Value): Value {
  return typeof value === "object" && value !== null ? new Json(value.text) : value;
}

export function reviveRow(row: Row | null): void {
  for (const name in row) if (typeof row[name] === "object") row[name] = revived(row[name]);
}

export function rowList(): LongList<Row> {
  return new LongList<Row>(reviveRow);
}

export function changeList(): LongList<Change> {
  return new LongList(({ key, before, after }) => [key, before, after].forEach(reviveRow));
}
