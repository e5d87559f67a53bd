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
}

/** What a label stands for. */
export interface BehindLabel extends Pick<Field, "takesKey" | "hidesKey"> {
  link: Link;
  key: Term;
  /** What tells one parent from another, as far as the caller may know. */
  identity: Term[];
}

/** Where expressions get their terms: the FROM clause of one statement on a lens. */
export interface TermSource {
  readonly lens: Lens;
  readonly dialect: Dialect;
  column(column: Column): Term;
  field(field: Field): Promise<Term>;
  /** The rows of a link's parent that may be seen, to ask about them apart from the statement. */
  parentRows(link: Link): Promise<ParentRows>;
}

export interface ParentRows {
  key: Term;
  label: Term;
  /** Whether any of them meets a condition. */
  some(condition: Sql): Promise<boolean>;
}
