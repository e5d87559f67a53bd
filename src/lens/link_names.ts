// What a link is called, given its column's name.
import { singularsOf } from "../base/inflection.ts";
import { loose } from "../base/names.ts";
import type { Column, Table } from "../sql/schema.ts";
import type { ParentKey } from "./lens.ts";

function withoutIdEnding(name: string): string {
  return name.replace(/(?<=.)(?:[_ ][iI][dD]|Id|(?<=[a-z\d])ID)$/, "");
}

/** Whether another column has this name, with or without its ending. */
function isTaken(name: string, column: Column, table: Table): boolean {
  return table.columns.some((other) =>
    other !== column && [other.name, withoutIdEnding(other.name)].some((taken) => loose(taken) === loose(name))
  );
}

/** The column's name without `_id` or `Id`, unless that would clash. */
export function linkName(column: Column, table: Table): string {
  const name = withoutIdEnding(column.name);
  return isTaken(name, column, table) ? column.name : name;
}

/** `host`, for `hostid`. */
export function shortName(column: Column, table: Table): string | undefined {
  const name = /^(.*[^_ ])(?<!uu|gu)id$/i.exec(column.name)?.[1];
  return name === undefined || isTaken(name, column, table) ? undefined : name;
}

/** The parent's name in the singular, for a link whose columns give it no name. */
export function parentName({ table: parent }: ParentKey, table: Table): string | undefined {
  const name = singularsOf(parent.name.toLowerCase())[0]!;
  const taken = table.columns.some((column) => loose(withoutIdEnding(column.name)) === loose(name));
  return taken ? undefined : name;
}

/** Whether a link's name could be taken for its column's: `hostid` and `host` for `hostid`, but not for `host_id`. */
export function isColumnsOwnName(name: string, column: Column): boolean {
  if (loose(name) === loose(column.name)) return true;
  return withoutIdEnding(column.name) === column.name && `${loose(name)}id` === loose(column.name);
}
