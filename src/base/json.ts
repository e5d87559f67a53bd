// JSON that keeps every digit of its numbers.
import { checkLimit } from "./limits.ts";

interface ExactJson {
  parse(text: string, reviver: (key: string, value: unknown, context: { source?: string }) => unknown): unknown;
  rawJSON(text: string): unknown;
}
const exactJson = JSON as unknown as ExactJson;

/** JSON kept as text, so that no digit passes through a float. */
export class Json {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toString(): string {
    return this.text;
  }

  toJSON(): unknown {
    return parseKeeping(this.text, exactJson.rawJSON);
  }
}

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STRING_OR_SPACE = new RegExp(`(${STRING})|\\s+`, "g");
/** Where a number may stand: a long one, a last zero, an exponent, a tiny fraction or a negative zero. */
const MAY_LOSE_DIGITS = /(?:^|[\s:,[])(?:-?(?:[\d.]{16}|\d+\.\d*0(?!\d)|[\d.]+[eE][-+\d]|\d+\.0{6})|-0(?![.\d]))/;

function parseKeeping(text: string, keep: (source: string) => unknown): unknown {
  if (!MAY_LOSE_DIGITS.test(text)) return JSON.parse(text);
  return exactJson.parse(
    text,
    (_, value, { source }) => typeof value === "number" && String(value) !== source ? keep(source!) : value,
  );
}

function checkNesting(text: string): void {
  let depth = 0;
  for (let i = 0; i < text.length; i++) {
    const char = text[i];
    if (char === '"') {
      for (i++; i < text.length && text[i] !== '"'; i++) {
        if (text[i] === "\\") i++;
      }
    } else if (char === "[" || char === "{") checkLimit("nesting", ++depth, "the JSON");
    else if (char === "]" || char === "}") depth--;
  }
}

/** `JSON.parse`, except that a number which a float would respell comes back as {@link Json}. */
export function parseJson(text: string): unknown {
  if (text.length > 200) checkNesting(text);
  return parseKeeping(text, (source) => new Json(source));
}

/** `JSON.stringify`, except that big integers and {@link Json} keep every digit. */
export function stringifyJson(value: unknown, indent?: number): string {
  if (value instanceof Json && !indent) return value.text;
  try {
    return JSON.stringify(value, undefined, indent);
  } catch {
    // A replacer is several times slower, and only a big integer needs one.
    return JSON.stringify(
      value,
      (_, item) => typeof item === "bigint" ? exactJson.rawJSON(String(item)) : item,
      indent,
    );
  }
}

export function isJsonText(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Valid JSON text without the white space between its tokens. */
export function compactJson(text: string): string {
  return /\s/.test(text) ? text.replace(STRING_OR_SPACE, "$1") : text;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

/** One spelling for all JSON texts that differ only in white space, escapes and the order of keys. */
export function canonicalJson(text: string): string {
  function spell(value: unknown): string {
    if (Array.isArray(value)) return `[${value.map(spell)}]`;
    if (!isRecord(value)) return stringifyJson(value);
    return `{${Object.keys(value).sort().map((key) => `${JSON.stringify(key)}:${spell(value[key])}`)}}`;
  }
  return spell(parseKeeping(text, (source) => new Json(source)));
}

/** An object of names and values. A name such as `__proto__` is an ordinary key. */
export function recordOf<T>(names: readonly string[], values: readonly T[]): Record<string, T> {
  if (names.includes("__proto__")) return Object.fromEntries(names.map((name, i) => [name, values[i]!]));
  const record: Record<string, T> = {};
  for (let i = 0; i < names.length; i++) record[names[i]!] = values[i]!;
  return record;
}
