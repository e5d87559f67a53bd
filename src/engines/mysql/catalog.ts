// Reads tables and keys from information_schema.
import { RowlensError } from "../../base/errors.ts";
import type { CatalogReader, Runner } from "../../sql/driver.ts";
import { ignoreRefusal, isRefusal } from "../../sql/faults.ts";
import { sql } from "../../sql/fragment.ts";
import {
  actionOf,
  type Column,
  columnsNamed,
  type ForeignKey,
  identityOf,
  type Referrer,
  type Remarks,
  type RowEstimates,
  type Table,
  type TableName,
  type TableSummary,
} from "../../sql/schema.ts";
import { columnList, tableId } from "../../sql/statements.ts";
import { type ColumnType, isNumeric } from "../../values/types.ts";
import { catalogRows, definitionOf, OF_TABLE, type Row, showCreateTable } from "./catalog_rows.ts";
import { declaredDefault } from "./definition.ts";
import type { MysqlDialect } from "./dialect.ts";
import { keyRules } from "./key_rules.ts";
import { mariadbExpression, mysqlExpression } from "./printed_sql.ts";
import { readRemarks } from "./remarks.ts";
import { sequenceOf } from "./sequences.ts";
import { isNumbered, mysqlType } from "./types.ts";

/** A column as information_schema gives it. */
interface ColumnFacts {
  name: string;
  type: string;
  nullable: boolean;
  printedDefault: string | null;
  extra: string;
  selectable: boolean;
  updatable: boolean;
  /** It ends the period of a system-versioned row. */
  rowEnd: boolean;
  collation: string | undefined;
}

const KEY_COLUMNS = `k.TABLE_SCHEMA, k.TABLE_NAME, k.CONSTRAINT_NAME, k.COLUMN_NAME,
  k.REFERENCED_TABLE_SCHEMA, k.REFERENCED_TABLE_NAME, k.REFERENCED_COLUMN_NAME`;
/**
 * MySQL lets a role lock rows only if it may update, delete or lock them. A column's privileges tell of the first. The
 * others are seen here unless they come through a role, and then rows are read without a lock.
 */
const TO_LOCK = `PRIVILEGE_TYPE IN ('DELETE', 'LOCK TABLES')
  AND REPLACE(GRANTEE, '''', '') = CONVERT(CURRENT_USER() USING utf8mb4) COLLATE utf8mb4_bin`;
const MAY_LOCK = `EXISTS (SELECT 1 FROM information_schema.USER_PRIVILEGES WHERE ${TO_LOCK})
  OR EXISTS (SELECT 1 FROM information_schema.SCHEMA_PRIVILEGES WHERE ${TO_LOCK} AND ? LIKE TABLE_SCHEMA)
  OR EXISTS (SELECT 1 FROM information_schema.TABLE_PRIVILEGES WHERE ${TO_LOCK} AND ${OF_TABLE})`;
const WITHOUT_TRANSACTIONS = /^(MyISAM|MRG_MyISAM|Aria|MEMORY|CSV|ARCHIVE|BLACKHOLE|FEDERATED|CONNECT)$/i;

function storageOf(
  type: string,
  engine: string | null | undefined,
): Pick<TableSummary, "kind" | "withoutTransactions"> {
  return {
    kind: type.includes("VIEW") ? "view" : "table",
    withoutTransactions: WITHOUT_TRANSACTIONS.exec(engine ?? "")?.[0],
  };
}

/** Rows of {@link KEY_COLUMNS}, one list per key. */
function byKey(rows: Row[]): Row[][] {
  const groups = Map.groupBy(rows, ([schema, table, constraint]) => JSON.stringify([schema, table, constraint]));
  return [...groups.values()];
}

/** `indexed` has a row for each column of each unique index. An index on an expression is left out. */
function uniquesOf(columns: Column[], indexed: Row[]): Column[][] {
  return [...Map.groupBy(indexed, ([index]) => index).values()]
    .filter((parts) => parts.every(([, column]) => columns.some(({ name }) => name === column)))
    .map((parts) => columnsNamed(columns, parts.map(([, column]) => column!)));
}

function numberedBySequence({ type, printedDefault }: ColumnFacts): boolean {
  return mysqlType(type).kind === "integer" && sequenceOf(printedDefault) !== undefined;
}

