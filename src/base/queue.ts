import { deserialize, serialize } from "node:v8";
import { readAt, ScratchFile } from "./scratch_file.ts";

const IN_MEMORY = 16;

/** A queue of batches of plain data that goes on in a temporary file once it is long. */
export class SpillQueue<T> {
  #entries: ({ item: T } | { position: number; length: number })[] = [];
  #file: ScratchFile | undefined;

  push(item: T): void {
    if (this.#entries.length < IN_MEMORY) {
      this.#entries.push({ item });
      return;
    }
    const bytes = serialize(item);
    this.#file ??= new ScratchFile();
    this.#entries.push({ position: this.#file.size, length: bytes.length });
    this.#file.append(bytes);
  }

  shift(): T | undefined {
    const entry = this.#entries.shift();
    if (!entry) {
      this.close();
      return undefined;
    }
    return "item" in entry ? entry.item : deserialize(readAt(this.#file!.descriptor, entry.position, entry.length));
  }

  close(): void {
    this.#file?.close();
    this.#file = undefined;
    this.#entries = [];
  }
}
