import { hasCode, quoted } from "../base/errors.ts";
import { findByName } from "../base/names.ts";
import {
  AGGREGATES,
  badFilter,
  type Comparison,
  contains,
  type Expr,
  isAggregate,
  type Literal,
  literal,
  type Selected,
} from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import { and, join, or, raw, render, type Sql, sql, sum } from "../sql/fragment.ts";
import { cellsId } from "../values/cells.ts";
import { ANY, BOOLEAN, FLOAT, INTEGER, isNumeric, TEXT } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import { arithmetic, checkComparable, functionNamed } from "./functions.ts";
import { looksLikeKey, shownLabelSql } from "./label_text.ts";
import { isLinkTerm, LinkConditions, type LinkTerm } from "./link_conditions.ts";
import { amongSql, literalTerm, naturalType, parsePattern, readingsOf } from "./operands.ts";
import type { Term, TermSource } from "./term.ts";

/** What an expression may use besides the lens's fields. */
export interface Context {
  /** Names given with AS. */
  aliases?: readonly Selected[];
  /** The rows are grouped by these terms, and aggregates may be used. */
  groups?: readonly Term[];
  having?: boolean;
}

type Node<Kind> = Expr & { kind: Kind };

function isLiteral(expr: Expr): expr is Literal {
  return expr.kind === "literal";
}

function asLabel(expr: Expr): Expr {
  return expr.kind === "path" ? { ...expr, asLabel: true } : expr;
}

function isCondition({ kind }: Expr): boolean {
  return ["compare", "like", "in", "and", "or", "not"].includes(kind);
}

/** Checks expressions against a lens, and turns them into typed SQL with every value bound. */
export class Binder {
  readonly #source: TermSource;
  readonly #lens: Lens;
  readonly #dialect: Dialect;
  readonly #context: Context;

  constructor(source: TermSource, lens: Lens = source.lens, context: Context = {}) {
    this.#source = source;
    this.#lens = lens;
    this.#dialect = source.dialect;
    this.#context = context;
  }

  #with(context: Context): Binder {
    return new Binder(this.#source, this.#lens, context);
  }

  async condition(expr: Expr): Promise<Sql> {
    const term = await this.term(expr);
    if (term.type.kind === "boolean") return this.#dialect.comparable(term.sql, term.type);
    const what = expr.kind === "path" ? quoted(expr.path) : "a value";
    throw badFilter(`${what} is not a condition`, "Compare it with something, as in name = 'Ann' or age > 30.");
  }

