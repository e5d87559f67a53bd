// A row's address is its rowid.
import { id, param, type Sql, sql } from "../../sql/fragment.ts";
import type { RowAddresses } from "../../sql/row_addresses.ts";
import type { Table } from "../../sql/schema.ts";
import { deleteSql } from "../../sql/statements.ts";
import { ROWID_NAMES } from "./definition.ts";

export function rowAddresses(table: Table): RowAddresses | undefined {
  const taken = table.columns.map(({ name }) => name.toLowerCase());
  const rowid = ROWID_NAMES.find((name) => !taken.includes(name));
  if (table.kind === "view" || !rowid) return undefined;
  const address = id(table.name, rowid);
  const among = (addresses: readonly string[]): Sql =>
    sql`${address} IN (SELECT value FROM json_each(${param(`[${addresses}]`)}))`;
  return {
    address,
    shared: false,
    returned: true,
    among,
    deleteEach: (addresses) => [deleteSql(table, [among(addresses)])],
  };
}
