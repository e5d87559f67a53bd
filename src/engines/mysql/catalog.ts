import { RowlensError } from "../../base/errors.ts";
import type { CatalogReader, Runner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { raw, sql } from "../../sql/fragment.ts";
import {
  type Column,
  columnsNamed,
  type ForeignKey,
  identityOf,
  type ReferentialAction,
  type Referrer,
  type Remarks,
  type Table,
  type TableName,
  type TableSummary,
} from "../../sql/schema.ts";
import { columnList, tableId } from "../../sql/statements.ts";
import { type ColumnType, isNumeric } from "../../values/types.ts";
import { declaredChecks, declaredDefault } from "./definition.ts";
import type { MysqlDialect } from "./dialect.ts";
import { mariadbExpression, mysqlExpression, withoutOuterBrackets } from "./printed_sql.ts";
import { mysqlType } from "./types.ts";

type Row = (string | null)[];

const OF_TABLE = "TABLE_SCHEMA = ? AND TABLE_NAME = ?";
const KEY_COLUMNS = `k.TABLE_SCHEMA, k.TABLE_NAME, k.CONSTRAINT_NAME, k.COLUMN_NAME,
  k.REFERENCED_TABLE_SCHEMA, k.REFERENCED_TABLE_NAME, k.REFERENCED_COLUMN_NAME`;
const UNKNOWN_TABLE = "1109";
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
  return [...Map.groupBy(rows, (row) => JSON.stringify(row.slice(0, 3))).values()];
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

  async #rows(text: string, ...params: Row): Promise<Row[]> {
    const { rows } = await this.#runner.run({ text, params }, { brief: true });
    // MySQL 8 gives some of these columns as bytes.
    return rows.map((row) => row.map((cell) => cell === null ? null : String(cell)));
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
    const [first] = parts as [Row];
    return {
      child: this.#name(first[0], first[1]),
      columns: parts.map((part) => part[3]!),
      parent: this.#name(first[4], first[5]),
      parentColumns: parts.map((part) => part[6]!),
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
    return rows.map((row) => this.#name(row[0], row[1]));
  }

  async table(wanted: TableName): Promise<Table | undefined> {
    // The catalogue's own character set has no room for other names, and would refuse the comparison.
    if (/[\0\ud800-\udfff]|^$/.test(wanted.name) || /[\0\ud800-\udfff]/.test(wanted.schema ?? "")) return undefined;
    const place = [this.#schema(wanted.schema), wanted.name];
    const [found] = await this.#rows(
      `SELECT TABLE_SCHEMA, TABLE_NAME, TABLE_TYPE, ENGINE FROM information_schema.TABLES WHERE ${OF_TABLE}`,
      ...place,
    );
    if (!found) return undefined;
    const facts = await this.#rows(
      `SELECT COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLUMN_DEFAULT, EXTRA, PRIVILEGES, COLLATION_NAME
       FROM information_schema.COLUMNS WHERE ${OF_TABLE} ORDER BY ORDINAL_POSITION`,
      ...place,
    );
    const indexed = await this.#rows(
      `SELECT INDEX_NAME, COLUMN_NAME FROM information_schema.STATISTICS WHERE ${OF_TABLE} AND NON_UNIQUE = 0
       ORDER BY INDEX_NAME <> 'PRIMARY', INDEX_NAME, SEQ_IN_INDEX`,
      ...place,
    );
    const keys = await this.#rows(
      `SELECT ${KEY_COLUMNS} FROM information_schema.KEY_COLUMN_USAGE k
       WHERE ${OF_TABLE} AND REFERENCED_TABLE_NAME IS NOT NULL ORDER BY CONSTRAINT_NAME, ORDINAL_POSITION`,
      ...place,
    );
    const readable = facts.some((fact) => fact[5]!.includes("select"));
    const columns = facts.map(([name, type, nullable, initial, extra, privileges, collation]): Column => ({
      name: name!,
      // Only MySQL declares a column as json, and it stores the parsed numbers.
      type: { ...mysqlType(type!), floatsInside: type === "json" || undefined, collation: collation ?? undefined },
      nullable: nullable === "YES",
      default: this.#default(initial ?? null, { type: mysqlType(type!), extra: extra! }),
      auto: extra!.includes("auto_increment"),
      stamped: /on update/i.test(extra!),
      generated: /(VIRTUAL|STORED) GENERATED|ROW (START|END)/.test(extra!),
      withheld: (readable && !privileges!.includes("select")) || undefined,
    }));
    const uniques = [...Map.groupBy(indexed, ([index]) => index).values()]
      .filter((parts) => parts.every(([, column]) => columns.some(({ name }) => name === column)))
      .map((parts) => columnsNamed(columns, parts.map(([, column]) => column!)));
    const table: Table = {
      ...this.#name(found[0], found[1]),
      ...storageOf(found[2]!, found[3]),
      columns,
      primaryKey: indexed[0]?.[0] === "PRIMARY" ? uniques[0] ?? [] : [],
      uniques,
      foreignKeys: byKey(keys).map((parts) => this.#key(parts)),
      readable,
    };
    if (readable) {
      await this.#findJson(
        table,
        columns.filter(({ type, withheld }) => type.name === "longtext" && !withheld),
      );
    }
    if (this.#dialect.mariadb) await this.#mendKeyDefaults(table, facts.map((fact) => fact[3] ?? ""));
    return table;
  }

  /** An insert computes a key's default, and MariaDB's catalogue has ???? for each emoji or the like in it. */
  async #mendKeyDefaults(table: Table, printedDefaults: string[]): Promise<void> {
    for (const column of identityOf(table)) {
      const printed = printedDefaults[table.columns.indexOf(column)]!;
      if (!printed.includes("????")) continue;
      const declared = declaredDefault(await this.#definition(table), { column: column.name, printed });
      if (declared) column.default = mariadbExpression(declared, this.#dialect);
    }
  }

  /** MariaDB declares JSON as LONGTEXT, and tells them apart only in a result's column types. */
  async #findJson(table: Table, candidates: Column[]): Promise<void> {
    if (candidates.length === 0) return;
    const { columns } = await this.#runner.run(sql`SELECT ${columnList(candidates)} FROM ${tableId(table)} LIMIT 0`);
    candidates.forEach((column, i) => column.type = columns[i]!.type.kind === "json" ? columns[i]!.type : column.type);
  }

  async remarks(table: Table): Promise<Remarks> {
    const place = [this.#schema(table.schema), table.name];
    const commented = await this.#rows(
      `SELECT COLUMN_NAME, COLUMN_COMMENT FROM information_schema.COLUMNS WHERE ${OF_TABLE} AND COLUMN_COMMENT <> ''`,
      ...place,
    );
    const columnComments = new Map(commented.map(([name, comment]) => [name!, comment!]));
    // A view can have neither. The servers give the word VIEW as its comment.
    if (table.kind === "view") return { columnComments, checks: [] };
    const [found] = await this.#rows(`SELECT TABLE_COMMENT FROM information_schema.TABLES WHERE ${OF_TABLE}`, ...place);
    const checks = this.#dialect.mariadb ? await this.#mariadbChecks(table) : await this.#mysqlChecks(place);
    return { comment: found?.[0] || undefined, columnComments, checks };
  }

  /** MariaDB's catalogue hides the rules from a role that may only read the table, but its definition has them. */
  async #mariadbChecks(table: Table): Promise<Remarks["checks"]> {
    return declaredChecks(await this.#definition(table))
      .map((check) => ({ ...check, condition: mariadbExpression(check.condition, this.#dialect) }));
  }

  async #mysqlChecks(place: Row): Promise<Remarks["checks"]> {
    const rows = await this.#rows(
      `SELECT CONSTRAINT_NAME, CHECK_CLAUSE FROM information_schema.TABLE_CONSTRAINTS
       JOIN information_schema.CHECK_CONSTRAINTS USING (CONSTRAINT_SCHEMA, CONSTRAINT_NAME)
       WHERE ${OF_TABLE} AND CONSTRAINT_TYPE = 'CHECK' AND ENFORCED = 'YES' ORDER BY CONSTRAINT_NAME`,
      ...place,
    ).catch((error) => {
      // Before 8.0.16 MySQL kept no rules, and had no table of them.
      if (isFault(error, "other") && error.details.engineCode === UNKNOWN_TABLE) return [];
      throw error;
    });
    return rows.map(([name, clause]) => ({
      name: name!,
      // MySQL brackets each operation, the outermost too.
      condition: withoutOuterBrackets(mysqlExpression(clause!, this.#dialect)),
    }));
  }

  /** The table's CREATE statement. It is empty for a role that was granted only some columns. */
  async #definition(table: Table): Promise<string> {
    try {
      return String((await this.#runner.run(sql`SHOW CREATE TABLE ${tableId(table)}`)).rows[0]![1]);
    } catch (error) {
      if (isFault(error, "denied")) return "";
      throw error;
    }
  }

  async referrers(table: Table): Promise<Referrer[]> {
    const rows = await this.#rows(
      `SELECT ${KEY_COLUMNS} FROM information_schema.KEY_COLUMN_USAGE k
       WHERE REFERENCED_TABLE_SCHEMA = ? AND REFERENCED_TABLE_NAME = ? ORDER BY 1, 2, 3, ORDINAL_POSITION`,
      this.#schema(table.schema),
      table.name,
    );
    const action = (rule?: string | null): ReferentialAction =>
      rule === "CASCADE" ? "cascade" : rule?.startsWith("SET") ? "set" : "none";
    const referrers: Referrer[] = [];
    for (const parts of byKey(rows.filter((row) => row[5] === table.name))) {
      // A role that may only read the child is not shown the rules. Taking them to cascade is the safe guess.
      const [[onDelete, onUpdate] = ["CASCADE", "CASCADE"]] = await this.#rows(
        `SELECT DELETE_RULE, UPDATE_RULE FROM information_schema.REFERENTIAL_CONSTRAINTS
         WHERE CONSTRAINT_SCHEMA = ? AND TABLE_NAME = ? AND CONSTRAINT_NAME = ?`,
        ...parts[0]!.slice(0, 3),
      );
      referrers.push({ ...this.#key(parts), onDelete: action(onDelete), onUpdate: action(onUpdate) });
    }
    return referrers;
  }

  async fingerprint(tables: readonly Table[]): Promise<string> {
    let text = "";
    for (const table of tables) {
      try {
        const show = raw(table.kind === "view" ? "SHOW COLUMNS FROM" : "SHOW CREATE TABLE");
        text += String((await this.#runner.run(sql`${show} ${tableId(table)}`)).rows).replace(
          / AUTO_INCREMENT=\d+/,
          "",
        );
      } catch (error) {
        if (!isFault(error, "other") && !isFault(error, "denied")) throw error;
        text += error.message;
      }
    }
    return text;
  }
}
