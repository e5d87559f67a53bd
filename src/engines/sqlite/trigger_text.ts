// What the text of a CREATE TRIGGER says: when it fires, and which tables it writes to.
import type { ChangeKind } from "../../sql/observer.ts";
import { significant, type Token, tokenize, unquote, wordOf } from "../../sql/tokens.ts";
import { LEXICON } from "./definition.ts";

/** A change to a table that a statement, a trigger or a foreign key may make. */
export interface Write {
  table: string;
  kind: ChangeKind;
  /** It has OR REPLACE, or runs under a statement that has. */
  replaces?: boolean;
  /** Names among which are the columns that an update sets. Without them, it may set any. */
  sets?: string[];
}

const KINDS = new Map<string, ChangeKind>([["insert", "inserted"], ["update", "updated"], ["delete", "deleted"]]);

/** The names after SET or a comma, which include all that it assigns to. A list in brackets is not looked into. */
function assignedIn(code: readonly Token[]): string[] | undefined {
  const names: string[] = [];
  let depth = 0;
  for (const [at, { text }] of code.entries()) {
    if (text === "(") depth++;
    if (text === ")") depth--;
    const startsItem = depth === 0 && (text === "," || wordOf(code[at]) === "set");
    if (!startsItem || !code[at + 1]) continue;
    if (code[at + 1]!.text === "(") return undefined;
    names.push(unquote(code[at + 1]!));
  }
  return names;
}

function writesOf(code: readonly Token[]): Write[] {
  const words = code.map(wordOf);
  const kind = words[0] === "replace" ? "inserted" : KINDS.get(words[0] ?? "");
  if (!kind) return [];
  const hasClause = words[1] === "or";
  const replaces = words[hasClause ? 2 : 0] === "replace";
  const nameAt = (hasClause ? 3 : 1) + (kind === "updated" ? 0 : 1);
  const table = unquote(code[code[nameAt + 1]?.text === "." ? nameAt + 2 : nameAt]!);
  const write = { table, kind, replaces, sets: assignedIn(code) };
  const upserts = words.some((word, at) => word === "do" && words[at + 1] === "update");
  return upserts ? [write, { ...write, kind: "updated" }] : [write];
}

/** What a trigger writes when its table has this kind of change. */
export function triggerWrites(definition: string, kind: ChangeKind): Write[] {
  const code = significant(tokenize(`${definition}\n/**/`, LEXICON));
  const event = code.map(wordOf).find((word) => KINDS.has(word));
  if (KINDS.get(event ?? "") !== kind) return [];
  // A column may be called "begin", but no verb follows it then.
  const begin = code.findIndex((token, at) =>
    wordOf(token) === "begin" && /^(insert|update|delete|replace|select|with|values)$/.test(wordOf(code[at + 1]))
  );
  const statements: Token[][] = [[]];
  for (const token of code.slice(begin + 1)) {
    if (token.text === ";") statements.push([]);
    else statements.at(-1)!.push(token);
  }
  return statements.flatMap(writesOf);
}
