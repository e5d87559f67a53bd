// The staged edits as the requests of one batch.
import type { StagedCell, StagedRow } from "../data/staging.ts";
import type { Description, Request, Values } from "../data/types.ts";
import { isLabelled } from "../editing/editor_kind.ts";

/** What a person has allowed in the review. */
export interface Allowed {
  createLinks?: boolean;
  cascade?: boolean;
  /** What becomes of the children that could live without their parent. */
  lists: { target: string; list: string; fate: "cascadeTo" | "detach" }[];
}

/**
 * The values that must not have changed. A link is compared by its key where that is known, since its parent may be
 * renamed, even in this batch, and two parents may have one label.
 */
function expected({ was, cells, deleted }: StagedRow, { fields }: Description): Values | undefined {
  const names = fields.filter(({ name }) => deleted || Object.hasOwn(cells, name)).map((field) => {
    const keyField = field.link?.keyField;
    return isLabelled(field) && keyField !== undefined && Object.hasOwn(was, keyField) ? keyField : field.name;
  }).filter((name) => Object.hasOwn(was, name));
  return names.length > 0 ? Object.fromEntries(names.map((name) => [name, was[name]])) : undefined;
}

function recordOf({ cells, lists }: StagedRow): Values {
  const inputs = (items: StagedCell[]): unknown[] => items.map(({ input }) => input);
  return Object.fromEntries([
    ...Object.entries(cells).map(([name, { input }]) => [name, input]),
    ...Object.entries(lists).map(([name, { add, remove }]) => [name, { add: inputs(add), remove: inputs(remove) }]),
  ]);
}

export function requestFor(row: StagedRow, lens: Description, allowed: Allowed): Request {
  const { target, key } = row;
  const { createLinks, cascade } = allowed;
  if (!key) return { op: "insert", target, record: recordOf(row), textual: true, createLinks };
  const was = expected(row, lens);
  if (!row.deleted) return { op: "update", target, key, was, record: recordOf(row), textual: true, createLinks };
  const listsFor = (fate: string): string[] =>
    allowed.lists.filter((chosen) => cascade && chosen.target === target && chosen.fate === fate).map(({ list }) =>
      list
    );
  return { op: "delete", target, key, was, cascade, cascadeTo: listsFor("cascadeTo"), detach: listsFor("detach") };
}
