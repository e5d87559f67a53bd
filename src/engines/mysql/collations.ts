// MySQL refuses to let text meet a column that cannot hold it, or two collations of which neither ranks higher.
// Such text meets in utf8mb4 instead. All other text is left alone, so that it keeps its collation and its index.
import { type Part, raw, Sql, sql } from "../../sql/fragment.ts";
import type { ColumnType } from "../../values/types.ts";
import { charsetOf, mayLack, surelyLacks } from "./charsets.ts";

export const EXACT_COLLATION = "utf8mb4_bin";

/** A name that knows its column's collation. It stays in any larger fragment, whose type no longer says. */
type CollatedName = { identifier: string; collation: string };

function isName(part: Part): part is { identifier: string } {
  return typeof part !== "string" && "identifier" in part;
}

/** A number that is computed from text still holds that text's names, but has no collation. */
export function isCollated({ kind, collation }: ColumnType): boolean {
  return kind === "text" || collation !== undefined;
}

/** The same SQL, from which the collation of its type can be read back. */
export function withCollation(expression: Sql, { collation }: ColumnType): Sql {
  if (!collation) return expression;
  const mark = (part: Part): Part | CollatedName => isName(part) ? { collation, ...part } : part;
  return new Sql(expression.parts.map(mark));
}

export function withoutCollation(expression: Sql): Sql {
  return new Sql(expression.parts.map((part) => isName(part) ? { identifier: part.identifier } : part));
}

function collationsIn(texts: readonly Sql[]): string[] {
  const names: Partial<CollatedName>[] = texts.flatMap(({ parts }) => parts.filter(isName));
  return [...new Set(names.flatMap(({ collation }) => collation ?? []))];
}

function literalsIn(texts: readonly Sql[]): string[] {
  return texts.flatMap(({ parts }) => parts).flatMap((part) =>
    typeof part !== "string" && "cell" in part && typeof part.cell === "string" ? [part.cell] : []
  );
}

/** The server converts text to a character set of a higher rank by itself. */
function rankOf(collation: string): number {
  const charset = charsetOf(collation);
  if (charset === "utf8mb4") return 3;
  if (/^(utf|ucs)/.test(charset)) return 2;
  return charset === "ascii" ? 0 : 1;
}

/** The collations that the others give way to. Within one character set, that is the binary one. */
function leading(collations: string[]): string[] {
  const rank = Math.max(...collations.map(rankOf));
  const highest = collations.filter((collation) => rankOf(collation) === rank);
  if (new Set(highest.map(charsetOf)).size > 1) return highest;
  const binary = highest.filter((collation) => collation.endsWith("_bin"));
  return binary.length > 0 ? binary : highest;
}

/** The collation of utf8mb4 that compares most like this one. */
export function widened(collation: string): string {
  if (charsetOf(collation) === "utf8mb4") return collation;
  if (/_(bin|cs)$/.test(collation)) return EXACT_COLLATION;
  const language = /^(?:utf8|utf8mb3|latin1)_((?:unicode|unicode_520|swedish|danish|spanish)_ci)$/.exec(collation)?.[1];
  return `utf8mb4_${language ?? "general_ci"}`;
}

export function converted(text: Sql, collation: string): Sql {
  return sql`CONVERT(${text} USING utf8mb4) COLLATE ${raw(collation)}`;
}

/** The collation that these texts must be given to meet, or none if the server finds one itself. */
export function commonCollation(texts: readonly Sql[]): string | undefined {
  const leaders = leading(collationsIn(texts));
  const [first] = leaders;
  if (!first) return undefined;
  // The choice must not depend on the order, or a = b and b = a would differ.
  if (leaders.length > 1) return leaders.map(widened).sort()[0];
  return literalsIn(texts).some((text) => mayLack(charsetOf(first), text)) ? widened(first) : undefined;
}

/** These texts, in forms that can be compared or joined. */
export function reconciled(texts: readonly Sql[]): Sql[] {
  const collation = commonCollation(texts);
  return texts.map((text) => collation ? converted(text, collation) : text);
}

/** Whether the subject is a bare column, and the item a literal with a character that it cannot hold. */
export function cannotEqual(subject: Sql, item: Sql): boolean {
  const [collation] = collationsIn([subject]);
  const bare = subject.parts.every((part) => part === "." || isName(part));
  if (!collation || !bare || item.parts.some(isName)) return false;
  const literals = literalsIn([item]);
  return literals.length === 1 && surelyLacks(charsetOf(collation), literals[0]!);
}
