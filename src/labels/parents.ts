// Reads a link's parents, a few at a time or all at once.
import { hasCode } from "../base/errors.ts";
import { Nearest } from "../base/names.ts";
import type { Connection } from "../connection/connection.ts";
import { hasMoreRows } from "../connection/row_counts.ts";
import { fold } from "../query/label_text.ts";
import type { Source } from "../query/source.ts";
import type { Term } from "../query/term.ts";
import { isFault } from "../sql/faults.ts";
import type { Sql } from "../sql/fragment.ts";
import { keysPerStatement, matchCells, selectSql } from "../sql/statements.ts";
import { chunks } from "../values/cells.ts";
import { readerFor } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import { unbounded, writerFor } from "../values/write.ts";
import { type Candidate, fitting, PackedCandidates } from "./candidates.ts";

const CACHED_TEXTS = 20_000;
/** A parent is read whole when it has at most this many rows for each text asked for, up to a limit. */
const ROWS_PER_TEXT = 500;
const MOST_ROWS_READ_WHOLE = 2_000_000;
const MOST_BYTES_KEPT = 256 * 1024 * 1024;
const SUGGESTED_MISSES = 20;

/** The rows of a link's parent that may be seen. */
export class Parents {
  readonly terms: Term[];
  readonly #connection: Connection;
  readonly #source: Source;
  readonly #scope: Sql[];

  constructor(connection: Connection, { source, terms, scope }: { source: Source; terms: Term[]; scope: Sql[] }) {
    this.terms = terms;
    this.#connection = connection;
    this.#source = source;
    this.#scope = scope;
  }

  async *read(where: Sql[] = [], limit?: number): AsyncGenerator<Candidate[]> {
    const readers = this.terms.map((term) => readerFor(term.type));
    const select = {
      columns: this.terms.map((term) => term.sql),
      from: this.#source.from(),
      where: [...this.#scope, ...where],
      limit,
    };
    for await (const { rows } of await this.#connection.stream(selectSql(this.#source.dialect, select))) {
      yield rows.filter(([key]) => key !== null)
        .map((row) => ({
          key: row[0]!,
          texts: row.map((cell, i) => cell === null ? null : String(readers[i]!(cell))),
        }));
    }
  }

  async *having(term: number, cells: readonly Cell[]): AsyncGenerator<Candidate[]> {
    for (const chunk of chunks(cells, keysPerStatement(1))) {
      yield* this.read([matchCells(this.#source.dialect, [this.terms[term]!], chunk.map((cell) => [cell]))]);
    }
  }

  /** Every parent by the text of one term, unless they take too much memory. */
  async readWhole(term: number): Promise<PackedCandidates | undefined> {
    let whole: PackedCandidates | undefined = new PackedCandidates(term);
    // To leave a result early, some engines must stop the statement, and the transaction would go with it.
    for await (const candidates of this.read()) {
      for (const candidate of candidates) whole?.add(candidate);
      if (whole && whole.bytes > MOST_BYTES_KEPT) whole = undefined;
    }
    return whole;
  }

  async hasAtMost(rows: number): Promise<boolean> {
    return !await hasMoreRows(this.#connection, { from: this.#source.from(), where: this.#scope }, rows);
  }
}

/** Finds parents by the text of one term, with a few queries for any number of texts. */
export class ParentIndex {
  readonly #parents: Parents;
  readonly #term: number;
  readonly #exact: boolean;
  readonly #cache = new Map<string, Candidate[]>();
  readonly #nearest = new Map<string, Nearest>();
  #whole: PackedCandidates | undefined;
  #tooLarge = false;
  #asked = 0;

  /** With `exact`, only the text as it is stored is looked for, so that a miss costs no pass over the parent. */
  constructor(parents: Parents, term: number, { exact = false } = {}) {
    this.#exact = exact;
    this.#parents = parents;
    this.#term = term;
  }

  /** The parents that fit a text that was loaded. */
  get(text: string): Candidate[] {
    return this.#whole?.get(text) ?? this.#cache.get(text) ?? [];
  }

  /** Makes ready to {@link get} the texts of a batch, where that pays. */
  warm(texts: () => string[]): void {
    if (this.#whole?.large) this.#whole.warm(texts());
  }

  /** Nothing has to be loaded: every parent is known. */
  get complete(): boolean {
    return this.#whole !== undefined;
  }

  async load(wanted: ReadonlySet<string>, { bulk = false } = {}): Promise<void> {
    if (this.#whole) return;
    if (this.#cache.size > CACHED_TEXTS) this.#cache.clear();
    const texts = [...wanted].filter((text) => !this.#cache.has(text));
    if (texts.length === 0) return;
    this.#asked += texts.length;
    if (
      (bulk || texts.length >= 10) && !this.#tooLarge &&
      await this.#parents.hasAtMost(Math.min(this.#asked * ROWS_PER_TEXT, MOST_ROWS_READ_WHOLE))
    ) {
      this.#whole = await this.#parents.readWhole(this.#term);
      if (this.#whole) return this.#cache.clear();
      this.#tooLarge = true;
    }
    await this.#collect(texts, this.#parents.having(this.#term, this.#cellsOf(texts))).catch((error) => {
      // MySQL refuses to compare text with a column whose character set lacks one of its characters.
      if (!isFault(error, "value")) throw error;
    });
    const inexact = texts.filter((text) => this.get(text)[0]?.texts[this.#term] !== text);
    const { kind } = this.#parents.terms[this.#term]!.type;
    if (inexact.length > 0 && kind !== "integer" && !this.#exact) await this.#collect(inexact, this.#parents.read());
  }

  #cellsOf(texts: readonly string[]): Cell[] {
    const { type } = this.#parents.terms[this.#term]!;
    const write = writerFor(unbounded(type), true);
    // The engine would fail on text that its own types cannot take, so those are looked for in a scan.
    if (type.kind === "other" && this.#term > 0 && !this.#exact) return [];
    return texts.flatMap((text) => {
      try {
        return [write(text)];
      } catch (error) {
        if (hasCode(error, "bad_value")) return [];
        throw error;
      }
    });
  }

  async #collect(texts: readonly string[], batches: AsyncIterable<Candidate[]>): Promise<void> {
    const found = new Map(texts.map((text) => [fold(text), new Map<string, Candidate>()]));
    for await (const candidates of batches) {
      for (const candidate of candidates) {
        found.get(fold(candidate.texts[this.#term] ?? "\0"))?.set(JSON.stringify(candidate.texts), candidate);
      }
    }
    for (const text of texts) this.#cache.set(text, fitting([...found.get(fold(text))!.values()], this.#term, text));
  }

  /** Takes note of parents that were just added. */
  learn(candidates: readonly Candidate[]): void {
    this.#cache.clear();
    for (const candidate of candidates) this.#whole?.add(candidate);
  }

  /** Finds the nearest texts to the first few misses, in one pass over the parent, or over this many of its rows. */
  async findNearest(misses: ReadonlySet<string>, limit?: number): Promise<void> {
    const fresh = [...misses].filter((text) => !this.#nearest.has(text)).slice(
      0,
      SUGGESTED_MISSES - this.#nearest.size,
    );
    const seekers = fresh.map((text) => this.#nearest.set(text, new Nearest(text)).get(text)!);
    if (seekers.length === 0) return;
    for await (const candidates of this.#parents.read([], limit)) {
      for (const { texts } of candidates) {
        const text = texts[this.#term];
        if (!text) continue;
        for (const seeker of seekers) seeker.offer(text);
      }
    }
  }

  nearest(text: string): string[] {
    return this.#nearest.get(text)?.names ?? [];
  }
}