export class MysqlCatalog implements CatalogReader {
  readonly #runner: Runner;
  readonly #database: string | null;

  constructor(runner: Runner, database: string | null) {
    this.#runner = runner;
    this.#database = database;
  }

  get #dialect(): MysqlDialect {
    return this.#runner.dialect as MysqlDialect;
  }

  #rows(text: string, ...params: Row): Promise<Row[]> {
    return catalogRows(this.#runner, text, ...params);
  }

  #schema(schema?: string): string {
    const named = schema ?? this.#database;
    if (named !== null) return named;
    throw new RowlensError("usage", "the connection names no database", "Add it to the URL, as in mysql://host/shop.");
  }

  #name(schema: Row[number] | undefined, name: Row[number] | undefined): TableName {
    return { schema: schema === this.#database ? undefined : schema!, name: name! };
  }

  #key(parts: Row[]): ForeignKey {
    const [childSchema, child, , , parentSchema, parent] = parts[0]!;
    return {
      child: this.#name(childSchema, child),
      columns: parts.map(([, , , column]) => column!),
      parent: this.#name(parentSchema, parent),
      parentColumns: parts.map(([, , , , , , parentColumn]) => parentColumn!),
    };
  }

  /** MariaDB gives a default as SQL. MySQL gives a literal bare, and marks an expression. */
  #default(text: string | null, { type, extra }: { type: ColumnType; extra: string }): string | undefined {
    const dialect = this.#dialect;
    if (text === null) return undefined;
    if (dialect.mariadb) return text === "NULL" ? undefined : mariadbExpression(text, dialect);
    if (extra.includes("DEFAULT_GENERATED")) return mysqlExpression(text, dialect);
    const bare = isNumeric(type) || type.kind === "boolean" || (type.kind === "binary" && /^0x[\dA-F]+$/.test(text));
    return bare ? text : dialect.quoteText(text);
  }

  async tables(): Promise<TableSummary[]> {
    const rows = await this.#rows(
      "SELECT TABLE_NAME, TABLE_TYPE, ENGINE FROM information_schema.TABLES WHERE TABLE_SCHEMA = ?",
      this.#schema(),
    );
    return rows.filter(([, type]) => type !== "SEQUENCE")
      .map(([name, type, engine]): TableSummary => ({ name: name!, ...storageOf(type!, engine) }))
      .sort((a, b) => a.name < b.name ? -1 : 1);
  }

  async estimates(): Promise<RowEstimates> {
    return await (await import("./estimates.ts")).mysqlEstimates(this.#runner, this.#schema());
  }

  async tablesNamed(names: readonly string[], schema?: string): Promise<TableName[]> {
    const spellable = names.filter((name) => !/[\0\ud800-\udfff]/.test(name));
    if (spellable.length === 0) return [];
    // With only the names asked for, the server opens no table.
    const rows = await this.#rows(
      `SELECT TABLE_SCHEMA, TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = ?
       AND REPLACE(REPLACE(LOWER(TABLE_NAME), '_', ''), ' ', '') IN (${spellable.map(() => "?")})`,
      this.#schema(schema),
      ...spellable,
    );
    return rows.map(([schema, name]) => this.#name(schema, name));
  }

  async table(wanted: TableName): Promise<Table | undefined> {
    // The catalogue's own character set has no room for other names, and would refuse the comparison.
    if (/[\0\ud800-\udfff]|^$/.test(wanted.name) || /[\0\ud800-\udfff]/.test(wanted.schema ?? "")) return undefined;
    const place = [this.#schema(wanted.schema), wanted.name];
    const [found] = await this.#rows(
      `SELECT TABLE_SCHEMA, TABLE_NAME, TABLE_TYPE, ENGINE, ${this.#dialect.mariadb ? "1" : MAY_LOCK}
       FROM information_schema.TABLES WHERE ${OF_TABLE}`,
      ...this.#dialect.mariadb ? [] : [place[0]!, ...place],
      ...place,
    );
    if (!found) return undefined;
    const [schema, name, type, engine, mayLock] = found;
    const facts = await this.#columnFacts(place);
    // The server adds the end of the period to each key. Only current rows are read, and they all have the same.
    const rowEnd = facts.find((fact) => fact.rowEnd)?.name;
    const indexed = (await this.#uniqueIndexColumns(place)).filter(([, column]) => column !== rowEnd);
    const foreignKeys = await this.#foreignKeys(place);
    const readable = facts.some(({ selectable }) => selectable);
    const columns = facts.map((fact) => this.#column(fact, readable));
    const uniques = uniquesOf(columns, indexed);
    const [firstIndex] = indexed[0] ?? [];
    const table: Table = {
      ...this.#name(schema, name),
      ...storageOf(type!, engine),
      columns,
      primaryKey: firstIndex === "PRIMARY" ? uniques[0] ?? [] : [],
      uniques,
      foreignKeys,
      readable,
      unlockable: (mayLock !== "1" && !facts.some(({ updatable }) => updatable)) || undefined,
    };
    if (readable) await this.#findJson(table);
    if (table.kind === "view") await this.#findCounters(table);
    if (this.#dialect.mariadb) await this.#mendKeyDefaults(table, facts.map((fact) => fact.printedDefault ?? ""));
    return table;
  }

  async #columnFacts(place: Row): Promise<ColumnFacts[]> {
    const rows = await this.#rows(
      `SELECT COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLUMN_DEFAULT, EXTRA, PRIVILEGES, COLLATION_NAME,
         GENERATION_EXPRESSION
       FROM information_schema.COLUMNS WHERE ${OF_TABLE} ORDER BY ORDINAL_POSITION`,
      ...place,
    );
    return rows.map(([name, type, nullable, printedDefault, extra, privileges, collation, generation]) => ({
      name: name!,
      type: type!,
      nullable: nullable === "YES",
      printedDefault: printedDefault ?? null,
      extra: extra!,
      selectable: privileges!.includes("select"),
      updatable: privileges!.includes("update"),
      rowEnd: generation === "ROW END",
      collation: collation ?? undefined,
    }));
  }

  #column(facts: ColumnFacts, tableIsReadable: boolean): Column {
    const { name, type, nullable, printedDefault, extra, selectable, collation } = facts;
    return {
      name,
      // Only MySQL declares a column as json, and it stores the parsed numbers.
      type: { ...mysqlType(type), floatsInside: type === "json" || undefined, collation },
      nullable,
      default: this.#default(printedDefault, { type: mysqlType(type), extra }),
      auto: extra.includes("auto_increment") || (this.#dialect.mariadb && numberedBySequence(facts)),
      stamped: /on update/i.test(extra),
      generated: /(VIRTUAL|STORED) GENERATED|ROW (START|END)/.test(extra),
      withheld: (tableIsReadable && !selectable) || undefined,
    };
  }

  #uniqueIndexColumns(place: Row): Promise<Row[]> {
    return this.#rows(
      `SELECT INDEX_NAME, COLUMN_NAME FROM information_schema.STATISTICS WHERE ${OF_TABLE} AND NON_UNIQUE = 0
       ORDER BY INDEX_NAME <> 'PRIMARY', INDEX_NAME, SEQ_IN_INDEX`,
      ...place,
    );
  }

  async #foreignKeys(place: Row): Promise<ForeignKey[]> {
    const keys = await this.#rows(
      `SELECT ${KEY_COLUMNS} FROM information_schema.KEY_COLUMN_USAGE k
       WHERE ${OF_TABLE} AND REFERENCED_TABLE_NAME IS NOT NULL ORDER BY CONSTRAINT_NAME, ORDINAL_POSITION`,
      ...place,
    );
    return byKey(keys).map((parts) => this.#key(parts));
  }

  /** An insert computes a key's default, and MariaDB's catalogue has ???? for each emoji or the like in it. */
  async #mendKeyDefaults(table: Table, printedDefaults: string[]): Promise<void> {
    for (const column of identityOf(table)) {
      const printed = printedDefaults[table.columns.indexOf(column)]!;
      if (!printed.includes("????")) continue;
      const declared = declaredDefault(await definitionOf(this.#runner, table), { column: column.name, printed });
      if (declared) column.default = mariadbExpression(declared, this.#dialect);
    }
  }

  /** MariaDB declares JSON as LONGTEXT, and tells them apart only in a result's column types. */
  async #findJson(table: Table): Promise<void> {
    const candidates = table.columns.filter(({ type, withheld }) => type.name === "longtext" && !withheld);
    if (candidates.length === 0) return;
    const { columns } = await this.#runner.run(sql`SELECT ${columnList(candidates)} FROM ${tableId(table)} LIMIT 0`);
    for (const [i, column] of candidates.entries()) {
      const { type } = columns[i]!;
      if (type.kind === "json") column.type = type;
    }
  }

  /** The catalogue gives a view's AUTO_INCREMENT column a default of 0. Only a result's flags tell the two apart. */
  async #findCounters(view: Table): Promise<void> {
    const candidates = view.columns.filter((column) => column.default === "0" && !column.nullable);
    if (candidates.length === 0) return;
    const select = sql`SELECT ${columnList(candidates)} FROM ${tableId(view)} LIMIT 0`;
    const reply = await this.#runner.run(select, { brief: true }).catch(ignoreRefusal);
    for (const [i, column] of candidates.entries()) {
      column.auto = reply !== undefined && isNumbered(reply.columns[i]!);
      // Where it cannot be told, the server is left to fill the column in.
      if (column.auto || !reply) column.default = undefined;
    }
  }

  async remarks(table: Table): Promise<Remarks> {
    return await readRemarks(this.#runner, table, [this.#schema(table.schema), table.name]);
  }

  /** MariaDB lists a key's rules only for a role with rights on the whole database. Others may see the definition. */
  async #rules(child: Required<TableName>, constraint: string): Promise<[string, string]> {
    const [listed] = await this.#rows(
      `SELECT DELETE_RULE, UPDATE_RULE FROM information_schema.REFERENTIAL_CONSTRAINTS
       WHERE CONSTRAINT_SCHEMA = ? AND TABLE_NAME = ? AND CONSTRAINT_NAME = ?`,
      child.schema,
      child.name,
      constraint,
    );
    if (listed) return [listed[0]!, listed[1]!];
    const shown = await showCreateTable(this.#runner, child).catch(ignoreRefusal);
    // Where neither says, taking the key to cascade misses no row.
    return keyRules(shown ?? "", constraint) ?? ["CASCADE", "CASCADE"];
  }

  async referrers(table: Table): Promise<Referrer[]> {
    const rows = await this.#rows(
      `SELECT ${KEY_COLUMNS} FROM information_schema.KEY_COLUMN_USAGE k
       WHERE REFERENCED_TABLE_SCHEMA = ? AND REFERENCED_TABLE_NAME = ? ORDER BY 1, 2, 3, ORDINAL_POSITION`,
      this.#schema(table.schema),
      table.name,
    );
    const referrers: Referrer[] = [];
    for (const parts of byKey(rows.filter(([, , , , , parent]) => parent === table.name))) {
      const [childSchema, child, constraint] = parts[0]!;
      const [onDelete, onUpdate] = await this.#rules({ schema: childSchema!, name: child! }, constraint!);
      referrers.push({ ...this.#key(parts), onDelete: actionOf(onDelete), onUpdate: actionOf(onUpdate) });
    }
    return referrers;
  }

  async tablesWithColumn(endings: readonly string[], schema?: string): Promise<TableName[]> {
    const tests = endings.map(() => "REPLACE(REPLACE(LOWER(COLUMN_NAME), '_', ''), ' ', '') LIKE ?").join(" OR ");
    const rows = await this.#rows(
      `SELECT DISTINCT TABLE_NAME FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = ? AND (${tests})`,
      this.#schema(schema),
      ...endings.map((ending) => `%${ending}`),
    );
    return rows.map(([name]) => ({ schema, name: name! }));
  }

  async indexStarts({ schema, name }: Table): Promise<string[]> {
    const text = `SELECT COLUMN_NAME FROM information_schema.STATISTICS WHERE ${OF_TABLE} AND SEQ_IN_INDEX = 1`;
    return (await this.#rows(text, this.#schema(schema), name)).flatMap(([column]) => column ?? []);
  }

  async fingerprint(tables: readonly Table[]): Promise<string> {
    let text = "";
    for (const table of tables) {
      try {
        const shown = table.kind === "view"
          ? String((await this.#runner.run(sql`SHOW COLUMNS FROM ${tableId(table)}`)).rows)
          : await showCreateTable(this.#runner, table);
        text += shown.replace(/ AUTO_INCREMENT=\d+/, "");
      } catch (error) {
        if (!isRefusal(error)) throw error;
        text += error.message;
      }
    }
    return text;
  }
}
