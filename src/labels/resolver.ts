// Turns what a row of input says about a link into the key of one parent.
import type { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import type { Link } from "../lens/lens.ts";
import {
  agrees,
  fitsUnnamed,
  fold,
  isBlank,
  keyCell,
  keyMark,
  type Reference,
  referencesIn,
  withKey,
} from "../query/label_text.ts";
import { type Reader, readerFor } from "../values/read.ts";
import { type Cell, isNumeric, type Value } from "../values/types.ts";
import { inputText, writerFor } from "../values/write.ts";
import { type Candidate, fitting } from "./candidates.ts";
import {
  type Clue,
  type ExtraPlaces,
  type InputRow,
  isKeyClue,
  isLabelClue,
  NamedRow,
  placeClues,
  type PlacedClue,
  says,
  valueOf,
} from "./clues.ts";
import { ambiguousLabel, keyForLabel, type Said, unknownLabel } from "./label_errors.ts";
import { ParentIndex, Parents } from "./parents.ts";

/** What is known of the row besides its input. */
export interface RowState {
  /** The stored key. Undefined for a new row. */
  current?: Cell;
  /** The row's cell in each column that the link shares with the parent, or undefined where it has none yet. */
  shared?: readonly (Cell | undefined)[];
}

const NONE: readonly Candidate[] = [];

/** The candidates that pass a test, unless none does. */
function narrowed(candidates: readonly Candidate[], test: (candidate: Candidate) => boolean): readonly Candidate[] {
  const passing = candidates.filter(test);
  return passing.length > 0 ? passing : candidates;
}

export class LinkResolver {
  readonly link: Link;
  /** The key first, if it is given, then the label: the first with a value finds the candidates. */
  readonly clues: readonly PlacedClue[];
  readonly #extras: ExtraPlaces;
  readonly #parents: Parents;
  readonly #readKey: Reader;
  #indexes: ParentIndex[] = [];

  private constructor(link: Link, parents: Parents, { clues, ...extras }: ExtraPlaces & { clues: PlacedClue[] }) {
    this.link = link;
    this.clues = clues;
    this.#extras = extras;
    this.#parents = parents;
    this.#readKey = readerFor(link.ref.type);
    this.forget();
  }

  static async create(connection: Connection, link: Link, given: readonly Clue[]): Promise<LinkResolver> {
    const { parents, ...places } = await placeClues(connection, link, given);
    return new LinkResolver(link, parents, places);
  }

  /** Drops what is known of the parent, whose rows have changed. */
  forget(): void {
    const isClue = (term: number): boolean => this.clues.some((clue) => clue.term === term);
    this.#indexes = this.#parents.terms.map((_, term) =>
      new ParentIndex(this.#parents, term, { exact: !isClue(term) })
    );
  }

  async learn(keys: readonly Cell[]): Promise<void> {
    for await (const candidates of this.#parents.having(0, keys)) {
      for (const index of this.#indexes) index.learn(candidates);
    }
  }

  /** The first clue with a value. */
  #lead(input: InputRow): PlacedClue | undefined {
    for (const clue of this.clues) if (says(clue, input)) return clue;
    return undefined;
  }

  /** The row's cells for this link are all empty, and no parent has an empty label. */
  #isEmpty(input: InputRow): boolean {
    return this.clues.every(({ at, fromFile }) => fromFile && (input[at] ?? "") === "") &&
      this.#named(input).length === 0;
  }

  #references({ key, at }: PlacedClue, input: InputRow): Reference[] {
    const value = input[at];
    return key && typeof value === "string" ? referencesIn(value, key.type) : [];
  }

  /** The texts to look up for these rows, by their terms. */
  #wanted(inputs: readonly InputRow[]): Map<number, Set<string>> {
    const wanted = new Map<number, Set<string>>();
    const want = (term: number, text: string): void => {
      if (this.#indexes[term]!.complete) return;
      const texts = wanted.get(term);
      if (texts) texts.add(text);
      else wanted.set(term, new Set([text]));
    };
    for (const input of inputs) {
      const lead = this.#lead(input);
      if (!lead) continue;
      const given = input[lead.at];
      if (given instanceof NamedRow) {
        want(0, given.key);
        continue;
      }
      if (!this.#indexes[lead.term]!.complete) want(lead.term, lead.spell(input[lead.at]));
      for (const { key, labels } of this.#references(lead, input)) {
        want(lead.key!.term, key);
        for (const label of labels) want(lead.term, label);
      }
    }
    return wanted;
  }

  /** Looks up, in bulk, the parents that these rows name. `beforeAsking` is awaited if the database is needed. */
  async load(inputs: readonly InputRow[], beforeAsking?: Promise<unknown>): Promise<void> {
    const wanted = this.#wanted(inputs);
    if (wanted.size > 0) await beforeAsking;
    for (const [term, texts] of wanted) await this.#indexes[term]!.load(texts, { bulk: inputs.length >= 500 });
    const { term, at } = this.clues[0]!;
    this.#indexes[term]!.warm(() => inputs.map((input) => inputText(input[at] ?? "")));
  }

  /** Looks up the present parents of the rows that name none. */
  async loadCurrent(inputs: readonly InputRow[], keys: readonly (Cell | undefined)[]): Promise<void> {
    const unnamed = keys.filter((key, i) =>
      key !== undefined && key !== null && (!this.#lead(inputs[i]!) || this.#isEmpty(inputs[i]!))
    );
    await this.#indexes[0]!.load(new Set(unnamed.map((key) => String(this.#readKey(key!)))));
  }

  /** Prepares the suggestions that {@link choose} gives for those of the rows that name no parent. */
  async loadNearest(inputs: readonly InputRow[]): Promise<void> {
    const misses = inputs.filter((input) => this.#lead(input) && this.#named(input).length === 0);
    for (const [lead, rows] of Map.groupBy(misses, (input) => this.#lead(input)!)) {
      await this.#indexes[lead.term]!.findNearest(new Set(rows.map((input) => lead.spell(input[lead.at]))));
    }
    await this.loadMistakenKeys(misses);
  }

  /** Looks up, as keys, the labels in these rows that no parent has. Only that shows a text key for what it is. */
  async loadMistakenKeys(inputs: readonly InputRow[]): Promise<void> {
    const clue = this.clues.find((clue) => isLabelClue(clue) && clue.field.takesKey);
    if (!clue || this.link.ref.type.kind !== "text") return;
    const misses = inputs.filter((input) => says(clue, input) && this.#named(input).length === 0);
    await this.#indexes[0]!.load(new Set(misses.map((input) => inputText(input[clue.at]))));
  }

  #referred(clue: PlacedClue, input: InputRow, among: (key: string) => readonly Candidate[]): readonly Candidate[] {
    return this.#references(clue, input).flatMap((reference) =>
      fitting(among(reference.key), clue.key!.term, reference.key).filter(({ texts }) =>
        agrees(reference, texts[clue.term]!)
      )
    );
  }

  #known({ key, shared }: NamedRow): Candidate[] {
    const places = this.#extras.shared;
    return this.#indexes[0]!.get(key).filter(({ texts }) => shared.every((text, i) => texts[places[i]!] === text));
  }

  /** The parents that fit every clue that the row gives. A real label wins over `#7`. */
  #named(input: InputRow): readonly Candidate[] {
    const lead = this.#lead(input);
    if (!lead) return NONE;
    const given = input[lead.at];
    const isKnown = given instanceof NamedRow;
    let candidates: readonly Candidate[] = isKnown
      ? this.#known(given)
      : this.#indexes[lead.term]!.get(lead.spell(given));
    if (candidates.length === 0 && !isKnown) {
      candidates = this.#referred(lead, input, (key) => this.#indexes[lead.key!.term]!.get(key));
    }
    for (let i = this.clues.indexOf(lead) + 1; i < this.clues.length; i++) {
      const clue = this.clues[i]!;
      if (!says(clue, input)) continue;
      const before = candidates;
      candidates = fitting(before, clue.term, clue.spell(input[clue.at]));
      if (candidates.length === 0) candidates = this.#referred(clue, input, () => before);
    }
    return candidates;
  }

  #agreeing(candidates: readonly Candidate[], { shared = [] }: RowState): readonly Candidate[] {
    for (const [i, cell] of shared.entries()) {
      if (cell === undefined) continue;
      const text = cell === null ? undefined : String(readerFor(this.link.shared[i]!.column.type)(cell));
      const term = this.#extras.shared[i]!;
      candidates = candidates.filter(({ texts }) => texts[term] === text);
    }
    return candidates;
  }

  /** The parents that the row could mean. A path that is NULL asks for nothing, but does break a tie. */
  #candidates(input: InputRow, row: RowState): readonly Candidate[] {
    let candidates = row.shared ? this.#agreeing(this.#named(input), row) : this.#named(input);
    if (candidates.length < 2) return candidates;
    for (const { at, field, term } of this.clues) {
      if (input[at] === null && field.via.length > 0) {
        candidates = narrowed(candidates, ({ texts }) => texts[term] === null);
      }
    }
    return candidates;
  }

  #preferred(candidates: readonly Candidate[]): readonly Candidate[] {
    const { preferred } = this.#extras;
    return preferred === undefined ? candidates : narrowed(candidates, ({ texts }) => texts[preferred] === "1");
  }

  /** The keys of all the parents that a row could mean. */
  keysNamed(input: InputRow, row: RowState): Cell[] {
    return this.#candidates(input, row).map(({ key }) => key);
  }

  /** The cells that the one parent which a row names has in the link's shared columns. */
  sharedCells(input: InputRow, row: RowState): Cell[] | undefined {
    const [parent, other] = this.#preferred(this.#candidates(input, row));
    if (!parent || other) return undefined;
    return this.link.shared.map(({ column }, i) => writerFor(column.type, true)(parent.texts[this.#extras.shared[i]!]));
  }

  /** The label of the parent that {@link choose} gave, with its key where the label alone did not choose it. */
  labelOf(input: InputRow, key: Cell, row: RowState): Value {
    const { term, at, spell, field } = this.clues.find(isLabelClue)!;
    const shownKey = this.#readKey(key);
    const label = this.#candidates(input, row).find(({ texts }) => texts[0] === String(shownKey))?.texts[term] ?? null;
    if (field.hidesKey) return label;
    if (isBlank(label)) return keyMark(shownKey);
    return fold(label!) === fold(spell(input[at] ?? "")) ? label : withKey(label, shownKey);
  }

  /** The key that a row gives outright, whether or not a parent has it. */
  givenKey(input: InputRow): Cell | undefined {
    const first = this.clues[0]!;
    if (!isKeyClue(first.field, this.link) || !says(first, input)) return this.#bareKey(input)?.cell;
    return writerFor(this.link.column.type, true)(input[first.at]) ?? undefined;
  }

  /** The `#7` that a row gives for a parent that is not to be seen, if it says nothing else of that parent. */
  #bareKey(input: InputRow): Reference | undefined {
    const given = this.clues.filter((clue) => says(clue, input));
    const label = given.find(isLabelClue);
    const reference = label && this.#references(label, input).find(fitsUnnamed);
    if (!reference) return undefined;
    const repeatsKey = (clue: PlacedClue): boolean =>
      isLabelClue(clue)
        ? this.#references(clue, input).some(({ key }) => key === reference.key)
        : isKeyClue(clue.field, this.link) && clue.spell(input[clue.at]) === reference.key;
    return given.every(repeatsKey) ? reference : undefined;
  }

  /** With no foreign key, or with row security, a parent that we cannot find may still be the right one. */
  get #takesUnseenKeys(): boolean {
    const { origin, table, scoped } = this.link;
    return !scoped && (origin !== "foreign key" || table.rewritten === true);
  }

  /** Whether a text is so much like a way to give a key that no parent should be added with it as its label. */
  #isAboutKey(input: InputRow): boolean {
    const clue = this.clues.find((clue) => isLabelClue(clue) && says(clue, input));
    if (!clue) return false;
    if (input[clue.at] instanceof NamedRow) return true;
    const { type } = this.link.ref;
    const hasParent = (term: number, text: string): boolean => this.#indexes[term]!.get(text).length > 0;
    const isLikely = ({ labels }: Reference): boolean =>
      labels.length === 0 ? type.kind !== "text" : labels.some((label) => hasParent(clue.term, label));
    return this.#references(clue, input).some(isLikely) || this.#isKeyForLabel(clue, input);
  }

  /** A link with its column's name was given what is more likely a key than a label. */
  #isKeyForLabel({ field, at, term }: PlacedClue, input: InputRow): boolean {
    const { type } = this.link.ref;
    if (!field.takesKey || field.via.length > 0) return false;
    if (type.kind === "text") return this.#indexes[0]!.get(inputText(input[at])).length > 0;
    const labelsAreNumbers = isNumeric(this.#parents.terms[term]!.type);
    return !labelsAreNumbers && keyCell(input[at], type) !== undefined;
  }

  /** The row names a parent by a label that none has, so that one could be added. {@link loadMistakenKeys} comes first. */
  lacksParent(input: InputRow, row: RowState): boolean {
    return this.#lead(input) !== undefined && this.#candidates(input, row).length === 0 && !this.#isAboutKey(input);
  }

  /** The key to store, or undefined to leave the column as it is. */
  choose(input: InputRow, row: RowState): Cell | undefined {
    const lead = this.#lead(input);
    if (!lead) return this.#cleared(input, row);
    const candidates = this.#candidates(input, row);
    const present = row.current === undefined || row.current === null ? undefined : String(this.#readKey(row.current));
    if (present !== undefined && this.#restates(input, candidates, present)) return undefined;
    if (candidates.length === 1) return candidates[0]!.key;
    const preferred = this.#preferred(candidates);
    if (preferred.length === 1) return preferred[0]!.key;
    if (preferred.length > 1) throw ambiguousLabel(this.link, this.#said(input), preferred.map(({ key }) => key));
    if (this.#isEmpty(input)) return this.#cleared(input.map((value) => value === "" ? null : value), row);
    const bare = this.#takesUnseenKeys ? this.#bareKey(input) : undefined;
    if (bare) return bare.cell;
    throw this.#unknown(input, lead, row);
  }

  /** Whether the row names the parent that it has, or gives again a key whose parent is not to be seen. */
  #restates(input: InputRow, candidates: readonly Candidate[], present: string): boolean {
    for (const { texts } of candidates) if (texts[0] === present) return true;
    const lead = this.#lead(input)!;
    if (isKeyClue(lead.field, this.link)) {
      return lead.spell(input[lead.at]) === present && this.#indexes[lead.term]!.get(present).length === 0;
    }
    if (this.#bareKey(input)?.key !== present) return false;
    // Its parent reads as this text too, even if another has it as a real label.
    return this.#indexes[0]!.get(present).every(({ texts }) => isBlank(texts[lead.term]!));
  }

  /** A row that says NULL clears its key, unless that may be just how its present parent was shown. */
  #cleared(input: InputRow, row: RowState): null | undefined {
    const said = this.clues.filter((clue) => valueOf(clue, input) === null);
    if (said.length === 0 || row.current === null) return undefined;
    const isExplicit = ({ field, fromFile }: Clue): boolean =>
      field.via.length === 0 && (!field.labelled || !(fromFile || field.hidesKey));
    if (row.current === undefined || said.some(isExplicit)) return null;
    const [parent] = this.#agreeing(this.#indexes[0]!.get(String(this.#readKey(row.current))), row);
    return said.every(({ term }) => (parent?.texts[term] ?? null) === null) ? undefined : null;
  }

  #said(input: InputRow): Said[] {
    return this.clues.filter((clue) => says(clue, input))
      .map((clue) => ({ field: clue.field, value: clue.spell(input[clue.at]) }));
  }

  #unknown(input: InputRow, lead: PlacedClue, row: RowState): RowlensError {
    const said = this.#said(input);
    const text = lead.spell(input[lead.at]);
    if (said.length === 1 && this.#isKeyForLabel(lead, input)) return keyForLabel(this.link, said[0]!);
    const among = this.link.shared.flatMap(({ column }, i) => {
      const cell = row.shared?.[i];
      return cell === undefined ? [] : [`${column.name} ${readerFor(column.type)(cell)}`];
    });
    const suggestions = this.#indexes[lead.term]!.nearest(text).filter((near) => near !== text);
    return unknownLabel(this.link, said, { among, suggestions, byKey: this.#isAboutKey(input) });
  }
}
