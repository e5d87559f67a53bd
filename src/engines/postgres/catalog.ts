// Everything is read from pg_catalog: information_schema hides keys from a role that may only SELECT.
import type { CatalogReader, Runner } from "../../sql/driver.ts";
import { render } from "../../sql/fragment.ts";
import {
  type Column,
  columnsNamed,
  type ReferentialAction,
  type Referrer,
  type Remarks,
  type RowEstimates,
  type Table,
  type TableName,
  type TableSummary,
} from "../../sql/schema.ts";
import { tableId } from "../../sql/statements.ts";
import { formatArrayLiteral } from "../../values/array.ts";
import { MONEY_SAMPLE } from "../../values/money.ts";
import type { Cell } from "../../values/types.ts";
import { beneath, nameOf, type NameRow, oidOf, type PostgresTable, tableName } from "./relations.ts";
import { postgresType, type TypeRow } from "./types.ts";

const RELATION = "c.relkind IN ('r', 'p', 'f', 'v', 'm')";
const READABLE = "has_schema_privilege(c.relnamespace, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')";

function columnNames(table: string, numbers: string): string {
  return `ARRAY(SELECT (SELECT attname FROM pg_attribute WHERE attrelid = ${table} AND attnum = n) FROM unnest(${numbers}) n)`;
}

/** A key to a partitioned table is repeated for each partition, and those copies are left out. */
function foreignKeys(condition: string): string {
  return `(SELECT json_agg(json_build_object(
      'child', ${nameOf("k.conrelid")}, 'columns', ${columnNames("k.conrelid", "k.conkey")},
      'parent', ${nameOf("k.confrelid")}, 'parentColumns', ${columnNames("k.confrelid", "k.confkey")},
      'onDelete', k.confdeltype, 'onUpdate', k.confupdtype) ORDER BY k.conparentid, k.conname)
    FROM pg_constraint k WHERE k.contype = 'f' AND ${condition})`;
}

/** Before version 15, a partition's copy of a trigger was marked as internal. */
const USER_TRIGGER = "(NOT tgisinternal OR tgconstraint = 0) AND tgenabled <> 'D'";

/** The named table, and after it, if $3 says so, its parents. Planning this takes longer than running it. */
const TABLES = `SELECT json_build_object(
  'table', ${nameOf("c.oid")}, 'view', c.relkind IN ('v', 'm'), 'readable', ${READABLE},
  'rewritten', c.relrowsecurity OR c.relhasrules, 'oid', c.oid::int8,
  'deep', c.relhassubclass OR c.relhasrules,
  'intercepted', c.relrowsecurity OR EXISTS(SELECT FROM pg_trigger WHERE tgrelid = c.oid AND ${USER_TRIGGER}),
  'unlockable', row_security_active(c.oid) OR NOT has_any_column_privilege(c.oid, 'UPDATE'),
  'deferrable', EXISTS(SELECT FROM pg_index WHERE indrelid = c.oid AND NOT indimmediate),
  'columns', (SELECT json_agg(json_build_object(
      'name', a.attname, 'oid', a.atttypid::int8, 'collation', NULLIF(NULLIF(a.attcollation, 0), 100), 'modifier', a.atttypmod, 'type', format_type(a.atttypid, a.atttypmod),
      'nullable', NOT a.attnotnull, 'identity', a.attidentity <> '', 'generated', a.attgenerated <> '',
      'granted', has_column_privilege(c.oid, a.attnum, 'SELECT'),
      'default', (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = c.oid AND adnum = a.attnum)
    ) ORDER BY a.attnum) FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped),
  'uniques', (SELECT json_agg(json_build_object(
      'primary', i.indisprimary, 'columns', ${columnNames("c.oid", "i.indkey[0:i.indnkeyatts - 1]")}
    ) ORDER BY NOT i.indisprimary, i.indexrelid) FROM pg_index i
    WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL),
  'keys', ${foreignKeys("k.conrelid = c.oid AND (k.conparentid = 0 OR c.relispartition)")}
) FROM (${oidOf("$1::text", "$2::text")}) named, pg_class c WHERE ${RELATION} AND c.oid = ANY(named.oid || ARRAY(
  SELECT confrelid FROM pg_constraint WHERE $3::boolean AND conrelid = named.oid AND contype = 'f' AND conparentid = 0
)) ORDER BY c.oid <> named.oid`;

