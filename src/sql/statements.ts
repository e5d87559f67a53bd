// Builds whole statements, and the conditions that match rows by their keys.
import type { Cell } from "../values/types.ts";
import type { Dialect } from "./dialect.ts";
import { and, id, join, NOTHING, or, param, raw, type Sql, sql, type Typed } from "./fragment.ts";
import type { Column, TableName } from "./schema.ts";

export interface Select {
  columns: Sql[];
  from: Sql;
  distinct?: boolean;
  where?: Sql[];
  group?: Sql[];
  having?: Sql[];
  order?: Sql[];
  limit?: number;
  offset?: number;
  lock?: boolean;
}

export function tableId({ schema, name }: TableName): Sql {
  return id(schema, name);
}

function clause(keyword: string, items: Sql[] = [], combine: (items: Sql[]) => Sql = join): Sql {
  return items.length === 0 ? NOTHING : sql` ${raw(keyword)} ${combine(items)}`;
}

function limitClause(dialect: Dialect, { limit, offset }: Select): Sql {
  if (limit !== undefined) return raw(` LIMIT ${limit}`);
  return offset ? dialect.noLimit : NOTHING;
}

export function selectSql(dialect: Dialect, select: Select): Sql {
  const { offset } = select;
  return join([
    sql`SELECT ${raw(select.distinct ? "DISTINCT " : "")}${join(select.columns)} FROM ${select.from}`,
    clause("WHERE", select.where, and),
    clause("GROUP BY", select.group),
    clause("HAVING", select.having, and),
    clause("ORDER BY", select.order),
    limitClause(dialect, select),
    offset ? raw(` OFFSET ${offset}`) : NOTHING,
    select.lock ? dialect.lockRows : NOTHING,
  ], "");
}

export function countSql(dialect: Dialect, select: Select): Sql {
  const plain = !select.distinct && !select.group?.length && select.limit === undefined && !select.offset;
  if (plain) return selectSql(dialect, { ...select, columns: [raw("COUNT(*)")], order: [] });
  const columns = select.distinct
    ? select.columns.map((column, i) => sql`${column} AS ${id(`c${i}`)}`)
    : [raw("1 AS one")];
  return sql`SELECT COUNT(*) FROM (${selectSql(dialect, { ...select, columns, order: [] })}) counted`;
}

/** Gives a row if there are more than this many. A count with a limit would make MySQL write them all to a table. */
export function moreThanSql(dialect: Dialect, rows: Pick<Select, "from" | "where">, offset: number): Sql {
  return selectSql(dialect, { ...rows, columns: [raw("1 AS one")], limit: 1, offset });
}

export interface Insert {
  table: TableName;
  columns: readonly Column[];
  rows: Sql[][];
  returning?: readonly Column[];
  /** Each row is on a line of its own, for people to read. */
  lines?: boolean;
}

export function columnList(columns: readonly Column[]): Sql {
  return join(columns.map((column) => id(column.name)));
}

export function insertSql(dialect: Dialect, { table, columns, rows, returning = [], lines }: Insert): Sql {
  const gap = lines ? "\n  " : " ";
  const overriding = columns.some((column) => column.auto) ? dialect.overriding : NOTHING;
  const values = columns.length === 0
    ? dialect.emptyInsert
    : sql`(${columnList(columns)}) ${overriding}VALUES${raw(gap)}${
      join(rows.map((row) => sql`(${join(row)})`), `,${gap}`)
    }`;
  return sql`INSERT INTO ${tableId(table)} ${values}${clause("RETURNING", returning.map(({ name }) => id(name)))}`;
}

export function updateSql(table: TableName, assignments: [Column, Sql][], where: Sql[]): Sql {
  const set = join(assignments.map(([column, value]) => sql`${id(column.name)} = ${value}`));
  return sql`UPDATE ${tableId(table)} SET ${set}${clause("WHERE", where, and)}`;
}

export function deleteSql(table: TableName, where: Sql[]): Sql {
  return sql`DELETE FROM ${tableId(table)}${clause("WHERE", where, and)}`;
}

export function operandOf(table: TableName, { name, type }: Column): Typed {
  return { sql: id(table.name, name), type };
}

/** Whether each key is one more than the last, as in a file that was exported. */
function isUnbrokenRun(keys: readonly Cell[][]): boolean {
  const start = keys[0]![0];
  return keys.length >= 10 && keys.every((key, i) => Number.isSafeInteger(key[0]) && key[0] === (start as number) + i);
}

function matchOneOperand(dialect: Dialect, operand: Typed, keys: readonly Cell[][]): Sql {
  if (operand.type.kind === "integer" && isUnbrokenRun(keys)) {
    return dialect.wholeBetween(operand.sql, [keys[0]![0]!, keys.at(-1)![0]!], operand.type);
  }
  return dialect.cellsIn(operand.sql, keys.map((key) => key[0]!), operand.type);
}

/** Matches the rows whose operands hold exactly one of these lists of cells. NULL matches NULL. */
export function matchCells(dialect: Dialect, operands: readonly Typed[], keys: readonly Cell[][]): Sql {
  const bound = (key: Cell[]): Sql[] => key.map((cell, i) => dialect.operand(cell, operands[i]!.type));
  const spelledOut = (key: Cell[]): Sql =>
    and(
      bound(key).map((value, i) =>
        key[i] === null ? sql`${operands[i]!.sql} IS NULL` : sql`${operands[i]!.sql} = ${value}`
      ),
    );
  const whole = keys.filter((key) => !key.includes(null));
  if (whole.length < 2) return or(keys.map(spelledOut));
  const listed = operands.length > 1
    ? dialect.rowsIn(operands.map((operand) => operand.sql), whole.map(bound))
    : matchOneOperand(dialect, operands[0]!, whole);
  return or([listed, ...keys.filter((key) => key.includes(null)).map(spelledOut)]);
}

/** How many keys of this width one statement matches. */
export function keysPerStatement(width: number): number {
  return width === 1 ? 2000 : Math.max(1, Math.floor(1000 / width));
}

export function paramRows(rows: readonly Cell[][]): Sql[][] {
  return rows.map((row) => row.map(param));
}
