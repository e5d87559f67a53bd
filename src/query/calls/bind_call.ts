// The functions of dates, text and choices. They are loaded when an expression first uses one.
import { checkLimit } from "../../base/limits.ts";
import { suggest } from "../../base/names.ts";
import { FORMS } from "../../filter/calls.ts";
import { badFilter } from "../../filter/tree.ts";
import { checkArgumentCount, CORE_FUNCTIONS } from "../functions.ts";
import type { Term } from "../term.ts";
import type { Call } from "./call.ts";
import { nullIf, searchedCase, simpleCase } from "./choices.ts";
import { date, daysBetween, timePart, trunc } from "./dates.ts";
import { shift, strayInterval } from "./intervals.ts";
import { concat, joined, replace, substr } from "./texts.ts";

type Bind = (call: Call) => Promise<Term>;

/** Each function, with the least and most arguments that it takes. */
const FUNCTIONS = new Map<string, [number, number, Bind]>([
  ["year", [1, 1, timePart("year")]],
  ["quarter", [1, 1, timePart("quarter")]],
  ["month", [1, 1, timePart("month")]],
  ["day", [1, 1, timePart("day")]],
  ["weekday", [1, 1, timePart("weekday")]],
  ["hour", [1, 1, timePart("hour")]],
  ["minute", [1, 1, timePart("minute")]],
  ["second", [1, 1, timePart("second")]],
  ["date", [1, 1, date]],
  ["trunc", [2, 2, trunc]],
  ["days_between", [2, 2, daysBetween]],
  ["concat", [1, 100, concat]],
  ["replace", [3, 3, replace]],
  ["substr", [2, 3, substr]],
  ["nullif", [2, 2, nullIf]],
]);

/** The calls that the parser makes of other syntax. */
const SYNTAX = new Map<string, Bind>([
  ["||", joined],
  ["interval", strayInterval],
  [FORMS.searchedCase, searchedCase],
  [FORMS.simpleCase, simpleCase],
  [FORMS.later, shift(1)],
  [FORMS.earlier, shift(-1)],
]);

function functionNamed(name: string, argumentCount: number): Bind {
  const found = FUNCTIONS.get(name);
  if (!found) {
    const hint = `${suggest(name, [...CORE_FUNCTIONS, ...FUNCTIONS.keys()])} Raw SQL goes in --where-sql.`;
    throw badFilter(`there is no function ${name}()`, hint);
  }
  const [least, most, bind] = found;
  checkArgumentCount(name, argumentCount, [least, most]);
  return bind;
}

export async function bindCall(name: string, call: Call): Promise<Term> {
  const bind = SYNTAX.get(name) ?? functionNamed(name, call.items.length);
  const term = await bind(call);
  // Some of these spell an argument several times, so nested calls multiply.
  checkLimit("expressionParts", term.sql.parts.length, "the expression");
  return term;
}
