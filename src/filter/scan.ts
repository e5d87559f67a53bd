// Splits filter text into tokens.
import { quoted } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { badFilter } from "./tree.ts";

export interface Token {
  kind: "word" | "name" | "string" | "number" | "parameter" | "symbol" | "end";
  /** Without its quotes, for a name or a string. */
  text: string;
  start: number;
  end: number;
}

/** Unicode's classes take milliseconds to build, which an expression in ASCII should not pay. */
function tokenPatterns(source: string): [Token["kind"], RegExp][] {
  const isAscii = !/[^\0-\x7f]/.test(source);
  const letter = isAscii ? "A-Za-z_" : String.raw`\p{L}_`;
  const letterOrDigit = letter + (isAscii ? "0-9" : String.raw`\p{N}`);
  const mark = isAscii ? "" : String.raw`\p{M}`;
  return [
    ["number", new RegExp(String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?(?![${letterOrDigit}])`, "uy")],
    ["word", new RegExp(`[${letterOrDigit}][${letterOrDigit}${mark}$]*`, "uy")],
    ["parameter", new RegExp(String.raw`\?|:(?:[${letter}][${letterOrDigit}]*|"[^"]+")`, "uy")],
    ["symbol", /<=|>=|<>|!=|==|\|\||[-+*/%=<>(),.]/y],
  ];
}

const ENDS_ITEM = /\s*(?:,|$)|\s+(?:as|asc|desc|nulls)\b/iy;

export function syntaxError(source: string, at: number, problem: string): Error {
  const hint =
    `Put text in 'single quotes' and an odd name in "double quotes", as in "first name" = 'Ann' and age > 30.`;
  return badFilter(`${problem} at character ${at + 1} of ${quoted(source)}`, hint);
}

function quotedAt(source: string, start: number): Token {
  const quote = source[start]!;
  let end = source.indexOf(quote, start + 1);
  while (end >= 0 && source[end + 1] === quote) end = source.indexOf(quote, end + 2);
  if (end < 0) throw syntaxError(source, start, "a quote is never closed");
  const text = source.slice(start + 1, end).replaceAll(quote + quote, quote);
  return { kind: quote === "'" ? "string" : "name", text, start, end: end + 1 };
}

/** Splits an expression into tokens. Any of `names` that is a whole item of a list needs no quotes, however odd. */
export function scan(source: string, names: readonly string[] = []): Token[] {
  checkLimit("filterLength", source.length, "the expression");
  const patterns = tokenPatterns(source);
  const tokens: Token[] = [];

  function wholeName(start: number): Token | undefined {
    const text = names.find((name) => {
      ENDS_ITEM.lastIndex = start + name.length;
      return source.slice(start, start + name.length).toLowerCase() === name.toLowerCase() && ENDS_ITEM.test(source);
    });
    return text
      ? { kind: "name", text: source.slice(start, start + text.length), start, end: start + text.length }
      : undefined;
  }

  function next(start: number): Token {
    if (/['"`]/.test(source[start]!)) return quotedAt(source, start);
    if (/^(--|\/\*)/.test(source.slice(start, start + 2))) throw syntaxError(source, start, "a comment is not allowed");
    for (const [kind, pattern] of patterns) {
      pattern.lastIndex = start;
      const text = pattern.exec(source)?.[0];
      if (text) return { kind, text, start, end: start + text.length };
    }
    throw syntaxError(source, start, `unexpected ${quoted(source[start]!)}`);
  }

  for (let at = 0, depth = 0; at < source.length;) {
    if (/\s/.test(source[at]!)) {
      at++;
      continue;
    }
    const previous = tokens.at(-1);
    const startsItem = !previous || (depth === 0 && previous.kind === "symbol" && previous.text === ",");
    const token = (startsItem && wholeName(at)) || next(at);
    if (token.kind === "symbol" && token.text === "(") depth++;
    if (token.kind === "symbol" && token.text === ")") depth--;
    tokens.push(token);
    checkLimit("filterTerms", tokens.length / 2, "the expression");
    at = token.end;
  }
  return [...tokens, { kind: "end", text: "", start: source.length, end: source.length }];
}

export function parameterName({ text }: Token): string {
  return text.slice(1).replaceAll('"', "");
}

/** The names of the `:name` placeholders in an expression. */
export function placeholderNames(source: string, names: readonly string[] = []): string[] {
  return scan(source, names).filter(({ kind, text }) => kind === "parameter" && text !== "?").map(parameterName);
}