/** What a write meets on its way to partitions, child tables and a view's tables. Few tables need this asked. */
const DEEP_TRAITS = `SELECT json_build_object(
    'intercepted', bool_or(c.relrowsecurity
      OR (SELECT count(*) FROM pg_trigger WHERE tgrelid = c.oid AND ${USER_TRIGGER}) > 0
      OR (SELECT count(*) FROM pg_rewrite WHERE ev_class = c.oid AND rulename <> '_RETURN') > 0),
    'unlockable', $2::boolean AND bool_or(row_security_active(c.oid)),
    'deferrable', bool_or((SELECT bool_or(NOT indimmediate) FROM pg_index WHERE indrelid = c.oid))
  ) FROM pg_class c WHERE c.oid = ANY(${beneath("$1::oid")})`;

/** The column rngmultitypid came with version 14, so it is read in a way that older servers accept. */
const BOUND = `CASE WHEN t.typtype IN ('r', 'm') THEN (SELECT rngsubtype FROM pg_range r
  WHERE t.oid IN (rngtypid, (to_jsonb(r) ->> 'rngmultitypid')::oid)) END`;
const FIELDS = "FROM pg_attribute WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped";

const TYPES = `WITH RECURSIVE used(oid) AS (
    SELECT unnest($1::oid[])
    UNION SELECT unnest((SELECT ARRAY[t.typbasetype, t.typelem, ${BOUND}] || ARRAY(SELECT atttypid ${FIELDS})
      FROM pg_type t WHERE t.oid = used.oid)) FROM used)
  SELECT json_agg(json_build_object(
    'oid', t.oid::int8, 'name', t.typname, 'base', t.typbasetype::int8, 'modifier', t.typtypmod, 'delimiter', t.typdelim,
    'element', (CASE WHEN t.typoutput = 'array_out'::regproc THEN t.typelem ELSE 0 END)::int8,
    'labels', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid),
    'bound', (${BOUND})::int8, 'fields', (SELECT json_agg(ARRAY[atttypid::int8, atttypmod] ORDER BY attnum) ${FIELDS}),
    'samples', CASE WHEN t.oid = 'pg_catalog.money'::regtype THEN ARRAY[${MONEY_SAMPLE}, -${MONEY_SAMPLE}]::pg_catalog.money[] END
  )) FROM pg_type t WHERE t.oid = ANY(ARRAY(SELECT oid FROM used))`;

/** A column's CHECK rules include those of its domain, and of the domain that it is built on. */
const REMARKS = `WITH RECURSIVE typed(name, type) AS (
    SELECT attname, atttypid FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped
    UNION ALL SELECT name, t.typbasetype FROM typed JOIN pg_type t ON t.oid = typed.type WHERE t.typbasetype <> 0)
  SELECT json_build_object(
    'comment', obj_description(to_regclass($1), 'pg_class'),
    'columns', (SELECT json_agg(json_build_array(a.attname, d.description) ORDER BY a.attnum)
      FROM pg_description d JOIN pg_attribute a ON a.attrelid = d.objoid AND a.attnum = d.objsubid
      WHERE d.objoid = to_regclass($1) AND d.classoid = 'pg_class'::regclass),
    'checks', (SELECT json_agg(json_build_object(
        'name', conname, 'condition', pg_get_expr(conbin, conrelid, true), 'column', "column"
      ) ORDER BY conrelid = 0, conname, "column") FROM (
        SELECT conname, conbin, conrelid, NULL AS "column" FROM pg_constraint WHERE conrelid = to_regclass($1) AND contype = 'c'
        UNION ALL SELECT conname, conbin, conrelid, quote_ident(typed.name)
        FROM typed JOIN pg_constraint ON contypid = typed.type AND contype = 'c') rules))`;

/** Any change to a catalogue row gives it a new xmin. */
const FINGERPRINT = `SELECT ARRAY(SELECT concat(c.oid, c.xmin,
    ARRAY(SELECT concat(a.xmin, ARRAY(SELECT xmin FROM pg_enum WHERE a.atttypid > 16383 AND enumtypid = a.atttypid))
      FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0),
    ARRAY(SELECT oid FROM pg_constraint WHERE conrelid = c.oid), ARRAY(SELECT indexrelid FROM pg_index WHERE indrelid = c.oid),
    ARRAY(SELECT xmin FROM pg_trigger WHERE tgrelid = ANY(reached)), ARRAY(SELECT xmin FROM pg_rewrite WHERE ev_class = ANY(reached)),
    ARRAY(SELECT xmin FROM pg_policy WHERE polrelid = ANY(reached)))
  FROM pg_class c, LATERAL (SELECT CASE WHEN c.relhassubclass OR c.relhasrules THEN ${beneath("c.oid")}
    ELSE ARRAY[c.oid] END AS reached OFFSET 0) below
  WHERE c.oid = (${oidOf("t.name", "t.schema")}))::text
  FROM unnest($1::text[], $2::text[]) t (name, schema)`;

