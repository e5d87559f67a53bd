// Tables, columns and keys, as every engine's catalog describes them.
import type { ColumnType } from "../values/types.ts";

export interface TableName {
  /** Absent for a table that the connection finds by its name alone. */
  schema?: string;
  name: string;
}

export interface TableSummary extends TableName {
  kind: "table" | "view";
  /** The storage engine's name, if it cannot roll back. */
  withoutTransactions?: string;
}

/** About how many rows tables have, by their display names. */
export type RowEstimates = Map<string, number>;

export interface Column {
  name: string;
  type: ColumnType;
  nullable: boolean;
  /** The default, as SQL. */
  default?: string;
  /** The engine numbers it when no value is given. */
  auto: boolean;
  /** The engine computes it, and it cannot be written. */
  generated: boolean;
  /** The engine sets it to the time of each update that does not. */
  stamped?: boolean;
  /** The role may read other columns of the table, but not this one. */
  withheld?: boolean;
}

export type ReferentialAction = "none" | "cascade" | "set";

/** The action for a rule in SQL's own words, such as `SET NULL`. */
export function actionOf(rule: unknown): ReferentialAction {
  if (rule === "CASCADE") return "cascade";
  return String(rule).startsWith("SET") ? "set" : "none";
}

export interface ForeignKey {
  child: TableName;
  columns: string[];
  parent: TableName;
  /** Empty where the key refers to the parent's primary key without naming its columns. */
  parentColumns: string[];
}

/** A foreign key seen from its parent, with what it does to the child when the parent changes. */
export interface Referrer extends ForeignKey {
  onDelete: ReferentialAction;
  onUpdate: ReferentialAction;
}

export interface Table extends TableSummary {
  columns: Column[];
  primaryKey: Column[];
  /** Every set of columns that is unique over the whole table, the primary key included. */
  uniques: Column[][];
  foreignKeys: ForeignKey[];
  readable: boolean;
  /** Rules or row security apply, which a bulk load would pass by. */
  rewritten?: boolean;
  /** A trigger, rule, policy or conflict clause may skip, change or reroute the rows that a statement is given. */
  intercepted?: boolean;
  /** A new row can silently replace one that it clashes with. */
  replaces?: boolean;
  /** A read that locks its rows would be refused, or would miss some that the role may delete. */
  unlockable?: boolean;
}

export interface Remarks {
  comment?: string;
  /** By the column's name. */
  columnComments: Map<string, string>;
  /** Each CHECK rule's condition, as SQL without the word CHECK. */
  checks: { name?: string; condition: string }[];
}

/** A new row cannot leave it out, unless a trigger fills it. */
export function needsValue({ nullable, default: fallback, auto, generated }: Column): boolean {
  return !nullable && fallback === undefined && !auto && !generated;
}

export function displayName({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

export function sameTable(a: TableName, b: TableName): boolean {
  return a.name === b.name && a.schema === b.schema;
}

/** SQLite and MySQL let a key spell a column's name in another case. */
export function columnsNamed(columns: readonly Column[], names: readonly string[]): Column[] {
  return names.flatMap((name) =>
    columns.find((column) => column.name === name) ??
      columns.find((column) => column.name.toLowerCase() === name.toLowerCase()) ?? []
  );
}

export function referredColumns(key: ForeignKey, parent: Table): Column[] {
  return key.parentColumns.length === 0 ? parent.primaryKey : columnsNamed(parent.columns, key.parentColumns);
}

/** The columns that tell one row from another: the primary key, else a unique set with no NULLs, else none. */
export function identityOf(table: Table): Column[] {
  if (table.primaryKey.length > 0) return table.primaryKey;
  return table.uniques.find((columns) => columns.every((column) => !column.nullable)) ?? [];
}

export function isUnique(table: Table, columns: readonly Column[]): boolean {
  return table.uniques.some((unique) => unique.every((column) => columns.includes(column)));
}

/** The foreign keys that point at the table's own rows. SQLite lets a key spell the table's name in another case. */
export function selfKeys(table: Table): ForeignKey[] {
  return table.foreignKeys.filter(({ parent }) =>
    displayName(parent).toLowerCase() === displayName(table).toLowerCase()
  );
}

export function pointsAtItself(table: Table): boolean {
  return selfKeys(table).length > 0;
}
