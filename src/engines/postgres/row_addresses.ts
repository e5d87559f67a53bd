// A row's address is its ctid, with the table that holds it, since each partition counts its ctids afresh.
import { id, param, type Sql, sql } from "../../sql/fragment.ts";
import type { RowAddresses } from "../../sql/row_addresses.ts";
import type { Table } from "../../sql/schema.ts";
import { deleteSql } from "../../sql/statements.ts";
import { formatArrayLiteral } from "../../values/array.ts";

export function rowAddresses(table: Table): RowAddresses | undefined {
  if (table.kind === "view") return undefined;
  const ctid = id(table.name, "ctid");
  const address = sql`(${id(table.name, "tableoid")}::text || ${ctid}::text)`;
  function among(addresses: readonly string[]): Sql {
    const ctids = param(formatArrayLiteral(addresses.map((text) => text.slice(text.indexOf("(")))));
    // The first test goes straight to the rows.
    return sql`(${ctid} = ANY(${ctids}::tid[]) AND ${address} = ANY(${
      param(formatArrayLiteral([...addresses]))
    }::text[]))`;
  }
  return {
    address,
    shared: false,
    // A rule may have nothing to return, and a policy may let a row in that it does not show.
    returned: !table.rewritten,
    among,
    deleteEach: (addresses) => [deleteSql(table, [among(addresses)])],
  };
}
