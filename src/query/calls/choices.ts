// CASE in both its forms, and nullif.
import { hasCode } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { badFilter, compare, type Expr, type Literal, literal } from "../../filter/tree.ts";
import type { Dialect } from "../../sql/dialect.ts";
import { join, raw, type Sql, sql } from "../../sql/fragment.ts";
import { BOOLEAN, type ColumnType, isTemporal, TEXT } from "../../values/types.ts";
import { inputText } from "../../values/write.ts";
import { commonType } from "../functions.ts";
import { literalTerm } from "../operands.ts";
import type { Term } from "../term.ts";
import type { Call } from "./call.ts";
import { timeLiteral } from "./dates.ts";
import { shownText } from "./texts.ts";

/** The results of a CASE, in forms that have one type. */
interface Results {
  values: Sql[];
  type: ColumnType;
}

function isNull(expr: Expr): boolean {
  return expr.kind === "literal" && expr.value === null;
}

async function literalBeside({ dialect, binder }: Call, value: Literal, type: ColumnType | undefined): Promise<Term> {
  if (!type || type.kind === "any") return await binder.shown(value);
  // An engine's own type, such as uuid, would refuse a word like 'none'.
  if (type.kind === "text" || type.kind === "other") return await binder.shown(literal(inputText(value.value)));
  if (isTemporal(type)) return timeLiteral(await dialect.calendar(), value, "CASE");
  try {
    return literalTerm(dialect, value, type);
  } catch (error) {
    if (!hasCode(error, "bad_value")) throw error;
    throw badFilter(
      `the results of CASE must have one type, and ${error.message}`,
      "concat(x) makes text of any value.",
    );
  }
}

/** Literals take the type of the first result that has one, as in coalesce. */
async function termsOf(call: Call, results: Expr[]): Promise<Term[]> {
  const bound: (Term | Literal)[] = [];
  for (const result of results) bound.push(result.kind === "literal" ? result : await call.binder.shown(result));
  const type = bound.find((item) => "sql" in item)?.type;
  const terms: Term[] = [];
  for (const item of bound) terms.push("sql" in item ? item : await literalBeside(call, item, type));
  return terms;
}

/** A date beside a timestamp is its midnight, and times that are stored in different ways are spelled plainly. */
async function asTimes(dialect: Dialect, terms: Term[]): Promise<Results> {
  const calendar = await dialect.calendar();
  const types = terms.map(({ type }) => type);
  const { kind } = types.find(({ kind }) => kind === "timestamp") ?? types[0]!;
  const stored = types.filter(({ dynamic }) => dynamic);
  const storage = stored.every((type) => type.storage === stored[0]!.storage) ? stored[0]?.storage : undefined;
  const type: ColumnType = {
    kind,
    name: kind,
    zoned: types.some(({ zoned }) => zoned) && stored.length === 0,
    specials: types.find(({ specials }) => specials)?.specials,
    dynamic: stored.length > 0,
    storage,
  };
  const fits = (own: ColumnType): boolean => own.kind === kind && (!own.dynamic || own.storage === storage);
  return { values: terms.map((term) => fits(term.type) ? term.sql : calendar.cast(term, type)), type };
}

async function inOneType(dialect: Dialect, terms: Term[]): Promise<Results> {
  const type = commonType(terms);
  if (terms.every((term) => isTemporal(term.type))) return await asTimes(dialect, terms);
  if (terms.every((term) => term.type.kind === "boolean")) {
    return { values: terms.map((term) => dialect.comparable(term.sql, term.type)), type: BOOLEAN };
  }
  const unlike = terms.some((term) => term.type.kind === "other") && terms.some((term) => term.type.name !== type.name);
  if (type.kind !== "text" && !unlike) return { values: dialect.reconcile(terms), type };
  const texts = terms.map((term) => ({ sql: shownText(dialect, term), type: TEXT }));
  return { values: dialect.reconcile(texts), type: TEXT };
}

/** There is one more result than there are conditions. */
async function choose(call: Call, conditions: Expr[], results: Expr[]): Promise<Term> {
  const { dialect, binder } = call;
  const present = results.filter((result) => !isNull(result));
  const { values, type } = await inOneType(dialect, await termsOf(call, present.length > 0 ? present : [literal("")]));
  const outcomes = results.map((result) => isNull(result) ? raw("NULL") : values.shift()!);
  const branches: Sql[] = [];
  let size = 0;
  for (const [i, condition] of conditions.entries()) {
    const test = dialect.uncollated(await binder.condition(condition));
    checkLimit("expressionParts", size += test.parts.length, "the expression");
    branches.push(sql`WHEN ${test} THEN ${outcomes[i]!}`);
  }
  return { sql: sql`CASE ${join(branches, " ")} ELSE ${outcomes.at(-1)!} END`, type, nullable: true };
}

/** Splits `test, result, …, otherwise` into the tests and the results. */
function branchesOf(items: Expr[]): [Expr[], Expr[]] {
  const isTest = (i: number): boolean => i % 2 === 0 && i < items.length - 1;
  return [items.filter((_, i) => isTest(i)), items.filter((_, i) => !isTest(i))];
}

export function searchedCase(call: Call): Promise<Term> {
  return choose(call, ...branchesOf(call.items));
}

export function simpleCase(call: Call): Promise<Term> {
  const [subject, ...rest] = call.items;
  const [values, results] = branchesOf(rest);
  return choose(call, values.map((value) => compare("=", subject!, value)), results);
}

export function nullIf(call: Call): Promise<Term> {
  const [value, unwanted] = call.items as [Expr, Expr];
  return choose(call, [compare("=", value, unwanted)], [literal(null), value]);
}
