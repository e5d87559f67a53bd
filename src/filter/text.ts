// Parses the SQL-like text of filters, field lists, orders and assignments.
import { hasCode, quoted } from "../base/errors.ts";
import { Json } from "../base/json.ts";
import { checkLimit } from "../base/limits.ts";
import type { Arithmetic } from "../sql/dialect.ts";
import { NO_PARAMS, ParamSupply } from "../sql/placeholders.ts";
import { formatDecimal, parseDecimal } from "../values/decimal.ts";
import { call, FORMS, refuseForeign, shiftOf } from "./calls.ts";
import { parameterName, scan, syntaxError, type Token } from "./scan.ts";
import { between, compare, type Comparison, type Expr, literal, not, path, type Selected, type Sort } from "./tree.ts";

export interface ParseOptions {
  params?: ParamSupply;
  /** Field names that a list may give without quotes. */
  names?: readonly string[];
}

export const COMPARISONS = new Map<string, Comparison>([
  ...(["=", "<>", "<", "<=", ">", ">="] as const).map((operator) => [operator, operator] as const),
  ["==", "="],
  ["!=", "<>"],
]);
const CONSTANTS = new Map([["null", null], ["true", true], ["false", false]]);
/** Words that may follow a field, so that before them `case` is a field's name. */
const AFTER_FIELD = /^(and|or|not|is|in|i?like|between|as|asc|desc|nulls|then|else|end)$/;

function keywordOrSymbol(token: Token | undefined): string | undefined {
  if (token?.kind === "word") return token.text.toLowerCase();
  return token?.kind === "symbol" ? token.text : undefined;
}

class Parser {
  readonly #source: string;
  readonly #tokens: Token[];
  readonly #params: ParamSupply;
  #at = 0;
  #depth = 0;

  constructor(source: string, { params, names }: ParseOptions) {
    this.#source = source;
    this.#tokens = scan(source, names);
    this.#params = params ?? new ParamSupply(NO_PARAMS, new Set());
  }

