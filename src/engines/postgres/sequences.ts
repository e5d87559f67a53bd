// Keeps a sequence ahead of the keys that were given explicitly.
import type { Dialect } from "../../sql/dialect.ts";
import { id, param, render, type Sql, sql } from "../../sql/fragment.ts";
import type { Column, TableName } from "../../sql/schema.ts";
import { tableId } from "../../sql/statements.ts";

/** It does nothing for a column with no sequence, or one that the role may not set. */
export function advanceSequenceSql(dialect: Dialect, table: TableName, column: Pick<Column, "name" | "default">): Sql {
  const name = param(render(tableId(table), dialect).text);
  const named = /^nextval\('(.*)'::regclass\)$/s.exec(column.default ?? "")?.[1]?.replaceAll("''", "'");
  const sequence = named ? param(named) : sql`pg_get_serial_sequence(${name}, ${param(column.name)})`;
  // Taking the next number is the one way to learn where a sequence that was never used stands.
  return sql`SELECT setval(seqrelid, top)
  FROM pg_sequence, (SELECT MAX(${id(column.name)})::bigint AS top FROM ${tableId(table)}) given
  WHERE seqrelid = ${sequence}::regclass AND seqincrement > 0 AND top BETWEEN seqmin AND seqmax AND CASE
    WHEN NOT (has_sequence_privilege(seqrelid, 'UPDATE') AND has_sequence_privilege(seqrelid, 'SELECT, USAGE')) THEN false
    ELSE top >= COALESCE(pg_sequence_last_value(seqrelid) + 1, nextval(seqrelid)) END`;
}
