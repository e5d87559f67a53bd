// Binds a test of a list, or an aggregate over it, as a value of each row. Each has a subquery of its own, so that two
// lists never multiply each other's rows.
import { quoted } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import { call } from "../filter/calls.ts";
import { badFilter, type Expr, type ListExpr, literal, mayFail } from "../filter/tree.ts";
import { fitsOneParent, type Lens } from "../lens/lens.ts";
import { guardedBy, id, raw, type Sql, sql } from "../sql/fragment.ts";
import { selectSql } from "../sql/statements.ts";
import { BOOLEAN } from "../values/types.ts";
import { allEqual, checkLabelled, itemValue, type ListRows, listRows } from "./list_rows.ts";
import type { Term, TermSource } from "./term.ts";

/** How to bind expressions on a list's rows. */
export interface RowBinder {
  condition(source: TermSource, expr: Expr): Promise<Sql>;
  aggregate(source: TermSource, expr: Expr): Promise<Term>;
}

class ListBinder {
  readonly #source: TermSource;
  readonly #rows: ListRows;
  readonly #where: Sql[];

  constructor(source: TermSource, rows: ListRows, where: Sql[]) {
    this.#source = source;
    this.#rows = rows;
    this.#where = where;
  }

  /** A subquery that runs for each row. */
  #correlated(column: Sql): Sql {
    const { items, inner, outer } = this.#rows;
    const where = [allEqual(items, outer, inner), ...this.#where];
    return sql`(${selectSql(items.dialect, { columns: [column], from: items.from(), where })})`;
  }

  /** Works out a value for all parents at once, and joins that to the statement. It is NULL for an empty list. */
  #joined(column: Sql): Sql {
    const { items, outer } = this.#rows;
    this.#source.readsWholeList = true;
    const keys = this.#rows.grouped();
    const group = keys.map((key) => key.sql);
    const columns = [...group.map((key, i) => sql`${key} AS ${id(`k${i}`)}`), sql`${column} AS ${id("v")}`];
    const rows = selectSql(items.dialect, { columns, from: items.from(), where: this.#where, group });
    const keysAt = (alias: string): Term[] => keys.map((key, i) => ({ ...key, sql: id(alias, `k${i}`) }));
    return id(this.#source.leftJoin(rows, (alias) => allEqual(items, outer, keysAt(alias))), "v");
  }

  get #mayJoin(): boolean {
    return this.#source.takesJoins && fitsOneParent(this.#rows.list.key);
  }

  async any(): Promise<Sql> {
    const { items, list, inner, outer } = this.#rows;
    const { dialect } = items;
    if (this.#source.reach === "groups" && this.#mayJoin) return sql`(${this.#joined(raw("1"))} IS NOT NULL)`;
    if (dialect.hashesExists || await list.isIndexed()) return sql`(EXISTS ${this.#correlated(raw("1"))})`;
    if (inner.length > 1) {
      return this.#mayJoin ? sql`(${this.#joined(raw("1"))} IS NOT NULL)` : sql`(EXISTS ${this.#correlated(raw("1"))})`;
    }
    // With no index, EXISTS would read every child for each parent. IN reads them once.
    this.#source.readsWholeList = true;
    const [parent, child] = dialect.reconcile([outer[0]!, inner[0]!]) as [Sql, Sql];
    const where = [sql`${child} IS NOT NULL`, ...this.#where];
    return sql`(${parent} IS NOT NULL AND ${parent} IN (${
      selectSql(dialect, { columns: [child], from: items.from(), where })
    }))`;
  }

  async aggregate(term: Term): Promise<Term> {
    const { reach, dialect } = this.#source;
    const isBulk = reach === "groups" || (reach === "all" && dialect.groupsChildrenFaster);
    if (!this.#mayJoin || (!isBulk && await this.#rows.list.isIndexed())) {
      return { ...term, sql: this.#correlated(term.sql) };
    }
    const value = this.#joined(term.sql);
    return { ...term, sql: term.nullable ? value : sql`COALESCE(${value}, 0)` };
  }
}

async function bind(source: TermSource, lens: Lens, expr: ListExpr, binder: RowBinder): Promise<Term> {
  const { of, where, distinct } = expr;
  const rows = await listRows(source, lens, expr);
  checkLabelled(rows, expr, where);
  const condition = where && await binder.condition(rows.items, where);
  const conditions = condition
    ? [...rows.scope, mayFail(where) ? guardedBy(rows.scope, condition) : condition]
    : rows.scope;
  const lists = new ListBinder(source, rows, conditions);
  if (of === "any") return { sql: await lists.any(), type: BOOLEAN, nullable: false };
  const items = of === "count" && !expr.value && !distinct ? [] : [itemValue(expr)];
  checkLabelled(rows, expr, items[0]);
  const { sql: value, type, nullable } = await binder.aggregate(rows.items, {
    kind: "call",
    name: of,
    items,
    distinct,
  });
  return await lists.aggregate({ sql: value, type, nullable });
}

export function refuseValues({ path, value }: ListExpr): never {
  const named = value?.kind === "path" ? `${path}.${value.path}` : path;
  throw badFilter(
    `${quoted(named)} is a list, and has many values for one row`,
    `Use an aggregate such as count(${path}) or max(${named}), or a test such as any(${path}, …), whose condition names ` +
      "the fields of the list's rows. The list itself can be a field of rows that are not grouped.",
  );
}

/** What an aggregate over each row's list comes to for a group of rows. */
export function overGroup(expr: ListExpr): Expr {
  if (expr.of === "min" || expr.of === "max") return call(expr.of, [expr]);
  if (expr.of === "any" || expr.distinct) {
    const what = expr.distinct ? `${expr.of}(distinct …)` : "a test";
    throw badFilter(
      `${what} of the list ${quoted(expr.path)} has many values in a group`,
      "Add it to --group, put it in --where, or select from the list's own table.",
    );
  }
  if (expr.of === "count") return call("coalesce", [call("sum", [expr]), literal(0)]);
  if (expr.of === "sum") return call("sum", [expr]);
  return {
    kind: "arithmetic",
    operator: "/",
    left: overGroup({ ...expr, of: "sum" }),
    right: overGroup({ ...expr, of: "count" }),
  };
}

const BOUND = new WeakMap<TermSource, Map<Lens, Map<string, Term>>>();

/** The same expression gives the same term, so that a statement works it out once, and knows it again as a group. */
export async function listTerm(source: TermSource, lens: Lens, expr: ListExpr, binder: RowBinder): Promise<Term> {
  if (!BOUND.has(source)) BOUND.set(source, new Map());
  const byLens = BOUND.get(source)!;
  if (!byLens.has(lens)) byLens.set(lens, new Map());
  const terms = byLens.get(lens)!;
  const key = stringifyJson(expr);
  if (!terms.has(key)) terms.set(key, await bind(source, lens, expr, binder));
  return terms.get(key)!;
}
