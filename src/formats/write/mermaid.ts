import { distinctNames } from "../../base/names.ts";
import { columnsNamed, displayName, isUnique, type Table } from "../../sql/schema.ts";

function word(text: string): string {
  return text.replace(/[^\p{L}\p{N}_]+/gu, "_").replace(/^(?=\d|$)|_$/g, (match) => match ? "" : "_") || "_";
}

/** An entity-relationship diagram of these tables and the foreign keys among them. */
export function mermaid(tables: readonly Table[]): string {
  const names = distinctNames(tables.map((table) => displayName(table).replace(/["%\\\0-\x1f]/g, "_")));
  const lines = tables.flatMap((table, i) => {
    const keyed = new Set(table.foreignKeys.flatMap((key) => columnsNamed(table.columns, key.columns)));
    const columns = table.columns.map((column) => {
      const marks = [table.primaryKey.includes(column) && "PK", keyed.has(column) && "FK"].filter(Boolean).join(", ");
      return `    ${word(column.type.name.replace(/\(.*/s, ""))} ${word(column.name)} ${marks}`.trimEnd();
    });
    const links = table.foreignKeys.flatMap((key) => {
      const parent = tables.findIndex((other) =>
        displayName(other).toLowerCase() === displayName(key.parent).toLowerCase()
      );
      const own = columnsNamed(table.columns, key.columns);
      const arrow = `${own.some((column) => column.nullable) ? "|o" : "||"}--${isUnique(table, own) ? "o|" : "o{"}`;
      return parent < 0 ? [] : [`  "${names[parent]}" ${arrow} "${names[i]}" : "${key.columns.map(word).join(", ")}"`];
    });
    return [`  "${names[i]}" {`, ...columns, "  }", ...links];
  });
  return ["erDiagram", ...lines].join("\n");
}
