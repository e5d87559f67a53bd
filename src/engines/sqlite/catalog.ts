// Reads tables, keys and remarks from sqlite_schema and the pragmas.
import { quoted } from "../../base/errors.ts";
import type { CatalogReader, Runner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { sql } from "../../sql/fragment.ts";
import {
  actionOf,
  type Column,
  columnsNamed,
  type Referrer,
  type Remarks,
  type RowEstimates,
  type Table,
  type TableName,
  type TableSummary,
} from "../../sql/schema.ts";
import { columnList, tableId } from "../../sql/statements.ts";
import type { Cell } from "../../values/types.ts";
import { collationsIn, conflictRulesIn, NO_ROWID, remarksIn } from "./definition.ts";
import { hasStorage, StorageReader } from "./storage.ts";
import { sqliteType } from "./types.ts";

const FROM_TABLES = "FROM sqlite_schema WHERE type IN ('table', 'view') AND substr(name, 1, 7) <> 'sqlite_'";
/** Where FTS and R*Tree keep their data. They quote its name, and the pragma is slow, so it is asked last. */
const SHADOW =
  `sql GLOB 'CREATE TABLE [''"]*' AND EXISTS (SELECT 1 FROM sqlite_schema WHERE type = 'table' AND rootpage = 0)
  AND name IN (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'shadow')`;
const TABLES = `SELECT name, type ${FROM_TABLES} AND NOT (${SHADOW})`;
const HAS_TRIGGER = `EXISTS (SELECT 1 FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE)
  OR EXISTS (SELECT 1 FROM sqlite_temp_schema WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE)`;
const KEY_COLUMNS = `k."table", k."from", k."to", k.on_delete, k.on_update`;

/** Rows of child, id and {@link KEY_COLUMNS}, one per column of each key. */
function keysOf(rows: Cell[][]): Referrer[] {
  return [...Map.groupBy(rows, ([child, id]) => `${id} ${child}`).values()].map((parts) => {
    const [child, , parent, , , onDelete, onUpdate] = parts[0]!;
    return {
      child: { name: String(child) },
      parent: { name: String(parent) },
      columns: parts.map(([, , , from]) => String(from)),
      parentColumns: parts.flatMap(([, , , , to]) => to === null ? [] : [String(to)]),
      onDelete: actionOf(onDelete),
      onUpdate: actionOf(onUpdate),
    };
  });
}

/** SQLite works out the columns of a view or a virtual table each time, with code that only its own program may have. */
function unreadable({ name, kind }: TableSummary, error: unknown): unknown {
  if (!isFault(error, "other")) return error;
  const cause = String(error.details.engineMessage);
  const where = kind === "view" ? "under" : "beside";
  const hint = /no such (function|module|collation|tokenizer)/.test(cause)
    ? `It needs an extension, or the program that made it. Read the tables ${where} it instead.`
    : "Mend its definition, or drop it.";
  const details = { ...error.details, unreadableTable: name };
  return error.with({ message: `the ${kind} ${quoted(name)} cannot be read: ${cause}`, hint, details });
}

/** `node:sqlite` cannot add a collation, such as Android's LOCALIZED, so the nearest of SQLite's own stands in. */
function standInForCollations({ columns }: Table, definition: string): void {
  const collations = collationsIn(definition);
  for (const { name, type } of columns) {
    const collation = collations.get(name);
    if (collation === undefined || /^(binary|nocase|rtrim)$/i.test(collation)) continue;
    type.standInCollation = /no_?case|unicase|_ci$/i.test(collation) ? "NOCASE" : "BINARY";
  }
}

export class SqliteCatalog implements CatalogReader {
  readonly #runner: Runner;
  readonly #storage: StorageReader;
  #drifts = 0;

  constructor(runner: Runner) {
    this.#runner = runner;
    this.#storage = new StorageReader(runner);
  }

  async #rows(text: string, ...params: Cell[]): Promise<Cell[][]> {
    return (await this.#runner.run({ text, params }, { brief: true })).rows;
  }

  async tables(): Promise<TableSummary[]> {
    const rows = await this.#rows(`${TABLES} ORDER BY name`);
    return rows.map(([name, type]) => ({ name: String(name), kind: type === "view" ? "view" : "table" }));
  }

  async estimates(tables: readonly TableName[]): Promise<RowEstimates> {
    return await (await import("./estimates.ts")).sqliteEstimates(this.#runner, tables);
  }

  async tablesNamed(names: readonly string[]): Promise<TableName[]> {
    const text = `${TABLES} AND replace(replace(lower(name), '_', ''), ' ', '') IN (SELECT value FROM json_each(?))`;
    return (await this.#rows(text, JSON.stringify(names))).map(([name]) => ({ name: String(name) }));
  }

  async table({ schema = "main", name: wanted }: TableName): Promise<Table | undefined> {
    const text = `SELECT name, type, sql, ${HAS_TRIGGER} ${FROM_TABLES} AND name = ? COLLATE NOCASE`;
    const [found] = schema === "main" ? await this.#rows(text, wanted, wanted, wanted) : [];
    if (!found) return undefined;
    const [name, type, created, triggered] = found;
    const definition = String(created);
    const summary: TableSummary = { name: String(name), kind: type === "view" ? "view" : "table" };
    let table: Table;
    try {
      table = await this.#describe(summary);
    } catch (error) {
      throw unreadable(summary, error);
    }
    const conflicts = conflictRulesIn(definition);
    if (triggered || conflicts.any) table.intercepted = true;
    if (conflicts.replaces) table.replaces = true;
    standInForCollations(table, definition);
    if (table.kind === "view") await this.#learnFromOrigins(table, definition);
    else if (!/^CREATE VIRTUAL/i.test(definition)) {
      await this.#storage.learn(table, { hasRowid: !NO_ROWID.test(definition) });
    }
    return table;
  }

  /** Even a view's first row can take long to find, so the tables under it are looked at in its place. */
  async #learnFromOrigins(view: Table, definition: string): Promise<void> {
    const columns = view.columns.filter(hasStorage);
    if (columns.length === 0) return;
    const reply = await this.#runner.run(sql`SELECT ${columnList(columns)} FROM ${tableId(view)} LIMIT 0`, {
      brief: true,
    });
    const tables = new Map<string, Table | undefined>();
    for (const [i, { origin }] of reply.columns.entries()) {
      if (!origin) continue;
      if (!tables.has(origin.table)) tables.set(origin.table, await this.table({ name: origin.table }));
      const shown = tables.get(origin.table)?.columns.find(({ name }) => name === origin.column);
      if (shown) this.#storage.share(columns[i]!, shown, { whole: !/\bunion\b/i.test(definition) });
    }
  }

  async #describe({ name, kind }: TableSummary): Promise<Table> {
    const facts = await this.#rows(
      `SELECT name, type, "notnull", dflt_value, pk, hidden FROM pragma_table_xinfo(?) WHERE hidden <> 1 ORDER BY cid`,
      name,
    );
    const indexed = await this.#rows(
      `SELECT l.name, l.origin, i.name FROM pragma_index_list(?) l, pragma_index_info(l.name) i
       WHERE l."unique" AND NOT l.partial ORDER BY l.seq DESC, i.seqno`,
      name,
    );
    // A primary key with no index of its own is the rowid, which numbers itself.
    const rowid = !indexed.some(([, origin]) => origin === "pk");
    const columns = facts.map(([name, type, notNull, initial, keyed, hidden]): Column => ({
      name: String(name),
      type: sqliteType(String(type)),
      nullable: !notNull && !(keyed && rowid),
      default: initial === null ? undefined : String(initial),
      auto: Boolean(keyed) && rowid,
      generated: Boolean(hidden),
    }));
    const keyNames = facts.map(([name, , , , keyPosition]) => ({ name: String(name), position: Number(keyPosition) }))
      .filter(({ position }) => position > 0)
      .sort((a, b) => a.position - b.position)
      .map(({ name }) => name);
    const primaryKey = columnsNamed(columns, keyNames);
    const uniques = [...Map.groupBy(indexed, ([index]) => index).values()]
      .filter((parts) => parts.every(([, origin, column]) => origin !== "pk" && column !== null))
      .map((parts) => columnsNamed(columns, parts.map(([, , column]) => String(column))));
    const keys = await this.#rows(
      `SELECT ?, k.id, ${KEY_COLUMNS} FROM pragma_foreign_key_list(?) k ORDER BY k.id, k.seq`,
      name,
      name,
    );
    return {
      name,
      kind,
      columns,
      primaryKey,
      uniques: primaryKey.length > 0 ? [primaryKey, ...uniques] : uniques,
      foreignKeys: keysOf(keys),
      readable: true,
    };
  }

  async remarks({ name }: Table): Promise<Remarks> {
    const [found] = await this.#rows("SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = ?", name);
    return remarksIn(String(found?.[0] ?? ""));
  }

  async referrers({ name }: Table): Promise<Referrer[]> {
    const text = `SELECT t.name, k.id, ${KEY_COLUMNS} FROM sqlite_schema t, pragma_foreign_key_list(t.name) k
      WHERE t.type = 'table' AND k."table" = ? COLLATE NOCASE ORDER BY t.name, k.id, k.seq`;
    return keysOf(await this.#rows(text, name));
  }

  async tablesWithColumn(endings: readonly string[]): Promise<TableName[]> {
    const text = `SELECT name FROM sqlite_schema WHERE type = 'table' AND EXISTS
      (SELECT 1 FROM json_each(?) WHERE instr(replace(replace(lower(sql), '_', ''), ' ', ''), value))`;
    return (await this.#rows(text, JSON.stringify(endings))).map(([name]) => ({ name: String(name) }));
  }

  async indexStarts({ name, primaryKey }: Table): Promise<string[]> {
    const text =
      "SELECT i.name FROM pragma_index_list(?) l, pragma_index_info(l.name) i WHERE NOT l.partial AND i.seqno = 0";
    // A key that is the rowid has no index of its own.
    return [
      ...(await this.#rows(text, name)).map(([column]) => String(column)),
      ...primaryKey.slice(0, 1).map((key) => key.name),
    ];
  }

  async fingerprint(tables: readonly Table[]): Promise<string> {
    const version = String(await this.#rows("SELECT schema_version FROM pragma_schema_version"));
    // A way of storing times is part of a column's type. Once it has changed, no fingerprint is like an earlier one.
    return await this.#storage.hasDrifted(tables) ? `${version} ${++this.#drifts}` : version;
  }
}
