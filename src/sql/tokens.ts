import { RowlensError } from "../base/errors.ts";
import type { Lexicon } from "./dialect.ts";

export interface Token {
  kind: "space" | "comment" | "string" | "identifier" | "word" | "symbol";
  text: string;
}

const WORD = /[\w\u0080-\uffff][\w$\u0080-\uffff]*/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

function lineCommentPattern(lexicon: Lexicon): RegExp {
  if (lexicon.mysqlComments) return /(?:#|--(?![^\0- \x7f]))[^\n]*/y;
  return lexicon.postgresStrings ? /--[^\r\n]*/y : /--[^\n]*/y;
}

/** Splits raw SQL the way its engine does, as far as strings, comments and quoted names go. */
export function tokenize(text: string, lexicon: Lexicon): Token[] {
  function unclosed(what: string, at: number): never {
    throw new RowlensError("usage", `the SQL has ${what} at character ${at + 1} that is never closed`, "Close it.");
  }

  function endOfQuoted(at: number, backslashes: boolean): number {
    const close = text[at] === "[" ? "]" : text[at];
    for (let i = at + 1; i < text.length; i++) {
      if (backslashes && text[i] === "\\") i++;
      else if (text[i] === close) {
        // A doubled quote stands for itself, but a bracket cannot be doubled.
        if (close === "]" || text[i + 1] !== close) return i + 1;
        i++;
      }
    }
    unclosed("a quote", at);
  }

  function endOfComment(at: number): number {
    for (let i = at + 2, depth = 1; i < text.length; i++) {
      if (lexicon.postgresStrings && text.startsWith("/*", i)) {
        depth++;
        i++;
      } else if (text.startsWith("*/", i)) {
        if (--depth === 0) return i + 2;
        i++;
      }
    }
    unclosed("a comment", at);
  }

  function endOfEscapeString(at: number): number {
    // PostgreSQL carries E'' on into a string on the next line, backslashes and all.
    for (let end = endOfQuoted(at, true);;) {
      const gap = matchAt(/(?:[ \t\f\v\r\n]|--[^\r\n]*[\r\n])+(?=')/y, text, end);
      if (!gap || !/[\r\n]/.test(gap)) return end;
      end = endOfQuoted(end + gap.length, true);
    }
  }

  function next(at: number): [Token["kind"], number] {
    const char = text[at]!;
    const space = matchAt(/[ \t\r\n\f\v]+/y, text, at);
    if (space) return ["space", at + space.length];
    const comment = matchAt(lineCommentPattern(lexicon), text, at);
    if (comment) return ["comment", at + comment.length];
    if (text.startsWith("/*", at)) return ["comment", endOfComment(at)];
    if (lexicon.identifierQuotes.includes(char)) return ["identifier", endOfQuoted(at, false)];
    if (char === "'" || char === '"') return ["string", endOfQuoted(at, lexicon.backslashQuotes.includes(char))];
    if (lexicon.postgresStrings) {
      if (matchAt(/e'/iy, text, at)) return ["string", endOfEscapeString(at + 1)];
      const tag = matchAt(DOLLAR_TAG, text, at);
      if (tag) {
        const close = text.indexOf(tag, at + tag.length);
        if (close < 0) unclosed("a dollar quote", at);
        return ["string", close + tag.length];
      }
    }
    // A number ends where a keyword starts, as in 1.0INTO.
    const word = matchAt(/\d+(?:e\d+)?/iy, text, at) ?? matchAt(WORD, text, at);
    if (word) return ["word", at + word.length];
    return ["symbol", at + (text.startsWith("::", at) ? 2 : 1)];
  }

  if (text.includes("\0")) {
    throw new RowlensError("usage", "the SQL has a NUL character", "Pass that text as a parameter.");
  }
  const tokens: Token[] = [];
  for (let at = 0; at < text.length;) {
    const [kind, end] = next(at);
    tokens.push({ kind, text: text.slice(at, end) });
    at = end;
  }
  return tokens;
}

/** The tokens that mean something to the engine. */
export function significant(tokens: readonly Token[]): Token[] {
  return tokens.filter(({ kind }) => kind !== "space" && kind !== "comment");
}

/** A word in lower case. Any other token gives no text. */
export function wordOf(token: Token | undefined): string {
  return token?.kind === "word" ? token.text.toLowerCase() : "";
}

export function unquote({ kind, text }: Token): string {
  return kind === "identifier" || kind === "string" ? text.slice(1, -1).replaceAll(text[0]!.repeat(2), text[0]!) : text;
}
