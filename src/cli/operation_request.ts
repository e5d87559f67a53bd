// An operation's inputs as flags and words, and the request that those make.
import { splitPair } from "../base/pairs.ts";
import { TypedValue } from "../operations/hash.ts";
import { type Inputs, TypedParams } from "../session/input.ts";
import type { Operation } from "../session/operation.ts";
import type { Invocation } from "./command.ts";
import { layoutFlagsOf } from "./operation_view.ts";
import { parsePairs } from "./pairs.ts";
import { SCRIPT_FLAGS, writesScripts } from "./script_flags.ts";

/** The positional inputs that take all the remaining words, as `--help` shows them. */
const WORDS: Record<string, string> = {
  pairs: "[pair...]",
  key: "[key...]",
  rows: "<row...>",
  words: "[word...]",
  targets: "[target...]",
  change: "[key] [pair...]",
  entry: "[key] [value|pair...]",
};
/** Inputs that only a request or the library can give, or that every command has as a flag. */
const NOT_FLAGS = ["record", "records", "requests", "id", "value", "allLinks", "was", "textual", "writeId"];

/** The flags that say how the answer is printed, and are no part of the request. */
function outputFlagsOf(operation: Operation): Inputs {
  return { ...layoutFlagsOf(operation), ...writesScripts(operation) ? SCRIPT_FLAGS : {} };
}

function positionalOf({ positional }: Operation): string[] {
  return positional.map((name) => name.replace("?", ""));
}

/** An argument as `--help` shows it. */
export function wordsFor(name: string, { inputs }: Operation): string[] {
  if (name.endsWith("?")) return [`[${inputs[name.slice(0, -1)]!.placeholder}]`];
  return WORDS[name]?.split(" ") ?? [`<${name}>`];
}

export function flagsOf(operation: Operation): Inputs {
  const entries = Object.entries(operation.inputs)
    .filter(([name]) => !NOT_FLAGS.includes(name) && (!positionalOf(operation).includes(name) || name === "key"))
    .map(([name, input]) => [name === "valueField" ? "value" : name, input]);
  return { ...Object.fromEntries(entries), ...outputFlagsOf(operation) };
}

/** Takes the words before the first pair as the row's key. */
function addKey(request: Record<string, unknown>, words: string[]): void {
  const firstPair = words.findIndex((word) => splitPair(word) !== undefined);
  const key = words.splice(0, firstPair < 0 ? Infinity : firstPair);
  if (key.length > 0) request.key = [...request.key as string[] ?? [], ...key];
}

/** Deals the words out to the operation's positional inputs. */
function addWords(request: Record<string, unknown>, operation: Operation, words: readonly string[]): void {
  const rest = [...words];
  for (const name of positionalOf(operation)) {
    if (name === "entry") request.key ??= rest.splice(0, 1);
    if (name === "change") addKey(request, rest);
    const taken = rest.splice(0, name in WORDS ? Infinity : 1);
    if (taken.length === 0) continue;
    if (name === "entry" && taken.length === 1) {
      request.value = new TypedValue(taken[0]!, () => parsePairs(taken));
    } else if (name === "entry" || name === "change" || name === "pairs") {
      const pairs = parsePairs(taken);
      if (operation.access === "write") request.record = pairs;
      else request.where = [pairs, ...request.where as string[] ?? []];
    } else if (name in WORDS) {
      request[name] = [...request[name] as string[] ?? [], ...taken];
    } else {
      request[name] = taken[0];
    }
  }
}

export function requestOf(operation: Operation, { flags, words }: Invocation): Record<string, unknown> {
  const { value, param, fixed, ...request } = flags;
  for (const name of Object.keys(outputFlagsOf(operation))) delete request[name];
  if (value !== undefined) request.valueField = value;
  if (param) request.param = TypedParams.from(param as string[]);
  if (fixed) request.fixed = parsePairs(fixed as string[]);
  addWords(request, operation, words);
  return request;
}
