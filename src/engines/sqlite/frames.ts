// The messages between the SQLite driver and its helper process.
import { Buffer } from "node:buffer";
import { deserialize, serialize } from "node:v8";
import type { ErrorReport } from "../../base/errors.ts";
import type { Address } from "../../sql/driver.ts";
import type { Statement } from "../../sql/fragment.ts";
import type { Cell } from "../../values/types.ts";
import type { MeasureStep } from "./measurer.ts";

/** What the driver asks of its helper process. */
export type HelperCall =
  | { call: "open"; path: string; options: Address["options"] }
  | { call: "run" | "stream"; statement: Statement }
  | { call: "runMany"; text: string; params: Cell[][] }
  | { call: "measure"; step: MeasureStep }
  | { call: "next" | "stop" | "forget" };

export interface Response {
  result?: unknown;
  error?: ErrorReport;
  inTransaction: boolean;
}

export function frame(message: HelperCall | Response): Buffer {
  const body = serialize(message);
  const head = Buffer.alloc(4);
  head.writeUInt32BE(body.length);
  return Buffer.concat([head, body]);
}

/** Reads length-prefixed messages. The two sides take turns, so a piece never holds more than one. */
export async function* frames<T>(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<T> {
  let held: Uint8Array[] = [];
  let size = 0;
  for await (const piece of pieces) {
    held.push(piece);
    size += piece.length;
    if (size < 4 || size < 4 + Buffer.concat(held.slice(0, 4), 4).readUInt32BE()) continue;
    const message = deserialize(Buffer.concat(held).subarray(4));
    held = [];
    size = 0;
    yield message;
  }
}
