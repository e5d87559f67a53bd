// The errors for a label that fits no parent, or several.
import { quoted, RowlensError } from "../base/errors.ts";
import { didYouMean } from "../base/names.ts";
import type { Field, Link } from "../lens/lens.ts";
import { keyMark } from "../query/label_text.ts";
import { displayName } from "../sql/schema.ts";
import { readerFor } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import { isLabelClue } from "./clues.ts";

export const LISTED_KEYS = 20;

/** One thing that a row says of a parent. */
export interface Said {
  field: Field;
  value: string;
}

function chief(said: readonly Said[]): Said {
  return said.find(isLabelClue) ?? said[0]!;
}

/** The label alone, if it is all that the row says. */
function onlyLabel(said: readonly Said[]): string | undefined {
  return said.length === 1 && isLabelClue(said[0]!) ? quoted(said[0]!.value) : undefined;
}

function described(said: readonly Said[]): string {
  return said.map(({ field, value }) => `${field.name} ${quoted(value)}`).join(" and ");
}

interface Miss {
  /** The row's values in the columns that it shares with the parent. */
  among: string[];
  suggestions: string[];
  /** The label ends in a key, as `London #313` does. */
  byKey: boolean;
}

function missHint(said: readonly Said[], { suggestions, byKey }: Miss): string {
  if (said.length > 1) {
    return `${didYouMean(suggestions)} They must all fit one row: correct one, or leave it empty.`.trim();
  }
  if (byKey) return "What follows # must be a parent's key, and what stands before it that parent's label.";
  return didYouMean(suggestions) || "values lists the labels. To add this one, pass --create-links.";
}

export function unknownLabel(link: Link, said: readonly Said[], miss: Miss): RowlensError {
  const { field, value } = chief(said);
  const label = onlyLabel(said);
  const parents = displayName(link.table) + (miss.among.length > 0 ? ` with ${miss.among.join(" and ")}` : "");
  const problem = label ? `no ${parents} is named ${label}` : `no ${parents} fits ${described(said)}`;
  return new RowlensError("unknown_label", `${field.name}: ${problem}`, {
    hint: missHint(said, miss),
    details: { field: field.name, value, suggestions: miss.suggestions },
  });
}

/** A link that has its column's name was given a key where it takes a label. */
export function keyForLabel(link: Link, { field, value }: Said): RowlensError {
  const problem = `no ${displayName(link.table)} is named ${quoted(value)}, and this field takes a label, not a key`;
  return new RowlensError("unknown_label", `${field.name}: ${problem}`, {
    hint: `For the row with that key, write ${quoted(keyMark(value.trim()))}. To give every link as a key, pass --raw.`,
    details: { field: field.name, value, suggestions: [] },
  });
}

export function ambiguousLabel(link: Link, said: readonly Said[], cells: readonly Cell[]): RowlensError {
  const { field, value } = chief(said);
  const keys = cells.map(readerFor(link.ref.type)).sort((a, b) => a! < b! ? -1 : 1).slice(0, LISTED_KEYS);
  const label = onlyLabel(said);
  const problem = `${cells.length} rows of ${displayName(link.table)} ${
    label ? `are named ${label}` : `fit ${described(said)}`
  }`;
  const stem = field.via.length === 0 ? field.name : field.name.split(".")[0];
  return new RowlensError("ambiguous_label", `${field.name}: ${problem}, with the keys ${keys.join(", ")}`, {
    hint: `Choose one by its key, as in ${stem}.${link.ref.name}=${keys[0]}, or by another of its fields.`,
    details: { field: field.name, value, keys },
  });
}

/** The same `ambiguous_label` without the parents' keys. */
export function withoutKeys(error: RowlensError): RowlensError {
  const { keys: _, ...details } = error.details;
  return error.with({ message: error.message.slice(0, error.message.lastIndexOf(", with the keys ")), details });
}
