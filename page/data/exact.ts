// JSON and text that keep every digit. No value of the database's passes through a float or a Date.
import type { Value } from "./types.ts";

interface ExactJson {
  parse(text: string, reviver: (key: string, value: unknown, context?: { source?: string }) => unknown): unknown;
  rawJSON?(text: string): unknown;
}
const exactJson = JSON as unknown as ExactJson;

/** An older browser would round long numbers, so the page does not run there. */
export const keepsDigits: boolean = exactJson.rawJSON !== undefined;

/** `JSON.stringify` writes what this gives back digit for digit. */
export function parseExact(text: string): unknown {
  return exactJson.parse(
    text,
    (_, value, context) =>
      typeof value === "number" && String(value) !== context!.source ? exactJson.rawJSON!(context!.source!) : value,
  );
}

/** A value as it is shown, edited and copied. NULL is empty. In a JSON field, a string keeps its quotes. */
export function textOf(value: Value, kind?: string): string {
  if (value === null || value === undefined) return "";
  return typeof value === "string" && kind !== "json" ? value : JSON.stringify(value);
}

/** A count, with its thousands apart. */
export function countText(count: number): string {
  return count.toLocaleString("en-US");
}

export function counted(count: number, noun: string): string {
  return `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;
}
