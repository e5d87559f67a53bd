import { hasCode, RowlensError } from "../base/errors.ts";
import type { InputRow } from "../labels/clues.ts";
import type { LinkResolver } from "../labels/resolver.ts";
import { keyNotGiven, severalRows } from "../lens/keys.ts";
import { isFault } from "../sql/faults.ts";
import type { Column } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { EditedKeys } from "./edited_keys.ts";
import type { StoredRows } from "./lists/store_lists.ts";
import type { RowConverter } from "./row_converter.ts";
import { type Match, RowMatcher } from "./row_matcher.ts";
import type { Assigned, Current } from "./slots.ts";
import { insertStep } from "./steps/insert.ts";
import { updateStep } from "./steps/update.ts";
import type { Mode } from "./modes.ts";
import type { RowUpdate } from "./stored_rows.ts";

/** Thrown for the inputs that cannot be written as they are, by their places, before any of the others is. */
export class Refused extends Error {
  readonly errors: Map<number, RowlensError>;

  constructor(errors: Map<number, RowlensError>) {
    super("some rows were refused");
    this.errors = errors;
  }
}

export interface Merged {
  /** Rows that matched and needed no change. */
  unchanged: Match[];
  /** The id of each input's row, for those that were asked for. */
  ids: Map<number, Cell[]>;
}

export interface MergeOptions {
  /** The plan's slots that are left out for now, for this input. Its row's id is then reported. */
  later?: (input: InputRow, current: Cell[] | undefined) => readonly number[] | undefined;
  /** Report every id. */
  ids?: boolean;
}

interface StepOptions extends MergeOptions {
  /** The place of the step's first input among all. */
  offset: number;
  /** The parents that these inputs lacked have been added. */
  hasParents?: boolean;
}

/** Told the id of each stored row that an input stands for, perhaps more than once. */
export type OnMatch = (id: readonly Cell[]) => void;

type Errors = Map<number, RowlensError>;

interface Placed {
  input: InputRow;
  place: number;
  matches: Match[] | undefined;
}

/** A step's inputs by what becomes of them, with their places. */
interface Sorted {
  inserts: { rows: Assigned[][]; places: number[] };
  updates: { rows: RowUpdate[]; places: number[] };
  unchanged: Match[];
  unchangedIds: Map<number, Cell[]>;
  /** The rows that need no change unless their lists do, by their places. */
  undecided: Map<number, Match>;
  /** The places whose ids are wanted. */
  reported: Set<number>;
}

function refusedFrom(offset: number, errors: Errors): Refused {
  return new Refused(new Map([...errors].map(([place, error]) => [offset + place, error])));
}

function nothingSorted(): Sorted {
  return {
    inserts: { rows: [], places: [] },
    updates: { rows: [], places: [] },
    unchanged: [],
    unchangedIds: new Map(),
    undecided: new Map(),
    reported: new Set(),
  };
}

function cannotUpdate(name: string): RowlensError {
  return new RowlensError("forbidden", `a row of ${name} matches, but this role may not update it`, {
    hint:
      "It needs the UPDATE privilege, and under row security a policy for UPDATE. To add only new rows, use ensure.",
    details: { oneRow: true },
  });
}

/** Writes inputs as new rows or as changes to the rows that they match. */
export class Upsert {
  readonly converter: RowConverter;
  onMatch: OnMatch | undefined;
  readonly #mode: Mode;
  readonly #matcher: RowMatcher | undefined;
  /** Where rows are matched on all that they give: the matchers for rows that leave some columns to their defaults. */
  readonly #narrower: Map<string, RowMatcher> | undefined;
  readonly #editedKeys: EditedKeys | undefined;

  private constructor(
    converter: RowConverter,
    mode: Mode,
    { matcher, onAllGiven }: { matcher?: RowMatcher; onAllGiven?: boolean },
  ) {
    this.converter = converter;
    this.#mode = mode;
    this.#matcher = matcher;
    this.#narrower = onAllGiven && converter.plan.slots.some((slot) => slot.takesDefault) ? new Map() : undefined;
    this.#editedKeys = matcher && mode === "upsert" ? EditedKeys.watching(converter, matcher) : undefined;
  }

