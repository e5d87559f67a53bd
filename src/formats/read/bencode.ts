import { Buffer, isUtf8 } from "node:buffer";
import { RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { hexText } from "../../values/read.ts";
import type { Item } from "./records.ts";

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
export async function* bencodeItems(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Item[]> {
  let held: Buffer = Buffer.alloc(0);
  let line = 0;
  for await (const piece of pieces) {
    held = Buffer.concat([held, piece]);
    if (held[0] !== LIST) {
      throw new RowlensError("bad_file", "the bencode is not a list", "Give a list of dictionaries, one for each row.");
    }
    const items: Item[] = [];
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
