// MySQL does not say where a row is, so a digest of its bytes stands in. No collation has a say in that.
import { guardedBy, id, join, param, raw, type Sql, sql } from "../../sql/fragment.ts";
import type { RowAddresses } from "../../sql/row_addresses.ts";
import type { Column, Table } from "../../sql/schema.ts";
import { deleteSql } from "../../sql/statements.ts";

const DIGEST_LENGTH = raw("64");
const LEFT = raw("@rowlens_left");

function bytesOf(table: Table, { name, type }: Column): Sql {
  const cell = id(table.name, name);
  if (type.kind === "binary") return cell;
  // A FLOAT's own text has only six digits.
  if (type.kind === "float") return sql`CAST(${cell} + 0e0 AS BINARY)`;
  // Where a condition says what a BIT equals, MariaDB puts that number's digits in place of its bytes.
  return /^bit\b/.test(type.name) ? sql`CAST(${cell} + 0 AS BINARY)` : sql`CAST(${cell} AS BINARY)`;
}

export function rowAddresses(table: Table, { returned }: { returned: boolean }): RowAddresses | undefined {
  if (table.kind === "view") return undefined;
  const digests = table.columns.filter(({ generated }) => !generated).map((column) =>
    sql`COALESCE(SHA2(${bytesOf(table, column)}, 256), '-')`
  );
  const address = sql`SHA2(CONCAT(${join([raw("''"), ...digests])}), 256)`;
  const among = (addresses: readonly string[]): Sql => sql`${address} IN (${join([...new Set(addresses)].map(param))})`;

  // A LIMIT for each distinct row would take a scan for each. So one scan crosses each row off a list as it goes.
  function deleteEach(addresses: readonly string[], narrowing: Sql[]): Sql[] {
    const place = sql`LOCATE(CAST(${address} AS BINARY), ${LEFT})`;
    const crossOff = sql`(${LEFT} := INSERT(${LEFT}, ${place}, ${DIGEST_LENGTH}, '')) IS NOT NULL`;
    const isTaken = guardedBy([...narrowing, among(addresses)], guardedBy([sql`${place} > 0`], crossOff));
    return [
      sql`SET ${LEFT} = CAST(${param(addresses.join())} AS BINARY)`,
      sql`${deleteSql(table, [...narrowing, isTaken])} LIMIT ${raw(String(addresses.length))}`,
    ];
  }
  return { address, shared: true, returned, among, deleteEach };
}
