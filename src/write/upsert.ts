import { hasCode, RowlensError } from "../base/errors.ts";
import type { InputRow, LinkResolver } from "../labels/resolver.ts";
import { severalRows } from "../lens/keys.ts";
import { isFault } from "../sql/faults.ts";
import type { Column } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import type { RowConverter } from "./row_converter.ts";
import { type Match, RowMatcher } from "./row_matcher.ts";
import type { Assigned } from "./slots.ts";
import type { RowUpdate } from "./stored_rows.ts";

export const MODES = ["insert", "upsert", "update", "ensure"] as const;
export type Mode = typeof MODES[number];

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

/** Writes inputs as new rows or as changes to the rows that they match. */
export class Upsert {
  readonly converter: RowConverter;
  readonly #mode: Mode;
  readonly #matcher: RowMatcher | undefined;

  private constructor(converter: RowConverter, mode: Mode, matcher: RowMatcher | undefined) {
    this.converter = converter;
    this.#mode = mode;
    this.#matcher = matcher;
  }

  static async create(converter: RowConverter, mode: Mode, match: readonly Column[] | undefined): Promise<Upsert> {
    const { lens, plan, write } = converter;
    lens.require(mode === "update" || (mode === "upsert" && !lens.spec.allow.includes("insert")) ? "update" : "insert");
    if (mode === "insert") return new Upsert(converter, mode, undefined);
    if (mode !== "ensure" && lens.identity.length === 0) lens.requireKey(mode);
    const all = plan.columns.filter((column) => !column.generated);
    const matcher = new RowMatcher(converter, match ?? (mode === "ensure" ? all : lens.requireKey(mode)), {
      lock: mode !== "ensure",
    });
    if (!matcher.unique && mode !== "update") await write.connection.bulk.lock?.(lens.table);
    return new Upsert(converter, mode, matcher);
  }

  /** Another writer may have added the row between the look and the insert, in which case it now matches. */
  mayHaveRaced(error: unknown): boolean {
    return this.#matcher !== undefined && isFault(error, "unique");
  }

  /** Each input's matches. Stops before an input that repeats an earlier one's key, which must see that one's row. */
  async #match(inputs: readonly InputRow[], errors: Map<number, RowlensError>): Promise<(Match[] | undefined)[]> {
    const matcher = this.#matcher;
    if (!matcher) return new Array(inputs.length).fill(undefined);
    const keys = new Map<unknown, Cell[]>();
    const ids: unknown[] = [];
    const options = { nullsMatch: this.#mode === "ensure" };
    for (const input of inputs) {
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
    return ids.map((id) => id === undefined ? undefined : found.get(id));
  }

  /** Writes the first inputs, as many as can go together, and gives how many those were. */
  async #step(
    all: readonly InputRow[],
    merged: Merged,
    { offset, later, ids, parented }: MergeOptions & { offset: number; parented?: boolean },
  ): Promise<number> {
    const { converter, converter: { lens, plan, write, columns } } = this;
    const errors = new Map<number, RowlensError>();
    await plan.load(all);
    const matches = await this.#match(all, errors);
    const inputs = all.length === matches.length ? all : all.slice(0, matches.length);
    const currents = matches.map((found) => found?.[0]?.current);
    if (this.#matcher) await plan.loadCurrent(inputs, currents);
    const ensures = this.#mode === "ensure";
    const written = ensures ? inputs.filter((_, i) => !currents[i]) : inputs;
    const only = later && (({ link }: LinkResolver): boolean => link.table !== lens.table);
    // New parents change what the rows match, and what is known of the present ones.
    if (!parented && await converter.createParents(written, { currents: ensures ? [] : currents, only })) {
      return await this.#step(inputs, merged, { offset, later, ids, parented: true });
    }

    const inserts = { rows: [] as Assigned[][], places: [] as number[] };
    const updates = { rows: [] as RowUpdate[], places: [] as number[] };
    const reported = new Set<number>();
    const unchanged: Match[] = [];
    const sort = (input: InputRow, i: number): void => {
      const match = matches[i]?.[0];
      if (match && matches[i]![1] && this.#mode !== "ensure") throw severalRows(lens, "the match");
      if (!match && this.#mode === "update") {
        throw new RowlensError("not_found", `no row of ${lens.name} matches`, "To add such rows, use --mode upsert.");
      }
      const left = match && this.#mode === "ensure" ? undefined : later?.(input, match?.current);
      const values = match && this.#mode === "ensure" ? [] : converter.convert(input, match?.current, left);
      if (ids || left) reported.add(i);
      if (!match) return void (inserts.rows.push(values), inserts.places.push(i));
      if (left || values.some((value) => value !== undefined)) {
        return void (updates.rows.push({ id: match.id, values }), updates.places.push(i));
      }
      unchanged.push(match);
      if (ids) merged.ids.set(offset + i, match.id);
    };
    for (let i = 0; i < inputs.length; i++) {
      try {
        if (!errors.has(i)) sort(inputs[i]!, i);
      } catch (error) {
        errors.set(i, rowError(error));
      }
    }
    if (errors.size > 0) {
      const unknown = [...errors].filter(([, error]) => error.code === "unknown_label").map(([i]) => i);
      await plan.loadNearest(unknown.map((i) => inputs[i]!));
      for (const i of unknown) await Promise.try(sort, inputs[i]!, i).catch((error) => errors.set(i, rowError(error)));
      for (const [i, error] of errors) errors.set(i, await plan.explain(error));
      throw new Refused(new Map([...errors].map(([i, error]) => [offset + i, error])));
    }

    if (updates.rows.length > 0) lens.require("update");
    if (inserts.rows.length > 0) lens.require("insert");
    const updated = await write.update(lens, { columns, rows: updates.rows, keep: later !== undefined });
    const inserted = await write.insert(lens, { columns, rows: inserts.rows, ids: reported.size > 0 });
    for (const [found, { places }] of reported.size > 0 ? [[updated, updates], [inserted, inserts]] as const : []) {
      found.forEach((id, at) => reported.has(places[at]!) && merged.ids.set(offset + places[at]!, id));
    }
    for (const match of unchanged) merged.unchanged.push(match);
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
          [offset, reach] = [offset + done, done * 2 + 8];
        }
      });
    } catch (error) {
      this.converter.forgetCreated();
      throw error;
    }
    return merged;
  }

  /** Writes a command's only row, and gives its id. */
  async mergeOne(input: InputRow): Promise<Cell[] | undefined> {
    const { write, lens, columns } = this.converter;
    const once = (): Promise<Merged> => this.merge([input], { ids: true });
    const { ids, unchanged: [same] } = await once().catch((error) =>
      this.mayHaveRaced(error) ? once() : Promise.reject(error)
    )
      .catch((error) => Promise.reject(error instanceof Refused ? error.errors.get(0) : error));
    if (same && this.#mode === "ensure") {
      write.parts.diff?.add("same", lens, { ids: lens.identity.length > 0 ? [same.id] : [] });
    } else if (same) await write.update(lens, { columns, rows: [{ id: same.id, values: [] }] });
    return ids.get(0);
  }
}

/** An error that is about one row's values. Any other is thrown on. */
export function rowError(error: unknown): RowlensError {
  if (hasCode(error, "bad_value", "unknown_label", "ambiguous_label", "constraint", "not_found")) return error;
  if (error instanceof RowlensError && error.details.oneRow) return error;
  throw error;
}
