import { Buffer } from "node:buffer";
import { closeSync, openSync, statSync } from "node:fs";
import { AtomicFile } from "../base/atomic_file.ts";
import { fileError, RowlensError } from "../base/errors.ts";
import { readAt } from "../base/scratch_file.ts";
import { harmless, visible } from "../formats/escape.ts";
import type { Output } from "../formats/format.ts";
import { isTerminal, STDERR, STDOUT, tell, writeOut } from "./terminal.ts";

function refuseDatabase(path: string): void {
  const descriptor = openSync(path, "r");
  const head = readAt(descriptor, 0, 15).toString();
  closeSync(descriptor);
  if (head === "SQLite format 3") {
    throw new RowlensError("usage", `${path} is a SQLite database`, "Choose another name for --output.");
  }
}

async function* gzipped(output: Output): Output {
  const { createGzip } = await import("node:zlib");
  const { Readable } = await import("node:stream");
  const gzip = createGzip();
  // The compressor holds pieces for longer than their memory lasts.
  async function* copies(): Output {
    for await (const piece of output) yield Buffer.from(piece);
  }
  yield* Readable.from(copies(), { objectMode: false }).on("error", (error) => gzip.destroy(error)).pipe(gzip);
}

/** Where a command's data goes: standard output, or a file that is written whole or not at all. */
export class Destination {
  readonly terminal: boolean;
  readonly #file: AtomicFile | undefined;
  readonly #descriptor: number = STDOUT;

  constructor(given: string | undefined) {
    const path = given === "-" || given === "/dev/stdout" ? undefined : given;
    this.terminal = path === undefined && isTerminal(STDOUT);
    if (path === undefined) return;
    try {
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isFile()) refuseDatabase(path);
      if (existing && !existing.isFile()) this.#descriptor = openSync(path, "w");
      else this.#file = new AtomicFile(path);
    } catch (error) {
      throw fileError("write", path, error);
    }
  }

  get isFile(): boolean {
    return this.#file !== undefined;
  }

  /** `escaped` output has made its text safe for a terminal already, and may have colours of its own. */
  async write(output: Output, { escaped = false } = {}): Promise<void> {
    const file = this.#file;
    file?.truncate(0);
    let writing: Promise<void> | undefined;
    try {
      for await (const piece of file?.path.endsWith(".gz") ? gzipped(output) : output) {
        await writing;
        if (file) {
          file.write(piece);
          continue;
        }
        const safe = this.terminal && !escaped && typeof piece === "string" ? harmless(piece) : piece;
        // The next piece is made while this one is written. A failure is thrown where `writing` is awaited.
        writing = writeOut(safe, this.#descriptor);
        writing.catch(() => {});
      }
    } finally {
      await writing;
    }
    file?.flush();
  }

  commit(): void {
    const file = this.#file;
    file?.commit();
    if (file && isTerminal(STDERR)) tell(`Wrote ${visible(file.path)}.\n`);
  }

  discard(): void {
    this.#file?.discard();
  }
}
