// The kinds of input that an operation can have, and the check of a request against them.
import { quoted, RowlensError } from "../base/errors.ts";
import { isJsonText, isRecord, parseJson, stringifyJson } from "../base/json.ts";
import { suggest } from "../base/names.ts";
import { type Fields, fieldsOf, Pairs } from "../base/pairs.ts";
import { scalarText, wholeNumber } from "../base/scalars.ts";
import type { Params } from "../sql/placeholders.ts";
import type { Need } from "./policy.ts";

/** One input of an operation. From it come the CLI's flag, the request's key and the MCP tool's property. */
export interface Input<T = unknown> {
  help: string;
  /** Its JSON Schema type. */
  type: "string" | "integer" | "boolean" | "array" | "object";
  /** The word for its value in `--help`. A switch has none. */
  placeholder?: string;
  /** The flag may be repeated. */
  many?: boolean;
  choices?: readonly string[];
  required?: boolean;
  /** Other keys that a request may use for it. */
  aliases?: readonly string[];
  /** A server never takes a `local` input, and takes a `sql` one only with `--allow-sql`, and a `page` one only for the page. */
  needs?: Need;
  /** Undefined if the value is of the wrong type. */
  parse(value: unknown): T | undefined;
}

export type Inputs = Record<string, Input>;
type Parsed<I> = I extends Input<infer T> ? T : never;
export type Args<I extends Inputs> =
  & { [K in keyof I as I[K] extends { required: true } ? K : never]: Parsed<I[K]> }
  & { [K in keyof I as I[K] extends { required: true } ? never : K]?: Parsed<I[K]> };

/** Some clients send an object or a list as JSON text. */
function unwrapped(value: unknown): unknown {
  return typeof value === "string" && /^\s*[[{]/.test(value) && isJsonText(value) ? parseJson(value) : value;
}

export function required<T>(input: Input<T>): Input<T> & { required: true } {
  return { ...input, required: true };
}

export function local<T>(input: Input<T>): Input<T> {
  return { ...input, needs: "local" };
}

export function rawSql<T>(input: Input<T>): Input<T> {
  return { ...input, needs: "sql" };
}

export function text(placeholder: string, help: string): Input<string> {
  return { help, placeholder, type: "string", parse: scalarText };
}

export function choice<T extends string>(choices: readonly T[], placeholder: string, help: string): Input<T> {
  return { help, placeholder, choices, type: "string", parse: (value) => choices.find((item) => item === value) };
}

export function flag(help: string): Input<boolean> {
  const truths = new Map<unknown, boolean>([[true, true], ["true", true], [false, false], ["false", false]]);
  return { help, type: "boolean", parse: (value) => truths.get(value) };
}

export function count(help: string): Input<number> {
  return { help, placeholder: "n", type: "integer", parse: wholeNumber };
}

export function texts(placeholder: string, help: string): Input<string[]> {
  function parse(value: unknown): string[] | undefined {
    const items = [unwrapped(value)].flat().map(scalarText);
    if (!items.includes(undefined)) return items as string[];
    const whole = scalarText(value);
    return whole === undefined ? undefined : [whole];
  }
  return { help, placeholder, type: "array", many: true, parse };
}

/** Names, with commas between them or each on its own. */
export function names(placeholder: string, help: string): Input<string[]> {
  const lists = texts(placeholder, help);
  return {
    ...lists,
    parse: (value) => lists.parse(value)?.flatMap((list) => list.split(",")).map((name) => name.trim()),
  };
}

/** One or more values of any type, such as filters or the parts of a key. */
export function values(placeholder: string, help: string): Input<unknown[]> {
  return { help, placeholder, type: "array", many: true, parse: (value) => Array.isArray(value) ? value : [value] };
}

/** Any one value, NULL included. */
export function anyValue(placeholder: string, help: string): Input<{ value: unknown }> {
  return { help, placeholder, type: "string", parse: (value) => ({ value }) };
}

export function record(help: string): Input<Fields> {
  function parse(value: unknown): Fields | undefined {
    const object = unwrapped(value);
    if (object instanceof Pairs) return object;
    return isRecord(object) ? fieldsOf(object) : undefined;
  }
  return { help, placeholder: "pair", type: "object", many: true, parse };
}

export function objects(help: string): Input<Record<string, unknown>[]> {
  function parse(value: unknown): Record<string, unknown>[] | undefined {
    const list = unwrapped(value);
    const items = Array.isArray(list) ? list.map(unwrapped) : [list];
    return items.every(isRecord) ? items : undefined;
  }
  return { help, type: "array", parse };
}

/** Values for placeholders as they were typed: each may be `V` or `name=V`. */
export class TypedParams extends Array<string> {}

export function params(help: string): Input<Params> {
  function parse(given: unknown): Params {
    const value = unwrapped(given);
    if (isRecord(value)) return { positional: [], named: new Map(Object.entries(value)) };
    return {
      positional: Array.isArray(value) ? [...value] : [value],
      named: new Map(),
      typed: value instanceof TypedParams,
    };
  }
  return { help, placeholder: "value", type: "array", many: true, aliases: ["params"], parse };
}

const EXPECTED = {
  string: "text",
  integer: "a whole number, zero or more",
  boolean: "true or false",
  array: "a list",
  object: "an object",
};

/**
 * Checks a request against an operation's inputs. A null counts as absent, except where NULL is a value.
 * `nameOf` gives what an error calls an input.
 */
export function parseArgs<I extends Inputs>(
  operation: string,
  inputs: I,
  request: Record<string, unknown>,
  nameOf: (input: string) => string = (input) => input,
): Args<I> {
  const args: Record<string, unknown> = {};
  for (const key of Object.keys(request)) {
    const given = request[key];
    const name = Object.hasOwn(inputs, key)
      ? key
      : Object.keys(inputs).find((name) => inputs[name]!.aliases?.includes(key));
    if (name === undefined) {
      throw new RowlensError("usage", `${operation} does not take ${quoted(key)}`, suggest(key, Object.keys(inputs)));
    }
    const input = inputs[name]!;
    if (given === undefined || (given === null && !isRecord(input.parse(null)))) continue;
    if (name in args) throw new RowlensError("usage", `${name} is given twice, once as ${key}`, "Give it once.");
    args[name] = input.parse(given);
    if (args[name] !== undefined) continue;
    const shown = typeof given === "string" ? given : stringifyJson(given) ?? "";
    const hint = input.choices ? suggest(shown, input.choices) : `Give ${EXPECTED[input.type]}.`;
    throw new RowlensError("usage", `${nameOf(name)} cannot be ${quoted(shown)}`, hint);
  }
  for (const name in inputs) {
    const input = inputs[name]!;
    if (input.required && !(name in args)) {
      throw new RowlensError("usage", `${operation} needs ${nameOf(name)}`, `Give ${input.help}.`);
    }
  }
  return args as Args<I>;
}
