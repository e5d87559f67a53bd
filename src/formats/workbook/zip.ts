import type { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { type Bytes, inflated } from "../read/bytes.ts";

interface Entry {
  method: number;
  encrypted: boolean;
  crc: number;
  packedSize: number;
  size: number;
  offset: number;
}

/** Real sheets pack to about a tenth of their size. */
const MOST_EXPANSION = 400;
const UNCHECKED_SIZE = 64 * 1024 * 1024;

export function notAWorkbook(problem: string): RowlensError {
  return new RowlensError(
    "bad_file",
    `this is not a whole workbook: ${problem}`,
    "Save it again as .xlsx or .ods, or as CSV.",
  );
}

export function hasPassword(): RowlensError {
  return new RowlensError(
    "bad_file",
    "this is an ods workbook or a zip archive with a password",
    "Open it, and save the rows with no password as .ods, .xlsx or CSV.",
  );
}

/** The data of the Zip64 field among an entry's extra fields, each of which starts with its id and its length. */
function zip64Field(extra: Buffer): Buffer {
  for (let at = 0;; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) === 1) return extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
  }
}

/** Reads the parts of a zip file by its directory, so that a sheet streams whatever its place in the file. */
export class Zip {
  readonly #bytes: Bytes;
  readonly #entries = new Map<string, Entry>();

  constructor(bytes: Bytes) {
    this.#bytes = bytes;
    try {
      this.#readDirectory();
    } catch (error) {
      throw error instanceof RangeError ? notAWorkbook("its directory is missing or damaged") : error;
    }
  }

  #readDirectory(): void {
    const tail = this.#bytes.read(Math.max(0, this.#bytes.size - 66_000), 66_000);
    const end = tail.lastIndexOf("PK\x05\x06");
    const end64 = tail.lastIndexOf("PK\x06\x06");
    if (end < 0) throw new RangeError();
    const wide = end64 >= 0 && tail.readUInt32LE(end + 16) === 0xffffffff;
    const start = wide ? Number(tail.readBigUInt64LE(end64 + 48)) : tail.readUInt32LE(end + 16);
    const directory = this.#bytes.read(
      Math.min(start, this.#bytes.size),
      Math.min(Math.max(this.#bytes.size - start, 0), 16 << 20),
    );
    for (let at = 0; directory.readUInt32LE(at) === 0x02014b50;) {
      const nameLength = directory.readUInt16LE(at + 28);
      const extraLength = directory.readUInt16LE(at + 30);
      const commentLength = directory.readUInt16LE(at + 32);
      const extra = directory.subarray(at + 46 + nameLength, at + 46 + nameLength + extraLength);
      // The numbers that are too large for their fields follow each other in the Zip64 field.
      let wideNumbers = 0;
      const numberAt = (field: number): number => {
        const value = directory.readUInt32LE(at + field);
        return value === 0xffffffff ? Number(zip64Field(extra).readBigUInt64LE(8 * wideNumbers++)) : value;
      };
      const size = numberAt(24);
      const packedSize = numberAt(20);
      const offset = numberAt(42);
      const path = directory.toString("utf8", at + 46, at + 46 + nameLength).replaceAll("\\", "/").toLowerCase();
      this.#entries.set(path, {
        method: directory.readUInt16LE(at + 10),
        encrypted: (directory.readUInt16LE(at + 8) & 1) === 1,
        crc: directory.readUInt32LE(at + 16),
        size,
        packedSize,
        offset,
      });
      at += 46 + nameLength + extraLength + commentLength;
    }
  }

  has(path: string): boolean {
    return this.#entries.has(path.toLowerCase());
  }

  get encrypted(): boolean {
    return [...this.#entries.values()].some(({ encrypted }) => encrypted);
  }

  async *read(path: string, limit: "workbookPart" | "workbookText"): AsyncGenerator<Uint8Array> {
    const entry = this.#entries.get(path.toLowerCase());
    const header = entry && entry.offset < this.#bytes.size ? this.#bytes.read(entry.offset, 30) : undefined;
    if (!entry || header?.length !== 30 || ![0, 8].includes(entry.method)) throw notAWorkbook(`${path} is missing`);
    checkLimit(limit, entry.size, path);
    if (entry.size > Math.max(UNCHECKED_SIZE, entry.packedSize * MOST_EXPANSION)) {
      throw new RowlensError(
        "too_large",
        `${path} unpacks to more than ${MOST_EXPANSION} times its size`,
        "Save the rows as CSV.",
      );
    }
    const start = entry.offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
    const packed = this.#bytes.range(start, Math.min(start + entry.packedSize, this.#bytes.size));
    let size = 0;
    let crc = 0;
    for await (const piece of entry.method === 0 ? packed : inflated(packed, "createInflateRaw")) {
      size += piece.length;
      if (size > entry.size) {
        throw new RowlensError("too_large", `${path} is larger than the workbook says`, "Save the workbook again.");
      }
      crc = crc32(piece, crc);
      yield piece;
    }
    if (crc !== entry.crc) throw notAWorkbook(`${path} is damaged`);
  }
}
