// What reading and writing CSV must agree on.
import { quoted, RowlensError } from "../base/errors.ts";

/** Text that a spreadsheet would run, behind any number of the apostrophes that stop it. */
const FORMULA = /^'*[=+\-@\t\r]/;

/** Numbers, phone numbers and durations start the same way, and can do no harm. */
const HARMLESS = /^'*[+-](?:[\d ()./:-]*(?:e[-+]?\d+)?|infinity)$/i;

export function guardFormula(text: string): string {
  return FORMULA.test(text) && !HARMLESS.test(text) ? `'${text}` : text;
}

/** The exact reverse of {@link guardFormula}. */
export function unguardFormula(text: string): string {
  return text[0] === "'" && FORMULA.test(text) && !HARMLESS.test(text) ? text.slice(1) : text;
}

/** A delimiter or quote as a regular expression can have it, whichever character it is. */
export function inPattern(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** A delimiter or quote from the command line, where a tab is hard to type. */
export function oneCharacter(text: string, what: string): string {
  const char = text === "tab" || text === "\\t" ? "\t" : text;
  if (/^[^\r\n]$/.test(char)) return char;
  throw new RowlensError("usage", `${quoted(text)} cannot be the ${what}`, "Give one character, or the word tab.");
}
