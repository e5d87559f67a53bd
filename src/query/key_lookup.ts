import { hasCode } from "../base/errors.ts";
import type { Expr } from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import { and, join, raw, render, type Sql, sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { selectSql } from "../sql/statements.ts";
import type { Cell, ColumnType, ResultColumn, Value } from "../values/types.ts";
import { literalTerm } from "./operands.ts";
import { conditionsOf, planQuery } from "./planner.ts";
import type { Query } from "./query.ts";
import { Source } from "./source.ts";

const MOST_HEADS = 50;

/** What a read shows. */
interface Head {
  /** `SELECT … FROM … WHERE `, with its joins. */
  sql: Sql;
  columns: ResultColumn[];
  read(rows: Cell[][]): Value[][];
}

/** The start of a test that one of the table's own columns equals a value. */
interface Equality {
  sql: Sql;
  type: ColumnType;
}

/** Plans reads of one row by a unique key. A server gets many that differ only in the key, so the rest is kept. */
export class KeyLookup {
  /** A lens goes when its schema changes, and its planner goes with it. */
  static readonly #planners = new WeakMap<Lens, KeyLookup>();
  readonly #lens: Lens;
  readonly #dialect: Dialect;
  readonly #heads = new Map<string, Head>();
  readonly #equalities = new Map<string, Equality>();

  private constructor(lens: Lens, dialect: Dialect) {
    this.#lens = lens;
    this.#dialect = dialect;
  }

  static of(lens: Lens, dialect: Dialect): KeyLookup {
    if (!this.#planners.has(lens)) this.#planners.set(lens, new KeyLookup(lens, dialect));
    return this.#planners.get(lens)!;
  }

  /** The same fragment, with nothing left to render if it has no values. */
  #rendered(fragment: Sql): Sql {
    const { text, params } = render(fragment, this.#dialect);
    return params.length === 0 ? raw(text) : fragment;
  }

  async #head(fields: Query["fields"], name: string): Promise<Head> {
    const { select: { columns, from }, ...plan } = await planQuery(this.#lens, this.#dialect, { fields });
    const start = this.#rendered(sql`${selectSql(this.#dialect, { columns, from })} WHERE `);
    if (this.#heads.size >= MOST_HEADS) this.#heads.clear();
    return this.#heads.set(name, { sql: start, columns: plan.columns, read: plan.output.reader() }).get(name)!;
  }

  /** The table's own column that an expression shows as it is stored. */
  #storedColumn(subject: Expr): Column | undefined {
    const { reachable, table } = this.#lens;
    if (subject.kind === "column") return table.columns.find(({ name }) => name === subject.name);
    if (subject.kind !== "path") return undefined;
    const field = reachable.find(({ name }) => name === subject.path);
    return field?.via.length === 0 && !field.labelled ? field.column : undefined;
  }

  #equality(subject: Expr): Equality | undefined {
    const column = this.#storedColumn(subject);
    if (column?.type.kind !== "integer" && column?.type.kind !== "text") return undefined;
    if (!this.#equalities.has(column.name)) {
      const { sql: term, type } = new Source(this.#lens, this.#dialect).column(column);
      this.#equalities.set(column.name, { sql: this.#rendered(sql`${this.#dialect.comparable(term, type)} = `), type });
    }
    return this.#equalities.get(column.name);
  }

  /** The condition for a filter that only holds whole numbers and texts to values. Any other is the `Binder`'s. */
  #keyCondition(filter: Expr): Sql | undefined {
    const tests: Sql[] = [];
    for (const test of filter.kind === "and" ? filter.items : [filter]) {
      if (test.kind !== "compare" || test.operator !== "=" || test.right.kind !== "literal") return undefined;
      const equality = this.#equality(test.left);
      if (!equality || test.right.value === null) return undefined;
      try {
        const value = literalTerm(this.#dialect, test.right, equality.type);
        tests.push(join([equality.sql, this.#dialect.comparable(value.sql, value.type)], ""));
      } catch (error) {
        if (hasCode(error, "bad_value")) return undefined;
        throw error;
      }
    }
    return tests.length > 0 ? and(tests) : undefined;
  }

  async plan({ fields = [], where }: Query): Promise<Head> {
    const name = fields.length === 0 ? "" : JSON.stringify(fields);
    const head = this.#heads.get(name) ?? await this.#head(fields, name);
    const condition = (where && this.#lens.scopes.length === 0 ? this.#keyCondition(where) : undefined) ??
      and(await conditionsOf(new Source(this.#lens, this.#dialect, { subqueries: true }), where));
    return { sql: join([head.sql, condition], ""), columns: head.columns, read: head.read };
  }
}
