import { Buffer } from "node:buffer";

const PAGE_BITS = 20;
const PAGE_BYTES = 1 << PAGE_BITS;
/** An entry's parts, by their distance from its start. */
const [HASH, NEXT, NUMBER, LENGTH, TEXT] = [0, 4, 8, 16, 20];

/** Where an entry is: its page, then its place there. Zero is none. */
export type Entry = number;

/**
 * Entries of a number and a text, found by a hash that the caller makes. They are kept off the JS heap, where a
 * million take a fifth of a Map's memory and give the collector nothing to trace.
 */
export class PackedIndex {
  count = 0;
  /** The memory that the entries take. */
  bytes = 0;
  readonly #pages: Buffer[] = [Buffer.alloc(0)];
  readonly #views: DataView[] = [new DataView(new ArrayBuffer(0))];
  #used = 0;
  #buckets = new Int32Array(256);

  add(hash: number, number: number, text: string): void {
    const most = TEXT + text.length * 3;
    if (this.#used + most > Math.min(this.#pages.at(-1)!.length, PAGE_BYTES)) {
      const page = Buffer.allocUnsafeSlow(
        Math.max(Math.min(this.bytes + 4096, PAGE_BYTES), TEXT + Buffer.byteLength(text)),
      );
      this.#pages.push(page);
      this.#views.push(new DataView(page.buffer));
      this.#used = 0;
    }
    if (++this.count * 2 > this.#buckets.length) this.#spread();
    const [at, view] = [this.#used, this.#views.at(-1)!];
    const length = this.#pages.at(-1)!.write(text, at + TEXT);
    view.setInt32(at + HASH, hash, true);
    view.setFloat64(at + NUMBER, number, true);
    view.setInt32(at + LENGTH, length, true);
    this.#chain((this.#pages.length - 1) << PAGE_BITS | at);
    this.#used += TEXT + length;
    this.bytes += TEXT + length;
  }

  #read(entry: Entry, part: number): number {
    return this.#views[entry >>> PAGE_BITS]!.getInt32((entry & PAGE_BYTES - 1) + part, true);
  }

  #bucket(hash: number): number {
    return Math.imul(hash, 0x9e3779b1) >>> Math.clz32(this.#buckets.length - 1);
  }

  #chain(entry: Entry): void {
    const bucket = this.#bucket(this.#read(entry, HASH));
    this.#views[entry >>> PAGE_BITS]!.setInt32((entry & PAGE_BYTES - 1) + NEXT, this.#buckets[bucket]!, true);
    this.#buckets[bucket] = entry;
  }

  #spread(): void {
    const old = this.#buckets;
    this.#buckets = new Int32Array(old.length * 2);
    for (let bucket = 0; bucket < old.length; bucket++) {
      for (let entry = old[bucket]!, next; entry !== 0; entry = next) {
        next = this.#read(entry, NEXT);
        this.#chain(entry);
      }
    }
  }

  /** An entry with this hash, or the next such after one. They come in no set order. */
  find(hash: number, after: Entry = 0): Entry {
    let entry = after === 0 ? this.#buckets[this.#bucket(hash)]! : this.#read(after, NEXT);
    while (entry !== 0 && this.#read(entry, HASH) !== hash) entry = this.#read(entry, NEXT);
    return entry;
  }

  number(entry: Entry): number {
    return this.#views[entry >>> PAGE_BITS]!.getFloat64((entry & PAGE_BYTES - 1) + NUMBER, true);
  }

  /** The bytes in an entry's text. */
  size(entry: Entry): number {
    return this.#read(entry, LENGTH);
  }

  /** An entry's text. If it is `likely`, no new string is made. */
  text(entry: Entry, likely = ""): string {
    const [page, start, size] = [this.#pages[entry >>> PAGE_BITS]!, (entry & PAGE_BYTES - 1) + TEXT, this.size(entry)];
    let same = 0;
    while (same < size && page[start + same]! < 128 && page[start + same] === likely.charCodeAt(same)) same++;
    return same === size && size === likely.length ? likely : page.toString("utf8", start, start + size);
  }

  /** Copies an entry's text as UTF-8, and gives where it ends. */
  copy(entry: Entry, target: Uint8Array, at: number): number {
    const page = this.#pages[entry >>> PAGE_BITS]!;
    const start = (entry & PAGE_BYTES - 1) + TEXT;
    for (let i = start, end = start + this.size(entry); i < end; i++) target[at++] = page[i]!;
    return at;
  }
}
