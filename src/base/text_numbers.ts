import { hashText } from "./checksum.ts";
import { PackedIndex } from "./packed_index.ts";

/** An index takes hashes with a sign. */
function hashOf(text: string): number {
  return hashText(text) | 0;
}

/** A map from texts to numbers that is kept off the JS heap. */
export class TextNumbers {
  readonly #index = new PackedIndex();

  add(text: string, number: number): void {
    this.#index.add(hashOf(text), number, text);
  }

  get(text: string): number | undefined {
    const index = this.#index;
    const hash = hashOf(text);
    for (let entry = index.find(hash); entry !== 0; entry = index.find(hash, entry)) {
      if (index.text(entry, text) === text) return index.number(entry);
    }
    return undefined;
  }
}
