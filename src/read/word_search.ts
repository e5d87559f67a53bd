// The query that finds words in the text fields and labels of a lens.
import { RowlensError } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { escapeLike, type Expr, literal, path, type Sort } from "../filter/tree.ts";
import { type Field, type Lens, typeOf } from "../lens/lens.ts";

export interface Matching {
  whole?: boolean;
  ignoreAccents?: boolean;
}

export function fieldHolds(name: string, word: string, { whole, ignoreAccents }: Matching): Expr {
  const pattern = whole ? escapeLike(word) : `%${escapeLike(word)}%`;
  return { kind: "like", ignoreCase: true, ignoreAccents, subject: path(name), pattern: literal(pattern) };
}

function searchable(lens: Lens): Field[] {
  const fields = lens.fields.filter((field) => {
    const { kind, view } = typeOf(field);
    return (kind === "text" || kind === "any" || view?.as === "text" || field.labelled) && field.rules.weight !== 0;
  });
  if (fields.length > 0) return fields;
  throw new RowlensError("usage", `${lens.name} has no text field to search`, "Use select with a filter.");
}

/** A filter per word, and an order that puts first the rows where the words are in the weightiest fields. */
export function byWords(lens: Lens, text: string, matching: Matching): { filters: Expr[]; order: Sort[] } {
  const words = matching.whole ? [text].filter(Boolean) : text.split(/\s+/).filter(Boolean);
  if (words.length === 0) return { filters: [], order: [] };
  const fields = searchable(lens);
  checkLimit("filterTerms", words.length * fields.length * 10, "the search");
  const tests = words.map((word) => fields.map(({ name }) => fieldHolds(name, word, matching)));
  const weights = words.flatMap(() => fields.map(({ rules }) => rules.weight ?? 1));
  return {
    filters: tests.map((items) => ({ kind: "or", items })),
    order: [{ expr: { kind: "score", items: tests.flat(), weights }, descending: true }],
  };
}
