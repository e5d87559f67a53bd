// The bytes of an input file, a piece at a time, unpacked and decoded.
import { Buffer } from "node:buffer";
import { closeSync, createReadStream, fstatSync, openSync, statSync } from "node:fs";
import process from "node:process";
import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { EncodingDetector, strictDecoder } from "../../base/encoding.ts";
import { fileError, messageOf, RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { readAt, readInto, ScratchFile } from "../../base/scratch_file.ts";

/** The rows of one piece are alive together, and should die young. */
const PIECE_BYTES = 64 * 1024;
const SAMPLE_CHARACTERS = 100_000;
const WIDE_MARKS: Record<string, string | undefined> = { fffe: "utf-16le", feff: "utf-16be" };

/** The start of a text, or of bytes as a character each. */
export async function sampleOf(pieces: AsyncIterable<string | Uint8Array>): Promise<string> {
  let sample = "";
  for await (const piece of pieces) {
    sample += typeof piece === "string" ? piece : Buffer.from(piece).toString("latin1");
    if (sample.length >= SAMPLE_CHARACTERS) break;
  }
  return sample;
}

/** Unpacks a stream of gzip or raw deflate data, a piece at a time. */
export async function* inflated(
  pieces: AsyncIterable<Uint8Array>,
  kind: "createGunzip" | "createInflateRaw",
): AsyncGenerator<Uint8Array> {
  const source = Readable.from(pieces, { objectMode: false });
  const inflater = (await import("node:zlib"))[kind]({ chunkSize: PIECE_BYTES });
  try {
    yield* source.on("error", (error) => inflater.destroy(error)).pipe(inflater);
  } catch (error) {
    if (error instanceof RowlensError) throw error;
    throw new RowlensError(
      "bad_file",
      `the compressed data is damaged: ${messageOf(error)}`,
      "Check that the file is whole.",
    );
  } finally {
    source.destroy();
  }
}

/** A file, or a copy of a pipe, which can be read more than once: what settles a doubt may come at its very end. */
export class Bytes {
  readonly name: string;
  readonly size: number;
  readonly #descriptor: number;
  #position = 0;
  #closed = false;

  private constructor(name: string, descriptor: number) {
    this.name = name;
    this.#descriptor = descriptor;
    this.size = fstatSync(descriptor).size;
  }

  static async open(path: string): Promise<Bytes> {
    const name = path === "-" ? "standard input" : path;
    try {
      if (path !== "-" && statSync(path).isFile()) return new Bytes(name, openSync(path, "r"));
      return await Bytes.copyOf(name, path === "-" ? process.stdin : createReadStream(path));
    } catch (error) {
      throw fileError("read", name, error);
    }
  }

  static async copyOf(
    name: string,
    pieces: AsyncIterable<Uint8Array>,
    onSize?: (size: number) => void,
  ): Promise<Bytes> {
    const copy = new ScratchFile();
    try {
      for await (const piece of pieces) {
        copy.append(piece);
        onSize?.(copy.size);
      }
    } catch (error) {
      copy.close();
      throw error;
    }
    return new Bytes(name, copy.descriptor);
  }

  read(position: number, length: number): ReturnType<typeof readAt> {
    return readAt(this.#descriptor, position, length);
  }

  /** With `fleeting`, each piece is overwritten by the next. */
  async *range(start: number, end: number, { fleeting = false } = {}): AsyncGenerator<Uint8Array> {
    const shared = fleeting ? Buffer.allocUnsafe(PIECE_BYTES) : undefined;
    for (let at = start; at < end; at += PIECE_BYTES) {
      // Signals and the database's answers get their turn between pieces.
      if (at > start) await setImmediate();
      this.#position = Math.min(at + PIECE_BYTES, end);
      const length = this.#position - at;
      yield shared ? readInto(this.#descriptor, at, shared.subarray(0, length)) : this.read(at, length);
    }
  }

  get gzipped(): boolean {
    return this.read(0, 2).toString("hex") === "1f8b";
  }

  /** The content, unpacked if it is gzipped. */
  pieces(options?: { fleeting: boolean }): AsyncGenerator<Uint8Array> {
    return this.gzipped ? inflated(this.range(0, this.size), "createGunzip") : this.range(0, this.size, options);
  }

  /** How much of the file the latest reading has passed. */
  get fraction(): number {
    return this.size === 0 ? 1 : this.#position / this.size;
  }

  async detectEncoding(): Promise<string> {
    const detector = new EncodingDetector();
    let unbroken = 0;
    for await (const piece of this.pieces({ fleeting: true })) {
      // A row ends at a line break or at a closing brace. A small gzip file can hold one without end.
      unbroken = piece.includes(10) || piece.includes(13) || piece.includes(125) ? 0 : unbroken + piece.length;
      checkLimit("row", unbroken / 4, "a row");
      if (!detector.push(piece)) break;
    }
    return detector.finish();
  }

  async *text(encoding: string): AsyncGenerator<string> {
    const decode = strictDecoder(encoding);
    for await (const piece of this.pieces({ fleeting: true })) yield decode(piece);
    yield decode();
  }

  /**
   * The content with a character for each byte, for a format that mixes text and binary data, and the encoding of its
   * text. UTF-16, which a shell on Windows makes of any output, becomes UTF-8 first.
   */
  asByteText(given = "utf-8"): { pieces(): AsyncGenerator<string, void>; encoding: string } {
    strictDecoder(given);
    const wide = /^utf-?16/i.test(given) ? given : WIDE_MARKS[this.read(0, 2).toString("hex")];
    const source = (): AsyncIterable<string | Uint8Array> => wide ? this.text(wide) : this.pieces({ fleeting: true });
    async function* pieces(): AsyncGenerator<string, void> {
      let first = true;
      for await (const piece of source()) {
        const text = Buffer.from(piece).toString("latin1");
        yield first ? text.replace(/^\xef\xbb\xbf/, "") : text;
        first = false;
      }
    }
    return { pieces, encoding: wide ? "utf-8" : given };
  }

  [Symbol.dispose](): void {
    if (!this.#closed) closeSync(this.#descriptor);
    this.#closed = true;
  }
}
