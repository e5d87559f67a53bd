import type { Connection } from "../connection/connection.ts";
import { hasCode, quoted, RowlensError } from "../errors.ts";
import { displayName } from "../sql/schema.ts";
import { didYouMean } from "../values/names.ts";
import { type Reader, readerFor } from "../values/read.ts";
import type { Cell, ColumnType } from "../values/types.ts";
import { inputText, unbounded, writerFor } from "../values/write.ts";
import { type Candidate, fitting } from "./candidates.ts";
import type { Field, Link } from "./lens.ts";
import { ParentIndex, Parents } from "./parents.ts";
import { Source, type Term } from "./source.ts";

/** An input that helps choose a link's parent: its label, its key, or a path into the parent. */
export interface Clue {
  /** Its place in each row of input. */
  at: number;
  field: Field;
  /** It comes from a file that may have quoted every cell, the empty ones too. */
  quotesBlanks?: boolean;
}

/** Spells an input as a value of this type would read, so that `1.5` finds the label `1.50`. */
function spellerFor(type: ColumnType): (input: unknown) => string {
  if (type.kind === "text") return inputText;
  const [write, read] = [writerFor(unbounded(type), true), readerFor(type)];
  return (input) => {
    try {
      return String(read(write(input)));
    } catch (error) {
      if (hasCode(error, "bad_value")) return inputText(input);
      throw error;
    }
  };
}

/** Turns what a row says about a link into the key of one parent. */
export class LinkResolver {
  readonly link: Link;
  /** The key first, if it is given, then the label: the first with a value finds the candidates. */
  readonly clues: Clue[];
  readonly #parents: Parents;
  readonly #spellers: ((input: unknown) => string)[];
  readonly #readKey: Reader;
  #indexes: ParentIndex[] = [];

  private constructor(link: Link, clues: Clue[], parents: Parents) {
    this.link = link;
    this.clues = clues;
    this.#parents = parents;
    this.#spellers = parents.terms.slice(1).map((term) => spellerFor(term.type));
    this.#readKey = readerFor(link.ref.type);
    this.forget();
  }

  static async create(connection: Connection, link: Link, given: readonly Clue[]): Promise<LinkResolver> {
    const rank = ({ field }: Clue): number => isKeyClue(field, link) ? 0 : field.via.length === 0 ? 1 : 2;
    const clues = given.toSorted((a, b) => rank(a) - rank(b));
    const source = new Source(await link.parent(), connection.dialect);
    const terms: Term[] = [source.column(link.ref)];
    for (const { field } of clues) {
      if (field.via.length > 0) terms.push(await source.field({ ...field, via: field.via.slice(1) }));
      else terms.push(field.labelled ? await source.field({ ...field, own: true }) : terms[0]!);
    }
    return new LinkResolver(link, clues, new Parents(connection, { source, terms, scope: await source.scope() }));
  }

  /** Drops what is known of the parent, whose rows have changed. */
  forget(): void {
    this.#indexes = this.#parents.terms.map((_, term) => new ParentIndex(this.#parents, term));
  }

  async learn(keys: readonly Cell[]): Promise<void> {
    for await (const candidates of this.#parents.having(0, keys)) {
      for (const index of this.#indexes) index.learn(candidates);
    }
  }

  /** The first clue with a value, or -1. */
  #lead(input: readonly unknown[]): number {
    for (let i = 0; i < this.clues.length; i++) if ((input[this.clues[i]!.at] ?? null) !== null) return i;
    return -1;
  }

