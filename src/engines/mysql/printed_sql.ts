// The servers print defaults and CHECK rules in their own way. This turns that into SQL that means the same here.
import { Buffer, isUtf8 } from "node:buffer";
import type { MysqlDialect } from "./dialect.ts";

/** A quoted name, or a string with its character set. The servers print backslash escapes in every SQL mode. */
const QUOTED = /`[^`]*`|"[^"]*"|(?:\b_(\w+))?'((?:[^'\\]|\\.|'')*)'/gs;
const ESCAPES: Record<string, string> = { "0": "\0", n: "\n", r: "\r", Z: "\x1a" };

function unescaped(text: string): string {
  return text.replace(/\\(.)/gs, (_, char: string) => ESCAPES[char] ?? char);
}

function contentOf(string: string): string {
  return string.replace(/\\.|''/gs, (escape) => escape === "''" ? "'" : unescaped(escape));
}

function utf8(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString("utf8");
}

/** The text of a string's bytes, where that can be told without the character set's table. */
function decoded(bytes: string, charset: string): string | undefined {
  if (/^(utf8|ascii)/.test(charset)) return isUtf8(Buffer.from(bytes, "latin1")) ? utf8(bytes) : undefined;
  return charset === "latin1" && !/[\x80-\x9f]/.test(bytes) ? bytes : undefined;
}

/** MySQL's catalogue escapes an expression once more, and gives each of its bytes as a character. */
export function mysqlExpression(printed: string, dialect: MysqlDialect): string {
  const bytes = unescaped(printed);
  if (/[^\0-\xff]/.test(bytes)) return bytes;
  return bytes.replace(QUOTED, (whole, charset: string | undefined, string: string | undefined, at: number) => {
    if (string === undefined) return utf8(whole);
    const content = contentOf(string);
    const collated = charset !== undefined && bytes.startsWith(" collate ", at + whole.length);
    const text = collated && charset !== "utf8mb4" ? undefined : decoded(content, charset ?? "utf8mb4");
    if (text !== undefined) return dialect.quoteText(text);
    return `_${charset ?? "binary"} x'${Buffer.from(content, "latin1").toString("hex")}'`;
  });
}

/** MariaDB's is ready to run, unless a backslash is no escape on this connection. */
export function mariadbExpression(printed: string, dialect: MysqlDialect): string {
  if (dialect.lexicon.backslashQuotes !== "") return printed;
  return printed.replace(QUOTED, (whole, charset: string | undefined, string: string | undefined) => {
    if (string === undefined) return whole;
    return `${charset ? `_${charset}` : ""}${dialect.quoteText(contentOf(string))}`;
  });
}

/** The same text with what is quoted blanked out, so that a search finds only code, at its true place. */
export function codeOf(text: string): string {
  return text.replace(QUOTED, (quoted) => "_".repeat(quoted.length));
}

export function withoutOuterBrackets(expression: string): string {
  if (!expression.startsWith("(")) return expression;
  let depth = 0;
  for (const { 0: bracket, index } of codeOf(expression).matchAll(/[()]/g)) {
    depth += bracket === "(" ? 1 : -1;
    if (depth === 0) return index === expression.length - 1 ? expression.slice(1, -1) : expression;
  }
  return expression;
}
