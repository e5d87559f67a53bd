// Turns comparisons, IN and LIKE into SQL. A literal takes the type of what it is compared with.
import { hasCode } from "../base/errors.ts";
import { findByName } from "../base/names.ts";
import { badFilter, type Comparison, type Expr, type Literal, literal, type Selected } from "../filter/tree.ts";
import type { Lens } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import { join, or, type Sql, sql } from "../sql/fragment.ts";
import { isNumeric } from "../values/types.ts";
import { checkComparable } from "./functions.ts";
import { looksLikeKey } from "./label_text.ts";
import { isLinkTerm, LinkConditions, type LinkTerm } from "./link_conditions.ts";
import { amongSql, literalTerm, parsePattern, readingsOf } from "./operands.ts";
import type { Term, TermSource } from "./term.ts";

export function isLiteral(expr: Expr): expr is Literal {
  return expr.kind === "literal";
}

/** The same path, read as the label that shares its name with a key, if there is one. */
export function asLabel(expr: Expr): Expr {
  return expr.kind === "path" ? { ...expr, asLabel: true } : expr;
}

function isCondition({ kind }: Expr): boolean {
  return ["compare", "like", "in", "and", "or", "not"].includes(kind);
}

interface Surroundings {
  lens: Lens;
  /** Names given with AS. */
  aliases: readonly Selected[];
  /** Binds one side. */
  term(expr: Expr): Promise<Term>;
}

export class ComparisonBinder {
  readonly #source: TermSource;
  readonly #dialect: Dialect;
  readonly #lens: Lens;
  readonly #aliases: readonly Selected[];
  readonly #term: Surroundings["term"];

  constructor(source: TermSource, { lens, aliases, term }: Surroundings) {
    this.#source = source;
    this.#dialect = source.dialect;
    this.#lens = lens;
    this.#aliases = aliases;
    this.#term = term;
  }

  /** A side of a comparison. */
  async #operand(expr: Expr): Promise<Term> {
    if (isCondition(expr)) throw badFilter("a condition cannot be compared", "Join conditions with AND or OR.");
    return await this.#term(expr);
  }

  /** The side that is tested, and if it is a link, the tests on it. Text that is no key makes a key into its label. */
  async #subject(expr: Expr, values: readonly Expr[]): Promise<{ subject: Term; link?: LinkConditions }> {
    const term = await this.#operand(expr);
    if (isLinkTerm(term)) return { subject: term, link: new LinkConditions(this.#source, term) };
    const isLabel = (value: Expr): boolean =>
      isLiteral(value) && value.value !== null && !looksLikeKey(value.value, term.type);
    const path = expr.kind === "path" && !findByName(this.#aliases, expr.path) ? expr : undefined;
    if (!path || !(await this.#lens.field(path.path)).takesLabel || !values.some(isLabel)) return { subject: term };
    const label = await this.#term(asLabel(path));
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

  async compare({ operator, left, right }: Expr & { kind: "compare" }): Promise<Sql> {
    if (isLiteral(left) && !isLiteral(right)) {
      const mirrored = operator === "<>" ? operator : operator.replace(/[<>]/, (sign) => sign === "<" ? ">" : "<");
      return await this.compare({ kind: "compare", operator: mirrored as Comparison, left: right, right: left });
    }
    if (operator === "=") return await this.among(left, [right]);
    if (operator === "<>") return sql`NOT (${await this.among(left, [right])})`;
    if (!isLiteral(right)) return await this.#compareTerms(operator, left, right);
    const { subject, link } = await this.#subject(left, [right]);
    const side = await link?.sideFor(right) ?? subject;
    return this.#comparison(operator, [side, await this.#literal(readingsOf(right, side.type).at(-1)!, side, left)]);
  }

  /** Equality with any of the items. A literal NULL among them matches NULL, which for a link is a NULL key. */
  async among(expr: Expr, items: Expr[]): Promise<Sql> {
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

  async like({ subject: expr, pattern: given, ignoreCase, ignoreAccents }: Expr & { kind: "like" }): Promise<Sql> {
    if (!isLiteral(given)) {
      throw badFilter("a LIKE pattern must be text or a parameter", "Write it as in name like 'A%'.");
    }
    const pattern = parsePattern(given.value);
    const texts = pattern.flatMap((part) => "text" in part ? [literal(part.text)] : []);
    const { subject, link } = await this.#subject(expr, texts);
    const matches = (text: Sql): Sql => {
      if (ignoreAccents) return this.#dialect.ilikeAnyAccent(text, pattern);
      return ignoreCase ? this.#dialect.ilike(text, pattern) : this.#dialect.like(text, pattern);
    };
    return link ? link.like(pattern, matches) : matches(this.#dialect.asText(subject.sql, subject.type));
  }
}