  async term(expr: Expr): Promise<Term> {
    const { aliases = [], groups, having } = this.#context;
    const alias = expr.kind === "path" ? findByName(aliases, expr.path) : undefined;
    if (alias) return await this.#with({ groups, having }).term(alias.expr);
    const plain = (node: Expr): boolean =>
      node.kind === "column" || (node.kind === "path" && !findByName(aliases, node.path));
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
      case "score": {
        const points: Sql[] = [];
        for (const [i, item] of expr.items.entries()) {
          points.push(sql`CASE WHEN ${await this.condition(item)} THEN ${raw(String(expr.weights[i]))} ELSE 0 END`);
        }
        return { sql: sum(points), type: FLOAT, nullable: false };
      }
      case "literal":
        return this.#natural(expr);
      case "compare":
        return truth(sql`(${await this.#compare(expr)})`);
      case "in":
        return truth(sql`(${await this.#among(expr.subject, expr.items)})`);
      case "like":
        return truth(sql`(${await this.#like(expr)})`);
      case "not":
        return truth(sql`(NOT ${await this.condition(expr.item)})`);
      case "and":
      case "or": {
        const items: Sql[] = [];
        for (const item of expr.items) items.push(await this.condition(item));
        return truth(items.length === 0 ? sql`(${or([])})` : expr.kind === "and" ? and(items) : or(items));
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

  /** A side of a comparison. */
  async #operand(expr: Expr): Promise<Term> {
    if (isCondition(expr)) throw badFilter("a condition cannot be compared", "Join conditions with AND or OR.");
    return await this.term(expr);
  }

  /** The side that is tested, and if it is a link, the tests on it. Text that is no key makes a key into its label. */
  async #subject(expr: Expr, values: readonly Expr[]): Promise<{ subject: Term; link?: LinkConditions }> {
    const term = await this.#operand(expr);
    if (isLinkTerm(term)) return { subject: term, link: new LinkConditions(this.#source, term) };
    const isLabel = (value: Expr): boolean =>
      isLiteral(value) && value.value !== null && !looksLikeKey(value.value, term.type);
    const path = expr.kind === "path" && !findByName(this.#context.aliases ?? [], expr.path) ? expr : undefined;
    if (!path || !(await this.#lens.field(path.path)).takesLabel || !values.some(isLabel)) return { subject: term };
    const label = await this.term(asLabel(path));
    if (!isLinkTerm(label)) return { subject: term };
    return { subject: label, link: new LinkConditions(this.#source, label, { keyFirst: true }) };
  }

  /** Binds the other side of a comparison, and names the subject in any complaint about it. */
  async #beside<T>(subject: Expr, expr: Expr | undefined, bind: () => T | Promise<T>): Promise<T> {
    try {
      return await bind();
    } catch (error) {
      if (hasCode(error, "bad_value") && subject.kind === "path") throw error.at(subject.path, { field: subject.path });
      if (hasCode(error, "bad_value") && subject.kind === "column") {
        const hint = "Give a key as it is stored. To pick rows by a label or another field, use --where.";
        throw error.at(subject.name, { field: subject.name }).with({ hint });
      }
      if (expr?.kind !== "path" || !hasCode(error, "unknown_field")) throw error;
      throw error.with({ hint: `If it is text, put it in single quotes: '${expr.path}'. ${error.hint}` });
    }
  }

  #literal(literal: Literal, beside: Term, subject: Expr): Promise<Term> {
    return this.#beside(subject, literal, () => literalTerm(this.#dialect, literal, beside.type));
  }

  /** A comparison of the subject with something that is not a value. */
  async #compareTerms(operator: Comparison, left: Expr, right: Expr): Promise<Sql> {
    let subject = await this.#operand(left);
    let other = await this.#beside(left, right, () => this.#operand(right));
    // Beside a link, a key that has a label under the same name is that link too.
    if (isLinkTerm(subject) && !isNumeric(subject.type)) other = await this.#operand(asLabel(right));
    else if (isLinkTerm(other) && !isNumeric(other.type)) subject = await this.#operand(asLabel(left));
    const sides = (link: LinkTerm, term: Term): Term[] =>
      new LinkConditions(this.#source, link).sidesBeside(term, operator);
    let pair = [subject, other];
    if (isLinkTerm(subject)) pair = sides(subject, other);
    else if (isLinkTerm(other)) pair = sides(other, subject).reverse();
    return this.#comparison(operator, pair as [Term, Term]);
  }

  #comparison(operator: Comparison, [left, right]: [Term, Term]): Sql {
    checkComparable(left.type, right.type);
    const form = operator === "=" ? "comparable" : "ranked";
    const sides = [left, right].map(({ sql, type }) => ({ sql: this.#dialect[form](sql, type), type }));
    return join(this.#dialect.reconcile(sides), ` ${operator} `);
  }

  async #compare({ operator, left, right }: Node<"compare">): Promise<Sql> {
    if (isLiteral(left) && !isLiteral(right)) {
      const mirrored = operator === "<>" ? operator : operator.replace(/[<>]/, (sign) => sign === "<" ? ">" : "<");
      return await this.#compare({ kind: "compare", operator: mirrored as Comparison, left: right, right: left });
    }
    if (operator === "=") return await this.#among(left, [right]);
    if (operator === "<>") return sql`NOT (${await this.#among(left, [right])})`;
    if (!isLiteral(right)) return await this.#compareTerms(operator, left, right);
    const { subject, link } = await this.#subject(left, [right]);
    const side = await link?.sideFor(right) ?? subject;
    return this.#comparison(operator, [side, await this.#literal(readingsOf(right, side.type).at(-1)!, side, left)]);
  }

  /** Equality with any of the items. A literal NULL among them matches NULL, which for a link is a NULL key. */
  async #among(expr: Expr, items: Expr[]): Promise<Sql> {
    const { subject, link } = await this.#subject(expr, items);
    const literals = items.filter(isLiteral);
    const values = literals.filter(({ value }) => value !== null);
    const tests: Sql[] = [];
    if (link && values.length > 0) tests.push(await this.#beside(expr, undefined, () => link.among(values)));
    else if (values.length > 0) {
      const terms: Term[] = [];
      for (const reading of values.flatMap((value) => readingsOf(value, subject.type))) {
        terms.push(await this.#literal(reading, subject, expr));
      }
      tests.push(amongSql(this.#dialect, subject, terms));
    }
    for (const item of items.filter((item) => !isLiteral(item))) tests.push(await this.#compareTerms("=", expr, item));
    if (values.length < literals.length) tests.push(sql`${(subject.behind?.key ?? subject).sql} IS NULL`);
    return or(tests);
  }

  async #like({ subject: expr, pattern: given, ignoreCase, ignoreAccents }: Node<"like">): Promise<Sql> {
    if (!isLiteral(given)) {
      throw badFilter("a LIKE pattern must be text or a parameter", "Write it as in name like 'A%'.");
    }
    const pattern = parsePattern(given.value);
    const texts = pattern.flatMap((part) => "text" in part ? [literal(part.text)] : []);
    const { subject, link } = await this.#subject(expr, texts);
    const method = ignoreAccents ? "ilikeAnyAccent" : ignoreCase ? "ilike" : "like";
    const matches = (text: Sql): Sql => this.#dialect[method](text, pattern);
    return link ? link.like(pattern, matches) : matches(this.#dialect.asText(subject.sql, subject.type));
  }

  async #call({ name, items, distinct = false }: Node<"call">): Promise<Term> {
    const build = functionNamed(name, items.length);
    const aggregate = AGGREGATES.includes(name);
    if (aggregate && !this.#context.groups) {
      throw badFilter(
        `${name}() cannot be used here`,
        "An aggregate goes in --fields, --having or --order, and not inside another.",
      );
    }
    if (distinct && !aggregate) throw badFilter(`${name}() does not take DISTINCT`, "Remove it.");
    const digits = name === "round" && items[1] ? (isLiteral(items[1]) ? inputText(items[1].value) : "") : "0";
    if (!/^(1?\d|20)$/.test(digits)) throw badFilter("round() takes 0 to 20 digits", "Write it as in round(price, 2).");
    const inner = aggregate ? this.#with({}) : this;
    const terms = await inner.#arguments(name, items);
    return build({ dialect: this.#dialect, terms: terms as [Term], distinct, digits: Number(digits) });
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
    return bound.map((item) =>
      "sql" in item
        ? item
        : type
        ? literalTerm(this.#dialect, item, { ...type, choices: undefined })
        : this.#natural(item)
    );
  }
}