  /** The row's cells for this link are all empty, and no parent has an empty label. */
  #isBlank(input: readonly unknown[], lead: number): boolean {
    return lead >= 0 && this.clues.every(({ at, quotesBlanks }) => quotesBlanks && (input[at] ?? "") === "") &&
      this.#candidates(input, lead).length === 0;
  }

  #text(input: readonly unknown[], clue: number): string {
    return this.#spellers[clue]!(input[this.clues[clue]!.at]);
  }

  #wanted(inputs: readonly (readonly unknown[])[]): Set<string>[] {
    const wanted = this.clues.map(() => new Set<string>());
    for (const input of inputs) {
      const lead = this.#lead(input);
      if (lead >= 0) wanted[lead]!.add(this.#text(input, lead));
    }
    return wanted;
  }

  /** Every parent is known, so {@link load} will ask the database nothing. */
  get complete(): boolean {
    return this.#indexes.slice(1).every((index) => index.complete);
  }

  /** Looks up, in bulk, the parents that these rows name. */
  async load(inputs: readonly (readonly unknown[])[]): Promise<void> {
    if (this.complete) {
      return this.#indexes[1]!.warm(() => inputs.map((input) => inputText(input[this.clues[0]!.at] ?? "")));
    }
    for (const [clue, texts] of this.#wanted(inputs).entries()) {
      await this.#indexes[clue + 1]!.load(texts, { bulk: inputs.length >= 500 });
    }
  }

  /** Looks up the present parents of the rows that name none. */
  async loadCurrent(inputs: readonly (readonly unknown[])[], keys: readonly (Cell | undefined)[]): Promise<void> {
    const unnamed = keys.filter((key, i) => {
      const lead = key === undefined || key === null ? undefined : this.#lead(inputs[i]!);
      return lead !== undefined && (lead < 0 || this.#isBlank(inputs[i]!, lead));
    });
    await this.#indexes[0]!.load(new Set(unnamed.map((key) => String(this.#readKey(key!)))));
  }

  /** Prepares the suggestions that {@link choose} gives for these rows. */
  async loadNearest(inputs: readonly (readonly unknown[])[]): Promise<void> {
    for (const [clue, texts] of this.#wanted(inputs).entries()) await this.#indexes[clue + 1]!.findNearest(texts);
  }

  #candidates(input: readonly unknown[], lead: number): readonly Candidate[] {
    if (lead < 0) return [];
    let candidates = this.#indexes[lead + 1]!.get(this.#text(input, lead));
    for (let clue = lead + 1; clue < this.clues.length; clue++) {
      if ((input[this.clues[clue]!.at] ?? null) !== null) {
        candidates = fitting(candidates, clue + 1, this.#text(input, clue));
      }
    }
    return candidates;
  }

  /** The key that a row gives outright, whether or not a parent has it. */
  givenKey(input: readonly unknown[]): Cell | undefined {
    const [{ at, field }] = this.clues as [Clue];
    return isKeyClue(field, this.link)
      ? writerFor(this.link.column.type, true)(input[at] ?? null) ?? undefined
      : undefined;
  }

  /** The row names a parent, and there is none like it. */
  misses(input: readonly unknown[]): boolean {
    const lead = this.#lead(input);
    return lead >= 0 && this.#candidates(input, lead).length === 0;
  }

  /** The key to store, or undefined to leave the column as it is. `current` is undefined for a new row. */
  choose(input: readonly unknown[], current?: Cell): Cell | undefined {
    const lead = this.#lead(input);
    const present = current === undefined || current === null ? undefined : String(this.#readKey(current));
    if (lead < 0) return this.#cleared(input, current);
    const candidates = this.#candidates(input, lead);
    if (present !== undefined) {
      for (const { texts } of candidates) if (texts[0] === present) return undefined;
      // A dangling key that was read out and comes back unchanged stays.
      const byKey = isKeyClue(this.clues[lead]!.field, this.link) && this.#text(input, lead) === present;
      if (byKey && this.#indexes[lead + 1]!.get(present).length === 0) return undefined;
    }
    if (candidates.length === 1) return candidates[0]!.key;
    if (this.#isBlank(input, lead)) return this.#cleared(input.map((value) => value === "" ? null : value), current);
    throw this.#refusal(input, lead, candidates);
  }

  /** A row that says NULL clears its key, unless that is how its present parent reads. */
  #cleared(input: readonly unknown[], current?: Cell): null | undefined {
    const said = this.clues.flatMap((clue, i) => input[clue.at] === null ? [i] : []);
    if (said.length === 0 || current === null) return undefined;
    if (
      current === undefined || said.some((i) => this.clues[i]!.field.via.length === 0 && !this.clues[i]!.field.labelled)
    ) return null;
    const [parent] = this.#indexes[0]!.get(String(this.#readKey(current)));
    return said.every((i) => (parent?.texts[i + 1] ?? null) === null) ? undefined : null;
  }

  #refusal(input: readonly unknown[], lead: number, candidates: readonly Candidate[]): RowlensError {
    const given = this.clues.flatMap(({ at, field }, i) =>
      (input[at] ?? null) === null ? [] : [{ field, value: this.#text(input, i) }]
    );
    const { field, value } = given.find(({ field }) => field.via.length === 0 && field.labelled) ?? given[0]!;
    const table = displayName(this.link.table);
    const described = given.map(({ field, value }) => `${field.name} ${quoted(value)}`).join(" and ");
    const named = given.length === 1 && field.via.length === 0 && field.labelled;
    if (candidates.length === 0) {
      const suggestions = this.#indexes[lead + 1]!.nearest(this.#text(input, lead)).filter((text) =>
        text !== this.#text(input, lead)
      );
      const hint = given.length > 1
        ? `${didYouMean(suggestions)} They must all fit one row: correct one, or leave it empty.`.trim()
        : didYouMean(suggestions) || `values lists the labels. To add this one, pass --create-links.`;
      const message = named ? `no ${table} is named ${quoted(value)}` : `no ${table} fits ${described}`;
      return new RowlensError("unknown_label", `${field.name}: ${message}`, {
        hint,
        details: { field: field.name, value, suggestions },
      });
    }
    const keys = candidates.map(({ key }) => this.#readKey(key)).sort((a, b) => a! < b! ? -1 : 1).slice(0, 20);
    const stem = field.via.length === 0 ? field.name : field.name.split(".")[0];
    const message = `${candidates.length} rows of ${table} ${
      named ? `are named ${quoted(value)}` : `fit ${described}`
    }`;
    return new RowlensError("ambiguous_label", `${field.name}: ${message}, with the keys ${keys.join(", ")}`, {
      hint: `Choose one by its key, as in ${stem}.${this.link.ref.name}=${keys[0]}, or by another of its fields.`,
      details: { field: field.name, value, keys },
    });
  }
}

function isKeyClue({ via, column, labelled }: Field, link: Link): boolean {
  return !labelled && (via.length === 0 || (via.length === 1 && column === link.ref));
}