  static async create(converter: RowConverter, mode: Mode, match: readonly Column[] | undefined): Promise<Upsert> {
    const { lens, plan, write } = converter;
    const onlyUpdates = mode === "update" || (mode === "upsert" && !lens.spec.allow.includes("insert"));
    lens.require(onlyUpdates ? "update" : "insert");
    if (mode === "insert") return new Upsert(converter, mode, {});
    if (mode !== "ensure" && lens.identity.length === 0) lens.requireKey(mode);
    const all = plan.columns.filter((column) => !column.generated);
    const matcher = new RowMatcher(converter, match ?? (mode === "ensure" ? all : lens.requireKey(mode)), {
      lock: mode !== "ensure",
    });
    if (!matcher.unique && mode !== "update") await write.connection.bulk.lock?.(lens.table);
    return new Upsert(converter, mode, { matcher, onAllGiven: mode === "ensure" && !match });
  }

  /** Another writer may have added the row between the look and the insert, in which case it now matches. */
  mayHaveRaced(error: unknown): boolean {
    return this.#matcher !== undefined && isFault(error, "unique");
  }

  /** What to tell a caller who seems to have edited a label in a row's key. Ask once all the input is written. */
  async editedKeyNote(): Promise<string | undefined> {
    return await this.#editedKeys?.note();
  }

