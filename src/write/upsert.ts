import type { InputRow } from "../labels/clues.ts";
import type { LinkResolver } from "../labels/resolver.ts";
import { keyNotGiven } from "../lens/keys.ts";
import { isFault } from "../sql/faults.ts";
import type { Column } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { InputMatcher } from "./input_matcher.ts";
import type { StoredRows } from "./lists/store_lists.ts";
import type { Mode } from "./modes.ts";
import { Refused, rowError, type RowErrors } from "./refused_rows.ts";
import type { RowConverter } from "./row_converter.ts";
import type { Match } from "./row_matcher.ts";
import type { Current } from "./slots.ts";
import { type MergeOptions, type OnMatch, SortedInputs } from "./sorted_inputs.ts";
import { insertStep } from "./steps/insert.ts";
import { updateStep } from "./steps/update.ts";

export interface Merged {
  /** Rows that matched and needed no change. */
  unchanged: Match[];
  /** The id of each input's row, for those that were asked for. */
  ids: Map<number, Cell[]>;
}

interface StepOptions extends MergeOptions {
  /** The place of the step's first input among all. */
  offset: number;
  /** The parents that these inputs lacked have been added. */
  hasParents?: boolean;
}

function refusedFrom(offset: number, errors: RowErrors): Refused {
  return new Refused(new Map([...errors].map(([place, error]) => [offset + place, error])));
}

/** Writes inputs as new rows or as changes to the rows that they match. */
export class Upsert {
  readonly converter: RowConverter;
  onMatch: OnMatch | undefined;
  readonly #mode: Mode;
  /** An insert has none. */
  readonly #matcher: InputMatcher | undefined;

  private constructor(converter: RowConverter, mode: Mode, matcher: InputMatcher | undefined) {
    this.converter = converter;
    this.#mode = mode;
    this.#matcher = matcher;
  }

  static async create(converter: RowConverter, mode: Mode, match: readonly Column[] | undefined): Promise<Upsert> {
    const { lens } = converter;
    const onlyUpdates = mode === "update" || (mode === "upsert" && !lens.spec.allow.includes("insert"));
    lens.require(onlyUpdates ? "update" : "insert");
    const matcher = mode === "insert" ? undefined : await InputMatcher.create(converter, mode, match);
    return new Upsert(converter, mode, matcher);
  }

  /** Another writer may have added the row between the look and the insert, in which case it now matches. */
  mayHaveRaced(error: unknown): boolean {
    return this.#matcher !== undefined && isFault(error, "unique");
  }

  /** What to tell a caller who seems to have edited a label in a row's key. Ask once all the input is written. */
  async editedKeyNote(): Promise<string | undefined> {
    return await this.#matcher?.editedKeys?.note();
  }

  /** Adds the parents that the rows to be written lack, and says if there were any. */
  #createParents(inputs: readonly InputRow[], currents: readonly Current[], { later }: MergeOptions): Promise<boolean> {
    const { converter } = this;
    const only = later && (({ link }: LinkResolver): boolean => link.table !== converter.lens.table);
    if (this.#mode === "ensure") return converter.createParents(inputs.filter((_, i) => !currents[i]), { only });
    return converter.createParents(inputs, { currents, only });
  }

