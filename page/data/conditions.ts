// Writes filters that match just the values they are given.
import { textOf } from "./exact.ts";
import type { Value } from "./types.ts";
import { quotedText } from "./view.ts";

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
