// The parents that a label could mean, and a compact index of them.
import { PackedIndex } from "../base/packed_index.ts";
import { fold } from "../query/label_text.ts";
import { packCell, type PackedCell, unpackCell } from "../values/cells.ts";
import type { Cell } from "../values/types.ts";

/** A parent row: its key as stored, and the text of each term. The first term is the key. */
export interface Candidate {
  key: Cell;
  texts: (string | null)[];
}

const SPACE = 32;
const TILDE = 126;
const UPPER_A = 65;
const UPPER_Z = 90;

/** The label rule. Engines compare text in their own ways, so the match is always decided here. */
export function fitting(candidates: readonly Candidate[], term: number, text: string): Candidate[] {
  if (candidates.length === 1 && candidates[0]!.texts[term] === text) return candidates as Candidate[];
  const exact = candidates.filter(({ texts }) => texts[term] === text);
  return exact.length > 0
    ? exact
    : candidates.filter(({ texts }) => texts[term] !== null && fold(texts[term]!) === fold(text));
}

/** Equal for texts that fold to the same. Plain ASCII is folded as it is read. */
function foldedHash(text: string, folded = false): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    const plain = code === SPACE ? i > 0 && i < text.length - 1 : code > SPACE && code <= TILDE;
    if (!plain && !folded) return foldedHash(fold(text), true);
    hash = Math.imul(hash ^ (code >= UPPER_A && code <= UPPER_Z ? code + 32 : code), 0x01000193);
  }
  return hash;
}

/** Any number of candidates, in little memory, by the text of one term. */
export class PackedCandidates {
  readonly #index = new PackedIndex();
  readonly #term: number;
  /** How the driver gives a whole number. A candidate that is only such a key and a label is kept as just those. */
  #keyType: string | undefined;
  /** The latest answer for each of some hashes. */
  #recent: ({ text: string; found: Candidate[] } | undefined)[] | undefined;

  constructor(term: number) {
    this.#term = term;
  }

  add({ key, texts }: Candidate): void {
    const text = texts[this.#term]!;
    if (text === null) return;
    this.#recent = undefined;
    const number = Number(texts[0]);
    const simple = texts.length === 2 && texts[1] !== null && Number.isSafeInteger(number) &&
      String(number) === texts[0] && String(key) === texts[0] && typeof key !== "object" &&
      typeof key === (this.#keyType ??= typeof key);
    this.#index.add(
      foldedHash(text),
      simple ? number : NaN,
      simple ? texts[1]! : JSON.stringify([packCell(key), ...texts]),
    );
  }

  get bytes(): number {
    return this.#index.bytes;
  }

  get large(): boolean {
    return this.#index.large;
  }

  /** Makes ready to {@link get} these texts. */
  warm(texts: readonly string[]): void {
    const hashes = new Int32Array(texts.length);
    for (let i = 0; i < texts.length; i++) hashes[i] = foldedHash(texts[i]!);
    this.#index.warm(hashes);
  }

  /** The candidates that fit a text. */
  get(text: string): Candidate[] {
    const { count, large } = this.#index;
    const recent = this.#recent ??= new Array(large ? 256 : Math.min(32 << 32 - Math.clz32(count), 1 << 16)).fill(
      undefined,
    );
    const hash = foldedHash(text);
    const slot = (hash ^ hash >>> 16) & recent.length - 1;
    if (recent[slot]?.text === text) return recent[slot].found;
    const near = this.#near(hash, text);
    const found = fitting(near, this.#term, text);
    // Among many parents an answer is seldom wanted again, and worth keeping only if it was slow to find.
    if (!large || near.length > 4) recent[slot] = { text, found };
    return found;
  }

  #storedKey(number: number, spelled: string): Cell {
    if (this.#keyType === "bigint") return BigInt(number);
    return this.#keyType === "number" ? number : spelled;
  }

  /** The candidates whose text folds to the same as this one, and now and then another. */
  #near(hash: number, text: string): Candidate[] {
    const index = this.#index;
    const near: Candidate[] = [];
    for (let entry = index.find(hash); entry !== 0; entry = index.find(hash, entry)) {
      const number = index.number(entry);
      if (Number.isNaN(number)) {
        const [key, ...texts] = JSON.parse(index.text(entry)) as [PackedCell, ...(string | null)[]];
        near.push({ key: unpackCell(key), texts });
      } else {
        const spelled = String(number);
        near.push({ key: this.#storedKey(number, spelled), texts: [spelled, index.text(entry, text)] });
      }
    }
    return near;
  }
}
