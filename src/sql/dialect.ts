import { accentedForms, COMBINING_ACCENTS, withoutAccents } from "../base/accents.ts";
import type { BytesView, Cell, ColumnType } from "../values/types.ts";
import type { Assigner } from "./assigner.ts";
import type { Calendar } from "./calendar.ts";
import { join, NOTHING, param, raw, type Spelling, type Sql, sql, type Typed } from "./fragment.ts";
import type { RowAddresses } from "./row_addresses.ts";
import type { Column, Table } from "./schema.ts";

export type Arithmetic = "+" | "-" | "*" | "/" | "%";

/** A LIKE pattern, parsed: wildcards apart from the text between them. */
export type Pattern = ({ wildcard: "%" | "_" } | { text: string })[];

/** What the tokenizer must know to tell code from strings and comments. */
export interface Lexicon {
  /** Quote characters inside which a backslash escapes the next character. */
  backslashQuotes: string;
  /** Characters that open a quoted identifier. */
  identifierQuotes: string;
  /** `$$…$$`, `E'…'` and nested comments. */
  postgresStrings?: boolean;
  /** `#` starts a comment, `--` needs a space after it, and the server runs what is in `/*!`. */
  mysqlComments?: boolean;
}

/** Digits after the point that a decimal quotient has on every engine. */
export const QUOTIENT_SCALE = 12;

/** Standard SQL. Each engine's dialect overrides what differs. */
export abstract class Dialect implements Spelling {
  abstract readonly name: string;
  abstract readonly lexicon: Lexicon;
  readonly numberedPlaceholders: boolean = false;
  readonly maxParams: number = 32_000;
  /** INSERT can return the new row's columns. */
  readonly returning: boolean = true;
  /** A rollback takes back any change, to any table and to the schema. */
  readonly rollsBackAll: boolean = true;
  /** NULL sorts before every value unless the query says otherwise. */
  readonly nullsSortFirst: boolean = true;
  /** The engine can answer EXISTS for all rows from one pass over the subquery's table. */
  readonly hashesExists: boolean = false;
  /** For every parent, one grouping of the children is quicker than a look into their index for each. */
  readonly groupsChildrenFaster: boolean = false;
  readonly noLimit: Sql = NOTHING;
  readonly lockRows: Sql = raw(" FOR UPDATE");
  readonly emptyInsert: Sql = raw("DEFAULT VALUES");
  /** Goes before VALUES, so that a given value wins over a column that numbers itself. */
  readonly overriding: Sql = NOTHING;
  readonly begin: string = "BEGIN";
  /** Makes a new transaction read-only, reading one snapshot. */
  abstract readonly beginRead: readonly string[];
  /** Makes a savepoint's work read-only, as far as the engine can. */
  readonly savepointRead: readonly string[] = [];
  /** Ends what `beginRead` or `savepointRead` began, where a rollback does not. */
  readonly endRead: readonly string[] = [];
  abstract readonly now: Sql;
  abstract readonly version: Sql;

  quote(identifier: string): string {
    return `"${identifier.replaceAll('"', '""')}"`;
  }

  quoteText(text: string): string {
    const escaped = this.lexicon.backslashQuotes.includes("'") ? text.replaceAll("\\", "\\\\") : text;
    return `'${escaped.replaceAll("'", "''")}'`;
  }

  /** A bound value that is compared with, or computed with, an expression of this type. */
  operand(cell: Cell, _type: ColumnType): Sql {
    return param(cell);
  }

  /** An expression in the form in which a filter compares it. */
  comparable(expression: Sql, _type: ColumnType): Sql {
    return expression;
  }

  /** The same for `<` and `>`, which are never true of a stored value that has no place in its type's order. */
  ranked(expression: Sql, type: ColumnType): Sql {
    return this.comparable(expression, type);
  }

  /** A computed expression as the column that it is assigned to would spell it. */
  assignable(expression: Sql, _from: ColumnType, _to: ColumnType): Sql {
    return expression;
  }

  /** An expression in the form that ORDER BY and `<` agree on. */
  sortable(expression: Sql, _type: ColumnType): Sql {
    return expression;
  }

  /** An expression in a form that GROUP BY takes, with the same value. */
  groupable(expression: Sql, _type: ColumnType): Sql {
    return expression;
  }

