import { Buffer } from "node:buffer";
import type { SpelledLabels } from "./spelled_labels.ts";

const FIRST_BYTES = 1 << 19;
const GAPS_TOGETHER = 512;
/** Bytes are copied four at a time, which may go this far past their end. */
const OVERRUN = 3;

/** Text that every row has, as four-byte words. */
export interface Fixed {
  words: Int32Array;
  size: number;
}

export function fixed(text: string): Fixed {
  const size = Buffer.byteLength(text);
  const bytes = Buffer.alloc(size + OVERRUN);
  bytes.write(text);
  return { size, words: Int32Array.from({ length: bytes.length >> 2 }, (_, i) => bytes.readInt32LE(i * 4)) };
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Gathers the bytes of lines. After {@link reserve}, a caller may write to `bytes` itself, and move `end`. */
export class LineBuffer {
  #buffer: Buffer = Buffer.allocUnsafe(FIRST_BYTES);
  /** The same, under a type that the library's declarations can name without Node's. */
  bytes: Uint8Array = this.#buffer;
  end = 0;
  readonly #null: Fixed;
  #view = viewOf(this.bytes);
  #taken: Buffer = Buffer.allocUnsafe(FIRST_BYTES);
  #gapped: Buffer | undefined;
  /** Where labels were left out, because among very many they are quicker to find together. */
  #gaps: { places: number[]; labels: SpelledLabels[]; keys: number[] } = { places: [], labels: [], keys: [] };

  constructor(nullSpelling: string) {
    this.#null = fixed(nullSpelling);
  }

  /** About how many bytes {@link take} would give. */
  get size(): number {
    return this.end + this.#gaps.keys.length * 16;
  }

  /** The lines so far. Their memory is used again after the next call. */
  take(): Uint8Array {
    if (this.#gaps.keys.length > 0) this.#fillGaps();
    const bytes = this.#buffer;
    const end = this.end;
    this.#use(this.#taken, 0);
    this.#taken = bytes;
    return bytes.subarray(0, end);
  }

  #use(bytes: Buffer, end: number): void {
    this.#buffer = bytes;
    this.bytes = bytes;
    this.#view = viewOf(bytes);
    this.end = end;
  }

  reserve(size: number): void {
    if (this.end + size + OVERRUN <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.bytes.length * 2, this.end + size + OVERRUN));
    this.#use(larger, this.#buffer.copy(larger, 0, 0, this.end));
  }

  put({ words, size }: Fixed): void {
    this.reserve(size);
    for (let i = 0; i < words.length; i++) this.#view.setInt32(this.end + i * 4, words[i]!, true);
    this.end += size;
  }

  putText(text: string): void {
    this.reserve(text.length * 3);
    this.end += this.#buffer.write(text, this.end);
  }

  putNull(): void {
    this.put(this.#null);
  }

  putLabel(labels: SpelledLabels, key: number): void {
    if (!labels.large) return this.#copyLabel(labels, key);
    this.#gaps.places.push(this.end);
    this.#gaps.labels.push(labels);
    this.#gaps.keys.push(key);
  }

  #copyLabel(labels: SpelledLabels, key: number): void {
    const entry = labels.entryOf(key);
    if (entry === 0) return this.putText(labels.unknown(key));
    this.reserve(labels.size(entry));
    this.end = labels.copy(entry, this.bytes, this.end);
  }

  #fillGaps(): void {
    const { places, labels, keys } = this.#gaps;
    const bytes = this.#buffer;
    const end = this.end;
    const gapped = this.#view;
    this.#use(this.#gapped ?? Buffer.allocUnsafe(bytes.length), 0);
    this.#gapped = bytes;
    for (let i = 0, from = 0; i <= places.length; from = places[i++]!) {
      if (i % GAPS_TOGETHER === 0) {
        for (const some of new Set(labels.slice(i, i + GAPS_TOGETHER))) some.expect(keys.slice(i, i + GAPS_TOGETHER));
      }
      const size = (places[i] ?? end) - from;
      this.reserve(size);
      for (let at = 0; at < size; at += 4) this.#view.setInt32(this.end + at, gapped.getInt32(from + at));
      this.end += size;
      if (i < places.length) this.#copyLabel(labels[i]!, keys[i]!);
    }
    this.#gaps = { places: [], labels: [], keys: [] };
  }
}
