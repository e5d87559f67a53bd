import { caselessRegex, Dialect, type Lexicon, likeText, type Pattern } from "../../sql/dialect.ts";
import { join, param, raw, type Sql, sql } from "../../sql/fragment.ts";
import type { Cell, ColumnType } from "../../values/types.ts";

export class MysqlDialect extends Dialect {
  readonly name = "mysql";
  readonly lexicon: Lexicon;
  readonly mariadb: boolean;
  override readonly returning = false;
  override readonly rollsBackAll = false;
  override readonly noLimit = raw(" LIMIT 18446744073709551615");
  override readonly emptyInsert = raw("() VALUES ()");
  readonly beginRead = ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ", "START TRANSACTION READ ONLY"];
  readonly now = raw("NOW(6)");
  readonly version: Sql;

  constructor({ sqlMode, version }: { sqlMode: string; version: string }) {
    super();
    this.mariadb = version.includes("MariaDB");
    this.version = raw(`CONCAT('${this.mariadb ? "MariaDB" : "MySQL"} ', SUBSTRING_INDEX(VERSION(), '-', 1))`);
    this.lexicon = {
      backslashQuotes: sqlMode.includes("NO_BACKSLASH_ESCAPES") ? "" : `'"`,
      identifierQuotes: sqlMode.includes("ANSI_QUOTES") ? '`"' : "`",
      mysqlComments: true,
    };
  }

  override quote(identifier: string): string {
    return `\`${identifier.replaceAll("`", "``")}\``;
  }

  override operand(cell: Cell, type: ColumnType): Sql {
    // Text beside a number is compared as a float, and a JS number is bound as one.
    if (type.kind === "integer" && typeof cell === "number") return param(BigInt(cell));
    const digits = cell === null ? "" : String(cell);
    if (type.kind === "decimal" || (type.kind === "integer" && digits.length > 18)) {
      return sql`CAST(${param(cell)} AS DECIMAL(65, ${raw(String(Math.min(30, digits.split(".")[1]?.length ?? 0)))}))`;
    }
    return param(cell);
  }

  override comparable(expression: Sql, type: ColumnType): Sql {
    if (type.kind !== "json") return expression;
    return this.mariadb ? sql`JSON_NORMALIZE(${expression})` : sql`CAST(${expression} AS JSON)`;
  }

  override sortable(expression: Sql, type: ColumnType): Sql {
    // An enum or a set sorts by its number but compares as text.
    if (type.choices || type.name.startsWith("set(")) return sql`(${expression} + 0)`;
    return type.kind === "json" ? this.asText(expression, type) : expression;
  }

  override grouped(expression: Sql): Sql {
    // HAVING cannot see the columns inside a grouped expression.
    return sql`MIN(${expression})`;
  }

  override asText(expression: Sql, type: ColumnType): Sql {
    if (type.kind === "text") return expression;
    // A cast has a collation as strong as a column's, and the two could not be joined or compared.
    return type.kind === "json" || type.kind === "binary"
      ? sql`CAST(${expression} AS CHAR)`
      : sql`CONCAT(${expression})`;
  }

  override concat(texts: Sql[]): Sql {
    return sql`CONCAT(${join(texts)})`;
  }

  override textFunction(name: "lower" | "upper" | "length" | "trim", text: Sql): Sql {
    return name === "length" ? sql`CHAR_LENGTH(${text})` : super.textFunction(name, text);
  }

  protected widen(expression: Sql, result: ColumnType): Sql {
    if (result.kind === "float") return sql`(${expression} + 0e0)`;
    return result.kind === "integer" ? sql`CAST(${expression} AS DECIMAL(65, 0))` : expression;
  }

  ilike(text: Sql, pattern: Pattern): Sql {
    // The usual collations ignore accents as well as case.
    const folded = (part: Sql): Sql => sql`UPPER(CONVERT(${part} USING utf8mb4) COLLATE utf8mb4_bin)`;
    return sql`${folded(text)} LIKE ${folded(param(likeText(pattern)))} ESCAPE '!'`;
  }

  ilikeAnyAccent(text: Sql, pattern: Pattern): Sql {
    // No collation ignores just the accents that the other engines do. Without its outer wildcards, it backtracks less.
    const regex = caselessRegex(pattern, { anyAccent: true }).replace(/^\^\.\*|(?<!\\)\.\*\$$/g, "");
    return sql`CONVERT(${text} USING utf8mb4) COLLATE utf8mb4_bin REGEXP ${param(`(?s)${regex}`)}`;
  }

  protected override placeNulls(term: Sql, { expression, nullsFirst }: { expression: Sql; nullsFirst: boolean }): Sql {
    return sql`${expression} IS ${raw(nullsFirst ? "NOT " : "")}NULL, ${term}`;
  }
}
