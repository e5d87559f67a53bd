// What it means to test a link in a filter, where a value may be a label, a key, or both.
import { hasCode } from "../base/errors.ts";
import { Json } from "../base/json.ts";
import type { Comparison, Literal } from "../filter/tree.ts";
import type { Link } from "../lens/lens.ts";
import type { Dialect, Pattern } from "../sql/dialect.ts";
import { and, FALSE, or, type Sql, sql } from "../sql/fragment.ts";
import { type ColumnType, isNumeric, TEXT } from "../values/types.ts";
import { inputText } from "../values/write.ts";
import { isBlankSql, keyCell, keyMark, keyMarkSql, type Reference, referencesIn } from "./label_text.ts";
import { amongSql, literalTerm, readingsOf } from "./operands.ts";
import type { BehindLabel, Term, TermSource } from "./term.ts";

export type LinkTerm = Term & { behind: BehindLabel };

export function isLinkTerm(term: Term): term is LinkTerm {
  return term.behind !== undefined;
}

function isNumber({ value }: Literal): boolean {
  return typeof value === "number" || typeof value === "bigint" || (value instanceof Json && /^-?\d/.test(value.text));
}

/** The values that a label is compared with, for a literal. There are none if it cannot be such a label. */
function labelValues(dialect: Dialect, literal: Literal, type: ColumnType): Term[] {
  try {
    return readingsOf(literal, type).map((reading) => literalTerm(dialect, reading, type));
  } catch (error) {
    if (hasCode(error, "bad_value")) return [];
    throw error;
  }
}

/** The engine would fail on text that its own types cannot take, so a label of such a type is compared as text. */
function lenient(dialect: Dialect, label: Term): Term {
  return label.type.kind === "other" ? { ...label, sql: dialect.asText(label.sql, label.type), type: TEXT } : label;
}

/** Those of the values that are the label of some parent that may be seen. */
async function labelsAmong(source: TermSource, link: Link, values: readonly Literal[]): Promise<Literal[]> {
  if (values.length === 0) return [];
  const { dialect } = source;
  const parents = await source.parentRows(link);
  const label = lenient(dialect, parents.label);

  async function search(some: readonly Literal[]): Promise<Literal[]> {
    const test = amongSql(dialect, label, some.flatMap((value) => labelValues(dialect, value, label.type)));
    if (!await parents.some(test)) return [];
    // Only the engine knows which value its collation matched.
    const half = some.length >> 1;
    return half === 0 ? [...some] : [...await search(some.slice(0, half)), ...await search(some.slice(half))];
  }
  return await search(values);
}

/** The conditions on one link. Each is NULL only where the key is, so that its negation finds every other row. */
export class LinkConditions {
  readonly #source: TermSource;
  readonly #dialect: Dialect;
  readonly #label: LinkTerm;
  readonly #behind: BehindLabel;
  readonly #keyFirst: boolean;

  /** With `keyFirst`, a value that can be a key is one, whatever labels there are. */
  constructor(source: TermSource, label: LinkTerm, { keyFirst = false } = {}) {
    this.#source = source;
    this.#dialect = source.dialect;
    this.#label = label;
    this.#behind = label.behind;
    this.#keyFirst = keyFirst;
  }

  /** A test of the label, made false in place of NULL for a parent that reads as its key. */
  #decided(test: Sql): Sql {
    if (this.#behind.hidesKey) return test;
    return sql`(${test} AND (${this.#label.sql} IS NOT NULL OR ${this.#never}))`;
  }

