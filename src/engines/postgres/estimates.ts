// How many rows PostgreSQL believes each table to have. Nothing here takes a table's lock, so a migration delays nothing.
import type { Runner } from "../../sql/driver.ts";
import { displayName, type RowEstimates } from "../../sql/schema.ts";
import { type NameRow, tableName } from "./relations.ts";

/** `reltuples` is -1 until the first VACUUM or ANALYZE, and stays 0 until the next. The statistics system counts meanwhile. */
const OWN_ROWS = `CASE WHEN c.reltuples > 0 THEN c.reltuples::float8
  WHEN pg_stat_get_live_tuples(c.oid) > 0 THEN pg_stat_get_live_tuples(c.oid)
  WHEN c.reltuples = 0 THEN 0 END`;

/** A table has the rows of its partitions and child tables too. Autovacuum analyses those, but no partitioned parent. */
const ESTIMATES = `WITH RECURSIVE family(root, member) AS (
    SELECT oid, oid FROM pg_class WHERE relkind IN ('r', 'p', 'f', 'm') AND NOT relispartition
    UNION SELECT root, inhrelid FROM family JOIN pg_inherits ON inhparent = member
  ), members AS (
    SELECT root, ${OWN_ROWS} AS own FROM family JOIN pg_class c ON c.oid = member WHERE c.relkind <> 'p'
  ), totals AS (
    SELECT root, CASE WHEN count(own) = count(*) THEN sum(own) END AS total FROM members GROUP BY root
  )
  SELECT c.relname, CASE WHEN NOT pg_table_is_visible(c.oid) THEN n.nspname END,
    coalesce(total, CASE WHEN c.relkind = 'p' THEN c.reltuples END)::bigint
  FROM totals JOIN pg_class c ON c.oid = root JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE NOT row_security_active(c.oid)`;

export async function postgresEstimates(runner: Runner): Promise<RowEstimates> {
  const { rows } = await runner.run({ text: ESTIMATES, params: [] });
  // A 0 may date from before the table was filled.
  const known = rows.filter(([, , count]) => Number(count) > 0);
  return new Map(
    known.map(([name, schema, count]) => [displayName(tableName({ name, schema } as NameRow)), Number(count)]),
  );
}
