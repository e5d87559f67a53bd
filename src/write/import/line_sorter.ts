// Puts texts in the order of their line numbers, keeping on disk what does not fit in memory.
import { Buffer } from "node:buffer";
import { readAt, ScratchFile } from "../../base/scratch_file.ts";

const MOST_HELD_CHARACTERS = 2_000_000;
const READ_BYTES = 16 * 1024;
/** A line number, then the length of its text. */
const HEAD_BYTES = 12;

interface Entry {
  line: number;
  text: string;
}

function packed({ line, text }: Entry): Buffer {
  const length = Buffer.byteLength(text);
  const bytes = Buffer.allocUnsafe(HEAD_BYTES + length);
  bytes.writeDoubleLE(line);
  bytes.writeUInt32LE(length, 8);
  bytes.write(text, HEAD_BYTES);
  return bytes;
}

function* unpacked({ descriptor }: ScratchFile, start: number, end: number): Generator<Entry> {
  let ahead: Buffer = Buffer.alloc(0);
  let position = start;
  function take(length: number): Buffer {
    if (ahead.length < length) ahead = readAt(descriptor, position, Math.max(length, READ_BYTES));
    const bytes = ahead.subarray(0, length);
    ahead = ahead.subarray(length);
    position += length;
    return bytes;
  }
  while (position < end) {
    const head = take(HEAD_BYTES);
    yield { line: head.readDoubleLE(), text: take(head.readUInt32LE(8)).toString() };
  }
}

/** Merges runs that are each in order. Among equal lines, the earlier run comes first. */
function* merged(runs: readonly Iterator<Entry>[]): Generator<Entry> {
  if (runs.length === 1) return yield* { [Symbol.iterator]: () => runs[0]! };
  const half = runs.length >> 1;
  const early = merged(runs.slice(0, half));
  let next = early.next();
  for (const entry of merged(runs.slice(half))) {
    for (; !next.done && next.value.line <= entry.line; next = early.next()) yield next.value;
    yield entry;
  }
  for (; !next.done; next = early.next()) yield next.value;
}

export class LineSorter {
  readonly #spilled: Iterator<Entry>[] = [];
  #file: ScratchFile | undefined;
  #held: Entry[] = [];
  #characters = 0;

  add(line: number, text: string): void {
    this.#held.push({ line, text });
    this.#characters += text.length;
    if (this.#characters < MOST_HELD_CHARACTERS) return;
    const file = this.#file ??= new ScratchFile();
    const start = file.size;
    file.append(Buffer.concat(this.#takeHeld().map(packed)));
    this.#spilled.push(unpacked(file, start, file.size));
  }

  #takeHeld(): Entry[] {
    const held = this.#held.sort((a, b) => a.line - b.line);
    this.#held = [];
    this.#characters = 0;
    return held;
  }

  /** It can be read once. */
  *texts(): Generator<string> {
    for (const { text } of merged([...this.#spilled, this.#takeHeld().values()])) yield text;
  }

  close(): void {
    this.#file?.close();
    this.#file = undefined;
  }
}
