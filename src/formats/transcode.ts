import { Buffer } from "node:buffer";
import type { CellSink } from "../sql/driver.ts";
import { type Reader, readerFor } from "../values/read.ts";
import type { Cell, ColumnType, ResultColumn, Value } from "../values/types.ts";
import { cellSpeller, oneCharacter } from "./csv.ts";
import type { Format, FormatOptions } from "./format.ts";
import { jsonValue } from "./json.ts";
import type { SpelledLabels } from "./spelled_labels.ts";

/** A format whose rows are lines, in which most values are the database's own bytes with a little around them. */
export interface LineFormat {
  /** What goes before each column's value, and after the last. */
  before: string[];
  after: string;
  /** Strings are always in double quotes. */
  quoted: boolean;
  /** ASCII characters that a string cannot have as they are: anywhere, and at either end. */
  special: RegExp;
  specialAtEnds: RegExp;
  /** The plain way to spell a value, which is used whenever the quick way might differ. */
  spell(value: Value): string;
}

export function lineFormat(
  format: Format,
  columns: readonly ResultColumn[],
  options: FormatOptions,
): LineFormat | undefined {
  if (format === "jsonl") {
    const before = columns.map(({ name }, i) => `${i === 0 ? "{" : ","}${JSON.stringify(name)}:`);
    return { before, after: "}\n", quoted: true, special: /[\0-\x1f"\\]/, specialAtEnds: /^$/, spell: jsonValue };
  }
  if (format !== "csv" && format !== "tsv") return undefined;
  const delimiter = oneCharacter(options.delimiter ?? (format === "tsv" ? "\t" : ","), "delimiter");
  if (!",;\t|".includes(delimiter) || options.quote !== undefined) return undefined;
  const spellText = cellSpeller({ ...options, delimiter });
  return {
    before: columns.map((_, i) => i === 0 ? "" : delimiter),
    after: "\n",
    quoted: false,
    special: new RegExp(`[${delimiter}"\\r\\n]`),
    specialAtEnds: /[=+\-@' \t]/,
    spell: (value) => value === null ? "" : spellText(String(value)),
  };
}

const [QUOTE, MINUS, POINT, ZERO] = [34, 45, 46, 48];
/** Fifteen characters hold only integers that JSON keeps as numbers, and decimals that a float keeps exactly. */
const LONGEST_NUMBER = 15;
const GAPS_TOGETHER = 512;
const [PLAINLY, AS_TEXT, AS_INTEGER, AS_DECIMAL, AS_LABEL] = [0, 1, 2, 3, 4];

/** Text that every row has, as four-byte words, which are copied faster than bytes. */
interface Fixed {
  words: Int32Array;
  size: number;
}

function fixed(text: string): Fixed {
  const size = Buffer.byteLength(text);
  const bytes = Buffer.alloc(size + 3);
  bytes.write(text);
  return { size, words: Int32Array.from({ length: bytes.length >> 2 }, (_, i) => bytes.readInt32LE(i * 4)) };
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

interface Lane {
  way: number;
  before: Fixed;
  special: Uint8Array;
  scale: number;
  read: Reader;
  labels: SpelledLabels | undefined;
}

function table(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => Number(byte < 128 && pattern.test(String.fromCharCode(byte))));
}

function wayOf({ kind, padded, zoned, scale = 0 }: ColumnType): number {
  if (kind === "integer") return AS_INTEGER;
  if (kind === "decimal" && scale >= 0 && scale <= 30) return AS_DECIMAL;
  return /^(text|date|time|timestamp)$/.test(kind) && !padded && !zoned ? AS_TEXT : PLAINLY;
}

/** Turns cells into lines without making strings of them. Its bytes are those of the format's plain writer. */
export class Transcoder implements CellSink {
  readonly #format: LineFormat;
  readonly #lanes: Lane[];
  readonly #after: Fixed;
  readonly #null: Fixed;
  readonly #specialAtEnds: Uint8Array;
  #out: Buffer = Buffer.allocUnsafe(1 << 19);
  #spare: Buffer = Buffer.allocUnsafe(1 << 19);
  #view = viewOf(this.#out);
  #size = 0;
  #column = 0;
  #gaps: { places: number[]; labels: SpelledLabels[]; keys: number[] } = { places: [], labels: [], keys: [] };
  #gapped: Buffer | undefined;

  /** A column with `labels` holds keys, and shows the label that each has there. */
  constructor(format: LineFormat, columns: readonly { type: ColumnType; labels?: SpelledLabels }[]) {
    this.#format = format;
    this.#after = fixed(format.after);
    this.#null = fixed(format.spell(null));
    this.#specialAtEnds = table(format.specialAtEnds);
    this.#lanes = columns.map(({ type, labels }, i) => ({
      way: labels ? AS_LABEL : wayOf(type),
      before: fixed(format.before[i]!),
      // A fraction of a second loses its trailing zeros.
      special: table(type.kind.startsWith("time") ? new RegExp(`${format.special.source}|\\.`) : format.special),
      scale: type.scale ?? 0,
      read: readerFor(type),
      labels,
    }));
  }

  /** About how many bytes {@link take} would give. */
  get size(): number {
    return this.#size + this.#gaps.keys.length * 16;
  }

  /** The lines so far. Their memory is used again after the next call. */
  take(): Uint8Array {
    if (this.#gaps.keys.length > 0) this.#fillGaps();
    const [full, size] = [this.#out, this.#size];
    this.#swap(this.#spare);
    return (this.#spare = full).subarray(0, size);
  }

  #swap(empty: Buffer): void {
    [this.#out, this.#view, this.#size] = [empty, viewOf(empty), 0];
  }

  #reserve(bytes: number): void {
    if (this.#size + bytes <= this.#out.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.#out.length * 2, this.#size + bytes));
    this.#out.copy(larger, 0, 0, this.#size);
    this.#out = larger;
    this.#view = viewOf(larger);
  }

  #put({ words, size }: Fixed): void {
    this.#reserve(size + 3);
    for (let i = 0; i < words.length; i++) this.#view.setInt32(this.#size + i * 4, words[i]!, true);
    this.#size += size;
  }

  #label(labels: SpelledLabels, key: Value): void {
    if (typeof key !== "number") this.#put(this.#null);
    else if (!labels.large) this.#putLabel(labels, key);
    else {
      this.#gaps.places.push(this.#size);
      this.#gaps.labels.push(labels);
      this.#gaps.keys.push(key);
    }
  }

  /** Writes the lines again with the labels that were left out, which are quicker to find together. */
  #fillGaps(): void {
    const { places, labels, keys } = this.#gaps;
    this.#reserve(3);
    const [gapped, end] = [this.#out, this.#size];
    this.#swap(this.#gapped ?? Buffer.allocUnsafe(gapped.length));
    const view = viewOf(this.#gapped = gapped);
    for (let i = 0, from = 0; i <= places.length; from = places[i++]!) {
      if (i % GAPS_TOGETHER === 0) {
        for (const some of new Set(labels.slice(i, i + GAPS_TOGETHER))) some.expect(keys.slice(i, i + GAPS_TOGETHER));
      }
      const size = (places[i] ?? end) - from;
      this.#reserve(size + 3);
      for (let at = 0; at < size; at += 4) this.#view.setInt32(this.#size + at, view.getInt32(from + at));
      this.#size += size;
      if (i < places.length) this.#putLabel(labels[i]!, keys[i]!);
    }
    this.#gaps = { places: [], labels: [], keys: [] };
  }

  #putLabel(labels: SpelledLabels, key: number): void {
    const entry = labels.entryOf(key);
    if (entry === 0) return this.#put(this.#null);
    this.#reserve(labels.size(entry));
    this.#size = labels.copy(entry, this.#out, this.#size);
  }

  #endCell(): void {
    if (++this.#column < this.#lanes.length) return;
    this.#column = 0;
    this.#put(this.#after);
  }

  cell(cell: Cell): void {
    const { before, read, labels } = this.#lanes[this.#column]!;
    this.#put(before);
    if (cell === null) this.#put(this.#null);
    else if (labels) this.#label(labels, read(cell));
    else {
      const text = this.#format.spell(read(cell));
      this.#reserve(text.length * 3);
      this.#size += this.#out.write(text, this.#size);
    }
    this.#endCell();
  }

  bytes(source: Uint8Array, start: number, end: number): boolean {
    const lane = this.#lanes[this.#column]!;
    if (lane.way === PLAINLY || start === end) return false;
    const size = this.#size;
    this.#put(lane.before);
    this.#reserve(end - start + 40);
    const done = lane.way === AS_TEXT ? this.#text(lane, source, start, end) : this.#number(lane, source, start, end);
    if (done) this.#endCell();
    else this.#size = size;
    return done;
  }

  #text({ special }: Lane, source: Uint8Array, start: number, end: number): boolean {
    if (this.#specialAtEnds[source[start]!] || this.#specialAtEnds[source[end - 1]!]) return false;
    const out = this.#out;
    const { quoted } = this.#format;
    let at = this.#size;
    if (quoted) out[at++] = QUOTE;
    for (let i = start; i < end; i++) if (special[out[at++] = source[i]!]) return false;
    if (quoted) out[at++] = QUOTE;
    this.#size = at;
    return true;
  }

  #number({ way, scale, labels }: Lane, source: Uint8Array, start: number, end: number): boolean {
    if (end - start > LONGEST_NUMBER) return false;
    const first = source[start] === MINUS ? start + 1 : start;
    let value = 0;
    let point = end;
    for (let i = first; i < end; i++) {
      const digit = source[i]! - ZERO;
      if (digit >= 0 && digit <= 9) value = value * 10 + digit;
      else if (source[i] === POINT && way === AS_DECIMAL && point === end) point = i;
      else return false;
    }
    const decimals = point === end ? 0 : end - point - 1;
    if (
      point === first || (source[first] === ZERO && point > first + 1) || (first > start && value === 0) ||
      decimals > scale
    ) return false;
    if (labels) {
      this.#label(labels, first > start ? -value : value);
      return true;
    }
    const out = this.#out;
    const quoted = way === AS_DECIMAL && this.#format.quoted;
    let at = this.#size;
    if (quoted) out[at++] = QUOTE;
    for (let i = start; i < end; i++) out[at++] = source[i]!;
    if (way === AS_DECIMAL && point === end && scale > 0) out[at++] = POINT;
    if (way === AS_DECIMAL) { for (let i = decimals; i < scale; i++) out[at++] = ZERO; }
    if (quoted) out[at++] = QUOTE;
    this.#size = at;
    return true;
  }
}
