// The columns that a link over several columns shares with its parent, such as a tenant's.
import { hasCode } from "../base/errors.ts";
import type { InputRow } from "../labels/clues.ts";
import type { LinkResolver } from "../labels/resolver.ts";
import { Sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import type { Current, Slot } from "./slots.ts";

/** A row's own value in such a column limits the parents. A row that has none takes its parent's. */
export class SharedColumns {
  /** The slots as the input gives them, which a plan fills in as it makes them. */
  readonly #given: readonly Slot[];
  readonly #fixed: (column: Column) => Cell | undefined;
  /** Columns that are being worked out. Two links may each share the other's column. */
  readonly #pending = new Set<Column>();
  #columns: Column[] = [];

  constructor(given: readonly Slot[], fixed: (column: Column) => Cell | undefined) {
    this.#given = given;
    this.#fixed = fixed;
  }

  /** The given slots, with one for every shared column. */
  complete(): Slot[] {
    const shared = new Set(
      this.#given.flatMap(({ resolver }) => resolver?.link.shared.map(({ column }) => column) ?? []),
    );
    this.#columns = [...new Set([...this.#given.map(({ column }) => column), ...shared])];
    return this.#columns.map((column, i) =>
      shared.has(column) ? this.#filling(column, this.#given[i]) : this.#given[i]!
    );
  }

  #filling(column: Column, given: Slot | undefined): Slot {
    const convert: Slot["convert"] = (input, current) => {
      const assigned = given?.convert(input, current);
      if (assigned !== undefined || column.generated) return assigned;
      return this.#own(column, input, current) === undefined ? this.#inherited(column, input, current) : undefined;
    };
    return { ...given, column, name: given?.name ?? column.name, convert };
  }

  /** The value that the row is given, or is fixed to, or has. */
  #own(column: Column, input: InputRow, current: Current): Cell | undefined {
    const index = this.#columns.indexOf(column);
    if (this.#pending.has(column)) return current?.[index] ?? undefined;
    this.#pending.add(column);
    try {
      const assigned = this.#given[index]?.convert(input, current);
      if (assigned instanceof Sql) return undefined;
      return assigned !== undefined ? assigned : current?.[index] ?? this.#fixed(column);
    } finally {
      this.#pending.delete(column);
    }
  }

  /** The value of the first parent that the row names without doubt. */
  #inherited(column: Column, input: InputRow, current: Current): Cell | undefined {
    for (const { resolver } of this.#given) {
      const at = resolver?.link.shared.findIndex((pair) => pair.column === column) ?? -1;
      if (at < 0) continue;
      const shared = resolver!.link.shared.map((pair) => this.#own(pair.column, input, current));
      const cells = resolver!.sharedCells(input, { shared });
      if (cells) return cells[at];
    }
    return undefined;
  }

  /** A row's cells in a link's shared columns. One that the row gets wrong is left for its own slot to refuse. */
  cellsFor({ link }: LinkResolver, input: InputRow, current: Current): (Cell | undefined)[] {
    return link.shared.map(({ column }) => {
      try {
        const own = this.#own(column, input, current);
        return own === undefined ? this.#inherited(column, input, current) : own;
      } catch (error) {
        if (hasCode(error, "bad_value", "unknown_label", "ambiguous_label")) return undefined;
        throw error;
      }
    });
  }
}
