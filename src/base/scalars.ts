// Reads text or a whole number from a value that a request gave in either form.
import { Json } from "./json.ts";

export function scalarText(value: unknown): string | undefined {
  if (typeof value === "string") return value;
  return typeof value === "number" || value instanceof Json ? String(value) : undefined;
}

export function wholeNumber(value: unknown): number | undefined {
  return /^\s*\d{1,15}(\.0+)?\s*$/.test(scalarText(value) ?? "") ? Number(scalarText(value)) : undefined;
}
