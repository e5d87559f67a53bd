import { Buffer } from "node:buffer";
import { isRecord, recordOf } from "../../base/json.ts";
import { framed, type Output, type Tabular } from "../format.ts";

/** Bencode has only integers, strings, lists and dictionaries. NULL is a key left out, or in a list an empty list. */
export function bencode(value: unknown): string {
  if (value === null || Array.isArray(value)) return `l${(value ?? []).map(bencode).join("")}e`;
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return `i${Number(value)}e`;
  if (!isRecord(value)) return `${Buffer.byteLength(String(value))}:${value}`;
  const keys = Object.keys(value).filter((key) => (value[key] ?? null) !== null).sort((a, b) =>
    Buffer.compare(Buffer.from(a), Buffer.from(b))
  );
  return `d${keys.map((key) => bencode(key) + bencode(value[key])).join("")}e`;
}

export function writeBencode(rows: Tabular): Output {
  const names = rows.columns.map(({ name }) => name);
  return framed(rows, { head: "l", row: (row) => bencode(recordOf(names, row)), tail: () => "e" });
}