  /** A GROUP BY expression, as HAVING can name it. */
  grouped(expression: Sql): Sql {
    return expression;
  }

  asText(expression: Sql, type: ColumnType): Sql {
    if (type.view) return this.viewAsText(expression, type.view);
    return type.kind === "text" && !type.choices ? expression : sql`CAST(${expression} AS TEXT)`;
  }

  /** The text that a view of bytes shows. */
  protected viewAsText(bytes: Sql, view: BytesView): Sql {
    if (view.as === "text") return this.decoded(bytes, view);
    const groups = ["1, 8", "9, 4", "13, 4", "17, 4", "21"].map((range) =>
      sql`SUBSTR(${this.hex(bytes)}, ${raw(range)})`
    );
    return this.concat(groups.flatMap((group) => [raw("'-'"), group]).slice(1));
  }

  /** Bytes as the UTF-8 text that they hold. */
  protected decoded(bytes: Sql, _view: BytesView): Sql {
    return sql`CAST(${bytes} AS TEXT)`;
  }

  /** Bytes as hex digits, in lower case. */
  protected hex(bytes: Sql): Sql {
    return sql`LOWER(HEX(${bytes}))`;
  }

  concat(texts: Sql[]): Sql {
    return sql`(${join(texts, " || ")})`;
  }

  textFunction(name: "lower" | "upper" | "length" | "trim", text: Sql): Sql {
    return sql`${raw(name.toUpperCase())}(${text})`;
  }

  /** Replaces each exact match, whatever the collation. An empty needle matches nothing. */
  replace(texts: [text: Sql, needle: Sql, replacement: Sql]): Sql {
    // Some engines see that the replacement is NULL only when they come to use it.
    return sql`CASE WHEN ${texts[2]} IS NOT NULL THEN REPLACE(${join(texts)}) END`;
  }

  /** A whole number in the type that a text function takes as a position. */
  position(expression: Sql): Sql {
    return sql`CAST(${expression} AS INTEGER)`;
  }

  /** A condition or a number that helps to make a text, and has no say in that text's collation. */
  uncollated(expression: Sql): Sql {
    return expression;
  }

  /** A value as the text that rowlens shows for it, where the engine can be asked for that. */
  shownText?(expression: Sql, type: ColumnType): Sql;

  /** The engine's SQL for dates and times, which few commands need. */
  abstract calendar(): Promise<Calendar>;

  /** The engine's SQL for changing many rows in one statement. */
  abstract assigner(): Promise<Assigner>;

  /** How rows of this table are picked out without a key, if they can be. */
  abstract rowAddresses(table: Table): Promise<RowAddresses | undefined>;

  /** Computes in the result's type. Division by zero is NULL. */
  arithmetic(operator: Arithmetic, [left, right]: [Sql, Sql], result: ColumnType): Sql {
    if (operator !== "/" && operator !== "%") return sql`(${this.widen(left, result)} ${raw(operator)} ${right})`;
    if (operator === "%" || result.kind === "float") {
      return sql`(${this.widen(left, result)} ${raw(operator)} NULLIF(${right}, 0))`;
    }
    return this.round(sql`(${this.wideDecimal(left)} / NULLIF(${right}, 0))`, QUOTIENT_SCALE);
  }

  /** An operand in a type that does not overflow or truncate for results of this type. */
  protected abstract widen(expression: Sql, result: ColumnType): Sql;

  protected wideDecimal(expression: Sql): Sql {
    return sql`CAST(${expression} AS DECIMAL(65, 25))`;
  }

  /** Rounds half away from zero. */
  round(expression: Sql, digits: number): Sql {
    return sql`ROUND(${this.wideDecimal(expression)}, ${raw(String(digits))})`;
  }

  sum(argument: Sql, _type: ColumnType): Sql {
    return sql`SUM(${argument})`;
  }

  extreme(name: "min" | "max", argument: Sql, _type: ColumnType): Sql {
    return sql`${raw(name.toUpperCase())}(${argument})`;
  }

  like(text: Sql, pattern: Pattern): Sql {
    return sql`${text} LIKE ${param(likeText(pattern))} ESCAPE '!'`;
  }

