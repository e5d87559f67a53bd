import { deserialize, serialize } from "node:v8";
import { readAt, ScratchFile } from "./scratch_file.ts";

const IN_MEMORY = 16;

/** A queue of batches of plain data that goes on in a temporary file once it is long. */
export class SpillQueue<T> {
  #entries: ({ item: T } | { position: number; length: number })[] = [];
  #file: ScratchFile | undefined;

  push(item: T): void {
    if (this.#entries.length < IN_MEMORY) return void this.#entries.push({ item });
    const bytes = serialize(item);
    this.#file ??= new ScratchFile();
    this.#entries.push({ position: this.#file.size, length: bytes.length });
    this.#file.append(bytes);
  }

  shift(): T | undefined {
    const entry = this.#entries.shift();
    if (!entry) return void this.close();
    return "item" in entry ? entry.item : deserialize(readAt(this.#file!.descriptor, entry.position, entry.length));
  }

  close(): void {
    this.#file?.close();
    [this.#file, this.#entries] = [undefined, []];
  }
}