  /** False, or NULL where the key is. */
  get #never(): Sql {
    const { key, hidesKey } = this.#behind;
    return sql`CASE WHEN ${hidesKey ? this.#label.sql : key.sql} IS NOT NULL THEN ${FALSE} END`;
  }

  /** A value of the wrong type is an error, but one that is none of an enum's choices is only a label that no parent has. */
  #labelsFor(literal: Literal): Term[] {
    const { type } = this.#label;
    if (type.choices) return labelValues(this.#dialect, literal, type);
    return readingsOf(literal, type).map((reading) => literalTerm(this.#dialect, reading, type));
  }

  #couldBeKey(literal: Literal): boolean {
    const { key, takesKey } = this.#behind;
    if (!takesKey) return false;
    if (!isNumeric(key.type)) return keyCell(literal.value, key.type) !== undefined;
    return isNumber(literal) || /^\s*[-+]?\d+(\.\d+)?\s*$/.test(inputText(literal.value));
  }

  /** A number is a key, unless labels can be numbers too. */
  #mustBeKey(literal: Literal): boolean {
    const { kind } = this.#label.type;
    const labelsAreNumbers = isNumeric(this.#label.type) || kind === "any";
    return this.#couldBeKey(literal) && (this.#keyFirst || (isNumber(literal) && !labelsAreNumbers));
  }

  #references({ value }: Literal): Reference[] {
    return this.#behind.hidesKey ? [] : referencesIn(inputText(value), this.#behind.key.type);
  }

  #keyIs({ cell }: Reference): Sql {
    const { key } = this.#behind;
    return amongSql(this.#dialect, key, [{ ...key, sql: this.#dialect.operand(cell, key.type) }]);
  }

  #labelIs(texts: readonly string[]): Sql {
    const label = lenient(this.#dialect, this.#label);
    const values = texts.flatMap((value) =>
      labelValues(this.#dialect, { kind: "literal", value, textual: true }, label.type)
    );
    return this.#decided(amongSql(this.#dialect, label, values));
  }

  #refersTo(reference: Reference): Sql {
    const { labels, key } = reference;
    if (labels.length === 0) return this.#keyIs(reference);
    const unnamed = labels.includes(keyMark(key)) ? [isBlankSql(this.#dialect, this.#label)] : [];
    return and([this.#keyIs(reference), or([this.#labelIs(labels), ...unnamed])]);
  }

  /** Equality with any of the values, none of which is NULL. */
  async among(literals: readonly Literal[]): Promise<Sql> {
    const dialect = this.#dialect;
    const { key, link } = this.#behind;
    const doubtful = literals.filter((literal) =>
      !this.#mustBeKey(literal) && (this.#couldBeKey(literal) || this.#references(literal).length > 0)
    );
    const real = await labelsAmong(this.#source, link, doubtful);
    const labels: Term[] = [];
    const keys: Term[] = [];
    const tests: Sql[] = [];
    for (const literal of literals) {
      const references = this.#references(literal);
      const isLabel = real.includes(literal) || !(doubtful.includes(literal) || this.#mustBeKey(literal));
      if (isLabel) {
        labels.push(...this.#labelsFor(literal));
        // A parent with no label reads the same, and what is shown must find its own rows.
        const alike = references.filter((reference) => reference.labels.length === 0);
        tests.push(...alike.map((reference) => and([this.#keyIs(reference), isBlankSql(dialect, this.#label)])));
        continue;
      }
      if (this.#couldBeKey(literal)) keys.push(...labelValues(dialect, literal, key.type));
      tests.push(...references.map((reference) => this.#refersTo(reference)));
    }
    if (labels.length > 0) tests.push(this.#decided(amongSql(dialect, this.#label, labels)));
    if (keys.length > 0) tests.push(amongSql(dialect, key, keys));
    return tests.length > 0 ? or(tests) : this.#never;
  }

  /** The side of the link that a value is greater or less than. */
  async sideFor(literal: Literal): Promise<Term> {
    const { key, link } = this.#behind;
    if (this.#mustBeKey(literal)) return key;
    const isDigits = isNumeric(key.type) && this.#couldBeKey(literal) && !isNumeric(this.#label.type);
    return isDigits && (await labelsAmong(this.#source, link, [literal])).length === 0 ? key : this.#label;
  }

  /** The two sides to compare, for a link and another term. Links to one table are equal if their parents are. */
  sidesBeside(other: Term, operator: Comparison): [Term, Term] {
    const { key, link, takesKey, hidesKey } = this.#behind;
    const theirs = other.behind;
    const sameKind = theirs?.link.ref === link.ref && link.shared.length === 0 && !hidesKey && !theirs.hidesKey;
    if (sameKind && (operator === "=" || takesKey)) return [key, theirs.key];
    const isKeyLike = !theirs && isNumeric(other.type) && !isNumeric(this.#label.type);
    return [takesKey && isKeyLike ? key : this.#label, other];
  }

  /** `matches` tests a text against the pattern. Only a pattern that starts with the mark looks at `#7`. */
  like(pattern: Pattern, matches: (text: Sql) => Sql): Sql {
    const dialect = this.#dialect;
    const { key, hidesKey } = this.#behind;
    const byLabel = this.#decided(matches(dialect.asText(this.#label.sql, this.#label.type)));
    const [start] = pattern;
    if (hidesKey || !start || !("text" in start) || !start.text.startsWith("#")) return byLabel;
    return or([byLabel, and([isBlankSql(dialect, this.#label), matches(keyMarkSql(dialect, key))])]);
  }
}
