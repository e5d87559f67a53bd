import { type Entry, PackedIndex } from "../../base/packed_index.ts";
import type { Value } from "../../values/types.ts";

function hashOf(key: number): number {
  return key ^ key / 2 ** 32;
}

/** A parent's labels as a format spells them, by their whole-number keys. */
export class SpelledLabels extends PackedIndex {
  /** Spells a key that no parent has. */
  readonly unknown: (key: Value) => string;

  constructor(unknown: (key: Value) => string) {
    super();
    this.unknown = unknown;
  }

  set(key: number, spelled: string): void {
    this.add(hashOf(key), key, spelled);
  }

  /** Makes ready to look up these keys. */
  expect(keys: readonly number[]): void {
    const hashes = new Int32Array(keys.length);
    for (let i = 0; i < keys.length; i++) hashes[i] = hashOf(keys[i]!);
    this.warm(hashes);
  }

  entryOf(key: number): Entry {
    const hash = hashOf(key);
    let entry = this.find(hash);
    while (entry !== 0 && this.number(entry) !== key) entry = this.find(hash, entry);
    return entry;
  }
}
