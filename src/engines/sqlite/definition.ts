// What only the text of a CREATE TABLE says: SQLite has no catalogue of comments or CHECK rules.
import type { Lexicon } from "../../sql/dialect.ts";
import { param, raw, type Sql } from "../../sql/fragment.ts";
import type { Remarks } from "../../sql/schema.ts";
import { significant, type Token, tokenize, unquote, wordOf } from "../../sql/tokens.ts";

export const LEXICON: Lexicon = { backslashQuotes: "", identifierQuotes: '"`[' };

export const ROWID_NAMES = ["rowid", "_rowid_", "oid"];
export const NO_ROWID = /\bwithout\s+rowid\b[^)]*$/i;

const TABLE_CONSTRAINT = /^(constraint|primary|unique|check|foreign)$/i;

/** A column or a table constraint, with all that stands between the commas around it. */
type Item = Token[];

function isWord(token: Token | undefined, word: string): boolean {
  return wordOf(token) === word;
}

function isCode({ kind }: Token): boolean {
  return kind !== "space" && kind !== "comment";
}

/** The place of the bracket that closes the one at `open`. */
function closing(tokens: readonly Token[], open: number): number {
  let depth = 0;
  for (let at = open; at < tokens.length; at++) {
    if (tokens[at]!.text === "(") depth++;
    if (tokens[at]!.text === ")" && --depth === 0) return at;
  }
  return tokens.length;
}

function outsideBrackets(tokens: readonly Token[]): Token[] {
  const outside: Token[] = [];
  for (let at = 0; at < tokens.length; at++) {
    if (tokens[at]!.text === "(") at = closing(tokens, at);
    else outside.push(tokens[at]!);
  }
  return outside;
}

function splitAtCommas(tokens: readonly Token[]): Item[] {
  const items: Item[] = [];
  let start = 0;
  for (let at = 0; at < tokens.length; at++) {
    if (tokens[at]!.text === "(") at = closing(tokens, at);
    if (tokens[at]?.text !== ",") continue;
    items.push(tokens.slice(start, at));
    start = at + 1;
  }
  return [...items, tokens.slice(start)];
}

/** Moves a comment that ends a line, after its comma or bracket, back to what that line defines. */
function attachLineEnds(items: readonly Item[]): void {
  for (const [i, item] of items.entries()) {
    const lead = item.slice(0, item.findIndex(isCode));
    const lineEnd = lead.findIndex(({ kind, text }) => kind === "space" && text.includes("\n"));
    if (i > 0 && lineEnd > 0) items[i - 1]!.push(...item.splice(0, lineEnd));
  }
}

/** What comes before the list of columns, and then each item of that list. */
function partsOf(definition: string): Item[] {
  // SQLite lets the end of the text close a comment.
  const tokens = tokenize(`${definition}\n/**/`, LEXICON);
  const open = tokens.findIndex(({ text }) => text === "(");
  if (open < 0 || !isWord(significant(tokens)[1], "table")) return [[]];
  const parts = [tokens.slice(0, open), ...splitAtCommas(tokens.slice(open + 1, closing(tokens, open)))];
  attachLineEnds(parts);
  return parts;
}

function columnName(item: Item): string | undefined {
  const first = item.find(isCode);
  if (!first || (first.kind === "word" && TABLE_CONSTRAINT.test(first.text))) return undefined;
  return unquote(first);
}

function commentOf(item: Item): string | undefined {
  const lines = item.filter(({ kind }) => kind === "comment").flatMap(({ text }) =>
    text.startsWith("--") ? text.replace(/^-+/, "") : text.slice(2, -2).replace(/^\s*\*+(?=\s)/gm, "").split("\n")
  );
  return lines.map((line) => line.trim()).filter(Boolean).join(" ") || undefined;
}

function oneLine(tokens: readonly Token[]): string {
  const isRepeatedGap = (token: Token, at: number): boolean => at > 0 && !isCode(token) && !isCode(tokens[at - 1]!);
  const kept = tokens.filter((token, at) => !isRepeatedGap(token, at));
  return kept.map((token) => isCode(token) ? token.text : " ").join("").trim();
}

function checksOf(item: Item): Remarks["checks"] {
  const code = significant(item);
  return code.flatMap((token, at) => {
    if (!isWord(token, "check")) return [];
    const open = item.indexOf(code[at + 1]!);
    const condition = oneLine(item.slice(open + 1, closing(item, open)));
    return isWord(code[at - 2], "constraint") ? { name: unquote(code[at - 1]!), condition } : { condition };
  });
}

/** The comments and CHECK rules in a table's definition. A view or a virtual table has none. */
export function remarksIn(definition: string): Remarks {
  const [head, ...items] = partsOf(definition);
  const columnComments = new Map<string, string>();
  for (const item of items) {
    const name = columnName(item);
    const comment = commentOf(item);
    if (name !== undefined && comment !== undefined) columnComments.set(name, comment);
  }
  return { comment: commentOf(head!), columnComments, checks: items.flatMap(checksOf) };
}

/** A column's default as an expression. After DEFAULT, a name that stands alone is a string. */
export function defaultSql(text: string): Sql {
  const [first, more] = significant(tokenize(text, LEXICON));
  const isName = first?.kind === "identifier" || /^(?!(null|true|false|current_\w+)$)[a-z_]\w*$/i.test(text);
  return isName && !more ? param(unquote(first!)) : raw(`(${text})`);
}

/** The collation of each column that names one. */
export function collationsIn(definition: string): Map<string, string> {
  const items = /collate/i.test(definition) ? partsOf(definition).slice(1) : [];
  return new Map(items.flatMap((item) => {
    const name = columnName(item);
    const code = outsideBrackets(significant(item));
    const at = code.findLastIndex((token) => isWord(token, "collate"));
    return name === undefined || at < 0 ? [] : [[name, unquote(code[at + 1]!)]];
  }));
}

/** Whether a table has any ON CONFLICT clause, and whether a primary or unique key has ON CONFLICT REPLACE. */
export function conflictRulesIn(definition: string): { any: boolean; replaces: boolean } {
  const items = /conflict/i.test(definition) ? partsOf(definition).slice(1) : [];
  const rules = items.map((item) => outsideBrackets(significant(item))).flatMap((code) =>
    code.flatMap((token, at) => {
      if (!isWord(token, "on") || !isWord(code[at + 1], "conflict")) return [];
      // After NOT NULL, REPLACE only puts the default in place of a NULL.
      const onKey = !isWord(code[at - 1], "null") && !isWord(code[at - 1], "check");
      return { replaces: onKey && isWord(code[at + 2], "replace") };
    })
  );
  return { any: rules.length > 0, replaces: rules.some(({ replaces }) => replaces) };
}
