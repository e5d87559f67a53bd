import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { countRows, hasMoreRows } from "../connection/row_counts.ts";
import { allOf, type Expr } from "../filter/tree.ts";
import { keyFilter, noSuchKey, severalRows } from "../lens/keys.ts";
import type { Lens } from "../lens/lens.ts";
import { conditionsOf } from "../query/planner.ts";
import { Source } from "../query/source.ts";
import type { Batch } from "../sql/driver.ts";
import { raw, type Sql } from "../sql/fragment.ts";
import { type Select, selectSql } from "../sql/statements.ts";
import type { Cell } from "../values/types.ts";
import { isLockable } from "./stored_rows.ts";

export interface Choice {
  key?: unknown[];
  where?: Expr;
  whereSql?: Sql;
  all?: boolean;
}

/** The rows that an update or a delete is aimed at. */
export class Selection {
  readonly source: Source;
  readonly conditions: Sql[];
  readonly key: unknown[] | undefined;
  /** One of the conditions is raw SQL, which may read anything. */
  readonly hasRawSql: boolean;
  readonly #connection: Connection;
  readonly #locks: boolean;

  private constructor(
    connection: Connection,
    source: Source,
    { conditions, key, hasRawSql, locks = source.lens.table.kind === "table" }: {
      conditions: Sql[];
      key?: unknown[];
      hasRawSql: boolean;
      locks?: boolean;
    },
  ) {
    this.#connection = connection;
    this.source = source;
    this.conditions = conditions;
    this.key = key;
    this.hasRawSql = hasRawSql;
    this.#locks = locks;
  }

  static async of(connection: Connection, lens: Lens, { where, whereSql, all, ...choice }: Choice): Promise<Selection> {
    const key = choice.key?.length ? choice.key : undefined;
    if (!key && !where && !whereSql && !all) {
      throw new RowlensError(
        "unfiltered_write",
        `no filter is given, so this would touch every row of ${lens.name}`,
        "Give a key or --where. To mean every row, pass --all.",
      );
    }
    const source = new Source(lens, connection.dialect, { subqueries: true });
    const conditions = await conditionsOf(source, allOf([key && keyFilter(lens, key), where]));
    if (whereSql) conditions.push(whereSql);
    return new Selection(connection, source, { conditions, key, hasRawSql: whereSql !== undefined });
  }

  /** A lock takes the right to update, which a role that deletes need not have. */
  get forDelete(): Selection {
    const { source, conditions, key, hasRawSql } = this;
    return new Selection(this.#connection, source, {
      conditions,
      key,
      hasRawSql,
      locks: isLockable(source.lens.table),
    });
  }

  #select(more: Sql[]): Select {
    const { source, source: { lens } } = this;
    const order = lens.identity.map((column) => source.column(column).sql);
    const columns = order.length + more.length > 0 ? [...order, ...more] : [raw("1")];
    return { columns, from: source.from(), where: this.conditions, order, lock: this.#locks };
  }

  /** Reads and locks the one row that a key must fit: its identity's cells, then these. */
  async only(key: readonly unknown[], more: Sql[] = []): Promise<Cell[]> {
    const { lens, dialect } = this.source;
    const { rows } = await this.#connection.run(selectSql(dialect, { ...this.#select(more), limit: 2 }));
    if (rows.length !== 1) throw rows.length === 0 ? noSuchKey(lens, key) : severalRows(lens, "the key");
    return rows[0]!;
  }

  /** Reads and locks the rows: their identity's cells, then these. */
  async *rows(more: Sql[] = []): AsyncGenerator<Pick<Batch, "rows">> {
    if (this.key) yield { rows: [await this.only(this.key, more)] };
    else yield* await this.#connection.stream(selectSql(this.source.dialect, this.#select(more)));
  }

  hasMoreThan(rows: number): Promise<boolean> {
    return hasMoreRows(this.#connection, { from: this.source.from(), where: this.conditions }, rows);
  }

  count(): Promise<number> {
    return countRows(this.#connection, { from: this.source.from(), where: this.conditions });
  }
}
