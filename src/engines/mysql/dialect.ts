import type { Assigner } from "../../sql/assigner.ts";
import type { Calendar } from "../../sql/calendar.ts";
import { caselessRegex, Dialect, holding, type Lexicon, likeText, type Pattern } from "../../sql/dialect.ts";
import { join, or, param, raw, type Sql, sql, type Typed } from "../../sql/fragment.ts";
import type { RowAddresses } from "../../sql/row_addresses.ts";
import type { Table } from "../../sql/schema.ts";
import type { BytesView, Cell, ColumnType } from "../../values/types.ts";
import { charsetOf, mayLack } from "./charsets.ts";
import {
  cannotEqual,
  commonCollation,
  converted,
  EXACT_COLLATION,
  isCollated,
  reconciled,
  widened,
  withCollation,
  withoutCollation,
} from "./collations.ts";

/** BIT is bytes to a text function, and MariaDB's other functions give its digits and call them bits. */
function bitsAsNumber(expression: Sql, type: ColumnType): Sql {
  return /^bit\b/.test(type.name) ? sql`CAST(${expression} AS UNSIGNED)` : expression;
}

export class MysqlDialect extends Dialect {
  readonly name = "mysql";
  readonly lexicon: Lexicon;
  readonly mariadb: boolean;
  /** The server has INSERT … RETURNING. */
  readonly insertReturns: boolean;
  /** MariaDB's needs the SELECT privilege, which a role that only inserts does not have. */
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
    this.insertReturns = this.mariadb && !/^(5\.|10\.[0-4]\.)/.test(version);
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
    // Beside JSON, text would be taken for a JSON string.
    if (type.kind === "json" && !this.mariadb) return sql`CAST(${param(cell)} AS JSON)`;
    if (type.collation && typeof cell === "string" && mayLack(charsetOf(type.collation), cell)) {
      return converted(param(cell), widened(type.collation));
    }
    const digits = cell === null ? "" : String(cell);
    if (type.kind === "decimal" || (type.kind === "integer" && digits.length > 18)) {
      return sql`CAST(${param(cell)} AS DECIMAL(65, ${raw(String(Math.min(30, digits.split(".")[1]?.length ?? 0)))}))`;
    }
    return param(cell);
  }

  override comparable(expression: Sql, type: ColumnType): Sql {
    if (type.kind !== "json") return withCollation(expression, type);
    return this.mariadb ? sql`JSON_NORMALIZE(${expression})` : sql`CAST(${expression} AS JSON)`;
  }

  override sortable(expression: Sql, type: ColumnType): Sql {
    // An enum or a set sorts by its number but compares as text.
    if (type.choices || type.name.startsWith("set(")) return sql`(${expression} + 0)`;
    if (type.kind !== "json") return expression;
    // MySQL cannot sort arrays and objects. A JSON string of their text sorts, and compares with a JSON operand.
    const text = this.asText(expression, type);
    return this.mariadb ? text : sql`CAST(JSON_QUOTE(${text}) AS JSON)`;
  }

  override extreme(name: "min" | "max", expression: Sql, type: ColumnType): Sql {
    return super.extreme(name, bitsAsNumber(expression, type), type);
  }

  override assignable(expression: Sql, from: ColumnType): Sql {
    return bitsAsNumber(expression, from);
  }

  override grouped(expression: Sql): Sql {
    // HAVING cannot see the columns inside a grouped expression.
    return sql`MIN(${expression})`;
  }

  protected override decoded(bytes: Sql, { width }: BytesView): Sql {
    return sql`CONVERT(${width === undefined ? bytes : sql`TRIM(TRAILING 0x00 FROM ${bytes})`} USING utf8mb4)`;
  }

  override asText(expression: Sql, type: ColumnType): Sql {
    if (type.view) return this.viewAsText(expression, type.view);
    if (type.kind === "text") return withCollation(expression, type);
    // A cast has a collation as strong as a column's, and the two could not be joined or compared.
    return type.kind === "json" || type.kind === "binary"
      ? sql`CAST(${expression} AS CHAR)`
      : sql`CONCAT(${withCollation(bitsAsNumber(expression, type), type)})`;
  }

  override concat(texts: Sql[]): Sql {
    return sql`CONCAT(${join(reconciled(texts))})`;
  }

  override textFunction(name: "lower" | "upper" | "length" | "trim", text: Sql): Sql {
    return name === "length" ? sql`CHAR_LENGTH(${text})` : super.textFunction(name, text);
  }

  override position(expression: Sql): Sql {
    return sql`CAST(${expression} AS SIGNED)`;
  }

  override uncollated(expression: Sql): Sql {
    return withoutCollation(expression);
  }

  async calendar(): Promise<Calendar> {
    return (await import("./calendar.ts")).CALENDAR;
  }

  async assigner(): Promise<Assigner> {
    return new (await import("./assigner.ts")).MysqlAssigner(this);
  }

  async rowAddresses(table: Table): Promise<RowAddresses | undefined> {
    return (await import("./row_addresses.ts")).rowAddresses(table, { returned: this.insertReturns });
  }

  protected widen(expression: Sql, result: ColumnType): Sql {
    if (result.kind === "float") return sql`(${expression} + 0e0)`;
    return result.kind === "integer" ? sql`CAST(${expression} AS DECIMAL(65, 0))` : expression;
  }

  override like(text: Sql, pattern: Pattern): Sql {
    const collation = commonCollation([text, param(likeText(pattern))]);
    return super.like(collation ? converted(text, collation) : text, pattern);
  }

  ilike(text: Sql, pattern: Pattern): Sql {
    // The usual collations ignore accents as well as case.
    const folded = (part: Sql): Sql => sql`UPPER(${converted(part, EXACT_COLLATION)})`;
    return sql`${folded(text)} LIKE ${folded(param(likeText(pattern)))} ESCAPE '!'`;
  }

  ilikeAnyAccent(text: Sql, pattern: Pattern): Sql {
    // No collation ignores just the accents that the other engines do. Without its outer wildcards, it backtracks less.
    const regex = caselessRegex(pattern, { anyAccent: true }).replace(/^\^\.\*|(?<!\\)\.\*\$$/g, "");
    return sql`${converted(text, EXACT_COLLATION)} REGEXP ${param(`(?s)${regex}`)}`;
  }

  override mayHold(text: Sql, ascii: string, { anyAccent }: { anyAccent: boolean }): Sql {
    // This collation takes for an ASCII letter each character whose upper case is that letter.
    const general = converted(text, "utf8mb4_general_ci");
    const test = super.like(general, holding(ascii));
    return anyAccent ? or([test, sql`LENGTH(${general}) <> CHAR_LENGTH(${general})`]) : test;
  }

  override cellsIn(expression: Sql, cells: readonly Cell[], type: ColumnType): Sql {
    return this.among(withCollation(expression, type), cells.map((cell) => this.operand(cell, type)), type);
  }

  /** Tests that an expression equals one of the items. One that needs another collation does not change the rest. */
  override among(subject: Sql, items: readonly Sql[], type: ColumnType): Sql {
    const possible = items.filter((item) => !cannotEqual(subject, item));
    // It is false for every value, and NULL for NULL, as the comparison would be.
    if (possible.length === 0) return sql`${subject} <> ${subject}`;
    const groups = Map.groupBy(possible, (item) => isCollated(type) ? commonCollation([subject, item]) : undefined);
    return or([...groups].map(([collation, group]) => {
      const left = collation ? converted(subject, collation) : subject;
      const right = collation ? group.map((item) => converted(item, collation)) : group;
      return right.length === 1 ? sql`${left} = ${right[0]!}` : sql`${left} IN (${join(right)})`;
    }));
  }

  override reconcile(operands: readonly Typed[]): Sql[] {
    if (!operands.every(({ type }) => isCollated(type))) {
      return super.reconcile(operands.map(({ sql, type }) => ({ sql: bitsAsNumber(sql, type), type })));
    }
    return reconciled(operands.map(({ sql, type }) => withCollation(sql, type)));
  }

  protected override placeNulls(term: Sql, { expression, nullsFirst }: { expression: Sql; nullsFirst: boolean }): Sql {
    return sql`${expression} IS ${raw(nullsFirst ? "NOT " : "")}NULL, ${term}`;
  }
}
