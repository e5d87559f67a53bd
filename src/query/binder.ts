import { quoted } from "../base/errors.ts";
import { findByName } from "../base/names.ts";
import {
  AGGREGATES,
  badFilter,
  contains,
  type Expr,
  isAggregate,
  type ListExpr,
  type Literal,
  type Selected,
} from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import { and, or, raw, render, type Sql, sql, sum } from "../sql/fragment.ts";
import { cellsId } from "../values/cells.ts";
import { ANY, BOOLEAN, FLOAT, INTEGER, isNumeric, TEXT } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import { asLabel, ComparisonBinder, isLiteral } from "./comparison_binder.ts";
import { arithmetic, functionNamed, isCoreFunction } from "./functions.ts";
import { shownLabelSql } from "./label_text.ts";
import { literalTerm, naturalType } from "./operands.ts";
import type { Term, TermSource } from "./term.ts";
import { withLists } from "./with_lists.ts";

/** What an expression may use besides the lens's fields. */
export interface Context {
  /** Names given with AS. */
  aliases?: readonly Selected[];
  /** The rows are grouped by these terms, and aggregates may be used. */
  groups?: readonly Term[];
  having?: boolean;
}

/** The second argument of round. */
function digitsOf(expr: Expr | undefined): number {
  if (!expr) return 0;
  const digits = isLiteral(expr) ? inputText(expr.value) : "";
  if (/^(1?\d|20)$/.test(digits)) return Number(digits);
  throw badFilter("round() takes 0 to 20 digits", "Write it as in round(price, 2).");
}

/** Checks expressions against a lens, and turns them into typed SQL with every value bound. */
export class Binder {
  readonly #source: TermSource;
  readonly #lens: Lens;
  readonly #dialect: Dialect;
  readonly #context: Context;
  readonly #comparisons: ComparisonBinder;

  constructor(source: TermSource, lens: Lens = source.lens, context: Context = {}) {
    this.#source = source;
    this.#lens = lens;
    this.#dialect = source.dialect;
    this.#context = context;
    const { aliases = [] } = context;
    this.#comparisons = new ComparisonBinder(source, { lens, aliases, term: (expr) => this.term(expr) });
  }

  #with(context: Context): Binder {
    return new Binder(this.#source, this.#lens, context);
  }

  async condition(expr: Expr): Promise<Sql> {
    return await this.#condition(await withLists(this.#lens, expr, this.#context.aliases));
  }

