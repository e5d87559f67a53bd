// The quick path of an export: from the database's bytes straight to lines of CSV, TSV or JSON.
import type { CellSink } from "../../sql/driver.ts";
import { type Reader, readerFor } from "../../values/read.ts";
import type { Cell, ColumnType, ResultColumn, Value } from "../../values/types.ts";
import { oneCharacter } from "../csv_rules.ts";
import type { Format, FormatOptions } from "../format.ts";
import { cellSpeller } from "./csv.ts";
import { jsonValue } from "./json.ts";
import { type Fixed, fixed, LineBuffer } from "./line_buffer.ts";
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

const QUOTE = 34;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
/** Fifteen characters hold only integers that JSON keeps as numbers, and decimals that a float keeps exactly. */
const LONGEST_NUMBER = 15;
const PLAINLY = 0;
const AS_TEXT = 1;
const AS_INTEGER = 2;
const AS_DECIMAL = 3;
const AS_LABEL = 4;

interface Lane {
  way: number;
  before: Fixed;
  special: Uint8Array;
  scale: number;
  read: Reader;
  labels: SpelledLabels | undefined;
}

/** For each byte, 1 if it is an ASCII character that the pattern matches. */
function byteTable(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => Number(byte < 128 && pattern.test(String.fromCharCode(byte))));
}

function wayOf({ kind, padded, zoned, scale = 0 }: ColumnType): number {
  if (kind === "integer") return AS_INTEGER;
  if (kind === "decimal" && scale >= 0 && scale <= 30) return AS_DECIMAL;
  return /^(text|date|time|timestamp)$/.test(kind) && !padded && !zoned ? AS_TEXT : PLAINLY;
}

/** Turns cells into lines without making strings of them. Its bytes are those of the format's plain writer. */
export class Transcoder implements CellSink {
  readonly lines: LineBuffer;
  readonly #format: LineFormat;
  readonly #lanes: Lane[];
  readonly #after: Fixed;
  readonly #specialAtEnds: Uint8Array;
  #column = 0;

  /** A column with `labels` holds keys, and shows the label that each has there. */
  constructor(format: LineFormat, columns: readonly { type: ColumnType; labels?: SpelledLabels }[]) {
    this.#format = format;
    this.#after = fixed(format.after);
    this.lines = new LineBuffer(format.spell(null));
    this.#specialAtEnds = byteTable(format.specialAtEnds);
    this.#lanes = columns.map(({ type, labels }, i) => ({
      way: labels ? AS_LABEL : wayOf(type),
      before: fixed(format.before[i]!),
      // A fraction of a second loses its trailing zeros.
      special: byteTable(type.kind.startsWith("time") ? new RegExp(`${format.special.source}|\\.`) : format.special),
      scale: type.scale ?? 0,
      read: readerFor(type),
      labels,
    }));
  }

  #endCell(): void {
    if (++this.#column < this.#lanes.length) return;
    this.#column = 0;
    this.lines.put(this.#after);
  }

  cell(cell: Cell): void {
    const { before, read, labels } = this.#lanes[this.#column]!;
    this.lines.put(before);
    const value = read(cell);
    if (labels && typeof value === "number") this.lines.putLabel(labels, value);
    else if (value === null) this.lines.putNull();
    else this.lines.putText(labels ? labels.unknown(value) : this.#format.spell(value));
    this.#endCell();
  }

  bytes(source: Uint8Array, start: number, end: number): boolean {
    const lane = this.#lanes[this.#column]!;
    if (lane.way === PLAINLY || start === end) return false;
    const size = this.lines.end;
    this.lines.put(lane.before);
    this.lines.reserve(end - start + 40);
    const done = lane.way === AS_TEXT ? this.#text(lane, source, start, end) : this.#number(lane, source, start, end);
    if (done) this.#endCell();
    else this.lines.end = size;
    return done;
  }

  #text({ special }: Lane, source: Uint8Array, start: number, end: number): boolean {
    if (this.#specialAtEnds[source[start]!] || this.#specialAtEnds[source[end - 1]!]) return false;
    const out = this.lines.bytes;
    const { quoted } = this.#format;
    let at = this.lines.end;
    if (quoted) out[at++] = QUOTE;
    for (let i = start; i < end; i++) {
      const byte = source[i]!;
      if (special[byte]) return false;
      out[at++] = byte;
    }
    if (quoted) out[at++] = QUOTE;
    this.lines.end = at;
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
      this.lines.putLabel(labels, first > start ? -value : value);
      return true;
    }
    const out = this.lines.bytes;
    const quoted = way === AS_DECIMAL && this.#format.quoted;
    let at = this.lines.end;
    if (quoted) out[at++] = QUOTE;
    for (let i = start; i < end; i++) out[at++] = source[i]!;
    if (way === AS_DECIMAL && point === end && scale > 0) out[at++] = POINT;
    if (way === AS_DECIMAL) {
      for (let i = decimals; i < scale; i++) out[at++] = ZERO;
    }
    if (quoted) out[at++] = QUOTE;
    this.lines.end = at;
    return true;
  }
}
