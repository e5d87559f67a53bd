import { Buffer, isUtf8 } from "node:buffer";
import { RowlensError } from "../base/errors.ts";
import { isRecord, recordOf } from "../base/json.ts";
import { checkLimit } from "../base/limits.ts";
import { hexText } from "../values/read.ts";
import { framed, type Output, type Tabular } from "./format.ts";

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

/** The bytes `l` and `e`. */
const LIST = 0x6c;
const END = 0x65;

/** Thrown where the bytes so far end inside a value. */
const SHORT = Symbol("more bytes are needed");

function decode(bytes: Buffer, start: number, depth: number): [value: unknown, end: number] {
  checkLimit("nesting", depth, "the bencode");
  const head = bytes.toString("latin1", start, start + 64);
  const [token, integer, length] = /^(?:i(0|-?[1-9]\d*)e|(\d{1,10}):|[ld])/.exec(head) ?? [];
  if (token === undefined) {
    if (head.length < 64 && /^(i-?)?\d*$/.test(head)) throw SHORT;
    throw new RowlensError("bad_file", "this is not bencode", "Give a list of dictionaries, one for each row.");
  }
  let at = start + token.length;
  if (integer !== undefined) return [BigInt(integer), at];
  if (length !== undefined) {
    checkLimit("row", Number(length), "a string in the bencode");
    const text = bytes.subarray(at, at + Number(length));
    if (text.length < Number(length)) throw SHORT;
    return [isUtf8(text) ? text.toString() : hexText(text), at + text.length];
  }
  const items: unknown[] = [];
  while (bytes[at] !== END) {
    const [item, end] = decode(bytes, at, depth + 1);
    items.push(item);
    at = end;
  }
  if (token === "l") return [items, at + 1];
  if (items.length % 2 === 1) {
    throw new RowlensError("bad_file", "a dictionary has a key with no value", "Check how the file was made.");
  }
  return [Object.fromEntries(items.flatMap((key, i) => i % 2 === 0 ? [[String(key), items[i + 1]]] : [])), at + 1];
}

/** The items of the list that the bytes hold. Each is numbered in place of a line. */
export async function* bencodeItems(
  pieces: AsyncIterable<Uint8Array>,
): AsyncGenerator<{ line: number; value: unknown }[]> {
  let held: Buffer = Buffer.alloc(0);
  let line = 0;
  for await (const piece of pieces) {
    held = Buffer.concat([held, piece]);
    if (held[0] !== LIST) {
      throw new RowlensError("bad_file", "the bencode is not a list", "Give a list of dictionaries, one for each row.");
    }
    const items: { line: number; value: unknown }[] = [];
    let at = 1;
    try {
      while (held[at] !== END) {
        const [value, end] = decode(held, at, 0);
        items.push({ line: ++line, value });
        at = end;
      }
    } catch (error) {
      if (error !== SHORT) throw error;
    }
    held = Buffer.concat([held.subarray(0, 1), held.subarray(at)]);
    checkLimit("row", held.length, `item ${line + 1}`);
    yield items;
  }
  if (!/^le\s*$/.test(held.toString("latin1"))) {
    throw new RowlensError("bad_file", "the bencode does not end with its list", "Check that the file is whole.");
  }
}
