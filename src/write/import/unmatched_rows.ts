import { RowlensError } from "../../base/errors.ts";
import { TextNumbers } from "../../base/text_numbers.ts";
import { identifier } from "../../lens/keys.ts";
import type { Lens } from "../../lens/lens.ts";
import type { Cell } from "../../values/types.ts";
import type { Selection } from "../selection.ts";

function repeatedKey(lens: Lens, id: string): RowlensError {
  const names = lens.identity.map(({ name }) => name).join(", ");
  const message = `several rows of ${lens.name} have ${id} for ${names}, so --prune cannot tell them apart`;
  return new RowlensError("row_guard", message, "Use fields that are unique together, or add a primary key.");
}

/**
 * The rows that were inside a lens before an import, and that no line has matched. A row that the import adds, in
 * whatever way, was not there before, so it is never one of these.
 */
export class UnmatchedRows {
  count = 0;
  /** Each row's id, with its place in `#matched`. */
  readonly #places = new TextNumbers();
  #matched = new Uint8Array();
  readonly #idOf: (id: readonly Cell[]) => string;

  private constructor(lens: Lens) {
    this.#idOf = identifier(lens.identity);
  }

  /** Reads and locks the selection's rows. */
  static async read(selection: Selection): Promise<UnmatchedRows> {
    const { lens } = selection.source;
    const unmatched = new UnmatchedRows(lens);
    for await (const { rows } of selection.rows()) {
      for (const id of rows) {
        const text = unmatched.#idOf(id);
        if (unmatched.#places.get(text) !== undefined) throw repeatedKey(lens, text);
        unmatched.#places.add(text, unmatched.count++);
      }
    }
    unmatched.#matched = new Uint8Array(unmatched.count);
    return unmatched;
  }

  has(id: readonly Cell[]): boolean {
    const place = this.#places.get(this.#idOf(id));
    return place !== undefined && this.#matched[place] === 0;
  }

  /** Says that the file has the row with this id. */
  keep(id: readonly Cell[]): void {
    const place = this.#places.get(this.#idOf(id));
    if (place === undefined || this.#matched[place] === 1) return;
    this.#matched[place] = 1;
    this.count--;
  }
}