  get #next(): Token {
    return this.#tokens[this.#at]!;
  }

  get done(): boolean {
    return this.#next.kind === "end";
  }

  #expected(what: string): Error {
    const { kind, start, end } = this.#next;
    const found = kind === "end" ? "the end" : quoted(this.#source.slice(start, end));
    return syntaxError(this.#source, start, `expected ${what} but found ${found}`);
  }

  /** Takes these keywords or symbols, if they all come next. */
  take(...texts: string[]): boolean {
    for (let i = 0; i < texts.length; i++) {
      if (keywordOrSymbol(this.#tokens[this.#at + i]) !== texts[i]) return false;
    }
    this.#at += texts.length;
    return true;
  }

  expect(text: string): void {
    if (!this.take(text)) throw this.#expected(text.toUpperCase());
  }

  finish<T>(result: T): T {
    if (!this.done) throw this.#expected("an operator or the end");
    return result;
  }

  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.take(",")) items.push(item());
    return items;
  }

  #nested<T>(parse: () => T): T {
    checkLimit("nesting", ++this.#depth, "the expression");
    const result = parse();
    this.#depth--;
    return result;
  }

  #chain(kind: "and" | "or", item: () => Expr): Expr {
    const items = [item()];
    while (this.take(kind)) items.push(item());
    return items.length === 1 ? items[0]! : { kind, items };
  }

  expression(): Expr {
    return this.#nested(() => this.#chain("or", () => this.#chain("and", () => this.#negation())));
  }

  #negation(): Expr {
    return this.take("not") ? not(this.#nested(() => this.#negation())) : this.#predicate(this.#value());
  }

  #predicate(subject: Expr): Expr {
    const operator = this.#next.kind === "symbol" ? COMPARISONS.get(this.#next.text) : undefined;
    if (operator && this.take(this.#next.text)) return compare(operator, subject, this.#value());
    if (this.take("is")) {
      const operator = this.take("not") ? "<>" : "=";
      this.expect("null");
      return compare(operator, subject, literal(null));
    }
    const negated = this.take("not");
    const test = this.#test(subject);
    if (negated && !test) throw this.#expected("LIKE, ILIKE, IN or BETWEEN");
    return negated ? not(test!) : test ?? subject;
  }

  #test(subject: Expr): Expr | undefined {
    const ignoreCase = this.take("ilike");
    if (ignoreCase || this.take("like")) return { kind: "like", ignoreCase, subject, pattern: this.#value() };
    if (this.take("between")) {
      const low = this.#value();
      this.expect("and");
      return between(subject, low, this.#value());
    }
    if (!this.take("in")) return undefined;
    const items = this.#inList().flatMap((item) =>
      item.kind === "literal" && Array.isArray(item.value) ? item.value.map((value) => literal(value)) : [item]
    );
    return { kind: "in", subject, items };
  }

  /** What follows IN: one placeholder, `(??)` for all the remaining values, or a list. */
  #inList(): Expr[] {
    if (this.#next.kind === "parameter") return [this.#primary()];
    if (this.take("(", "?", "?", ")")) return this.#params.rest().map((value) => literal(value));
    return this.#bracketed(() => this.#value());
  }

  #bracketed(item: () => Expr): Expr[] {
    this.expect("(");
    if (this.take(")")) return [];
    const items = this.list(item);
    this.expect(")");
    return items;
  }

  #arithmetic(operators: Arithmetic[], operand: () => Expr): Expr {
    const depth = this.#depth;
    let left = operand();
    while (true) {
      const operator = operators.find((symbol) => this.take(symbol));
      if (!operator) break;
      checkLimit("nesting", ++this.#depth, "the expression");
      const right = operand();
      left = shiftOf(operator, left, right) ?? { kind: "arithmetic", operator, left, right };
    }
    this.#depth = depth;
    return left;
  }

  #sum(): Expr {
    return this.#arithmetic(["+", "-"], () => this.#arithmetic(["*", "/", "%"], () => this.#primary()));
  }

  #value(): Expr {
    const items = [this.#sum()];
    while (this.take("||")) items.push(this.#sum());
    return items.length === 1 ? items[0]! : call("||", items);
  }

  #number(sign: string): Expr {
    const { text, start } = this.#tokens[this.#at++]!;
    const decimal = parseDecimal(sign + text);
    if (!decimal) throw syntaxError(this.#source, start, "a number is too long");
    // Beside a text column, 007 means those three characters.
    return literal(new Json(/^0\d+$/.test(text) ? sign + text : formatDecimal(decimal)));
  }

  #primary(): Expr {
    const token = this.#next;
    if (this.take("-")) {
      if (this.#next.kind === "number") return this.#number("-");
      return { kind: "arithmetic", operator: "-", left: literal(0), right: this.#nested(() => this.#primary()) };
    }
    if (this.take("(")) {
      const inner = this.expression();
      this.expect(")");
      return inner;
    }
    if (token.kind === "number") return this.#number("");
    if (token.kind === "symbol" || token.kind === "end") throw this.#expected("a field or a value");
    if (token.kind === "name") return path(this.path());
    this.#at++;
    if (token.kind === "string") return literal(token.text);
    if (token.kind === "parameter") {
      return literal(token.text === "?" ? this.#params.next() : this.#params.named(parameterName(token)));
    }
    const name = token.text.toLowerCase();
    if (CONSTANTS.has(name)) return literal(CONSTANTS.get(name));
    if (name === "case" && this.#startsCase()) return this.#case();
    if (name === "interval" && /^(string|number|parameter)$/.test(this.#next.kind)) return this.#interval();
    if (name === "date" && this.#next.kind === "string") return call(name, [this.#primary()]);
    if (this.#next.kind === "symbol" && this.#next.text === "(") return this.#call(name);
    this.#at--;
    return path(this.path());
  }

  #startsCase(): boolean {
    const next = keywordOrSymbol(this.#next) ?? "";
    if (this.#next.kind === "symbol") return next === "(";
    if (next === "end") return keywordOrSymbol(this.#tokens[this.#at + 1]) === "when";
    return !this.done && !AFTER_FIELD.test(next);
  }

  #case(): Expr {
    const searched = keywordOrSymbol(this.#next) === "when";
    const items = searched ? [] : [this.expression()];
    this.expect("when");
    do {
      items.push(this.expression());
      this.expect("then");
      items.push(this.expression());
    } while (this.take("when"));
    items.push(this.take("else") ? this.expression() : literal(null));
    this.expect("end");
    return call(searched ? FORMS.searchedCase : FORMS.simpleCase, items);
  }

  /** What follows INTERVAL: `'7 days'`, or `7 day`. */
  #interval(): Expr {
    const amount = this.#primary();
    const unit = keywordOrSymbol(this.#next) ?? "";
    const hasUnit = /^(year|quarter|month|week|day|hour|minute|second)s?$/.test(unit) && this.take(unit);
    return call("interval", hasUnit ? [amount, literal(unit)] : [amount]);
  }

  #call(name: string): Expr {
    refuseForeign(name);
    if (name === "count" && this.take("(", "*", ")")) return { kind: "call", name, items: [] };
    if (!this.take("(", "distinct")) return { kind: "call", name, items: this.#bracketed(() => this.expression()) };
    const items = [this.expression()];
    this.expect(")");
    return { kind: "call", name, items, distinct: true };
  }

  #name(): string {
    if (this.#next.kind !== "word" && this.#next.kind !== "name") throw this.#expected("a name");
    return this.#tokens[this.#at++]!.text;
  }

  path(): string {
    let name = this.#name();
    while (this.take(".")) name += `.${this.#name()}`;
    return name;
  }

  selected(): Selected {
    const { start } = this.#next;
    if (this.take("*")) return { expr: path("*"), name: "*" };
    const expr = this.expression();
    const typed = expr.kind === "path" ? expr.path : this.#source.slice(start, this.#tokens[this.#at - 1]!.end);
    return { expr, name: this.take("as") ? this.#name() : typed };
  }

  sort(): Sort {
    const expr = this.expression();
    const descending = !this.take("asc") && this.take("desc");
    if (this.take("nulls", "first")) return { expr, descending, nullsFirst: true };
    return { expr, descending, nullsFirst: this.take("nulls", "last") ? false : undefined };
  }
}

/** What people bring from SQL that a filter lacks, and what to do instead. */
const SQL_HABITS: [RegExp, string][] = [
  [
    /\(\s*select\s/i,
    "A filter has no subqueries. Follow a link, as in album.artist = 'Queen', or ask a list: any(tracks, genre = 'Jazz').",
  ],
  [
    /\s(order\s+by|group\s+by|limit\s+\d)/i,
    "A filter is only a condition. Use --order, --group or --limit for the rest.",
  ],
];

/** Blank text is no filter. */
export function parseFilterText(source: string, { params }: ParseOptions = {}): Expr | undefined {
  try {
    const parser = new Parser(source, { params });
    return parser.done ? undefined : parser.finish(parser.expression());
  } catch (error) {
    const hint = SQL_HABITS.find(([habit]) => habit.test(source.replace(/'[^']*'/g, "")))?.[1];
    throw hint && hasCode(error, "bad_filter") ? error.with({ hint }) : error;
  }
}

export function parseSelected(source: string, options: ParseOptions = {}): Selected[] {
  const parser = new Parser(source, options);
  return parser.done ? [] : parser.finish(parser.list(() => parser.selected()));
}

export function parseOrder(source: string, options: ParseOptions = {}): Sort[] {
  const parser = new Parser(source, options);
  return parser.done ? [] : parser.finish(parser.list(() => parser.sort()));
}

/** Parses `stock = stock - 1, sold = true`. */
export function parseAssignments(source: string, { params }: ParseOptions = {}): Selected[] {
  const parser = new Parser(source, { params });
  return parser.finish(parser.list(() => {
    const name = parser.path();
    parser.expect("=");
    return { name, expr: parser.expression() };
  }));
}

/** Splits `[where] FILTER [order by SORTS]`, in which either part may be missing. */
export function splitClauses(source: string): { where: string; order: string } {
  const tokens = scan(source);
  const isWord = (at: number, word: string): boolean =>
    tokens[at]?.kind === "word" && tokens[at].text.toLowerCase() === word;
  const order = tokens.findIndex((_, at) => isWord(at, "order") && isWord(at + 1, "by"));
  return {
    where: source.slice(isWord(0, "where") ? tokens[0]!.end : 0, tokens[order]?.start),
    order: order < 0 ? "" : source.slice(tokens[order + 1]!.end),
  };
}