type KeyRow =
  & Pick<Referrer, "columns" | "parentColumns">
  & Record<"child" | "parent", NameRow>
  & Record<"onDelete" | "onUpdate", string>;

interface ColumnRow extends Pick<Column, "name" | "nullable" | "generated"> {
  oid: number;
  modifier: number;
  /** Null for the database's own. */
  collation: string | null;
  type: string;
  identity: boolean;
  granted: boolean;
  default: string | null;
}

type Traits = Record<"intercepted" | "unlockable" | "deferrable", boolean>;

interface TableRow extends Traits {
  oid: number;
  /** It may have rules, or tables beneath it. */
  deep: boolean;
  table: NameRow;
  view: boolean;
  readable: boolean;
  rewritten: boolean;
  columns: ColumnRow[] | null;
  uniques: { primary: boolean; columns: string[] }[] | null;
  keys: KeyRow[] | null;
}

interface RemarksRow {
  comment: string | null;
  columns: [name: string, comment: string][] | null;
  /** `column` is set for a domain's rule, which calls the column VALUE. */
  checks: { name: string; condition: string; column: string | null }[] | null;
}

function withColumn(condition: string, column: string): string {
  return condition.replace(/'[^']*'|"[^"]*"|\bVALUE\b/g, (token) => token === "VALUE" ? column : token);
}

function actionOf(code: string): ReferentialAction {
  if (code === "c") return "cascade";
  return code === "n" || code === "d" ? "set" : "none";
}

function keyOf(row: KeyRow): Referrer {
  const child = tableName(row.child);
  const parent = tableName(row.parent);
  return { ...row, child, parent, onDelete: actionOf(row.onDelete), onUpdate: actionOf(row.onUpdate) };
}

/** The second parameter is a schema's name, or NULL for the search path. */
const IN_SCHEMA = `CASE WHEN $2::text IS NULL THEN pg_table_is_visible(c.oid)
  ELSE c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = $2::name) END`;

export class PostgresCatalog implements CatalogReader {
  readonly #runner: Runner;

  constructor(runner: Runner) {
    this.#runner = runner;
  }

