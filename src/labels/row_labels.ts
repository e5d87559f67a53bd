// Finds a lens's own rows by their labels, under the same rules as a link finds its parent.
import { quoted, RowlensError } from "../base/errors.ts";
import { didYouMean } from "../base/names.ts";
import type { Connection } from "../connection/connection.ts";
import { labelField, type Lens, type Link } from "../lens/lens.ts";
import { agrees, type Reference, referencesIn, withKey } from "../query/label_text.ts";
import { Source } from "../query/source.ts";
import { readerFor } from "../values/read.ts";
import type { Value } from "../values/types.ts";
import type { Candidate } from "./candidates.ts";
import { LISTED_KEYS } from "./label_errors.ts";
import { ParentIndex, Parents } from "./parents.ts";
import { MOST_COMPARED } from "./unknown_labels.ts";

/** A candidate's texts are its key's first column, its label, and then the rest of its key. */
const LABEL = 1;

/** The lens's own label, if the caller may read it and the key that it stands for. */
export async function readableLabel(lens: Lens): Promise<Link | undefined> {
  if (!lens.spec.allow.includes("select") || lens.key.some((column) => column.withheld)) return undefined;
  const link = await lens.ownLink();
  return link && lens.hidesLabel(link.label) ? { ...link, label: [] } : link;
}

export class RowLabels {
  readonly #lens: Lens;
  readonly #link: Link;
  readonly #byKey: ParentIndex;
  readonly #byLabel: ParentIndex;

  private constructor(lens: Lens, link: Link, rows: Parents) {
    this.#lens = lens;
    this.#link = link;
    this.#byKey = new ParentIndex(rows, 0, { exact: true });
    this.#byLabel = new ParentIndex(rows, LABEL);
  }

  /** Undefined where rows are named by their keys alone. */
  static async of(connection: Connection, lens: Lens): Promise<RowLabels | undefined> {
    const link = await readableLabel(lens);
    if (!link) return undefined;
    const source = new Source(lens, connection.dialect);
    const terms = lens.key.map((column) => source.column(column));
    terms.splice(LABEL, 0, await source.field(labelField(link, "")));
    return new RowLabels(lens, link, new Parents(connection, { source, terms, scope: await source.scope() }));
  }

  #references(text: string): Reference[] {
    return this.#lens.key.length === 1 ? referencesIn(text, this.#link.ref.type) : [];
  }

  /** Whether a text is of a form that could name a row here. */
  couldName(text: string): boolean {
    return this.#link.label.length > 0 || this.#references(text).length > 0;
  }

  /** A real label wins over `#7`. */
  async #candidates(text: string): Promise<Candidate[]> {
    if (this.#link.label.length > 0) await this.#byLabel.load(new Set([text]));
    const named = this.#byLabel.get(text);
    if (named.length > 0) return named;
    const references = this.#references(text);
    await this.#byKey.load(new Set(references.map(({ key }) => key)));
    return references.flatMap((reference) =>
      this.#byKey.get(reference.key).filter(({ texts }) => agrees(reference, texts[LABEL]!))
    );
  }

  #keyOf({ key, texts }: Candidate): Value[] {
    return [readerFor(this.#link.ref.type)(key), ...texts.slice(LABEL + 1)];
  }

  /** The key of the one row that a text names, or undefined if it names none. */
  async find(text: string): Promise<Value[] | undefined> {
    const candidates = await this.#candidates(text);
    if (candidates.length > 1) throw this.#ambiguous(text, candidates);
    return candidates[0] && this.#keyOf(candidates[0]);
  }

  #ambiguous(text: string, candidates: readonly Candidate[]): RowlensError {
    const all = candidates.map((candidate) => this.#keyOf(candidate));
    const listed = all.sort(([a], [b]) => a! < b! ? -1 : 1).slice(0, LISTED_KEYS);
    const keys = listed.map((key) => key.length === 1 ? key[0]! : key);
    const spelled = keys.map((key) => Array.isArray(key) ? `(${key.join(", ")})` : key).join(", ");
    const [first, more] = listed[0]!;
    const example = more === undefined ? `, as in ${quoted(withKey(text, first!))}` : "";
    const message = `${all.length} rows of ${this.#lens.name} are named ${quoted(text)}, with the keys ${spelled}`;
    return new RowlensError("ambiguous_label", message, {
      hint: `Choose one by its key${example}.`,
      details: { value: text, keys },
    });
  }

  async nearest(text: string): Promise<string[]> {
    await this.#byLabel.findNearest(new Set([text]), MOST_COMPARED);
    return this.#byLabel.nearest(text);
  }

  async unknown(text: string): Promise<RowlensError> {
    const suggestions = await this.nearest(text);
    const hint = this.#references(text).length > 0
      ? "What follows # must be a row's key, and what stands before it that row's label."
      : didYouMean(suggestions) || "Give a row's key or its whole label. search finds rows by a part of it.";
    return new RowlensError("unknown_label", `no ${this.#lens.name} is named ${quoted(text)}`, {
      hint,
      details: { value: text, suggestions },
    });
  }
}
