// Notices an upsert that adds a row where its author more likely meant to change a label in that row's key.
import { hasCode } from "../base/errors.ts";
import { type InputRow, isKeyClue, says } from "../labels/clues.ts";
import { Source } from "../query/source.ts";
import { or, Sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { matchCells, selectSql } from "../sql/statements.ts";
import type { Cell } from "../values/types.ts";
import type { RowConverter } from "./row_converter.ts";
import type { RowMatcher } from "./row_matcher.ts";
import type { Assigned, Slot } from "./slots.ts";

const MOST_SAMPLES = 20;
const MOST_COMPARED_COLUMNS = 30;
const MOST_CANDIDATES = 2000;
const SEEN_BITS = 2 ** 24;

function bitOf(id: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < id.length; i++) hash = Math.imul(hash ^ id.charCodeAt(i), 0x01000193);
  return (hash >>> 0) % SEEN_BITS;
}

function isGivenByLabel({ resolver }: Slot, input: InputRow): boolean {
  const given = resolver!.clues.filter((clue) => says(clue, input));
  return given.length > 0 && !given.some(({ field }) => isKeyClue(field, resolver!.link));
}

function isComparable({ type }: Column, value: Assigned): boolean {
  return value !== undefined && !(value instanceof Sql) && !["json", "array", "other"].includes(type.kind);
}

/** The sign of such an edit is a stored row that the input does not name, and that differs only in that link. */
export class EditedKeys {
  readonly #converter: RowConverter;
  readonly #matcher: RowMatcher;
  /** For each link in the match, the first new rows that gave it by label. */
  readonly #samples: Map<Slot, Assigned[][]>;
  /** A bit for each key in the input, so that memory stays fixed. A clash can only cost the note. */
  readonly #seen = new Uint8Array(SEEN_BITS / 8);
  #matchedAny = false;

  private constructor(converter: RowConverter, matcher: RowMatcher, links: Slot[]) {
    this.#converter = converter;
    this.#matcher = matcher;
    this.#samples = new Map(links.map((slot) => [slot, []]));
  }

  /** Nothing where the match has no such link, or where the caller may not learn of other rows. */
  static watching(converter: RowConverter, matcher: RowMatcher): EditedKeys | undefined {
    const links = converter.plan.slots.filter(({ resolver, column }) => resolver && matcher.columns.includes(column));
    if (matcher.columns.length < 2 || links.length === 0 || !converter.lens.spec.allow.includes("select")) {
      return undefined;
    }
    return new EditedKeys(converter, matcher, links);
  }

  /** The input names the row with this id, by {@link RowMatcher.idOf}. */
  named(id: unknown, { stored }: { stored: boolean }): void {
    const bit = bitOf(String(id));
    this.#seen[bit >> 3]! |= 1 << (bit & 7);
    this.#matchedAny ||= stored;
  }

  #isNamed(key: readonly Cell[]): boolean {
    const bit = bitOf(String(this.#matcher.idOf(key)));
    return (this.#seen[bit >> 3]! & (1 << (bit & 7))) !== 0;
  }

  inserted(input: InputRow, row: Assigned[]): void {
    for (const [slot, rows] of this.#samples) {
      if (rows.length < MOST_SAMPLES && isGivenByLabel(slot, input)) rows.push(row);
    }
  }

  /** The condition for the rows that are like a new one, but for this link. */
  #alike(source: Source, link: Column, row: Assigned[]): Sql[] {
    const { columns } = this.#converter.plan;
    const cellOf = (column: Column): Assigned => row[columns.indexOf(column)];
    const rest = this.#matcher.columns.filter((column) => column !== link);
    if (![link, ...rest].every((column) => isComparable(column, cellOf(column)))) return [];
    const others = columns.filter((column) =>
      !this.#matcher.columns.includes(column) && isComparable(column, cellOf(column))
    );
    // Where there is only the key, any new row is like another, unless the file is one that was exported and edited.
    if (others.length === 0 && !this.#matchedAny) return [];
    const compared = [...rest, ...others.slice(0, MOST_COMPARED_COLUMNS)];
    const operands = compared.map((column) => source.column(column));
    return [matchCells(source.dialect, operands, [compared.map(cellOf) as Cell[]])];
  }

  async #leftOneBehind({ column }: Slot, rows: readonly Assigned[][]): Promise<boolean> {
    const { lens, write, write: { connection } } = this.#converter;
    const source = new Source(lens, connection.dialect, { subqueries: true });
    const alike = rows.flatMap((row) => this.#alike(source, column, row));
    if (alike.length === 0) return false;
    const select = selectSql(connection.dialect, {
      columns: this.#matcher.columns.map((column) => source.column(column).sql),
      where: [...await source.scope(), or(alike)],
      from: source.from(),
      limit: MOST_CANDIDATES,
    });
    try {
      return (await write.attempt(() => connection.run(select))).rows.some((key) => !this.#isNamed(key));
    } catch (error) {
      // A note is not worth a failed write.
      if (hasCode(error, "database", "bad_value", "too_large") && connection.transactions.usable) return false;
      throw error;
    }
  }

  /** Call once all the input is written. It asks at most one query for each link in the match. */
  async note(): Promise<string | undefined> {
    for (const [slot, rows] of this.#samples) {
      if (!await this.#leftOneBehind(slot, rows)) continue;
      return `a row was added that differs from a stored one only in ${slot.name}. Rows are matched on that field, ` +
        "so changing it adds a row and leaves the old one. To change the old row, use update with --key.";
    }
    return undefined;
  }
}
