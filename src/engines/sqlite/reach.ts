// Follows triggers and foreign keys to the tables that a write may change, and says how each can be watched.
import type { DatabaseSync } from "node:sqlite";
import type { ChangeKind } from "../../sql/observer.ts";
import { conflictRulesIn, NO_ROWID, ROWID_NAMES } from "./definition.ts";
import { backquoted } from "./quotes.ts";
import { triggerWrites, type Write } from "./trigger_text.ts";

export interface ReachedTable {
  name: string;
  kinds: Set<ChangeKind>;
  columns: string[];
  /** The columns that tell its rows apart, even with a NULL in the key. */
  identity: string[];
  /** REPLACE may remove its rows. */
  replaces: boolean;
  /** A session would miss or mistake its changes: it has no key, or one that may be NULL, change or be overwritten. */
  eludesSession: boolean;
}

export interface Reach {
  /** Without views and virtual tables. */
  tables: ReachedTable[];
  /** The table in which the write's own count of changes is no side effect. */
  home?: string;
  /** Nothing in the schema adds to the write, or to SQLite's total of changes. */
  plain: boolean;
}

interface ColumnFacts {
  name: string;
  pk: number;
  notnull: number;
  hidden: number;
}

interface KeyFacts {
  child: string;
  column: string;
  action: string;
}

function all<Row>(database: DatabaseSync, text: string, ...params: string[]): Row[] {
  const statement = database.prepare(text);
  // A caller's own database may have other defaults.
  statement.setReadBigInts(false);
  (statement as typeof statement & { setReturnArrays(on: boolean): void }).setReturnArrays(false);
  return statement.all(...params) as Row[];
}

function columnsOf(database: DatabaseSync, table: string): ColumnFacts[] {
  return all(database, "SELECT * FROM pragma_table_xinfo(?, 'main')", table);
}

function writesByTriggers(database: DatabaseSync, { table, kind, replaces }: Write): Write[] {
  const triggers = (schema: string): string =>
    `SELECT sql FROM ${schema} WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE`;
  const text = `${triggers("sqlite_schema")} UNION ALL ${triggers("sqlite_temp_schema")}`;
  return all<{ sql: string }>(database, text, table, table)
    .flatMap(({ sql }) => triggerWrites(sql, kind))
    .map((write) => ({ ...write, replaces: replaces || write.replaces }));
}

