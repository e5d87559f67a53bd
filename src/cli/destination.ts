import { Buffer } from "node:buffer";
import { closeSync, openSync, statSync } from "node:fs";
import { AtomicFile } from "../base/atomic_file.ts";
import { fileError, RowlensError } from "../base/errors.ts";
import { readAt } from "../base/scratch_file.ts";
import { harmless, visible } from "../formats/escape.ts";
import type { Output } from "../formats/format.ts";
import type { Pager } from "./pager.ts";
import type { Interruption } from "./signals.ts";
import { isTerminal, STDERR, STDOUT, tell, terminalHeight, writeOut } from "./terminal.ts";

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

async function writeFile(file: AtomicFile, output: Output): Promise<void> {
  file.truncate(0);
  for await (const piece of file.path.endsWith(".gz") ? gzipped(output) : output) file.write(piece);
  file.flush();
}

/** More than this fills any screen, even as one line. */
const SCREEN_BYTES = 256 * 1024;

function fitsScreen(bytes: Buffer, height: number): boolean {
  return bytes.length <= SCREEN_BYTES && bytes.toString("latin1").split("\n", height + 1).length <= height;
}

async function* madeHarmless(output: Output): Output {
  for await (const piece of output) yield typeof piece === "string" ? harmless(piece) : piece;
}

/** Where a command's data goes: standard output, a pager, or a file that is written whole or not at all. */
export class Destination {
  readonly terminal: boolean;
  readonly #file: AtomicFile | undefined;
  readonly #descriptor: number = STDOUT;
  #pager: Pager | undefined;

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

  /**
   * `escaped` output has made its text safe for a terminal already, and may have colours of its own.
   * With `paging`, it goes through a pager if it does not fit the terminal.
   */
  async write(output: Output, { escaped, paging }: { escaped: boolean; paging?: Interruption }): Promise<void> {
    if (this.#file) return await writeFile(this.#file, output);
    if (!this.terminal) return await this.#print(output);
    const safe = escaped ? output : madeHarmless(output);
    const height = terminalHeight(STDOUT);
    await (paging && height ? this.#page(safe, height, paging) : this.#print(safe));
  }

  async #print(output: Output): Promise<void> {
    let writing: Promise<void> | undefined;
    try {
      for await (const piece of output) {
        await writing;
        // The next piece is made while this one is written. A failure is thrown where `writing` is awaited.
        writing = writeOut(piece, this.#descriptor);
        writing.catch(() => {});
      }
    } finally {
      await writing;
    }
  }

  /** Holds the output back until it is known to be longer than the screen. */
  async #page(output: Output, height: number, interruption: Interruption): Promise<void> {
    let held: Buffer | undefined = Buffer.alloc(0);
    try {
      for await (let piece of output) {
        if (held) {
          held = Buffer.concat([held, Buffer.from(piece)]);
          if (fitsScreen(held, height)) continue;
          this.#pager = (await import("./pager.ts")).Pager.start(interruption);
          piece = held;
          held = undefined;
        }
        if (!this.#pager) await writeOut(piece);
        else if (!await this.#pager.write(piece)) return;
      }
    } finally {
      if (held) await writeOut(held);
    }
  }

  commit(): void {
    const file = this.#file;
    file?.commit();
    if (file && isTerminal(STDERR)) tell(`Wrote ${visible(file.path)}.\n`);
  }

  discard(): void {
    this.#file?.discard();
  }

  /** Waits for the person to leave the pager, if there is one. */
  async close(): Promise<void> {
    await this.#pager?.close();
  }
}
