// Where a lens's links and lists lead: the targets and fields that a client names to follow them.
import { hasCode } from "../base/errors.ts";
import { type Field, fieldIfAny, type Lens, type List, type ParentKey } from "../lens/lens.ts";
import type { Table } from "../sql/schema.ts";

/** The targets that the caller may open. */
export interface Openers {
  targetOf(table: Table): Promise<string | undefined>;
  lens(target: string): Promise<Lens>;
}

export interface ListRoute {
  /** The target of the rows that point here: the children, or the junction. */
  target?: string;
  /** That target's field that points here, and the name of its stored key. */
  link?: string;
  keyField?: string;
  /** Through a junction: the target of the items, and the junction's field that points at them. */
  itemTarget?: string;
  itemLink?: string;
}

/** The name that selects and writes a link's stored key, unless the caller may not read that. */
export async function keyFieldOf(lens: Lens, field: Field): Promise<string | undefined> {
  const { name, via, column, link, labelled, hidesKey } = field;
  if (!labelled) return name;
  if (hidesKey || column.withheld) return undefined;
  const stored = lens.reachable.find((other) =>
    !other.labelled && other.column === column && other.via.length === via.length &&
    other.via.every((step, i) => step.column === via[i]!.column)
  );
  return (stored ?? await fieldIfAny(lens, `${name}.${link!.ref.name}`))?.name;
}

/** Each lens has tables of its own, so the column is found by its name. */
function fieldFor(lens: Lens, key: ParentKey): Field | undefined {
  const own = lens.reachable.filter(({ via, column }) => via.length === 0 && column.name === key.column.name);
  return own.find((field) => lens.fields.includes(field)) ?? own[0];
}

/** A broken spec of another table is for `check` to report. Here it only fails to open. */
function unlessBroken(error: unknown): undefined {
  if (hasCode(error, "bad_spec", "bad_file", "unknown_target")) return undefined;
  throw error;
}

export function targetIfAny(table: Table, openers: Openers): Promise<string | undefined> {
  return openers.targetOf(table).catch(unlessBroken);
}

export async function listRoute({ table, key, far }: List, openers: Openers): Promise<ListRoute> {
  const itemTarget = far && await targetIfAny(far.table, openers);
  const target = await targetIfAny(table, openers);
  const child = target === undefined ? undefined : await openers.lens(target).catch(unlessBroken);
  const back = child && fieldFor(child, key);
  if (!child || !back) return { itemTarget };
  return {
    target,
    link: back.name,
    keyField: await keyFieldOf(child, back),
    itemTarget,
    itemLink: far && fieldFor(child, far)?.name,
  };
}
