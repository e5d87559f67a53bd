import { Buffer } from "node:buffer";
import { closeSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { fileError, type RowlensError } from "./errors.ts";

/** Writes every byte: one call may write only some. */
export function writeFully(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
  }
}

/** Up to `length` bytes: fewer only at the end of the file. */
export function readAt(descriptor: number, position: number, length: number): Buffer {
  return readInto(descriptor, position, Buffer.allocUnsafe(length));
}

/** Fills a buffer as far as the file goes, and gives the part that was filled. */
export function readInto(descriptor: number, position: number, bytes: Buffer): Buffer {
  const { length } = bytes;
  let done = 0;
  for (let got = 1; got > 0 && done < length; done += got) {
    got = readSync(descriptor, bytes, done, length - done, position + done);
  }
  return bytes.subarray(0, done);
}

function scratchError(action: string, error: unknown): RowlensError {
  const hint = "Set TMPDIR, or TEMP on Windows, to a folder that can be written and has room.";
  return fileError(`${action} a temporary file in`, tmpdir(), error).with({ hint });
}

/** A temporary file with no name, so that nothing is left behind however the process ends. */
export class ScratchFile {
  readonly descriptor: number;
  size = 0;

  constructor() {
    const path = `${tmpdir()}/rowlens-${crypto.randomUUID()}`;
    try {
      this.descriptor = openSync(path, "wx+", 0o600);
      unlinkSync(path);
    } catch (error) {
      throw scratchError("make", error);
    }
  }

  append(bytes: Uint8Array): void {
    try {
      writeFully(this.descriptor, bytes, this.size);
    } catch (error) {
      throw scratchError("write", error);
    }
    this.size += bytes.length;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