  /** The same errors, with suggestions and look-alikes. `retry` converts an input again, once they are loaded. */
  async #explain(errors: RowErrors, inputs: readonly InputRow[], retry: (place: number) => void): Promise<void> {
    const { plan } = this.converter;
    const unknown = [...errors].filter(([, error]) => error.code === "unknown_label").map(([place]) => place);
    await plan.loadNearest(unknown.map((place) => inputs[place]!));
    for (const place of unknown) retry(place);
    for (const [place, error] of errors) errors.set(place, await plan.explain(error));
  }

  async #store(
    { inserts, updates, unchanged, unchangedIds, reported }: SortedInputs,
    merged: Merged,
    { offset, later }: StepOptions,
  ): Promise<StoredRows> {
    const { lens, write, columns, lists, role } = this.converter;
    if (updates.rows.length > 0) lens.require("update");
    if (inserts.rows.length > 0) lens.require("insert");
    const updated = await updateStep(write, lens, { columns, rows: updates.rows, willBeAmended: later !== undefined });
    // Under ON CONFLICT REPLACE, a row can take the id of a stored one that it did not match.
    const onReplace = lens.table.replaces ? this.onMatch : undefined;
    const wantsIds = reported.size > 0 || lists.length > 0 || onReplace !== undefined;
    const inserted = await insertStep(write, lens, { columns, rows: inserts.rows, ids: wantsIds, role });
    if (onReplace) {
      for (const id of [...updated, ...inserted]) if (id) onReplace(id);
    }
    function report(ids: readonly (Cell[] | undefined)[], places: readonly number[]): void {
      for (const [i, place] of places.entries()) {
        const id = ids[i];
        if (id && reported.has(place)) merged.ids.set(offset + place, id);
        else if (later && reported.has(place)) throw keyNotGiven(lens);
      }
    }
    for (const [place, id] of unchangedIds) merged.ids.set(offset + place, id);
    if (reported.size > 0) {
      report(updated, updates.places);
      report(inserted, inserts.places);
    }
    for (const match of unchanged) merged.unchanged.push(match);
    return { updated: { ids: updated, places: updates.places }, inserted: { ids: inserted, places: inserts.places } };
  }

  /** Writes the first inputs, as many as can go together, and gives how many those were. */
  async #step(all: readonly InputRow[], merged: Merged, options: StepOptions): Promise<number> {
    const { plan } = this.converter;
    const errors: RowErrors = new Map();
    await plan.load(all);
    const matches = await this.#matcher?.match(all, errors) ?? all.map(() => undefined);
    const inputs = all.length === matches.length ? all : all.slice(0, matches.length);
    const currents = matches.map((found) => found?.[0]?.current);
    if (this.#matcher) await plan.loadCurrent(inputs, currents);
    // New parents change what the rows match, and what is known of the present ones.
    if (!options.hasParents && await this.#createParents(inputs, currents, options)) {
      return await this.#step(inputs, merged, { ...options, hasParents: true });
    }

    const sorted = new SortedInputs(this.converter, { ...options, mode: this.#mode, onMatch: this.onMatch });
    const sort = (place: number): void => {
      try {
        sorted.add(inputs[place]!, place, matches[place]);
      } catch (error) {
        errors.set(place, rowError(error));
      }
    };
    for (let place = 0; place < inputs.length; place++) if (!errors.has(place)) sort(place);
    if (errors.size > 0) {
      await this.#explain(errors, inputs, sort);
      throw refusedFrom(options.offset, errors);
    }
    const stored = await this.#store(sorted, merged, options);
    const { rows, places } = sorted.inserts;
    const editedKeys = this.#matcher?.editedKeys;
    if (editedKeys) {
      for (const [i, row] of rows.entries()) editedKeys.inserted(inputs[places[i]!]!, row);
    }
    if (this.converter.lists.length > 0) {
      const { storeLists } = await import("./lists/store_lists.ts");
      const lists = await storeLists(this.converter, inputs, { ...stored, undecided: sorted.undecided });
      if (lists.errors.size > 0) throw refusedFrom(options.offset, lists.errors);
      for (const match of lists.unchanged) merged.unchanged.push(match);
    }
    return inputs.length;
  }

  /** Writes all the inputs or none of them, under a savepoint. */
  async merge(inputs: readonly InputRow[], options: MergeOptions = {}): Promise<Merged> {
    const merged: Merged = { unchanged: [], ids: new Map() };
    try {
      await this.converter.write.attempt(async () => {
        // Where keys repeat, steps are short, and looking far ahead each time would be wasted.
        for (let offset = 0, reach = inputs.length; offset < inputs.length;) {
          const next = offset === 0 ? inputs : inputs.slice(offset, offset + reach);
          const done = await this.#step(next, merged, { ...options, offset });
          offset += done;
          reach = done * 2 + 8;
        }
      });
    } catch (error) {
      this.converter.forgetCreated();
      throw error;
    }
    return merged;
  }

  async #mergeAgainIfRaced(input: InputRow): Promise<Merged> {
    try {
      return await this.merge([input], { ids: true });
    } catch (error) {
      if (!this.mayHaveRaced(error)) throw error;
      return await this.merge([input], { ids: true });
    }
  }

  /** Writes a command's only row, and gives its id. */
  async mergeOne(input: InputRow): Promise<Cell[] | undefined> {
    const { write, lens, columns } = this.converter;
    const { ids, unchanged: [same] } = await this.#mergeAgainIfRaced(input).catch((error) => {
      throw error instanceof Refused ? error.errors.get(0) : error;
    });
    if (same && this.#mode === "ensure") {
      write.parts.diff?.add("same", lens, { ids: lens.identity.length > 0 ? [same.id] : [] });
    } else if (same) {
      await updateStep(write, lens, { columns, rows: [{ id: same.id, values: [] }] });
    }
    return ids.get(0);
  }
}
