// The rows that `--create-links` adds to a link's parent, made from what its children say of them.
import { quoted, RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import { type Clue, type InputRow, isLabelClue, valueOf } from "../labels/clues.ts";
import type { LinkResolver, RowState } from "../labels/resolver.ts";
import { columnField, type Field, isSameRoute, type Link } from "../lens/lens.ts";
import { fold } from "../query/label_text.ts";
import { displayName } from "../sql/schema.ts";
import { readerFor } from "../values/read.ts";
import { inputText } from "../values/write.ts";
import { columnSetBy, type Heading } from "./slots.ts";

export interface NewParents {
  headings: Heading[];
  rows: InputRow[];
}

type Child = RowState & { input: InputRow };

/** The parent's own fields that a clue gives values to. */
function fieldsOf({ field }: Clue, link: Link): Field[] {
  if (field.via.length > 0) return [{ ...field, via: field.via.slice(1) }];
  return field.labelled ? field.link!.label.map((part) => ({ ...part, rules: {} })) : [columnField(link.ref)];
}

/** A clue's value, as a value for each of its fields. */
function valuesOf(clue: Clue, input: InputRow, link: Link): unknown[] {
  const fields = fieldsOf(clue, link);
  const given = valueOf(clue, input);
  if (given === null || !isLabelClue(clue)) return fields.map(() => given);
  // The label's column refuses these, unless it holds JSON.
  if (Array.isArray(given) || isRecord(given)) return fields.map(() => given);
  const text = inputText(given).trim();
  if (text === "") return fields.map(() => null);
  const parts = fields.length === 1 ? [text] : text.split(" ");
  if (parts.length === fields.length) return parts;
  const names = fields.map(({ name }) => name).join(" and ");
  throw new RowlensError("bad_value", `${clue.field.name}: ${quoted(inputText(given))} cannot be split into ${names}`, {
    hint: `Add that row to ${displayName(link.table)} first.`,
    details: { field: clue.field.name },
  });
}

function isSameField(a: Field, b: Field): boolean {
  return isSameRoute(a, b) && Boolean(a.labelled) === Boolean(b.labelled);
}

/** What a child says of its parent: a value for each field, null for an empty cell, undefined where it is silent. */
function described(clues: readonly Clue[], fields: readonly Field[], link: Link, input: InputRow): unknown[] {
  const values = new Array<unknown>(fields.length);
  for (const clue of clues.filter((clue) => valueOf(clue, input) !== undefined)) {
    const given = valuesOf(clue, input, link);
    for (const [i, field] of fieldsOf(clue, link).entries()) {
      values[fields.findIndex((other) => isSameField(other, field))] ??= given[i] ?? null;
    }
  }
  return values;
}

/** Of the descriptions that have one label, those that are not just a part of another. */
function fullest(rows: readonly InputRow[]): InputRow[] {
  const textsOf = (row: InputRow): (string | undefined)[] =>
    Array.from(row, (value) => value === undefined ? undefined : fold(inputText(value ?? "")));
  const distinct = [...Map.groupBy(rows, (row) => JSON.stringify(textsOf(row))).values()].map(([row]) => row!);
  const isPartOf = (part: InputRow, whole: InputRow): boolean => {
    const texts = textsOf(whole);
    return part !== whole && textsOf(part).every((text, i) => text === undefined || text === texts[i]);
  };
  return distinct.filter((row) =>
    !Array.from(row).includes(undefined) || !distinct.some((other) => isPartOf(row, other))
  );
}

/** One row for each parent that the children name and that is not there. */
export function newParents(resolver: LinkResolver, children: readonly Child[]): NewParents {
  const { link, clues } = resolver;
  const own = clues.flatMap((clue) => fieldsOf(clue, link))
    .filter((field, i, all) => i === all.findIndex((other) => isSameField(other, field)));
  const labels = [link, ...clues.filter(isLabelClue).map(({ field }) => field.link!)].flatMap(({ label }) => label);
  const labelPlaces = own.flatMap((field, i) => labels.some((part) => isSameRoute(part, field)) ? [i] : []);
  const labelOf = (row: InputRow): string => labelPlaces.map((i) => fold(inputText(row[i] ?? ""))).join(" ").trim();
  const shared = link.shared.filter(({ ref }) => !own.some((field) => columnSetBy(field) === ref));
  const rows = children.filter((child) => resolver.lacksParent(child.input, child)).map((child) => [
    ...described(clues, own, link, child.input),
    ...shared.map((pair) => {
      const cell = child.shared![link.shared.indexOf(pair)];
      return cell === undefined ? undefined : readerFor(pair.column.type)(cell);
    }),
  ]);
  const named = Map.groupBy(rows, labelOf);
  named.delete("");
  const fields = [...own, ...shared.map(({ ref }) => columnField(ref))];
  return {
    headings: fields.map((field) => ({ field, textual: true })),
    // An empty cell leaves a new parent its default.
    rows: [...named.values()].flatMap(fullest).map((row) =>
      row.map((value, i) => i < own.length ? value ?? undefined : value)
    ),
  };
}
