// The lines of a text that arrives in pieces.
import { checkLimit } from "../../base/limits.ts";

/** A carriage return at the end of a piece may be the first half of a line's end. */
const LINE_END = /\r\n|\n|\r(?!$)/;

export async function* linesOf(text: AsyncIterable<string>): AsyncGenerator<string[]> {
  let pending = "";
  let count = 0;
  for await (const piece of text) {
    pending += piece;
    checkLimit("row", pending.length, `line ${count + 1}`);
    if (!/[\r\n]/.test(piece)) continue;
    const lines = pending.split(LINE_END);
    pending = lines.pop()!;
    count += lines.length;
    yield lines;
  }
  yield [pending];
}

/** The text after its first lines, which need not be in its format. */
export async function* afterLines(text: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  let left = count;
  let held = "";
  for await (const piece of text) {
    held += piece;
    while (left > 0) {
      const end = LINE_END.exec(held);
      if (!end) break;
      held = held.slice(end.index + end[0].length);
      left--;
    }
    if (left === 0) yield held;
    held = left === 0 ? "" : held.slice(-1);
  }
}
