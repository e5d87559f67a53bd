// The server's counts of the rows that this backend wrote. They include rolled-back work, and earlier transactions that
// it has yet to report, so only the difference between two readings inside one transaction means anything.
import type { Runner } from "../../sql/driver.ts";
import { CHANGE_KINDS, type Counts } from "../../sql/observer.ts";
import type { NameRow } from "./relations.ts";

export interface Counted extends Counts, NameRow {
  oid: number;
}

/** Its rows change when a table is emptied by TRUNCATE, which no counter shows. */
export const PG_CLASS = 1259;

/** The view pg_stat_xact_user_tables has the same numbers, but joins and groups every index to give them. */
const COUNTERS = `SELECT CASE WHEN current_setting('track_counts')::boolean THEN COALESCE(json_agg(json_build_object(
    'oid', c.oid::int8, 'name', relname,
    'schema', CASE WHEN NOT pg_table_is_visible(c.oid) THEN (SELECT nspname FROM pg_namespace WHERE oid = relnamespace) END,
    ${CHANGE_KINDS.map((kind) => `'${kind}', pg_stat_get_xact_tuples_${kind}(c.oid)`).join(", ")})), '[]') END
  FROM pg_class c WHERE CASE WHEN relkind = 'r' AND relpersistence <> 't' AND (c.oid > 16383 OR c.oid = ${PG_CLASS})
    THEN ${CHANGE_KINDS.map((kind) => `pg_stat_get_xact_tuples_${kind}(c.oid)`).join(" + ")} > 0 END`;

/** Undefined where the server does not count. */
export async function readCounters(runner: Runner): Promise<Counted[] | undefined> {
  const { rows } = await runner.run({ text: COUNTERS, params: [] }, { brief: true });
  return JSON.parse(String(rows[0]![0])) ?? undefined;
}

export function anyChange(counts: Counts): boolean {
  return CHANGE_KINDS.some((kind) => counts[kind] !== 0);
}

export function difference(before: readonly Counted[], after: readonly Counted[]): Counted[] {
  const earlier = new Map(before.map((counted) => [counted.oid, counted]));
  return after.map((counted) => {
    const change = { ...counted };
    for (const kind of CHANGE_KINDS) change[kind] -= earlier.get(counted.oid)?.[kind] ?? 0;
    return change;
  }).filter(anyChange);
}
