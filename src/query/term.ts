import type { ListExpr } from "../filter/tree.ts";
import type { Field, Lens, Link } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import type { Sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import type { ColumnType } from "../values/types.ts";

/** A typed SQL expression. */
export interface Term {
  sql: Sql;
  type: ColumnType;
  nullable: boolean;
  /** Present where the term is a link's label, as the parent stores it. */
  behind?: BehindLabel;
  /** Present where the term only holds the place of a list, which is read apart for the rows that have these keys. */
  list?: { expr: ListExpr; keys: Term[] };
}

/** What a label stands for. */
export interface BehindLabel extends Pick<Field, "takesKey" | "hidesKey"> {
  link: Link;
  key: Term;
  /** What tells one parent from another, as far as the caller may know. */
  identity: Term[];
}

/** Whether a statement works out its terms for some rows, for all of the table's, or to group by them. */
export type Reach = "some" | "all" | "groups";

/** Where expressions get their terms: the FROM clause of one statement on a lens. */
export interface TermSource {
  readonly lens: Lens;
  readonly dialect: Dialect;
  column(column: Column): Term;
  field(field: Field): Promise<Term>;
  /** The rows of a link's parent that may be seen, to ask about them apart from the statement. */
  parentRows(link: Link): Promise<ParentRows>;
  /** False in a write, which locks and changes one table. */
  readonly takesJoins: boolean;
  readonly reach: Reach;
  /** A term reads all of another table's rows, so the statement is too dear to run for one range after another. */
  readsWholeList: boolean;
  from(): Sql;
  /** The condition that keeps a statement inside the lens, if the lens has one. */
  scope(): Promise<Sql[]>;
  /** The source of a subquery, whose names hide none of this one's. */
  nested(lens: Lens): TermSource;
  /** Adds an inner join to the clause, and gives the source of that table's terms. */
  joined(lens: Lens, on: (joined: TermSource) => Sql): TermSource;
  /** Adds a left join of a subquery to the clause, and gives its alias. */
  leftJoin(rows: Sql, on: (alias: string) => Sql): string;
}

export interface ParentRows {
  label: Term;
  /** Whether any of them meets a condition. */
  some(condition: Sql): Promise<boolean>;
}
