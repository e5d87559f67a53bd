// How an engine stores a value in one UPDATE just as rowlens would after reading, converting and binding it.
import type { Decimal } from "../values/decimal.ts";
import type { Cell, ColumnType } from "../values/types.ts";
import { param, raw, type Sql, sql, type Typed } from "./fragment.ts";

/** A column with a number added to it, taken from it or multiplied by it. */
export interface Adjustment {
  column: Typed;
  operator: "+" | "-" | "*";
  by: Decimal;
}

/** What an assigner needs of its dialect. */
interface Operands {
  operand(cell: Cell, type: ColumnType): Sql;
}

/** A column's new value in every row of a statement. */
export interface Assignment {
  value: Sql;
  /** True where the row has another value now. */
  differs: Sql;
  /** True where the engine is sure to store what rowlens would. A value that the engine refuses needs no test. */
  fits?: Sql;
}

/** Each method gives nothing where it cannot be sure of the result. */
export interface Assigner {
  /** An assignment reads the new values of those before it. */
  readonly inSequence?: boolean;
  /** An expression that fails its statement. It is present where nothing can tell that a row was given its own values. */
  readonly failure?: Sql;
  /** `typed` is the text from which the cell was made. */
  constant(column: Typed, cell: Exclude<Cell, null>, typed: string): Assignment | undefined;
  /** `adjustment` is the same term, where it is so simple. */
  computed(column: Typed, term: Typed, adjustment?: Adjustment): Assignment | undefined;
}

export function isExactNumber({ kind }: ColumnType): boolean {
  return kind === "integer" || kind === "decimal";
}

/** For a server, which holds each value to its column's type, and refuses one that is out of range. */
export abstract class TypedAssigner implements Assigner {
  readonly #spelling: Operands;

  constructor(spelling: Operands) {
    this.#spelling = spelling;
  }

  /** Tests that two values are not equal, where NULL equals NULL. */
  protected abstract distinct(left: Sql, right: Sql): Sql;
  /** A text in a form that equals no other text, whatever its collation. */
  protected abstract exactText(text: Sql): Sql;
  /** The microseconds of a timestamp. */
  protected abstract microseconds(time: Sql): Sql;

  /** Whether values of this type are equal just when rowlens shows them alike. */
  protected isPlain({ kind, scale, single, form, view }: ColumnType): boolean {
    if (form || view) return false;
    if (kind === "decimal") return scale !== undefined && scale >= 0;
    if (kind === "float") return !single && scale === undefined;
    return ["integer", "boolean", "text", "date", "timestamp"].includes(kind);
  }

  #assign({ sql: stored, type }: Typed, value: Sql, compared = value): Assignment {
    if (type.kind === "text") {
      return { value, differs: this.distinct(this.exactText(stored), this.exactText(compared)) };
    }
    const differs = this.distinct(stored, compared);
    // A stored -0 equals 0, and stays as it is.
    if (type.kind === "float") return { value: sql`CASE WHEN ${differs} THEN ${compared} ELSE ${stored} END`, differs };
    return { value, differs };
  }

  constant(column: Typed, cell: Exclude<Cell, null>): Assignment | undefined {
    const { type } = column;
    if (!this.isPlain(type)) return undefined;
    return this.#assign(column, param(cell), type.kind === "text" ? param(cell) : this.#spelling.operand(cell, type));
  }

  computed(column: Typed, { sql: value, type: from }: Typed): Assignment | undefined {
    const { type: to } = column;
    if (!this.isPlain(to)) return undefined;
    if (to.kind === "decimal" && isExactNumber(from)) {
      return this.#assign(column, sql`ROUND(${value}, ${raw(String(to.scale))})`);
    }
    if (to.kind !== from.kind || !this.isPlain(from)) return undefined;
    // The sum turns -0 into 0, as its text would.
    if (to.kind === "float") return this.#assign(column, sql`(${value} + 0)`);
    if (to.kind === "text") {
      if (to.padded || to.choices || from.padded) return undefined;
      // Spaces at the end are all that a server cuts off without an error.
      return { ...this.#assign(column, value), fits: sql`(${value} NOT LIKE '% ') IS NOT FALSE` };
    }
    if (to.kind !== "timestamp") return this.#assign(column, value);
    if (Boolean(to.zoned) !== Boolean(from.zoned)) return undefined;
    // A server rounds the digits that rowlens cuts off.
    const step = raw(String(10 ** (6 - (to.scale ?? 6))));
    return { ...this.#assign(column, value), fits: sql`(${this.microseconds(value)} % ${step} = 0) IS NOT FALSE` };
  }
}
