// Writes filters that match just the values they are given.
import { textOf } from "./exact.ts";
import type { Value } from "./types.ts";

/** Text as a filter must spell it. */
export function quotedText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function equals(expression: string, value: Value): string {
  if (value === null) return `${expression} is null`;
  const isBare = /^(true|false|-?\d[\d.e+-]*)$/i.test(JSON.stringify(value));
  return `${expression} = ${isBare ? textOf(value) : quotedText(textOf(value))}`;
}

/** A filter, which may be text or JSON, that also asks for a value. */
export function narrowed(where: string | undefined, expression: string, value: Value): string {
  const condition = equals(expression, value);
  if (!where?.trim()) return condition;
  if (/^\s*[{[]/.test(where)) {
    const name = /^"(.*)"$/s.exec(expression)?.[1]?.replaceAll('""', '"') ?? expression;
    return `{"-and": [${where}, ${JSON.stringify({ [name]: { "=": value } })}]}`;
  }
  if (where === condition || where.endsWith(` and ${condition}`) && !/\bor\b/i.test(where)) return where;
  return /\bor\b/i.test(where) ? `(${where}) and ${condition}` : `${where} and ${condition}`;
}

/**
 * The filter for the `count` rows of one parent. A label reads better than a key, but may find other parents too: by the
 * column's collation, or where one is really named `#4`.
 */
export async function exactOf(
  { byLabel, byKey, count }: { byLabel: string; byKey?: string; count: number },
  countOf: (where: string) => Promise<number | undefined>,
): Promise<string> {
  return byKey === undefined || await countOf(byLabel) === count ? byLabel : byKey;
}
