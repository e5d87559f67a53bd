import { deserialize, serialize } from "node:v8";
import { readAt, ScratchFile } from "./scratch_file.ts";

const BATCH_ITEMS = 2000;

/** Items that may be too many for memory. An array is such a list too. */
export interface Items<T> extends Iterable<T> {
  readonly length: number;
}

/** Whoever holds a list last need not know that it has a file. */
const files = new FinalizationRegistry<ScratchFile>((file) => file.close());

/** A list of plain data that goes on in a temporary file once it is long. */
export class LongList<T> implements Items<T> {
  readonly #revive: ((item: T) => void) | undefined;
  readonly #stored: { position: number; size: number }[] = [];
  #latest: T[] = [];
  #file: ScratchFile | undefined;

  /** `revive` gives an item that comes back from the file the classes that it lost there. */
  constructor(revive?: (item: T) => void) {
    this.#revive = revive;
  }

  get length(): number {
    return this.#stored.length * BATCH_ITEMS + this.#latest.length;
  }

  push(item: T): void {
    if (this.#latest.length === BATCH_ITEMS) this.#store();
    this.#latest.push(item);
  }

  #store(): void {
    if (!this.#file) files.register(this, this.#file = new ScratchFile());
    const bytes = serialize(this.#latest);
    this.#stored.push({ position: this.#file.size, size: bytes.length });
    this.#file.append(bytes);
    this.#latest = [];
  }

  #load(index: number): T[] {
    const { position, size } = this.#stored[index]!;
    const items: T[] = deserialize(readAt(this.#file!.descriptor, position, size));
    if (this.#revive) items.forEach(this.#revive);
    return items;
  }

  /** Drops all but the first items. */
  truncate(length: number): void {
    const whole = Math.min(Math.floor(length / BATCH_ITEMS), this.#stored.length);
    if (whole < this.#stored.length) this.#latest = this.#load(whole);
    this.#stored.length = whole;
    this.#latest.length = length - whole * BATCH_ITEMS;
  }

  *batches(): Generator<T[]> {
    for (let i = 0; i < this.#stored.length; i++) yield this.#load(i);
    if (this.#latest.length > 0) yield this.#latest;
  }

  *[Symbol.iterator](): Generator<T> {
    for (const batch of this.batches()) yield* batch;
  }

  toJSON(): T[] {
    return [...this];
  }
}
