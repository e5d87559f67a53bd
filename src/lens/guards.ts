// What the specs that limit a table let a caller see of it.
import { hasCode } from "../base/errors.ts";
import { findByName } from "../base/names.ts";
import type { Spec } from "../spec/spec.ts";
import type { Column, Table } from "../sql/schema.ts";
import { pickColumn } from "./parent_keys.ts";

/** Runs a step that depends on a spec, and blames the spec's line if the step fails on a name or a filter. */
export async function blaming<T>(place: string | undefined, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    if (!place || !hasCode(error, "unknown_target", "unknown_field", "bad_filter", "bad_value", "usage")) throw error;
    throw error.at(place).with({ code: "bad_spec" });
  }
}

export function limitsRows({ fixed, where }: Spec): boolean {
  return fixed.names.length > 0 || where !== undefined;
}

/** A column by its name, or by that name without its `_id`. */
export function columnOrLink(table: Table, columns: readonly Column[], name: string): Column {
  return findByName(columns, name) ?? findByName(columns, `${name}_id`) ?? pickColumn(columns, name, table);
}

function omittedBy(spec: Spec, table: Table): Promise<Column[]> {
  return blaming(spec.placeOf?.("omit"), () => spec.omit.map((name) => columnOrLink(table, table.columns, name)));
}

/** The columns that at least one of the specs lets through. */
export async function visibleColumns(table: Table, guards: readonly Spec[]): Promise<Column[]> {
  const omitted = await Promise.all(guards.map((guard) => omittedBy(guard, table)));
  return table.columns.filter((column) => omitted.length === 0 || omitted.some((columns) => !columns.includes(column)));
}
