// Writes a zip file as a stream. The runtime's threads compress its pieces while the next are being made.
import { Buffer } from "node:buffer";
import { constants, crc32, deflateRaw } from "node:zlib";
import { RowlensError } from "../../base/errors.ts";

const MOST_PIECES_AT_ONCE = 3;
const HELD_BYTES = 32 * 1024;
const MOST_BYTES = 0xffff_fffe;
const VERSION = 20;
const SIZES_FOLLOW_DATA = 8;
const DEFLATED = 8;
/** 1 January 1980, so that the same rows give the same file. */
const DATE = 0x21;
/** An empty block that is marked as the last. */
const END_OF_DATA = Uint8Array.of(3, 0);

type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

interface Entry {
  name: Uint8Array;
  offset: number;
  crc: number;
  packedSize: number;
  size: number;
}

function shorts(...numbers: number[]): Uint8Array {
  const bytes = Buffer.alloc(numbers.length * 2);
  for (const [i, number] of numbers.entries()) bytes.writeUInt16LE(number, i * 2);
  return bytes;
}

function longs(...numbers: number[]): Uint8Array {
  if (numbers.some((number) => number > MOST_BYTES)) {
    throw new RowlensError("too_large", "a workbook holds at most 4 GB", "Narrow the query, or use CSV.");
  }
  const bytes = Buffer.alloc(numbers.length * 4);
  for (const [i, number] of numbers.entries()) bytes.writeUInt32LE(number, i * 4);
  return bytes;
}

/** What an entry's own header and its line in the directory both say. */
function description({ name, crc, packedSize, size }: Entry): Uint8Array[] {
  return [shorts(VERSION, SIZES_FOLLOW_DATA, DEFLATED, 0, DATE), longs(crc, packedSize, size), shorts(name.length, 0)];
}

/** The result ends on a whole byte and with no last block, so that the results of several pieces can be joined. */
function compress(piece: Uint8Array): Promise<Uint8Array> {
  // With room for the whole result, the thread does not stop to wait for this one.
  const chunkSize = Math.max(constants.Z_DEFAULT_CHUNK, piece.length >> 1);
  const options = { level: 1, chunkSize, finishFlush: constants.Z_SYNC_FLUSH };
  return new Promise((resolve, reject) =>
    deflateRaw(piece, options, (error, packed) => error ? reject(error) : resolve(packed))
  );
}

async function* compressed(pieces: Pieces, entry: Entry): AsyncGenerator<Uint8Array> {
  const underWay: Promise<Uint8Array>[] = [];
  for await (const piece of pieces) {
    underWay.push(compress(piece));
    entry.crc = crc32(piece, entry.crc);
    entry.size += piece.length;
    if (underWay.length >= MOST_PIECES_AT_ONCE) yield await underWay.shift()!;
  }
  yield* await Promise.all(underWay);
  yield END_OF_DATA;
}

export class ZipWriter {
  readonly #entries: Entry[] = [];
  #size = 0;
  /** Bytes are held until there are many, so that a failure in the first rows leaves no output. */
  #held: Uint8Array[] = [];
  #heldSize = 0;

  #add(bytes: Uint8Array): void {
    this.#held.push(bytes);
    this.#heldSize += bytes.length;
    this.#size += bytes.length;
  }

  #take(): Uint8Array {
    this.#heldSize = 0;
    return Buffer.concat(this.#held.splice(0));
  }

  /** Adds a file, and gives the bytes that are ready. No piece may be empty, or change once it is given. */
  async *file(path: string, pieces: Pieces): AsyncGenerator<Uint8Array> {
    const entry: Entry = { name: Buffer.from(path), offset: this.#size, crc: 0, packedSize: 0, size: 0 };
    this.#add(Buffer.concat([longs(0x04034b50), ...description(entry), entry.name]));
    for await (const packed of compressed(pieces, entry)) {
      entry.packedSize += packed.length;
      this.#add(packed);
      if (this.#heldSize >= HELD_BYTES) yield this.#take();
    }
    this.#add(longs(0x08074b50, entry.crc, entry.packedSize, entry.size));
    this.#entries.push(entry);
  }

  /** The bytes that end the zip file. */
  end(): Uint8Array {
    const lines = Buffer.concat(this.#entries.flatMap((entry) => [
      longs(0x02014b50),
      shorts(VERSION),
      ...description(entry),
      // No comment, the first disk, and no attributes.
      shorts(0, 0, 0, 0, 0),
      longs(entry.offset),
      entry.name,
    ]));
    const count = this.#entries.length;
    const end = [longs(0x06054b50), shorts(0, 0, count, count), longs(lines.length, this.#size), shorts(0)];
    return Buffer.concat([this.#take(), lines, ...end]);
  }
}
