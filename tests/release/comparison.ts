// How today's answer is held against the recorded one: a result may gain keys, and a row may not change at all.
import assert from "node:assert/strict";

/** Whatever is under one of these keys is data, down to the order of its fields. */
const DATA = ["rows", "row", "before", "after", "key", "keys", "value", "values", "entries", "cascaded", "stored"];

/** These are text that differs from run to run, or that only rowlens reads. A row's fields are never taken for them. */
const OPAQUE = ["next", "undo", "cursor", "version", "milliseconds"];

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Takes out what a release is free to change: an error's words, and the content of tokens, ids and timings. */
export function pinnable(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(pinnable);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, pinnableUnder(name, item)]));
}

function pinnableUnder(name: string, value: unknown): unknown {
  if (DATA.includes(name) || value === undefined) return value;
  if (OPAQUE.includes(name)) return `any ${typeof value}`;
  if (name === "error" && isObject(value)) return { code: value.code };
  return pinnable(value);
}

function withoutGainedKeys(seen: unknown, recorded: unknown): unknown {
  if (Array.isArray(seen) && Array.isArray(recorded)) {
    return seen.map((item, index) => withoutGainedKeys(item, recorded[index]));
  }
  if (!isObject(seen) || !isObject(recorded)) return seen;
  const kept = Object.keys(recorded).map((name) => {
    return [name, DATA.includes(name) ? seen[name] : withoutGainedKeys(seen[name], recorded[name])];
  });
  return Object.fromEntries(kept);
}

/** Throws unless what was seen keeps the promise of what was recorded. */
export function assertKept(seen: unknown, recorded: unknown): void {
  // As text, so that the order of a row's fields counts.
  assert.equal(JSON.stringify(withoutGainedKeys(seen, recorded), null, 1), JSON.stringify(recorded, null, 1));
}
