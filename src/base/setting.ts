import { quoted, RowlensError } from "./errors.ts";
import { isRecord } from "./json.ts";
import { checkLimit } from "./limits.ts";
import { suggest } from "./names.ts";

export type Path = readonly (string | number)[];

/** A place in a spec or config, with its value. Every accessor's error names the file and the line. */
export class Setting {
  readonly value: unknown;
  readonly #path: Path;
  readonly #locate: (path: Path) => string;

  constructor(value: unknown, locate: (path: Path) => string, path: Path = []) {
    checkLimit("nesting", path.length, "the spec");
    this.value = value ?? undefined;
    this.#locate = locate;
    this.#path = path;
  }

  get place(): string {
    return this.#locate(this.#path);
  }

  get given(): boolean {
    return this.value !== undefined;
  }

  get isMap(): boolean {
    return this.value instanceof Map || isRecord(this.value);
  }

  fail(problem: string, hint: string): RowlensError {
    return new RowlensError("bad_spec", `${this.place}: ${problem}`, hint);
  }

  /** A value as it would be written in this place: after its key, in a list, or at the top of the file. */
  #written(example: string): string {
    const step = this.#path.at(-1);
    if (typeof step === "number") return `- ${example}`;
    return step === undefined ? "table: name" : `${step}: ${example}`;
  }

  #expected(what: string, example: string): RowlensError {
    const name = this.#path.join(".") || "the file";
    return this.fail(`${name} must be ${what}`, `Write it as in ${this.#written(example)}`);
  }

  entries(): [string, Setting][] {
    if (!this.given) return [];
    if (!this.isMap) throw this.#expected("keys with values", "{ key: value }");
    const pairs = this.value instanceof Map ? [...this.value] : Object.entries(this.value as object);
    return pairs.map(([key, value]) => [String(key), new Setting(value, this.#locate, [...this.#path, String(key)])]);
  }

  get(key: string): Setting {
    return this.entries().find(([name]) => name === key)?.[1] ??
      new Setting(undefined, this.#locate, [...this.#path, key]);
  }

  /** Refuses any key but these. */
  only(keys: readonly string[]): this {
    for (const [key, setting] of this.entries()) {
      if (!keys.includes(key)) throw setting.fail(`unknown key ${quoted(key)}`, suggest(key, keys));
    }
    return this;
  }

  /** A list's items. One value alone is a list of one. */
  items(): Setting[] {
    if (!Array.isArray(this.value)) return this.given ? [this] : [];
    return this.value.map((item, i) => new Setting(item, this.#locate, [...this.#path, i]));
  }

  text(): string | undefined {
    if (!this.given) return undefined;
    if (this.isMap || Array.isArray(this.value)) throw this.#expected("text", "name");
    return String(this.value);
  }

  requiredText(): string {
    const text = this.text();
    if (text) return text;
    throw this.fail(`${this.#path.join(".")} is missing`, `Add it, as in ${this.#written("name")}`);
  }

  texts(): string[] | undefined {
    return this.given ? this.items().map((item) => item.requiredText()) : undefined;
  }

  flag(): boolean {
    if (/^(true|yes|on|1)$/i.test(this.text() ?? "")) return true;
    if (/^(false|no|off|0|)$/i.test(this.text() ?? "")) return false;
    throw this.#expected("true or false", "true");
  }

  number(): number | undefined {
    if (!this.given) return undefined;
    const number = Number(this.text());
    if (number >= 0 && number < Infinity) return number;
    throw this.#expected("a number, zero or more", "2");
  }

  choice<T extends string>(choices: readonly T[]): T | undefined {
    const text = this.text();
    if (text === undefined || choices.includes(text as T)) return text as T | undefined;
    throw this.fail(`${quoted(text)} is not a choice for ${this.#path.join(".")}`, suggest(text, choices));
  }

  /** The value as plain JSON data. */
  data(): unknown {
    if (this.isMap) return Object.fromEntries(this.entries().map(([key, setting]) => [key, setting.data()]));
    return Array.isArray(this.value) ? this.items().map((item) => item.data()) : this.value ?? null;
  }
}
