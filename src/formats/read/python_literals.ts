// Lists, dictionaries and bytes as Python prints them, which is how pandas puts them in a CSV cell.
import { Buffer } from "node:buffer";
import { isJsonText } from "../../base/json.ts";

const STRING = String.raw`'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*"`;
const TOKEN = new RegExp(`${STRING}|True|False|None|[^]`, "gy");
const BYTES = new RegExp(`^b(?:${STRING})$`);
const WORDS: Record<string, string> = { True: "true", False: "false", None: "null" };
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", "\\": "\\", "'": "'", '"': '"' };

function unquoted(literal: string): string {
  return literal.slice(1, -1).replace(
    /\\(?:x([\da-f]{2})|u([\da-f]{4})|U(000[\da-f]{5}|0010[\da-f]{4})|(.))/g,
    (whole, byte, short, long, char) =>
      char ? ESCAPES[char] ?? whole : String.fromCodePoint(parseInt(byte ?? short ?? long, 16)),
  );
}

export function jsonOfPython(text: string): string | undefined {
  if (!/^[[{]/.test(text)) return undefined;
  let json = "";
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === "'" || token === '"') return undefined;
    json += /^['"]/.test(token) ? JSON.stringify(unquoted(token)) : WORDS[token] ?? token;
  }
  return isJsonText(json) ? json : undefined;
}

export function bytesOfPython(text: string): Uint8Array | undefined {
  return BYTES.test(text) && !/[^ -~]|\\u/i.test(text.replaceAll("\\\\", ""))
    ? Buffer.from(unquoted(text.slice(1)), "latin1")
    : undefined;
}
