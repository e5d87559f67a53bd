// Cells of a file in which text and binary data stand side by side, so that only its column says which one a cell is.
import { Buffer } from "node:buffer";
import { quoted, RowlensError } from "../../base/errors.ts";
import type { ColumnType } from "../../values/types.ts";
import type { FileOptions } from "./options.ts";
import type { RecordBatch } from "./records.ts";

/** Bytes beyond ASCII, held as a character each. */
class ByteCell {
  readonly bytes: Buffer;
  readonly #decoder: TextDecoder;

  constructor(bytes: string, decoder: TextDecoder) {
    this.bytes = Buffer.from(bytes, "latin1");
    this.#decoder = decoder;
  }

  /** Undefined if the bytes are not in the file's encoding. */
  get text(): string | undefined {
    try {
      return this.#decoder.decode(this.bytes);
    } catch {
      return undefined;
    }
  }

  toString(): string {
    return this.text ?? this.bytes.toString();
  }
}

/** Makes a cell of a string that has a character for each byte. */
export function byteCellMaker(encoding = "utf-8"): (bytes: string) => unknown {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  return (bytes) => /[^\0-\x7f]/.test(bytes) ? new ByteCell(bytes, decoder) : bytes;
}

export interface ByteRules {
  /** Binary columns, and MySQL's bit fields, have their bytes as they are. */
  raw: boolean;
  /** The bytes that a cell spells out in hex, if it does. */
  fromHex?(text: string, name: string): Buffer | undefined;
  /** What to do about a cell that is not in the encoding. */
  hint: string;
}

function holdsBytes({ kind, name, view }: ColumnType): boolean {
  return kind === "binary" || view !== undefined || /^bit\b/.test(name) && kind !== "other";
}

function binaryOf(cell: string | ByteCell, name: string, type: ColumnType, rules: ByteRules): unknown {
  const bytes = cell instanceof ByteCell ? cell.bytes : rules.fromHex?.(cell, name) ?? Buffer.from(cell, "latin1");
  return type.kind === "binary" || type.view ? bytes : BigInt(`0x0${bytes.toString("hex")}`).toString();
}

/** Gives each cell as bytes or as text, whichever its column takes. */
export async function* decodedBatches(
  batches: AsyncIterable<RecordBatch>,
  rules: ByteRules,
  { receiverOf, encoding = "UTF-8" }: FileOptions,
): AsyncGenerator<RecordBatch> {
  for await (const batch of batches) {
    for (const [at, name] of batch.names.entries()) {
      const receiver = await receiverOf?.(name);
      const binary = rules.raw && receiver && holdsBytes(receiver.type) ? receiver.type : undefined;
      for (const row of batch.rows) {
        const cell = row.values[at];
        const isBytes = cell instanceof ByteCell;
        if (binary && (isBytes || typeof cell === "string")) row.values[at] = binaryOf(cell, name, binary, rules);
        if (binary || !isBytes) continue;
        const { text } = cell;
        row.values[at] = text ?? String(cell);
        if (text !== undefined || (receiverOf && !receiver)) continue;
        row.error ??= new RowlensError("bad_file", `${name}: ${quoted(String(cell))} is not ${encoding}`, {
          hint: rules.hint,
          details: { field: name },
        });
      }
    }
    yield batch;
  }
}