  /** A cell that is left to its default is not given, so a match on all that is given leaves it out. */
  #matcherFor(input: InputRow): RowMatcher {
    const whole = this.#matcher!;
    if (!this.#narrower) return whole;
    const defaulted = whole.defaulted(input);
    if (defaulted.length === 0 || defaulted.length === whole.columns.length) return whole;
    const id = JSON.stringify(defaulted.map(({ name }) => name));
    const given = whole.columns.filter((column) => !defaulted.includes(column));
    if (!this.#narrower.has(id)) this.#narrower.set(id, new RowMatcher(this.converter, given, { lock: false }));
    return this.#narrower.get(id)!;
  }

  /** Each input's matches. Stops before an input that repeats an earlier one's key, which must see that one's row. */
  async #match(inputs: readonly InputRow[], errors: Map<number, RowlensError>): Promise<(Match[] | undefined)[]> {
    if (!this.#matcher) return new Array(inputs.length).fill(undefined);
    const matcher = this.#matcherFor(inputs[0]!);
    if (this.#matcher.unique && !matcher.unique) {
      await this.converter.write.connection.bulk.lock?.(this.converter.lens.table);
    }
    const keys = new Map<unknown, Cell[]>();
    const ids: unknown[] = [];
    const options = { nullsMatch: this.#mode === "ensure" };
    for (const input of inputs) {
      if (this.#matcherFor(input) !== matcher) break;
      let key: Cell[] | undefined;
      try {
        key = matcher.keyOf(input, options);
      } catch (error) {
        errors.set(ids.length, rowError(error));
      }
      const id = key && matcher.idOf(key);
      if (key && keys.has(id)) break;
      if (key) keys.set(id, key);
      ids.push(id);
    }
    const found = await matcher.find([...keys.values()]);
    if (this.#editedKeys) {
      for (const id of keys.keys()) this.#editedKeys.named(id, { stored: Boolean(found.get(id)?.length) });
    }
    return ids.map((id) => id === undefined ? undefined : found.get(id));
  }

  /** Adds the parents that the rows to be written lack, and says if there were any. */
  #createParents(inputs: readonly InputRow[], currents: readonly Current[], { later }: MergeOptions): Promise<boolean> {
    const { converter } = this;
    const only = later && (({ link }: LinkResolver): boolean => link.table !== converter.lens.table);
    if (this.#mode === "ensure") return converter.createParents(inputs.filter((_, i) => !currents[i]), { only });
    return converter.createParents(inputs, { currents, only });
  }

  /** Decides what becomes of the input at this place, given the rows that it matches. */
  #sort(sorted: Sorted, { input, place, matches }: Placed, { later, ids }: MergeOptions): void {
    const { converter, converter: { lens } } = this;
    const match = matches?.[0];
    if (match && matches[1] && this.#mode !== "ensure") throw severalRows(lens, "the match");
    if (match?.readOnly) throw cannotUpdate(lens.name);
    if (!match && this.#mode === "update") {
      throw new RowlensError("not_found", `no row of ${lens.name} matches`, "To add such rows, use --mode upsert.");
    }
    if (this.onMatch) { for (const { id } of matches ?? []) this.onMatch(id); }
    const isLeftAlone = match && this.#mode === "ensure";
    const left = isLeftAlone ? undefined : later?.(input, match?.current);
    const values = isLeftAlone ? [] : converter.convert(input, match?.current, left);
    if (ids || left) sorted.reported.add(place);
    if (!match) {
      sorted.inserts.rows.push(values);
      sorted.inserts.places.push(place);
    } else if (left || values.some((value) => value !== undefined)) {
      sorted.updates.rows.push({ id: match.id, values });
      sorted.updates.places.push(place);
    } else {
      if (converter.lists.length > 0 && !isLeftAlone) sorted.undecided.set(place, match);
      else sorted.unchanged.push(match);
      if (ids) sorted.unchangedIds.set(place, match.id);
    }
  }

  /** The same errors, with suggestions and look-alikes. `retry` converts an input again, once they are loaded. */
  async #explain(errors: Errors, inputs: readonly InputRow[], retry: (place: number) => void): Promise<void> {
    const { plan } = this.converter;
    const unknown = [...errors].filter(([, error]) => error.code === "unknown_label").map(([place]) => place);
    await plan.loadNearest(unknown.map((place) => inputs[place]!));
    for (const place of unknown) retry(place);
    for (const [place, error] of errors) errors.set(place, await plan.explain(error));
  }

  async #store(
    { inserts, updates, unchanged, unchangedIds, reported }: Sorted,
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
    if (onReplace) { for (const id of [...updated, ...inserted]) if (id) onReplace(id); }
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
    const errors: Errors = new Map();
    await plan.load(all);
    const matches = await this.#match(all, errors);
    const inputs = all.length === matches.length ? all : all.slice(0, matches.length);
    const currents = matches.map((found) => found?.[0]?.current);
    if (this.#matcher) await plan.loadCurrent(inputs, currents);
    // New parents change what the rows match, and what is known of the present ones.
    if (!options.hasParents && await this.#createParents(inputs, currents, options)) {
      return await this.#step(inputs, merged, { ...options, hasParents: true });
    }

    const sorted = nothingSorted();
    const sort = (place: number): void => {
      try {
        this.#sort(sorted, { input: inputs[place]!, place, matches: matches[place] }, options);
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
    if (this.#editedKeys) {
      for (const [i, row] of rows.entries()) {
        this.#editedKeys.inserted(inputs[places[i]!]!, row);
      }
    }
    if (this.converter.lists.length > 0) {
      const { storeLists } = await import("./lists/store_lists.ts");
      const { unchanged, errors } = await storeLists(this.converter, inputs, {
        ...stored,
        undecided: sorted.undecided,
      });
      if (errors.size > 0) throw refusedFrom(options.offset, errors);
      for (const match of unchanged) merged.unchanged.push(match);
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
          const done = await this.#step(
            reach >= inputs.length && offset === 0 ? inputs : inputs.slice(offset, offset + reach),
            merged,
            { ...options, offset },
          );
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

/** An error that is about one row's values. Any other is thrown on. */
export function rowError(error: unknown): RowlensError {
  if (hasCode(error, "bad_value", "unknown_label", "ambiguous_label", "constraint", "not_found")) return error;
  if (error instanceof RowlensError && error.details.oneRow) return error;
  throw error;
}
