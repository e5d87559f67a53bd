// Reads the servers' input: one JSON value a line.
import { Buffer } from "node:buffer";
import { messageOf, RowlensError } from "../base/errors.ts";
import { parseJson } from "../base/json.ts";
import { checkLimit, LIMITS } from "../base/limits.ts";

export type Line = { value: unknown; error?: undefined } | { error: RowlensError };

const NEWLINE = 10;
const decoder = new TextDecoder("utf-8", { fatal: true });

/** Undefined for a blank line. `what` is its name in an error. */
export function parseLine(parts: Uint8Array[], size: number, what = "line"): Line | undefined {
  try {
    checkLimit("requestLine", size, "the request");
    const text = decoder.decode(parts.length === 1 ? parts[0] : Buffer.concat(parts));
    return text.trim() === "" ? undefined : { value: parseJson(text) };
  } catch (error) {
    if (error instanceof RowlensError) return { error };
    return {
      error: new RowlensError(
        "usage",
        `the ${what} is not JSON in UTF-8: ${messageOf(error)}`,
        `Send one JSON object a ${what}.`,
      ),
    };
  }
}

/** Each line of input as exact JSON, or as the reason that it is not. A line past the limit is not kept in memory. */
export async function* jsonLines(input: AsyncIterable<Uint8Array>): AsyncGenerator<Line> {
  let parts: Uint8Array[] = [];
  let size = 0;
  for await (const piece of input) {
    for (let start = 0; start < piece.length;) {
      const end = piece.indexOf(NEWLINE, start);
      const part = piece.subarray(start, end < 0 ? undefined : end);
      size += part.length;
      if (size <= LIMITS.requestLine.most) parts.push(part);
      if (end < 0) break;
      const line = parseLine(parts, size);
      parts = [];
      size = 0;
      start = end + 1;
      if (line) yield line;
    }
  }
  const last = parseLine(parts, size);
  if (last) yield last;
}
