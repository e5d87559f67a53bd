import { Buffer } from "node:buffer";
import {
  closeSync,
  fchmodSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import process from "node:process";
import { fileError } from "./errors.ts";
import { writeFully } from "./scratch_file.ts";

const unfinished = new Set<AtomicFile>();

/** Removes the temporary files of writes that will never finish. For a signal handler. */
export function discardUnfinishedFiles(): void {
  for (const file of unfinished) file.discard();
}

function syncFolder(folder: string): void {
  if (process.platform === "win32") return;
  const descriptor = openSync(folder, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** A file that appears under its name whole and on disk, or not at all. */
export class AtomicFile {
  readonly path: string;
  size = 0;
  readonly #target: string;
  readonly #temporary: string;
  #descriptor: number | undefined;

  /** Without a mode, a file that is replaced keeps its own. */
  constructor(path: string, mode?: number) {
    this.path = path;
    const existing = this.#attempt(() => statSync(path, { throwIfNoEntry: false }));
    if (existing && !existing.isFile()) throw fileError("write", path, new Error("it is not a regular file"));
    this.#target = existing ? realpathSync(path) : path;
    this.#temporary = join(
      dirname(this.#target),
      `.${basename(this.#target).slice(0, 100)}.${crypto.randomUUID().slice(0, 8)}.tmp`,
    );
    this.#descriptor = this.#attempt(() => openSync(this.#temporary, "wx", mode ?? existing?.mode ?? 0o666));
    if (existing && mode === undefined) fchmodSync(this.#descriptor, existing.mode & 0o777);
    unfinished.add(this);
  }

  #attempt<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      throw fileError("write", this.path, error);
    }
  }

  write(data: string | Uint8Array): void {
    const bytes = typeof data === "string" ? Buffer.from(data) : data;
    this.#attempt(() => writeFully(this.#descriptor!, bytes, this.size));
    this.size += bytes.length;
  }

  truncate(size: number): void {
    this.size = size;
    this.#attempt(() => ftruncateSync(this.#descriptor!, size));
  }

  /** Puts the content on disk, still under its temporary name. */
  flush(): void {
    this.#attempt(() => fsyncSync(this.#descriptor!));
  }

  commit(): void {
    this.flush();
    this.#attempt(() => {
      this.#close();
      renameSync(this.#temporary, this.#target);
      syncFolder(dirname(this.#target));
    });
    unfinished.delete(this);
  }

  #close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  /** Does nothing after {@link commit}. */
  discard(): void {
    if (!unfinished.delete(this)) return;
    this.#close();
    rmSync(this.#temporary, { force: true });
  }
}

export function writeWholeFile(path: string, text: string, mode?: number): void {
  const file = new AtomicFile(path, mode);
  try {
    file.write(text);
    file.commit();
  } finally {
    file.discard();
  }
}
