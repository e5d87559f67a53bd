// Where the grid leads: to a row's panel, a link's parent, or the same rows in another order.
import { useEffect, useState } from "preact/hooks";
import { equals } from "../data/conditions.ts";
import { describe } from "../data/schema.ts";
import type { Description } from "../data/types.ts";
import { change, quotedName, type View, view } from "../data/view.ts";
import type { Column } from "./columns.ts";
import { type SheetRow, stagedCell } from "./sheet.ts";

/** The key's fields of each target that a link leads to. */
export type ParentKeys = Map<string, string[]>;

export function useParentKeys({ fields }: Description, isWanted: boolean): ParentKeys {
  const [keys, setKeys] = useState<ParentKeys>(new Map());
  useEffect(() => {
    if (!isWanted) return;
    for (const target of new Set(fields.flatMap(({ link }) => link?.target ?? []))) {
      // A parent that cannot be described says so when it is opened.
      describe(target).then(({ key }) => setKeys((known) => new Map(known).set(target, key)), () => {});
    }
  }, [isWanted]);
  return keys;
}

/** A link that refers to another column than its parent's key finds the parent by a filter. */
export function parentView(row: SheetRow, column: Column, parentKeys: ParentKeys): View | undefined {
  const link = column.field?.link;
  const value = column.linkKey && row.stored?.values.get(column.linkKey);
  if (!link?.target || value === undefined || value === null || stagedCell(row, column)) return undefined;
  const key = parentKeys.get(link.target);
  const isByKey = !link.shared && (!key || key.length === 1 && key[0] === link.ref);
  return { target: link.target, ...isByKey ? { row: [value] } : { where: equals(quotedName(link.ref), value) } };
}

export function panelView({ edits }: SheetRow): View | undefined {
  return edits?.key && { ...view.value, row: edits.key };
}

export function sortOf({ expression }: Column): "ascending" | "descending" | undefined {
  const { order } = view.value;
  if (order === expression) return "ascending";
  return order === `${expression} desc` ? "descending" : undefined;
}

/** Ascending, then descending, then as the lens has them. */
export function sortBy(column: Column): void {
  const next = { none: column.expression, ascending: `${column.expression} desc`, descending: undefined };
  change({ order: next[sortOf(column) ?? "none"] });
}