  async #json<T>(text: string, ...params: Cell[]): Promise<T | undefined> {
    const { rows } = await this.#runner.run({ text, params }, { brief: true });
    return JSON.parse(String(rows[0]?.[0] ?? null)) ?? undefined;
  }

  #regclass(table: TableName): string {
    return render(tableId(table), this.#runner.dialect).text;
  }

  async tables(): Promise<TableSummary[]> {
    const text = `SELECT c.relname, CASE WHEN NOT pg_table_is_visible(c.oid) THEN n.nspname END AS schema, c.relkind
      FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE ${RELATION} AND NOT c.relispartition AND n.nspname !~ '^(pg_|information_schema$)' AND ${READABLE}
      ORDER BY 2 NULLS FIRST, 1`;
    const { rows } = await this.#runner.run({ text, params: [] });
    return rows.map(([name, schema, kind]) => ({
      ...tableName({ name, schema } as NameRow),
      kind: kind === "v" || kind === "m" ? "view" : "table",
    }));
  }

  async estimates(): Promise<RowEstimates> {
    return await (await import("./estimates.ts")).postgresEstimates(this.#runner);
  }

  async tablesNamed(names: readonly string[], schema?: string): Promise<TableName[]> {
    const text = `SELECT json_agg(${nameOf("c.oid")}) FROM pg_class c WHERE ${RELATION} AND NOT c.relispartition
      AND translate(lower(c.relname), '_ ', '') = ANY($1::text[]) AND ${IN_SCHEMA}`;
    return (await this.#json<NameRow[]>(text, formatArrayLiteral([...names]), schema ?? null) ?? []).map(tableName);
  }

  async table(name: TableName): Promise<Table | undefined> {
    return (await this.#read(name, { parents: false }))[0];
  }

  withParents(name: TableName): Promise<Table[]> {
    return this.#read(name, { parents: true });
  }

  async #read({ schema, name }: TableName, { parents }: { parents: boolean }): Promise<Table[]> {
    const params = [name, schema ?? null, String(parents)];
    const { rows } = await this.#runner.run({ text: TABLES, params }, { brief: true });
    const tables: Table[] = [];
    for (const [json] of rows) tables.push(await this.#tableOf(JSON.parse(String(json))));
    return tables;
  }

  async #traitsOf(row: TableRow): Promise<Traits> {
    const below = row.deep ? await this.#json<Traits>(DEEP_TRAITS, row.oid, String(row.view)) : undefined;
    const has = (trait: keyof Traits): boolean => Boolean(row[trait] || below?.[trait]);
    return { intercepted: has("intercepted"), unlockable: has("unlockable"), deferrable: has("deferrable") };
  }

  async #tableOf(row: TableRow): Promise<PostgresTable> {
    const unknown = (row.columns ?? []).filter(({ oid }) => postgresType(oid).name === "unknown").map(({ oid }) => oid);
    const types = unknown.length > 0 ? await this.#json<TypeRow[]>(TYPES, `{${unknown}}`) : [];
    const columns = (row.columns ?? []).map((column): Column => ({
      name: column.name,
      type: {
        ...postgresType(column.oid, column.modifier, types),
        name: column.type,
        collation: column.collation ?? undefined,
      },
      nullable: column.nullable,
      default: column.generated ? undefined : column.default ?? undefined,
      auto: column.identity || /^nextval\(/.test(column.default ?? ""),
      generated: column.generated,
      ...row.readable && !column.granted ? { withheld: true } : {},
    }));
    const uniques = (row.uniques ?? []).map((unique) => columnsNamed(columns, unique.columns));
    return {
      ...tableName(row.table),
      kind: row.view ? "view" : "table",
      columns,
      primaryKey: row.uniques?.[0]?.primary ? uniques[0]! : [],
      uniques,
      foreignKeys: (row.keys ?? []).map(keyOf),
      readable: row.readable,
      rewritten: row.rewritten,
      ...await this.#traitsOf(row),
    };
  }

  async remarks(table: Table): Promise<Remarks> {
    const row = await this.#json<RemarksRow>(REMARKS, this.#regclass(table));
    return {
      comment: row?.comment ?? undefined,
      columnComments: new Map(row?.columns),
      checks: (row?.checks ?? []).map(({ name, condition, column }) => ({
        name,
        condition: column === null ? condition : withColumn(condition, column),
      })),
    };
  }

  async referrers(table: Table): Promise<Referrer[]> {
    // A partition's rows are also those of each table above it.
    const sharingRows =
      `ARRAY(SELECT to_regclass($1)::oid UNION SELECT relid FROM pg_partition_ancestors(to_regclass($1))
      UNION SELECT relid FROM pg_partition_tree(to_regclass($1)))`;
    const text = `SELECT ${foreignKeys(`k.confrelid = ANY(${sharingRows}) AND k.conparentid = 0`)}`;
    return (await this.#json<KeyRow[]>(text, this.#regclass(table)) ?? []).map(keyOf);
  }

  async tablesWithColumn(endings: readonly string[], schema?: string): Promise<TableName[]> {
    const text = `SELECT json_agg(${
      nameOf("c.oid")
    }) FROM pg_class c WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition
      AND ${IN_SCHEMA} AND c.oid IN (SELECT attrelid FROM pg_attribute
        WHERE attnum > 0 AND translate(lower(attname), '_ ', '') LIKE ANY($1::text[]))`;
    const patterns = formatArrayLiteral(endings.map((ending) => `%${ending.replaceAll("\\", "_")}`));
    return (await this.#json<NameRow[]>(text, patterns, schema ?? null) ?? []).map(tableName);
  }

  async indexStarts(table: Table): Promise<string[]> {
    const text = `SELECT json_agg(a.attname) FROM pg_index i JOIN pg_attribute a ON a.attrelid = i.indrelid
      AND a.attnum = i.indkey[0] WHERE i.indrelid = to_regclass($1) AND i.indisvalid AND i.indpred IS NULL`;
    return await this.#json<string[]>(text, this.#regclass(table)) ?? [];
  }

  async fingerprint(tables: readonly Table[]): Promise<string> {
    const params = [tables.map(({ name }) => name), tables.map(({ schema }) => schema ?? null)].map(formatArrayLiteral);
    return String((await this.#runner.run({ text: FINGERPRINT, params }, { brief: true })).rows);
  }
}
