import type { Assigner } from "../../sql/assigner.ts";
import type { Calendar } from "../../sql/calendar.ts";
import { caselessRegex, Dialect, type Lexicon, type Pattern } from "../../sql/dialect.ts";
import { join, param, raw, type Sql, sql } from "../../sql/fragment.ts";
import type { RowAddresses } from "../../sql/row_addresses.ts";
import type { Table } from "../../sql/schema.ts";
import { formatArrayLiteral } from "../../values/array.ts";
import { isInt64 } from "../../values/decimal.ts";
import type { Cell, ColumnType } from "../../values/types.ts";
import { inputText } from "../../values/write.ts";

/** Built-in types that have no ordering, and no or a surprising equality. */
const UNORDERED = /^(xml|point|line|lseg|box|path|polygon|circle|jsonpath|json\[\])/;

export class PostgresDialect extends Dialect {
  readonly name = "postgres";
  readonly lexicon: Lexicon = { backslashQuotes: "", identifierQuotes: '"', postgresStrings: true };
  override readonly numberedPlaceholders = true;
  override readonly nullsSortFirst = false;
  override readonly hashesExists = true;
  override readonly groupsChildrenFaster = true;
  override readonly overriding = raw("OVERRIDING SYSTEM VALUE ");
  // A write locks the rows it reads, and must see a row that another writer has just added.
  override readonly begin = "BEGIN ISOLATION LEVEL READ COMMITTED";
  readonly beginRead = ["BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"];
  override readonly savepointRead = ["SET TRANSACTION READ ONLY"];
  readonly now = raw("now()");
  readonly version = raw("'PostgreSQL ' || current_setting('server_version')");

  /** Left to itself, the server would give a number the column's type, and refuse one that is out of its range. */
  #cast(cells: readonly Cell[], { kind, single }: ColumnType): string | undefined {
    if (kind === "float") return single ? "real" : "float8";
    if (kind === "decimal" || kind === "boolean") return kind;
    if (kind !== "integer") return undefined;
    return cells.every((cell) => typeof cell !== "bigint" || isInt64(cell)) ? "bigint" : "numeric";
  }

  override operand(cell: Cell, type: ColumnType): Sql {
    const cast = this.#cast([cell], type);
    return cast ? sql`${param(cell)}::${raw(cast)}` : param(cell);
  }

  override cellsIn(expression: Sql, cells: readonly Cell[], type: ColumnType): Sql {
    if (!/^(integer|decimal|text|date)$/.test(type.kind)) return super.cellsIn(expression, cells, type);
    const cast = this.#cast(cells, type);
    const array = param(formatArrayLiteral(cells.map(inputText)));
    return sql`${expression} = ANY(${array}${raw(cast ? `::${cast}[]` : "")})`;
  }

  override comparable(expression: Sql, type: ColumnType): Sql {
    return this.sortable(expression, type);
  }

  override groupable(expression: Sql, type: ColumnType): Sql {
    return this.sortable(expression, type);
  }

  override sortable(expression: Sql, type: ColumnType): Sql {
    if (type.kind === "json") return sql`CAST(${expression} AS jsonb)`;
    return UNORDERED.test(type.name) ? sql`CAST(${expression} AS text)` : expression;
  }

  protected override decoded(bytes: Sql): Sql {
    return sql`convert_from(${bytes}, 'UTF8')`;
  }

  protected override hex(bytes: Sql): Sql {
    return sql`encode(${bytes}, 'hex')`;
  }

  override replace(texts: [Sql, Sql, Sql]): Sql {
    // citext would ignore case, and a collation that does is refused.
    return sql`(REPLACE(${join(texts.map((text) => sql`CAST(${text} AS text) COLLATE "C"`))}) COLLATE "default")`;
  }

  async calendar(): Promise<Calendar> {
    return (await import("./calendar.ts")).CALENDAR;
  }

  async assigner(): Promise<Assigner> {
    return new (await import("./assigner.ts")).PostgresAssigner(this);
  }

  async rowAddresses(table: Table): Promise<RowAddresses | undefined> {
    return (await import("./row_addresses.ts")).rowAddresses(table);
  }

  protected widen(expression: Sql, result: ColumnType): Sql {
    return sql`CAST(${expression} AS ${raw(result.kind === "float" ? "float8" : "numeric")})`;
  }

  protected override wideDecimal(expression: Sql): Sql {
    return sql`ROUND(CAST(${expression} AS numeric), 25)`;
  }

  override sum(argument: Sql, type: ColumnType): Sql {
    return super.sum(type.single ? this.widen(argument, type) : argument, type);
  }

  override extreme(name: "min" | "max", argument: Sql, type: ColumnType): Sql {
    if (type.kind !== "boolean") return super.extreme(name, argument, type);
    return sql`${raw(name === "min" ? "bool_and" : "bool_or")}(${argument})`;
  }

  ilike(text: Sql, pattern: Pattern): Sql {
    // ILIKE knows only the letters of the database's locale, which under C is ASCII.
    return sql`${text} COLLATE "default" ~ ${param(caselessRegex(pattern))}`;
  }

  ilikeAnyAccent(text: Sql, pattern: Pattern): Sql {
    return sql`${text} COLLATE "default" ~ ${param(caselessRegex(pattern, { anyAccent: true }))}`;
  }
}
