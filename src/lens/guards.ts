// What the specs that limit a table let a caller see of it.
import { hasCode } from "../base/errors.ts";
import { pluralsOf, singularsOf } from "../base/inflection.ts";
import { findByName, loose } from "../base/names.ts";
import type { Spec } from "../spec/spec.ts";
import type { Column, Table } from "../sql/schema.ts";
import type { Catalog } from "./catalog.ts";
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

/** Whether a name in `omit` could be a list's. The spec's own lens checks that it is one. */
async function namesTable(catalog: Catalog, table: Table, name: string): Promise<boolean> {
  const stem = loose(name.split(/_(?:by|via)_/i)[0]!);
  return (await catalog.tablesNamed([...singularsOf(stem), ...pluralsOf(stem)], table.schema)).length > 0;
}

/** The names in a spec's `omit` that are no columns. */
export function omittedLists(spec: Spec, { columns }: Table): string[] {
  return spec.omit.filter((name) => !findByName(columns, name) && !findByName(columns, `${name}_id`));
}

async function omittedBy(catalog: Catalog, spec: Spec, table: Table): Promise<Column[]> {
  const others = omittedLists(spec, table);
  const columns: Column[] = [];
  for (const name of spec.omit) {
    if (others.includes(name) && await namesTable(catalog, table, name)) continue;
    columns.push(await blaming(spec.placeOf?.("omit"), () => columnOrLink(table, table.columns, name)));
  }
  return columns;
}

/** The columns that at least one of the specs lets through. */
export async function visibleColumns(catalog: Catalog, table: Table, guards: readonly Spec[]): Promise<Column[]> {
  const omitted: Column[][] = [];
  for (const guard of guards) omitted.push(await omittedBy(catalog, guard, table));
  return table.columns.filter((column) => omitted.length === 0 || omitted.some((columns) => !columns.includes(column)));
}

export function allowsReading({ allow }: Spec): boolean {
  return allow.includes("select");
}

/** The spec to read a table through: the one that has its name, else the first that allows reading. */
export function readingSpec(guards: readonly Spec[], table: Table): Spec | undefined {
  const readable = guards.filter(allowsReading);
  return findByName(readable, table.name) ?? readable[0];
}

export function forbidsReading(guards: readonly Spec[]): boolean {
  return guards.length > 0 && !guards.some(allowsReading);
}
