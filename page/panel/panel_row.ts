// The row that a panel shows, and the views that lead on from it.
import { equals } from "../data/conditions.ts";
import { textOf } from "../data/exact.ts";
import type { Description, FieldFacts, ListFacts, Value, Values } from "../data/types.ts";
import { quotedName, type View } from "../data/view.ts";
import { keyExpressions, linkKeyOf } from "../grid/columns.ts";

export interface PanelRow {
  lens: Description;
  target: string;
  key: Value[];
  /** The fields whose values were too long to be read whole. */
  clipped?: string[];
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
  return keyExpressions(lens).map((expression, i) => equals(prefix + expression, key[i])).join(" and ");
}

/** The expression that is the row's key in the rows of a list, if they hold it. */
function heldKey({ lens }: PanelRow, list: ListFacts, child: Description): string | undefined {
  const back = child.fields.find(({ name }) => name === list.link);
  return back && storesKey(lens, back.link) ? linkKeyOf(back) : undefined;
}

/** The grid of a list's rows. `items` describes the list's target, or the far side of its junction. */
export function listView(row: PanelRow, list: ListFacts, items: Description): View | undefined {
  const back = list.junction &&
    items.lists?.find(({ junction, link }) => junction === list.junction && link === list.itemLink);
  if (back) return { target: list.itemTarget, where: `any(${quotedName(back.name)}, ${keyCondition(row, "")})` };
  if (list.target === undefined || list.link === undefined) return undefined;
  const held = list.junction ? undefined : heldKey(row, list, items);
  const where = held ? equals(held, row.key[0]) : keyCondition(row, `${quotedName(list.link)}.`);
  return { target: list.target, where };
}

/** A list's rows leave out their link back, which may be a part of their key. */
export function childKey(row: PanelRow, list: ListFacts, child: Description, values: Values): Value[] | undefined {
  const known = heldKey(row, list, child) ? { ...values, [list.keyField!]: row.key[0] } : values;
  const isKnown = child.key.length > 0 && child.key.every((name) => Object.hasOwn(known, name));
  return isKnown ? child.key.map((name) => known[name]) : undefined;
}
