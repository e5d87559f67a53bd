// Reads filter JSON, and tells it from filter text.
import { messageOf, quoted, RowlensError } from "../base/errors.ts";
import { isRecord, parseJson, stringifyJson } from "../base/json.ts";
import { checkLimit } from "../base/limits.ts";
import { suggest } from "../base/names.ts";
import { COMPARISONS, parseFilterText, type ParseOptions } from "./text.ts";
import { allOf, badFilter, between, compare, type Expr, literal, not, path } from "./tree.ts";

const OPERATORS = [
  ...COMPARISONS.keys(),
  "like",
  "ilike",
  "in",
  "between",
  "not like",
  "not ilike",
  "not in",
  "not between",
];
const EXAMPLE = `Write it as in {"genre": "Jazz", "year": {">=": 1990}, "-or": [{"a": 1}, {"b": null}]}.`;

function value(item: unknown): Expr {
  return literal(item, false);
}

/** Reads filter JSON. Undefined is "no filter": a part that holds for every row, because it says nothing. */
class JsonFilter {
  readonly #names: readonly string[];
  #terms = 0;

  constructor(names: readonly string[]) {
    this.#names = names;
  }

  filter(json: unknown, depth: number): Expr | undefined {
    checkLimit("nesting", depth, "the filter");
    if (Array.isArray(json)) return this.#anyOf(json.map((item) => this.filter(item, depth + 1)));
    if (!isRecord(json)) throw badFilter(`${quoted(stringifyJson(json) ?? "undefined")} is not a filter`, EXAMPLE);
    return allOf(Object.entries(json).map(([key, item]) => this.#entry(key, item, depth + 1)));
  }

  #anyOf(items: (Expr | undefined)[]): Expr | undefined {
    return items.includes(undefined) ? undefined : { kind: "or", items: items as Expr[] };
  }

  #entry(key: string, item: unknown, depth: number): Expr | undefined {
    if (item === undefined) {
      throw badFilter(`the filter's value for ${quoted(key)} is undefined`, "Use null for SQL NULL.");
    }
    const parts = (): (Expr | undefined)[] =>
      (isRecord(item) ? Object.entries(item).map((entry) => Object.fromEntries([entry])) : [item].flat())
        .map((part) => this.filter(part, depth));
    if (key === "-and") return allOf(parts());
    if (key === "-or") return this.#anyOf(parts());
    if (key === "-not") {
      const inner = this.filter(item, depth);
      if (!inner) throw badFilter("-not has an empty filter", EXAMPLE);
      return inner.kind === "or" && inner.items.length === 0 ? undefined : not(inner);
    }
    const computed = /^\w+\(.*\)/.test(key) && !this.#names.includes(key);
    return this.#test(computed ? parseFilterText(key)! : path(key), item, { key, depth });
  }

  #test(subject: Expr, item: unknown, { key, depth }: { key: string; depth: number }): Expr | undefined {
    if (Array.isArray(item) && item.some(isRecord)) {
      return this.#anyOf(
        item.map((one) =>
          Array.isArray(one) ? this.#operation(subject, "=", one) : this.#test(subject, one, { key, depth })
        ),
      );
    }
    if (!isRecord(item)) return this.#operation(subject, "=", item);
    const operations = Object.entries(item);
    if (operations.length === 0) throw badFilter(`the filter for ${quoted(key)} has no operator`, EXAMPLE);
    return allOf(operations.map(([name, operand]) => {
      const operator = name.toLowerCase().replace(/^-/, "").replace("_", " ");
      if (/^(any|none|all)$/.test(operator)) {
        const condition = this.filter(operand === true ? {} : operand, depth + 1);
        return { kind: "call", name: operator, items: condition ? [subject, condition] : [subject] };
      }
      if (OPERATORS.includes(operator)) return this.#operation(subject, operator, operand);
      throw badFilter(
        `${quoted(name)} is not an operator, in the filter for ${quoted(key)}`,
        suggest(name, [...OPERATORS, "any", "none", "all"]),
      );
    }));
  }

  #operation(subject: Expr, operator: string, operand: unknown): Expr | undefined {
    const list: unknown[] = Array.isArray(operand) ? operand : [operand];
    this.#terms += list.length;
    checkLimit("filterTerms", this.#terms, "the filter");
    if (list.includes(undefined)) throw badFilter(`the value for ${operator} is undefined`, "Use null for SQL NULL.");
    const comparison = COMPARISONS.get(operator);
    if (comparison && !Array.isArray(operand)) return compare(comparison, subject, value(operand));
    if (comparison === "<>" || operator.startsWith("not ")) {
      const test = this.#operation(subject, comparison ? "in" : operator.slice(4), operand)!;
      return list.length === 0 ? undefined : not(test);
    }
    if (comparison === "=" || operator === "in") return { kind: "in", subject, items: list.map(value) };
    if (operator === "between") {
      if (list.length === 2) return between(subject, value(list[0]), value(list[1]));
      throw badFilter("between takes a list of two values", `Write it as in {"year": {"between": [1990, 1999]}}.`);
    }
    const test = (item: unknown): Expr =>
      comparison
        ? compare(comparison, subject, value(item))
        : { kind: "like", ignoreCase: operator === "ilike", subject, pattern: value(item) };
    return { kind: "or", items: list.map(test) };
  }
}

export function isFilterText(filter: unknown): filter is string {
  return typeof filter === "string" && !/^\s*[[{]/.test(filter);
}

function parseFilterJson(text: string): unknown {
  checkLimit("filterLength", text.length, "the filter");
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof RowlensError) throw error;
    throw badFilter(`the filter is not valid JSON: ${messageOf(error)}`, EXAMPLE);
  }
}

/** Reads a filter given as text, as JSON text or as JSON data. An empty one is undefined. */
export function parseFilter(filter: unknown, options: ParseOptions = {}): Expr | undefined {
  if (isFilterText(filter)) return parseFilterText(filter, options);
  const json = typeof filter === "string" ? parseFilterJson(filter) : filter;
  if (Array.isArray(json) && json.length > 1) {
    throw badFilter("a list of filters could mean all of them or any", 'Write {"-and": [...]} or {"-or": [...]}.');
  }
  return Array.isArray(json) && json.length === 0 ? undefined : new JsonFilter(options.names ?? []).filter(json, 0);
}
