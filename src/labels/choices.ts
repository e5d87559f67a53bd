// The parents to offer someone who is typing a link's label, from a parent table of any size.
import { quoted, RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { itemField } from "../lens/item_field.ts";
import { columnPairs, type Field, fieldIfAny, labelField, type Lens, type List } from "../lens/lens.ts";
import { isBlank, shownLabel, withKey } from "../query/label_text.ts";
import type { Value } from "../values/types.ts";
import { type Found, LabelSearch, plainText } from "./label_search.ts";
import { tellingDetails } from "./look_alikes.ts";
import { offeredRows } from "./offered_labels.ts";

export interface PickChoice {
  label: Value;
  /** Absent where the caller may not read it. */
  key?: Value;
  /** What to write so that just this parent is meant. */
  value: Value;
  /** What tells it from others with its label, such as `country: Canada`. */
  detail?: string;
}

export interface Picked {
  choices: PickChoice[];
  /** There may be other matches. */
  more: boolean;
}

export interface PickRequest {
  lens: Lens;
  /** A link's field. */
  field: Field;
  /** The key of the row that is being edited, whose shared columns the parent must agree with. */
  row?: unknown[];
  search: string;
  limit: number;
}

const ALPHABET = new Intl.Collator("en", { numeric: true });

/** The label that was typed comes first, then the key, then labels that start so, then the rest. */
function ranked(found: readonly Found[], search: string, byKey: readonly Found[]): Found[] {
  function rank(parent: Found): number {
    const label = plainText(parent.label);
    if (!isBlank(parent.label) && label === plainText(search)) return 0;
    if (byKey.some(({ id }) => id === parent.id)) return 1;
    if (isBlank(parent.label)) return 4;
    return label.startsWith(plainText(search)) ? 2 : 3;
  }
  const distinct = new Map([...byKey, ...found].map((parent) => [parent.id, { parent, rank: rank(parent) }]));
  return [...distinct.values()].sort((a, b) =>
    a.rank - b.rank || ALPHABET.compare(String(a.parent.label), String(b.parent.label)) ||
    ALPHABET.compare(a.parent.id, b.parent.id)
  ).map(({ parent }) => parent);
}

/** `taken` has every parent whose label is one that could be written for the choices. */
function valueFor({ id, key, label }: Found, taken: readonly Found[], { isWhole }: { isWhole: boolean }): Value {
  const isAnothers = (text: Value): boolean => taken.some((other) => other.id !== id && other.label === text);
  let text = shownLabel(label, key);
  if (!isWhole && !isBlank(label)) text = withKey(text, key);
  while (isAnothers(text)) text = withKey(text, key);
  return text;
}

/** A junction's link to its items, as if the list's owner had it. */
async function listField(list: List, name: string): Promise<Field | undefined> {
  const label = list.far && (await list.items()).itemLabel;
  if (!label) return undefined;
  const field = await itemField({ list, name }, label);
  const shared = field.link!.shared.flatMap(({ column, ref }) => {
    const owners = columnPairs(list.key).find((pair) => pair.column === column);
    return owners ? [{ column: owners.ref, ref }] : [];
  });
  return { ...field, link: { ...field.link!, shared } };
}

/** A key that is shown as it is stored has its parent's labels only where a path could reach them. */
async function linkField(lens: Lens, field: Field): Promise<Field | undefined> {
  if (field.via.length > 0) return undefined;
  if (field.labelled) return field;
  if (lens.closed) return undefined;
  const link = (await lens.allLinks()).find(({ column }) => column === field.column)?.link;
  return link && !(await link.parent()).closed ? { ...field, link } : undefined;
}

/** The field, with its link, that a name of a link or a list stands for. */
export async function pickedField(lens: Lens, name: string): Promise<Field> {
  const list = await fieldIfAny(lens, name) ? undefined : await lens.list(name);
  const field = list ? await listField(list, name) : await linkField(lens, await lens.field(name));
  if (field) return field;
  const message = `${quoted(name)} of ${lens.name} has no rows to choose from`;
  throw new RowlensError("usage", message, "Name one of its own links, or a list that goes through a junction.");
}

export async function pickParents(connection: Connection, request: PickRequest): Promise<Picked> {
  const { lens, field, row, limit } = request;
  const link = field.link!;
  const search = request.search.trim();
  const { source, scope, preferred } = await offeredRows(connection, { lens, link, row });
  const label = await source.field(labelField(link, ""));
  const parents = await LabelSearch.of(connection, { link, source, label, scope, preferred });
  const byKey = field.hidesKey ? [] : await parents.byKey(search);
  const isKeyOnly = byKey.length > 0 && search.includes("#");
  const matches = isKeyOnly ? { found: [], more: false } : await parents.byLabel(search, limit + 1);
  const all = ranked(matches.found, search, byKey);
  if (field.hidesKey) {
    const labels = [...new Set(all.map(({ label }) => label).filter((label) => !isBlank(label)))];
    const choices = labels.slice(0, limit).map((label) => ({ label, value: label }));
    return { choices, more: matches.more || all.length > limit };
  }
  const chosen = all.slice(0, limit);
  const { taken, isWhole } = await parents.namesakes(chosen);
  const alike = Map.groupBy([...chosen, ...taken].filter(({ label }) => !isBlank(label)), ({ label }) => label);
  const families = [...alike.values()].filter((family) => family.some(({ id }) => id !== family[0]!.id));
  // A closed lens has no paths into its parents.
  const details = lens.closed ? undefined : await tellingDetails(connection, link, families);
  const choices = chosen.map((parent) => ({
    label: shownLabel(parent.label, parent.key),
    key: parent.key,
    value: field.labelled ? valueFor(parent, taken, { isWhole }) : parent.key,
    detail: details?.get(parent.id),
  }));
  return { choices, more: matches.more || all.length > limit };
}
