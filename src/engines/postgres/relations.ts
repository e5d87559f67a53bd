// SQL that names a relation, and finds those that a write to it reaches.
import type { Table, TableName } from "../../sql/schema.ts";

export type NameRow = { name: string; schema: string | null };

export interface PostgresTable extends Table {
  /** It, or a table beneath it, has a unique or exclusion constraint that can be put off. */
  deferrable?: boolean;
}

export function tableName({ name, schema }: NameRow): TableName {
  return { name, schema: schema ?? undefined };
}

export function nameOf(oid: string): string {
  return `(SELECT json_build_object('name', r.relname, 'schema', CASE WHEN NOT pg_table_is_visible(r.oid)
    THEN (SELECT nspname FROM pg_namespace WHERE oid = r.relnamespace) END) FROM pg_class r WHERE r.oid = ${oid})`;
}

/** Finds a table by its exact name. A cast to regclass would fail on a schema that the role may not use. */
export function oidOf(name: string, schema: string): string {
  return `SELECT r.oid FROM pg_class r WHERE r.relname = ${name}::name AND length(r.relname) = length(${name}) AND
    CASE WHEN ${schema} IS NULL THEN pg_table_is_visible(r.oid)
    ELSE r.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = ${schema}::name) END`;
}

/** An array of the relation, its partitions and child tables, and what a view reads, at any depth. */
export function beneath(oid: string): string {
  return `ARRAY(WITH RECURSIVE reached(oid) AS (SELECT ${oid} UNION SELECT unnest(
      ARRAY(SELECT inhrelid FROM pg_inherits WHERE inhparent = reached.oid) ||
      ARRAY(SELECT refobjid FROM pg_depend WHERE classid = 'pg_rewrite'::regclass AND refclassid = 'pg_class'::regclass
        AND objid = (SELECT w.oid FROM pg_rewrite w WHERE ev_class = reached.oid AND rulename = '_RETURN'))
    ) FROM reached) SELECT oid FROM reached)`;
}