  /** LIKE that ignores case, in every script, and nothing else. */
  abstract ilike(text: Sql, pattern: Pattern): Sql;

  /** The same, but it ignores the accents of Latin and Greek letters too. */
  abstract ilikeAnyAccent(text: Sql, pattern: Pattern): Sql;

  /**
   * A cheaper test that passes all that `ilike` does for a pattern with this ASCII text in it, and perhaps more.
   * With `anyAccent`, the same for `ilikeAnyAccent`.
   */
  mayHold?(text: Sql, ascii: string, options: { anyAccent: boolean }): Sql;

  orderBy(expression: Sql, { descending, nullsFirst }: { descending: boolean; nullsFirst?: boolean }): Sql {
    const term = descending ? sql`${expression} DESC` : expression;
    if (nullsFirst === undefined || nullsFirst === (this.nullsSortFirst !== descending)) return term;
    return this.placeNulls(term, { expression, nullsFirst });
  }

  protected placeNulls(term: Sql, { nullsFirst }: { expression: Sql; nullsFirst: boolean }): Sql {
    return sql`${term} NULLS ${raw(nullsFirst ? "FIRST" : "LAST")}`;
  }

  /** Tests that two texts are the same bytes. Only an engine that stores text without checking it has this. */
  sameBytes?(left: Sql, right: Sql): Sql;

  /** What an UPDATE assigns to give a column its default. */
  defaultOf(_column: Column): Sql {
    return raw("DEFAULT");
  }

  /** Tests a list of columns against a list of rows. */
  rowsIn(columns: Sql[], rows: Sql[][]): Sql {
    return sql`(${join(columns)}) IN (${join(rows.map((row) => sql`(${join(row)})`))})`;
  }

  /** Tests an integer against every whole number from the first to the last. */
  wholeBetween(expression: Sql, [first, last]: [Cell, Cell], type: ColumnType): Sql {
    return sql`(${expression} BETWEEN ${this.operand(first, type)} AND ${this.operand(last, type)})`;
  }

  /** Expressions that meet in one comparison or function, in forms that the engine lets meet. */
  reconcile(operands: readonly Typed[]): Sql[] {
    return operands.map((operand) => operand.sql);
  }

  /** Tests that an expression equals one of the items. All are in their comparable form. */
  among(subject: Sql, items: readonly Sql[], _type: ColumnType): Sql {
    return items.length === 1 ? sql`${subject} = ${items[0]!}` : sql`${subject} IN (${join(items)})`;
  }

  /** Tests an expression against many cells. */
  cellsIn(expression: Sql, cells: readonly Cell[], type: ColumnType): Sql {
    return sql`${expression} IN (${join(cells.map((cell) => this.operand(cell, type)))})`;
  }
}

/** The pattern for whatever has this text in it. */
export function holding(text: string): Pattern {
  return [{ wildcard: "%" }, { text }, { wildcard: "%" }];
}

export function likeText(pattern: Pattern): string {
  return pattern.map((part) => "text" in part ? part.text.replace(/[!%_]/g, "!$&") : part.wildcard).join("");
}

/** Each single character that this one is, in any case. */
export function caseForms(char: string): string[] {
  const upper = char.toUpperCase();
  const forms = [char, upper, char.toLowerCase(), upper.toLowerCase(), ...(upper === "Σ" ? ["ς"] : [])];
  return [...new Set(forms)].filter((form) => [...form].length === 1);
}

/** A pattern as a regular expression that ignores case, in the syntax that the servers share. */
export function caselessRegex(pattern: Pattern, { anyAccent = false } = {}): string {
  const oneCharacter = (char: string): string => {
    if (!/\p{Cased}/u.test(char)) return char.replace(/[^\w\u0080-\uffff]/, "\\$&");
    if (!anyAccent) return `(?:${caseForms(char).join("|")})`;
    return `[${[...caseForms(char), ...accentedForms(char)].join("")}][${COMBINING_ACCENTS}]*`;
  };
  const parts = pattern.map((part) => {
    if ("wildcard" in part) return part.wildcard === "%" ? ".*" : ".";
    return [...anyAccent ? withoutAccents(part.text) : part.text].map(oneCharacter).join("");
  });
  return `^${parts.join("")}$`;
}
