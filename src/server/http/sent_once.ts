// A browser sends a request again, unasked, if its connection closes before the answer starts.
import { RowlensError } from "../../base/errors.ts";

const MOST_KEPT = 1000;

/** The names of the latest requests that asked not to be run twice. */
export class SentOnce {
  readonly #names = new Set<string>();

  admit(name: string | null): void {
    if (name === null) return;
    if (this.#names.has(name)) {
      throw new RowlensError("connection", "this request has arrived before, and was not run again", {
        hint: "Read the rows to see whether it was carried out the first time.",
        details: { outcome: "unknown" },
      });
    }
    this.#names.add(name);
    if (this.#names.size > MOST_KEPT) this.#names.delete(this.#names.values().next().value!);
  }
}
