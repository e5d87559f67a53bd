import { Buffer } from "node:buffer";

const PAGE_BITS = 20;
const PAGE_BYTES = 1 << PAGE_BITS;
const MOST_PAGES = 1 << 32 - PAGE_BITS;
/** An entry's parts, by their distance from its start. */
const HASH = 0;
const NEXT = 4;
const NUMBER = 8;
const LENGTH = 16;
const TEXT = 20;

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
  /** The first page holds only the entry that stands for none. */
  readonly #pages: Buffer[] = [Buffer.alloc(TEXT)];
  readonly #views: DataView[] = [new DataView(new ArrayBuffer(TEXT))];
  /** How much of each earlier page is used, and of the last. */
  readonly #ends: number[] = [];
  #used = TEXT;
  #buckets = new Int32Array(256);

  add(hash: number, number: number, text: string): void {
    const size = TEXT + Buffer.byteLength(text);
    if (this.#used + size > Math.min(this.#pages.at(-1)!.length, PAGE_BYTES)) {
      if (this.#pages.length === MOST_PAGES) throw new RangeError("an index cannot hold more than 4 GB");
      const page = Buffer.allocUnsafeSlow(Math.max(Math.min(this.bytes + 4096, PAGE_BYTES), size));
      this.#ends.push(this.#used);
      this.#pages.push(page);
      this.#views.push(new DataView(page.buffer));
      this.#used = 0;
    }
    if (++this.count * 2 > this.#buckets.length) this.#spread();
    const at = this.#used;
    const view = this.#views.at(-1)!;
    this.#pages.at(-1)!.write(text, at + TEXT);
    view.setInt32(at + HASH, hash, true);
    view.setFloat64(at + NUMBER, number, true);
    view.setInt32(at + LENGTH, size - TEXT, true);
    this.#chain((this.#pages.length - 1) << PAGE_BITS | at);
    this.#used += size;
    this.bytes += size;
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

  /** Goes through the pages in order, which is far quicker than following the chains. */
  #spread(): void {
    this.#buckets = new Int32Array(this.#buckets.length * 2);
    for (let page = 1; page < this.#pages.length; page++) {
      for (let at = 0; at < (this.#ends[page] ?? this.#used); at += TEXT + this.size(page << PAGE_BITS | at)) {
        this.#chain(page << PAGE_BITS | at);
      }
    }
  }

  /** The entries are too many for a processor's cache, so lookups gain from {@link warm}. */
  get large(): boolean {
    return this.count > 30_000;
  }

  /**
   * Draws what these hashes lead to into the cache, and overwrites them. A lookup waits for memory twice in a row.
   * In these loops no read depends on the one before, so the processor waits for many at once.
   */
  warm(hashes: Int32Array): void {
    const buckets = this.#buckets;
    for (let i = 0; i < hashes.length; i++) hashes[i] = buckets[this.#bucket(hashes[i]!)]!;
    for (let link = 0; link < 2; link++) {
      for (let i = 0; i < hashes.length; i++) hashes[i] = this.#read(hashes[i]!, NEXT);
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
    const page = this.#pages[entry >>> PAGE_BITS]!;
    const start = (entry & PAGE_BYTES - 1) + TEXT;
    const size = this.size(entry);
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