function writesByKeys(database: DatabaseSync, { table, kind }: Write): Write[] {
  if (kind === "inserted") return [];
  const action = kind === "deleted" ? "on_delete" : "on_update";
  // The pragma is slow, so it is asked only of tables whose text could hold such a key.
  const text = `SELECT t.name AS child, k."from" AS "column", k.${action} AS action
    FROM sqlite_schema t, pragma_foreign_key_list(t.name, 'main') k
    WHERE t.type = 'table' AND t.sql LIKE ? AND t.sql LIKE ? AND k."table" = ? COLLATE NOCASE
      AND k.${action} NOT IN ('NO ACTION', 'RESTRICT')`;
  const mention = `%references%${table.replace(/["'`]/g, "%")}%`;
  return all<KeyFacts>(database, text, `%${action.slice(3)}%`, mention, table).map(({ child, column, action }) => ({
    table: child,
    kind: action === "CASCADE" ? kind : "updated",
    sets: [column],
  }));
}

function describe(database: DatabaseSync, { name, sql }: Definition, writes: readonly Write[]): ReachedTable {
  const facts = columnsOf(database, name);
  const columns = facts.map(({ name }) => name);
  const key = facts.filter(({ pk }) => pk > 0);
  const keyNames = key.map(({ name }) => name);
  const indexed = all(database, "SELECT 1 FROM pragma_index_list(?, 'main') WHERE origin = 'pk'", name).length > 0;
  const alwaysKeyed = key.length > 0 && (!indexed || key.every(({ notnull }) => notnull));
  const isKey = (set: string): boolean => [...keyNames, ...ROWID_NAMES].some((name) => sameName(name, set));
  const movesKey = writes.some(({ kind, sets }) => kind === "updated" && (sets?.some(isKey) ?? true));
  const replaces = writes.some((write) => mayReplace(write, sql));
  const rowid = ROWID_NAMES.find((name) => !columns.some((column) => sameName(column, name)));
  const byRowid = rowid ? [rowid] : columns;
  const withoutRowid = indexed && alwaysKeyed && NO_ROWID.test(sql);
  return {
    name,
    kinds: new Set(writes.map(({ kind }) => kind)),
    columns,
    identity: withoutRowid ? keyNames : byRowid,
    replaces,
    eludesSession: !alwaysKeyed || movesKey || replaces,
  };
}

function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

function mayReplace({ kind, replaces }: Write, definition: string): boolean {
  return kind !== "deleted" && (Boolean(replaces) || conflictRulesIn(definition).replaces);
}

/** The table under a view that takes its writes. A row deleted through a view that hides a column cannot be saved. */
function baseOf(database: DatabaseSync, { table, kind }: Write, reached: readonly ReachedTable[]): string | undefined {
  const shown = database.prepare(`SELECT * FROM main.${backquoted(table)}`).columns();
  const written = new Set(reached.filter(({ kinds }) => kinds.has(kind)).map(({ name }) => name));
  const bases = [...new Set(shown.flatMap(({ table }) => table !== null && written.has(table) ? table : []))];
  if (kind !== "deleted") return bases[0];
  return bases.find((base) =>
    columnsOf(database, base).every(({ name, hidden }) =>
      hidden || shown.some(({ table, column }) => table === base && column === name)
    )
  );
}

interface Definition {
  name: string;
  type: string;
  sql: string;
}

function definitionOf(database: DatabaseSync, name: string): Definition | undefined {
  const text = "SELECT name, type, sql FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND type IN ('table', 'view')";
  return all<Definition>(database, `${text} LIMIT 1`, name)[0];
}

/** Every write that may follow from the first, by table. */
function follow(database: DatabaseSync, first: Write): Map<Definition, Write[]> {
  const definitions = new Map<string, Definition>();
  const found = new Map<Definition, Write[]>();
  const followed = new Set<string>();
  const queue = [first];
  for (const write of queue) {
    const definition = definitions.get(write.table) ?? definitionOf(database, write.table);
    if (!definition) continue;
    const known = definitions.get(definition.name) ?? definition;
    definitions.set(known.name, known);
    found.set(known, [...found.get(known) ?? [], write]);
    const step = `${write.kind} ${Boolean(write.replaces)} ${known.name}`;
    if (followed.has(step)) continue;
    followed.add(step);
    queue.push(...writesByTriggers(database, write), ...writesByKeys(database, write));
    if (mayReplace(write, known.sql)) queue.push({ ...write, kind: "deleted" });
  }
  return found;
}

export function reachOf(database: DatabaseSync, first: Write): Reach {
  const found = [...follow(database, first)];
  const tables = found
    .filter(([{ name, sql }]) => /^CREATE TABLE/i.test(sql) && !name.startsWith("sqlite_"))
    .map(([definition, writes]) => describe(database, definition, writes));
  if (found[0]?.[0].type === "view") return { tables, home: baseOf(database, first, tables), plain: false };
  const alone = found.flatMap(([, writes]) => writes).length === 1;
  // A virtual table may put off its writes until a later statement.
  const virtual = "SELECT 1 FROM sqlite_schema WHERE rootpage = 0 AND type = 'table' LIMIT 1";
  return { tables, home: first.table, plain: alone && all(database, virtual).length === 0 };
}

/** Whether SQLite keeps the table for itself, or for FTS or R*Tree. */
export function isInternal(database: DatabaseSync, table: string): boolean {
  const shadow = "SELECT 1 FROM pragma_table_list(?) WHERE schema = 'main' AND type = 'shadow'";
  return table.startsWith("sqlite_") || all(database, shadow, table).length > 0;
}

export function numberFrom(database: DatabaseSync, query: string): number {
  return Number(Object.values(all<object>(database, query)[0]!)[0]);
}
