// The row that a panel shows, and the views that lead on from it.
import { equals } from "../data/conditions.ts";
import { textOf } from "../data/exact.ts";
import type { Description, FieldFacts, ListFacts, Value, Values } from "../data/types.ts";
import { quotedName, type View } from "../data/view.ts";

export interface PanelRow {
  lens: Description;
  target: string;
  key: Value[];
}

/** A row's label, or else its key. */
export function titleOf({ label = [] }: Description, values: Values, key: Value[]): string {
  const title = label.map((name) => textOf(values[name])).join(" ").trim();
  return title || `#${key.map((value) => textOf(value)).join(", ")}`;
}

/** Whether a link stores the whole key of its parent, and not another unique column or a part of the key. */
export function storesKey({ key, fields }: Description, link: FieldFacts["link"]): boolean {
  return key.length === 1 && (fields.find(({ name }) => name === key[0])?.column ?? key[0]) === link?.ref;
}

function keyCondition({ lens, key }: PanelRow, prefix: string): string {
  return lens.key.map((name, i) => equals(prefix + quotedName(name), key[i])).join(" and ");
}

/** Whether the rows of a list hold the row's key under the list's `keyField`. */
function holdsKey({ lens }: PanelRow, list: ListFacts, child: Description): boolean {
  const back = child.fields.find(({ name }) => name === list.link);
  return list.keyField !== undefined && storesKey(lens, back?.link);
}

/** The grid of a list's rows. `items` describes the list's target, or the far side of its junction. */
export function listView(row: PanelRow, list: ListFacts, items: Description): View | undefined {
  const back = list.junction &&
    items.lists?.find(({ junction, link }) => junction === list.junction && link === list.itemLink);
  if (back) return { target: list.itemTarget, where: `any(${quotedName(back.name)}, ${keyCondition(row, "")})` };
  if (list.target === undefined || list.link === undefined) return undefined;
  const where = !list.junction && holdsKey(row, list, items)
    ? equals(quotedName(list.keyField!), row.key[0])
    : keyCondition(row, `${quotedName(list.link)}.`);
  return { target: list.target, where };
}

/** A list's rows leave out their link back, which may be a part of their key. */
export function childKey(row: PanelRow, list: ListFacts, child: Description, values: Values): Value[] | undefined {
  const known = holdsKey(row, list, child) ? { ...values, [list.keyField!]: row.key[0] } : values;
  const isKnown = child.key.length > 0 && child.key.every((name) => Object.hasOwn(known, name));
  return isKnown ? child.key.map((name) => known[name]) : undefined;
}
