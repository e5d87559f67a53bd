// Rows of the store as a file has them: each link spread over the values that name its parent.
import type { Column } from "../../sql/schema.ts";
import { isLink, linkPaths, type SyncLink, type SyncTable } from "../plan/model.ts";
import { memberColumn } from "./side.ts";
import type { Text } from "./texts.ts";

type Members = readonly (Column | SyncLink)[];

export function memberColumns(table: SyncTable, members: Members, alias: string): string[] {
  return members.map((member) => `${alias}.${memberColumn(table, member)}`);
}

/** Spreads the texts of {@link memberColumns}. A key that points at no row shows as `#7`. */
export function flatRow(members: Members, stored: readonly Text[]): Text[] {
  const row: Text[] = [];
  for (const [i, member] of members.entries()) {
    const text = stored[i]!;
    if (!isLink(member)) {
      row.push(text);
      continue;
    }
    const name = text === null ? [] : JSON.parse(text) as Text[] | { key: Text[] };
    if (Array.isArray(name) && name.length > 0) row.push(...name);
    else row.push(...linkPaths(member).map((_, at) => at > 0 || Array.isArray(name) ? null : `#${name.key.join(",")}`));
  }
  return row;
}
