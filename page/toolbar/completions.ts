// What the filter box offers at a place.
import { ask } from "../data/api.ts";
import { quotedText } from "../data/conditions.ts";
import { textOf } from "../data/exact.ts";
import { describe } from "../data/schema.ts";
import type { Description, FieldFacts, Picked } from "../data/types.ts";
import { quotedName } from "../data/view.ts";
import type { Place } from "./filter_place.ts";

export interface Completion {
  label: string;
  detail?: string;
  /** What takes the place of the typed word. */
  text: string;
}

const MOST = 50;
const MOST_LABELS = 12;
const LIST_TESTS = {
  any: "a list has a row",
  none: "a list has no row",
  all: "every row of a list",
  count: "of a list",
};
const EQUALITY = { "=": "is", "!=": "is not", "in (": "is one of" };
const ORDERING = { "<": "less", "<=": "at most", ">": "more", ">=": "at least", "between": "from … and …" };
const PATTERNS = { ilike: "matches, as in '%word%'", like: "matches, by the column's rules for case" };
const NULLS = { "is null": "has no value", "is not null": "has a value" };

function folded(text: string): string {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

function named<T extends { name: string }>(items: T[] = [], name = ""): T | undefined {
  return items.find((item) => item.name === name) ?? items.find((item) => folded(item.name) === folded(name));
}

/** The lens at the end of some links and lists, if the page may open it. */
async function lensAt(lens: Description, [step, ...rest]: string[]): Promise<Description | undefined> {
  if (step === undefined) return lens;
  const target = named(lens.fields, step)?.link?.target ?? named(lens.lists, step)?.target;
  return target === undefined ? undefined : await lensAt(await describe(target), rest);
}

function words(meanings: Record<string, string>): Completion[] {
  return Object.entries(meanings).map(([word, detail]) => ({
    label: word,
    detail,
    text: word.endsWith("(") ? word : `${word} `,
  }));
}

function fieldsOf({ fields }: Description, typed: string): Completion[] {
  return fields.flatMap(({ name, link, type }) => {
    const own = { label: name, detail: link ? `link to ${link.table}` : type, text: `${quotedName(name)} ` };
    const path = { label: `${name}.`, detail: `a field of ${link?.table}`, text: `${quotedName(name)}.` };
    return link?.target !== undefined && typed ? [own, path] : [own];
  });
}

function listsOf({ lists = [] }: Description, after: string): Completion[] {
  return lists.map(({ name, table }) => ({
    label: name + after,
    detail: `list of ${table}`,
    text: quotedName(name) + after,
  }));
}

function namesOf(lens: Description, { wants, path, typed }: Place): Completion[] {
  if (wants === "list") return listsOf(lens, "");
  const hasTests = path.length === 0 && lens.lists !== undefined;
  const tests = Object.entries(hasTests ? LIST_TESTS : {}).map(([name, detail]) => [`${name}(`, detail]);
  return [...fieldsOf(lens, typed), ...listsOf(lens, "."), ...words(Object.fromEntries(tests))];
}

function operatorsOf(field: FieldFacts | undefined): Completion[] {
  const isText = !field || ["text", "any"].includes(field.kind);
  const isOrdered = !field?.link && field?.kind !== "boolean";
  return words({ ...EQUALITY, ...isText && PATTERNS, ...isOrdered && ORDERING, ...field?.nullable !== false && NULLS });
}

async function labelsOf(request: { target: string; field: string; search: string }, abort: AbortSignal) {
  const { choices } = await ask<Picked>({ op: "pick", ...request, limit: MOST_LABELS }, abort);
  return choices.map(({ value, detail }): Completion => ({
    label: textOf(value),
    detail,
    text: `${quotedText(textOf(value))} `,
  }));
}

function choicesOf(field: FieldFacts | undefined): Completion[] {
  if (field?.kind === "boolean") return words({ true: "", false: "" });
  return (field?.choices ?? []).map((choice) => ({ label: choice, text: `${quotedText(choice)} ` }));
}

/** Those that start with the typed text, and then those that hold it. */
function matching(completions: Completion[], typed: string): Completion[] {
  const placeIn = ({ label }: Completion): number => Math.sign(folded(label).indexOf(folded(typed)));
  return completions.filter((one) => placeIn(one) >= 0).sort((a, b) => placeIn(a) - placeIn(b)).slice(0, MOST);
}

export async function completionsAt(root: Description, place: Place, abort: AbortSignal): Promise<Completion[]> {
  const { wants, scope, path, typed } = place;
  if (wants === "joiner") return matching(words({ and: "", or: "" }), typed);
  if (wants === "null") return matching(words({ "null": "", "not null": "" }), typed);
  if (wants === "field" || wants === "list") {
    const lens = await lensAt(root, [...scope, ...path]);
    return lens ? matching(namesOf(lens, place), typed) : [];
  }
  const lens = await lensAt(root, [...scope, ...path.slice(0, -1)]);
  const field = named(lens?.fields, path.at(-1));
  if (wants === "operator") return matching(operatorsOf(field), typed);
  const labelled = field?.link ? field : named(lens?.lists, path.at(-1));
  if (!labelled) return matching(choicesOf(field), typed);
  return await labelsOf({ target: lens!.name, field: labelled.name, search: typed }, abort);
}
