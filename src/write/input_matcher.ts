// Pairs the inputs of an upsert with the stored rows that they stand for.
import type { InputRow } from "../labels/clues.ts";
import type { Column } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { EditedKeys } from "./edited_keys.ts";
import type { Mode } from "./modes.ts";
import { rowError, type RowErrors } from "./refused_rows.ts";
import type { RowConverter } from "./row_converter.ts";
import { type Match, RowMatcher } from "./row_matcher.ts";

export class InputMatcher {
  readonly editedKeys: EditedKeys | undefined;
  readonly #converter: RowConverter;
  readonly #mode: Mode;
  readonly #whole: RowMatcher;
  /** Where rows are matched on all that they give: the matchers for rows that leave some columns to their defaults. */
  readonly #narrower: Map<string, RowMatcher> | undefined;

  private constructor(converter: RowConverter, mode: Mode, match: readonly Column[] | undefined) {
    const { lens, plan } = converter;
    const isOnAllGiven = mode === "ensure" && !match;
    const columns = isOnAllGiven ? plan.columns.filter((column) => !column.generated) : match ?? lens.requireKey(mode);
    this.#converter = converter;
    this.#mode = mode;
    this.#whole = new RowMatcher(converter, columns, { lock: mode !== "ensure" });
    this.#narrower = isOnAllGiven && plan.slots.some((slot) => slot.takesDefault) ? new Map() : undefined;
    this.editedKeys = mode === "upsert" ? EditedKeys.watching(converter, this.#whole) : undefined;
  }

  /** Without `match`, rows are matched on the lens's key, or by `ensure` on all that they give. */
  static async create(
    converter: RowConverter,
    mode: Mode,
    match: readonly Column[] | undefined,
  ): Promise<InputMatcher> {
    const { lens } = converter;
    if (mode !== "ensure" && lens.identity.length === 0) lens.requireKey(mode);
    const matcher = new InputMatcher(converter, mode, match);
    if (!matcher.#whole.unique && mode !== "update") await matcher.#lockTable();
    return matcher;
  }

  /** Where no unique key keeps two writers from adding the same row, they take turns. */
  async #lockTable(): Promise<void> {
    const { write, lens } = this.#converter;
    await write.connection.bulk.lock?.(lens.table);
  }

  /** A cell that is left to its default is not given, so a match on all that is given leaves it out. */
  #matcherFor(input: InputRow): RowMatcher {
    const whole = this.#whole;
    if (!this.#narrower) return whole;
    const defaulted = whole.defaulted(input);
    if (defaulted.length === 0 || defaulted.length === whole.columns.length) return whole;
    const id = JSON.stringify(defaulted.map(({ name }) => name));
    const given = whole.columns.filter((column) => !defaulted.includes(column));
    if (!this.#narrower.has(id)) this.#narrower.set(id, new RowMatcher(this.#converter, given, { lock: false }));
    return this.#narrower.get(id)!;
  }

  /** Each input's matches. Stops before an input that repeats an earlier one's key, which must see that one's row. */
  async match(inputs: readonly InputRow[], errors: RowErrors): Promise<(Match[] | undefined)[]> {
    const matcher = this.#matcherFor(inputs[0]!);
    if (this.#whole.unique && !matcher.unique) await this.#lockTable();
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
    if (this.editedKeys) {
      for (const id of keys.keys()) this.editedKeys.named(id, { stored: Boolean(found.get(id)?.length) });
    }
    return ids.map((id) => id === undefined ? undefined : found.get(id));
  }
}