  async #condition(expr: Expr): Promise<Sql> {
    // A list alone says that it has rows, and a flag of its rows that one of them has it.
    const isList = expr.kind === "list" && expr.of === "values";
    const term = await this.term(isList ? { kind: "list", of: "any", path: expr.path, where: expr.value } : expr);
    if (term.type.kind === "boolean") return this.#dialect.comparable(term.sql, term.type);
    const what = expr.kind === "path" ? quoted(expr.path) : "a value";
    throw badFilter(`${what} is not a condition`, "Compare it with something, as in name = 'Ann' or age > 30.");
  }

  async term(expr: Expr): Promise<Term> {
    const { aliases = [], groups, having } = this.#context;
    // A field that is given by its place means what it does in the list, where no alias hides a column.
    const alias = aliases.find((field) => field.expr === expr) ??
      (expr.kind === "path" ? findByName(aliases, expr.path) : undefined);
    if (alias) return await this.#with({ groups, having }).term(alias.expr);
    const plain = (node: Expr): boolean =>
      node.kind === "column" || node.kind === "list" || (node.kind === "path" && !findByName(aliases, node.path));
    if (
      groups && contains(expr, plain) &&
      !contains(expr, (node) => isAggregate(node) || (node.kind === "path" && !plain(node)))
    ) {
      const term = await this.#with({}).groupTerm(expr);
      const alike = groups.filter((other) => this.#spelling(other) === this.#spelling(term));
      const group = alike.find((other) => other.behind?.link.column === term.behind?.link.column) ?? alike[0];
      // A path to the column that a label is made of shows that column, and not the link.
      if (group) return this.#inGroup(term.behind ? group : { ...group, behind: undefined });
      if (expr.kind === "path") {
        const hint =
          `Add it to --group (or, with --distinct, to --fields), or use an aggregate such as max(${expr.path}).`;
        throw badFilter(`${quoted(expr.path)} has many values in a group`, hint);
      }
    }
    return await this.#build(expr);
  }

  #inGroup(group: Term): Term {
    if (!this.#context.having) return group;
    const { behind } = group;
    return {
      ...group,
      sql: this.#dialect.grouped(group.sql),
      behind: behind && { ...behind, key: this.#inGroup(behind.key) },
    };
  }

  async groupTerm(expr: Expr): Promise<Term> {
    const term = await this.term(expr);
    return { ...term, sql: this.#dialect.groupable(term.sql, term.type) };
  }

  #spelling(term: Term): string {
    const { text, params } = render(term.sql, this.#dialect);
    return text + cellsId(params);
  }

  async #build(expr: Expr): Promise<Term> {
    const truth = (condition: Sql): Term => ({ sql: condition, type: BOOLEAN, nullable: true });
    switch (expr.kind) {
      case "path": {
        const field = await this.#lens.field(expr.path);
        return await this.#source.field((expr.asLabel ? await this.#lens.labelTwin(field) : undefined) ?? field);
      }
      case "column":
        return this.#source.column(this.#lens.table.columns.find(({ name }) => name === expr.name)!);
      case "list":
        return await this.#list(expr);
      case "score": {
        const points: Sql[] = [];
        for (const [i, item] of expr.items.entries()) {
          points.push(sql`CASE WHEN ${await this.#condition(item)} THEN ${raw(String(expr.weights[i]))} ELSE 0 END`);
        }
        return { sql: sum(points), type: FLOAT, nullable: false };
      }
      case "literal":
        return this.#natural(expr);
      case "compare":
        return truth(sql`(${await this.#comparisons.compare(expr)})`);
      case "in":
        return truth(sql`(${await this.#comparisons.among(expr.subject, expr.items)})`);
      case "like":
        return truth(sql`(${await this.#comparisons.like(expr)})`);
      case "not":
        return truth(sql`(NOT ${await this.#condition(expr.item)})`);
      case "and":
      case "or": {
        const items: Sql[] = [];
        for (const item of expr.items) items.push(await this.#condition(item));
        if (items.length === 0) return truth(sql`(${or([])})`);
        return truth(expr.kind === "and" ? and(items) : or(items));
      }
      case "arithmetic":
        return arithmetic(this.#dialect, expr.operator, [
          await this.#number(expr.left),
          await this.#number(expr.right),
        ]);
      case "call":
        return await this.#call(expr);
    }
  }

  async #list(expr: ListExpr): Promise<Term> {
    const { listTerm, overGroup, refuseValues } = await import("./list_binder.ts");
    if (expr.of === "values") refuseValues(expr);
    if (this.#context.groups) return await this.#build(overGroup(expr));
    return await listTerm(this.#source, this.#lens, expr, {
      condition: (rows, condition) => new Binder(rows).condition(condition),
      aggregate: (rows, call) => new Binder(rows, rows.lens, { groups: [] }).term(call),
    });
  }

  #natural(literal: Literal, options?: { numeric: boolean }): Term {
    const type = naturalType(literal, options);
    if (literal.value === null && options?.numeric) {
      return { sql: this.#dialect.operand(null, INTEGER), type: INTEGER, nullable: true };
    }
    const term = literalTerm(this.#dialect, literal, type);
    // With nothing beside it, an engine cannot tell that a bound value is text.
    return { ...term, type, sql: type.kind === "text" ? this.#dialect.asText(term.sql, ANY) : term.sql };
  }

  async #number(expr: Expr): Promise<Term> {
    if (isLiteral(expr)) return this.#natural(expr, { numeric: true });
    const term = await this.term(expr);
    return term.behind?.takesKey && !isNumeric(term.type) ? term.behind.key : { ...term, behind: undefined };
  }

  /** An expression as a value to compute with, in which a link is what it shows. */
  async shown(expr: Expr): Promise<Term> {
    const { behind, ...term } = await this.term(expr);
    const shown = behind && !behind.hidesKey ? shownLabelSql(this.#dialect, term, behind.key) : undefined;
    return shown ? { ...term, sql: shown, type: TEXT } : term;
  }

  /** What to count: for a link, its parents. */
  async #counted(expr: Expr): Promise<Term> {
    const { behind, ...term } = await this.term(expr);
    if (!behind) return { ...term, sql: this.#dialect.groupable(term.sql, term.type) };
    const [first, ...shared] = behind.identity as [Term, ...Term[]];
    if (shared.length === 0) return first;
    const texts = shared.map(({ sql: part, type }) => sql`COALESCE(${this.#dialect.asText(part, type)}, '')`);
    const parts = [this.#dialect.asText(first.sql, first.type), ...texts.flatMap((text) => [raw("'|'"), text])];
    return { sql: this.#dialect.concat(parts), type: TEXT, nullable: true };
  }

  async #call({ name, items, distinct = false }: Expr & { kind: "call" }): Promise<Term> {
    if (distinct && !AGGREGATES.includes(name)) throw badFilter(`${name}() does not take DISTINCT`, "Remove it.");
    if (!isCoreFunction(name)) {
      const { bindCall } = await import("./calls/bind_call.ts");
      return await bindCall(name, { dialect: this.#dialect, binder: this, items });
    }
    const build = functionNamed(name, items.length);
    const aggregate = AGGREGATES.includes(name);
    if (aggregate && !this.#context.groups) {
      throw badFilter(
        `${name}() cannot be used here`,
        "An aggregate goes in --fields, --having or --order, and not inside another.",
      );
    }
    const digits = name === "round" ? digitsOf(items[1]) : 0;
    const inner = aggregate ? this.#with({}) : this;
    const terms = await inner.#arguments(name, items);
    return build({ dialect: this.#dialect, terms: terms as [Term], distinct, digits });
  }

  async #labelIfNumber(expr: Expr): Promise<Expr> {
    return expr.kind === "path" && isNumeric((await this.term(expr)).type) ? asLabel(expr) : expr;
  }

  async #arguments(name: string, items: Expr[]): Promise<Term[]> {
    const [first] = items;
    if (!first) return [];
    if (name === "coalesce") return await this.#alternatives(items);
    if (name === "count") return [await this.#counted(first)];
    // A key that shares its name with a label has no case to change, so the label is meant.
    if (name === "lower" || name === "upper") return [await this.shown(await this.#labelIfNumber(first))];
    if (name === "min" || name === "max") return [await this.term(first)];
    return [await (/^(abs|round|sum|avg)$/.test(name) ? this.#number(first) : this.shown(first))];
  }

  /** The arguments of coalesce, whose literals take the type of the first argument that has one. */
  async #alternatives(items: Expr[]): Promise<Term[]> {
    const bound: (Term | Literal)[] = [];
    for (const item of items) bound.push(isLiteral(item) ? item : await this.shown(item));
    const type = bound.find((item) => "sql" in item)?.type;
    return bound.map((item) => {
      if ("sql" in item) return item;
      return type ? literalTerm(this.#dialect, item, { ...type, choices: undefined }) : this.#natural(item);
    });
  }
}
