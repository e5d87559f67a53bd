import type { Expr } from "../../filter/tree.ts";
import type { Dialect } from "../../sql/dialect.ts";
import type { Sql } from "../../sql/fragment.ts";
import type { Term } from "../term.ts";

/** A call whose arguments are not yet bound, since each function says what its literals mean. */
export interface Call {
  dialect: Dialect;
  binder: {
    /** An expression as a value, in which a link is its label. */
    shown(expr: Expr): Promise<Term>;
    condition(expr: Expr): Promise<Sql>;
  };
  items: Expr[];
}
