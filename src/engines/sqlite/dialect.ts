import { withoutAccents } from "../../base/accents.ts";
import type { Assigner } from "../../sql/assigner.ts";
import type { Calendar } from "../../sql/calendar.ts";
import { type Arithmetic, caseForms, Dialect, holding, type Pattern } from "../../sql/dialect.ts";
import { id, join, NOTHING, or, param, raw, type Sql, sql } from "../../sql/fragment.ts";
import type { RowAddresses } from "../../sql/row_addresses.ts";
import type { Column, Table } from "../../sql/schema.ts";
import { isInt64 } from "../../values/decimal.ts";
import { type Cell, type ColumnType, isTemporal } from "../../values/types.ts";
import { defaultSql, LEXICON } from "./definition.ts";
import { assignedSql, comparisonSql, extremeSql, groupSql, sortSql } from "./meaning.ts";

export function collated(expression: Sql, { standInCollation }: ColumnType): Sql {
  return standInCollation ? sql`${expression} COLLATE ${raw(standInCollation)}` : expression;
}

function bindable(cell: Cell, { kind, dynamic }: ColumnType): Cell {
  // A JS number is bound as a float.
  if (typeof cell === "number" && Number.isSafeInteger(cell) && /^(integer|boolean)$/.test(kind)) return BigInt(cell);
  if (typeof cell === "string" && kind === "decimal" && !dynamic) return Number(cell);
  return cell;
}

function caselessGlob(part: Pattern[number]): string {
  if (!("text" in part)) return part.wildcard === "%" ? "*" : "?";
  return [...part.text].map((char) => /[*?[\p{Cased}]/u.test(char) ? `[${caseForms(char).join("")}]` : char).join("");
}

export class SqliteDialect extends Dialect {
  readonly name = "sqlite";
  readonly lexicon = LEXICON;
  override readonly noLimit = raw(" LIMIT -1");
  override readonly lockRows = NOTHING;
  // A transaction that starts as a reader cannot wait for the write lock later.
  override readonly begin = "BEGIN IMMEDIATE";
  readonly beginRead = ["BEGIN", "PRAGMA query_only = ON"];
  override readonly savepointRead = ["PRAGMA query_only = ON"];
  override readonly endRead = ["PRAGMA query_only = OFF"];
  readonly now = raw("strftime('%Y-%m-%d %H:%M:%f', 'now')");
  readonly version = raw("'SQLite ' || sqlite_version()");

  override operand(cell: Cell, type: ColumnType): Sql {
    return collated(param(bindable(cell, type)), type);
  }

  override comparable(expression: Sql, type: ColumnType): Sql {
    if (type.kind === "json") return sql`iif(json_valid(${expression}), json(${expression}), ${expression})`;
    // A blob column may hold text too, which is shown alike.
    if (type.view?.as === "text") return sql`CAST(${expression} AS BLOB)`;
    return comparisonSql(collated(expression, type), type);
  }

  override ranked(expression: Sql, type: ColumnType): Sql {
    return isTemporal(type) ? comparisonSql(expression, type, { ranked: true }) : this.comparable(expression, type);
  }

  override assignable(expression: Sql, from: ColumnType, to: ColumnType): Sql {
    return assignedSql(expression, from, to);
  }

  override groupable(expression: Sql, type: ColumnType): Sql {
    return groupSql(collated(expression, type), type);
  }

  override extreme(name: "min" | "max", argument: Sql, type: ColumnType): Sql {
    return extremeSql(name, collated(argument, type), type);
  }

  override sortable(expression: Sql, type: ColumnType): Sql {
    return sortSql(collated(expression, type), type);
  }

  override textFunction(name: "lower" | "upper" | "length" | "trim", text: Sql): Sql {
    return name === "lower" || name === "upper" ? sql`rowlens_${raw(name)}(${text})` : super.textFunction(name, text);
  }

  override shownText(expression: Sql, { kind, scale, zoned, dynamic }: ColumnType): Sql {
    return sql`rowlens_shown(${expression}, ${raw(this.quoteText(JSON.stringify({ kind, scale, zoned, dynamic })))})`;
  }

  async calendar(): Promise<Calendar> {
    return (await import("./calendar.ts")).CALENDAR;
  }

  async assigner(): Promise<Assigner> {
    return (await import("./assigner.ts")).ASSIGNER;
  }

  async rowAddresses(table: Table): Promise<RowAddresses | undefined> {
    return (await import("./row_addresses.ts")).rowAddresses(table);
  }

  protected widen(expression: Sql, result: ColumnType): Sql {
    return result.kind === "float" ? sql`CAST(${expression} AS REAL)` : expression;
  }

  override arithmetic(operator: Arithmetic, [left, right]: [Sql, Sql], result: ColumnType): Sql {
    if (result.kind !== "decimal") return super.arithmetic(operator, [left, right], result);
    return sql`rowlens_decimal('${raw(operator)}', ${left}, ${right})`;
  }

  override round(expression: Sql, digits: number): Sql {
    return sql`rowlens_decimal('round', ${expression}, ${raw(String(digits))})`;
  }

  override sum(argument: Sql, type: ColumnType): Sql {
    return type.kind === "decimal" ? sql`rowlens_sum(${argument})` : super.sum(argument, type);
  }

  ilike(text: Sql, pattern: Pattern): Sql {
    // SQLite's own LIKE ignores case in ASCII only.
    return sql`${text} GLOB ${param(pattern.map(caselessGlob).join(""))}`;
  }

  ilikeAnyAccent(text: Sql, pattern: Pattern): Sql {
    const bare = pattern.map((part) => "text" in part ? { text: withoutAccents(part.text) } : part);
    return this.ilike(sql`rowlens_without_accents(${text})`, bare);
  }

  override mayHold(text: Sql, ascii: string, { anyAccent }: { anyAccent: boolean }): Sql {
    // A pragma can make LIKE heed case.
    const tests = [this.like(text, holding(ascii)), raw("'a' NOT LIKE 'A'")];
    const beyondAscii = [sql`LENGTH(${text}) <> LENGTH(CAST(${text} AS BLOB))`, sql`TYPEOF(${text}) = 'blob'`];
    return or(anyAccent ? [...tests, ...beyondAscii] : tests);
  }

  override sameBytes(left: Sql, right: Sql): Sql {
    return sql`CAST(${left} AS BLOB) = CAST(${right} AS BLOB)`;
  }

  override defaultOf(column: Column): Sql {
    return defaultSql(column.default ?? "NULL");
  }

  override wholeBetween(expression: Sql, ends: [Cell, Cell], type: ColumnType): Sql {
    // An integer column may hold a fraction.
    return sql`(${super.wholeBetween(expression, ends, type)} AND ${expression} = CAST(${expression} AS INTEGER))`;
  }

  override cellsIn(expression: Sql, cells: readonly Cell[], type: ColumnType): Sql {
    const whole = type.kind === "integer" &&
      cells.every((cell) => Number.isSafeInteger(cell) || (typeof cell === "bigint" && isInt64(cell)));
    // One parameter, so that lists of any length share a prepared statement.
    return whole
      ? sql`${expression} IN (SELECT value FROM json_each(${param(`[${cells}]`)}))`
      : super.cellsIn(collated(expression, type), cells, type);
  }

  override rowsIn(columns: Sql[], rows: Sql[][]): Sql {
    // Only a SELECT on the right lets SQLite use an index.
    const names = join(columns.map((_, i) => id(`column${i + 1}`)));
    return sql`(${join(columns)}) IN (SELECT ${names} FROM (VALUES ${join(rows.map((row) => sql`(${join(row)})`))}))`;
  }
}
