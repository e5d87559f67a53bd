// Draws the tables and their foreign keys.
import { mermaid } from "../formats/write/mermaid.ts";
import { isUnreadableTable } from "../lens/catalog.ts";
import { displayName, type Table } from "../sql/schema.ts";
import type { ReadContext } from "./query_rows.ts";

export async function diagram({ connection, notes }: ReadContext, wanted: (name: string) => boolean): Promise<string> {
  const tables: Table[] = [];
  for (const summary of await connection.catalog.tables()) {
    if (!wanted(displayName(summary))) continue;
    try {
      const table = await connection.catalog.table(summary);
      if (table) tables.push(table);
    } catch (error) {
      if (!isUnreadableTable(error)) throw error;
      notes.add(`skipped: ${error.message}`);
    }
  }
  return mermaid(tables);
}
