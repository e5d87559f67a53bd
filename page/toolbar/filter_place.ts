// Says what may come next in a filter that is half typed. The server alone judges a whole one.

export interface Place {
  wants: "field" | "list" | "operator" | "value" | "null" | "joiner";
  /** The lists whose rows are being tested here, as in `any(tracks, …`. */
  scope: string[];
  /** For a field or a list, the steps before the last dot. For an operator or a value, what is being tested. */
  path: string[];
  /** What has been typed of it, without quotes, and where that starts. */
  typed: string;
  start: number;
}

interface Token {
  kind: "name" | "keyword" | "literal" | "symbol";
  text: string;
  /** A name's steps. */
  path: string[];
  start: number;
  end: number;
}

const STEP = /"(?:[^"]|"")*"?|[\p{L}_][\p{L}\p{M}\p{N}_$]*/gu;
const NAME = `(?:${STEP.source})(?:\\.(?:${STEP.source})?)*`;
const TOKEN = new RegExp(`('(?:[^']|'')*'?|\\d[\\w.]*)|(${NAME})|[<>!=]+|\\S`, "gu");
const KEYWORD = /^(and|or|not|in|is|like|ilike|between)$/i;
const OVER_LIST = /^(any|none|all|count)$/i;
const COMPARISON = /^([<>!=]+|i?like|between)$/;

function unquoted(text: string): string {
  const quote = text[0]!;
  if (quote !== '"' && quote !== "'") return text;
  return text.slice(1).replace(new RegExp(`${quote}(${quote}?)`, "g"), "$1");
}

function tokenOf({ 0: text, 1: literal, 2: name, index: start }: RegExpExecArray): Token {
  const token = { text, path: [], start, end: start + text.length };
  if (literal || /^(null|true|false)$/i.test(text)) return { ...token, kind: "literal" };
  if (KEYWORD.test(text)) return { ...token, kind: "keyword", text: text.toLowerCase() };
  return name ? { ...token, kind: "name", path: name.match(STEP)!.map(unquoted) } : { ...token, kind: "symbol" };
}

/** The places of the brackets that are still open. */
function openBrackets(tokens: Token[]): number[] {
  const open: number[] = [];
  for (const [i, { text }] of tokens.entries()) {
    if (text === "(") open.push(i);
    if (text === ")") open.pop();
  }
  return open;
}

/** The name before the operator at a place. */
function tested(tokens: Token[], operator: number): string[] {
  return tokens[operator - (tokens[operator - 1]?.text === "not" ? 2 : 1)]?.path ?? [];
}

function wantedAfter(tokens: Token[]): Pick<Place, "wants" | "path"> {
  const last = tokens.at(-1);
  const bracket = openBrackets(tokens).at(-1) ?? -1;
  const opener = tokens[bracket - 1]?.text ?? "";
  if (!last) return { wants: "field", path: [] };
  if (last.text === "(" && OVER_LIST.test(opener)) return { wants: "list", path: [] };
  if (/^[(,]$/.test(last.text) && opener === "in") return { wants: "value", path: tested(tokens, bracket - 1) };
  if (COMPARISON.test(last.text)) return { wants: "value", path: tested(tokens, tokens.length - 1) };
  if (last.text === "is" || last.text === "not" && tokens.at(-2)?.text === "is") return { wants: "null", path: [] };
  if (last.kind === "name") return { wants: "operator", path: last.path };
  return { wants: last.kind === "literal" || last.text === ")" ? "joiner" : "field", path: [] };
}

function isUnfinished({ kind, text }: Token): boolean {
  return kind !== "symbol" && !/^'(?:[^']|'')*'$/.test(text);
}

export function placeAt(beforeCaret: string): Place {
  const tokens = [...beforeCaret.matchAll(TOKEN)].map(tokenOf);
  const last = tokens.at(-1);
  const partial = last?.end === beforeCaret.length && isUnfinished(last) ? tokens.pop() : undefined;
  const scope = openBrackets(tokens)
    .filter((i) => OVER_LIST.test(tokens[i - 1]?.text ?? "") && tokens[i + 2]?.text === ",")
    .flatMap((i) => tokens[i + 1]!.path);
  const wanted = { ...wantedAfter(tokens), scope };
  if (!partial) return { ...wanted, typed: "", start: beforeCaret.length };
  if (partial.kind !== "name" || !["field", "list"].includes(wanted.wants)) {
    return { ...wanted, typed: unquoted(partial.text), start: partial.start };
  }
  const step = [...partial.text.matchAll(STEP)].at(-1)!;
  if (step.index + step[0].length < partial.text.length) {
    return { ...wanted, path: partial.path, typed: "", start: partial.end };
  }
  return { ...wanted, path: partial.path.slice(0, -1), typed: partial.path.at(-1)!, start: partial.start + step.index };
}

/** Where the word or the quoted text that starts at a place ends, so that a completion replaces all of it. */
export function endOfWord(text: string, start: number, caret: number): number {
  if (start === caret) return caret;
  const word = /^(?:'(?:[^']|'')*'|"(?:[^"]|"")*"|[\p{L}\p{M}\p{N}_$]+)/u.exec(text.slice(start))?.[0] ?? "";
  // An odd quote further on means that this one is not closed yet, and has only met the next text's opening.
  const isOpen = /^['"]/.test(word) && text.slice(start).split(word[0]!).length % 2 === 0;
  return isOpen ? caret : Math.max(caret, start + word.length);
}
