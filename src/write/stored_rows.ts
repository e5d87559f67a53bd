// Statements on a table's rows, by key. Nothing here knows of lenses, guards or undo.
import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { param, raw, render, Sql, sql } from "../sql/fragment.ts";
import { type Column, displayName, type Table } from "../sql/schema.ts";
import {
  deleteSql,
  insertSql,
  keysPerStatement,
  matchCells,
  operandOf,
  paramRows,
  selectSql,
  tableId,
  updateSql,
} from "../sql/statements.ts";
import { cellsId, chunks } from "../values/cells.ts";
import type { Cell } from "../values/types.ts";
import type { Assigned } from "./slots.ts";

/** A table, with the columns by which its rows are found. */
export interface Keyed {
  table: Table;
  identity: readonly Column[];
}

/** New rows that all give the same columns. */
export interface Run {
  columns: Column[];
  rows: (Cell | Sql)[][];
}

export interface RowUpdate {
  id: Cell[];
  values: Assigned[];
}

export function valueSql(value: Cell | Sql): Sql {
  return value instanceof Sql ? value : param(value);
}

export function* idConditions(
  connection: Connection,
  { table, identity }: Keyed,
  ids: readonly Cell[][],
): Generator<Sql> {
  const operands = identity.map((column) => operandOf(table, column));
  for (const chunk of chunks(ids, keysPerStatement(identity.length))) {
    yield matchCells(connection.dialect, operands, chunk);
  }
}

/** The columns that hold a row's own data. */
export function storedColumns(table: Table): Column[] {
  return table.columns.filter((column) => !column.generated || table.uniques.some((unique) => unique.includes(column)));
}

export function cellsOf(row: readonly Cell[], columns: readonly Column[], wanted: readonly Column[]): Cell[] {
  return wanted.map((column) => row[columns.indexOf(column)]!);
}

/** Reads and locks whole rows, in the order of {@link storedColumns}. */
export async function readStored(
  connection: Connection,
  keyed: Keyed & { lock?: boolean },
  ids: readonly Cell[][],
): Promise<Cell[][]> {
  const { table } = keyed;
  const select = {
    columns: storedColumns(table).map((column) => operandOf(table, column).sql),
    from: tableId(table),
    lock: keyed.lock ?? table.kind === "table",
  };
  const rows: Cell[][] = [];
  for (const condition of idConditions(connection, keyed, ids)) {
    for (const row of (await connection.run(selectSql(connection.dialect, { ...select, where: [condition] }))).rows) {
      rows.push(row);
    }
  }
  return rows;
}

/** A trigger, a row policy or a key that is not unique can make a statement touch other rows than were read. */
function checkCount({ table }: Keyed, touched: number, expected: number): void {
  // SQLite counts nothing for a view's triggers.
  if (touched === expected || (table.kind === "view" && touched === 0)) return;
  const message = `the database touched ${touched} rows of ${displayName(table)} where ${expected} were meant`;
  throw new RowlensError(
    "conflict",
    message,
    "Check that the key is unique, and the table's triggers and row policies.",
  );
}

/** Rows in a run that give the same columns, with only those columns' values. */
export function* runsOf(
  columns: readonly Column[],
  rows: readonly Assigned[][],
): Generator<Run> {
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const first = rows[start]!;
    for (let same = true; same && ++end < rows.length;) {
      for (let i = 0; i < first.length; i++) same &&= (first[i] === undefined) === (rows[end]![i] === undefined);
      if (!same) break;
    }
    const run = rows.slice(start, end);
    const given = first.includes(undefined) ? run.map((row) => row.filter((value) => value !== undefined)) : run;
    yield { columns: columns.filter((_, i) => first[i] !== undefined), rows: given as (Cell | Sql)[][] };
  }
}

/** An engine without RETURNING does not say what a default came to, so a key's default is worked out first. */
async function insertOne(
  connection: Connection,
  { table, identity }: Keyed,
  given: Map<Column, Cell | Sql>,
): Promise<Cell[]> {
  const { dialect } = connection;
  for (const column of dialect.returning ? [] : identity) {
    const initial = column.default === undefined ? undefined : raw(column.default);
    const value = given.has(column) ? given.get(column) : initial;
    if (value instanceof Sql) given.set(column, (await connection.run(sql`SELECT ${value}`)).rows[0]![0]!);
  }
  const returning = dialect.returning ? identity : [];
  const reply = await connection.run(
    insertSql(dialect, { table, columns: [...given.keys()], rows: [[...given.values()].map(valueSql)], returning }),
  );
  if (returning.length > 0) checkCount({ table, identity }, reply.rows.length, 1);
  return reply.rows[0] ??
    identity.map((column) => given.has(column) ? given.get(column) as Cell : reply.insertId || null);
}

function hasSql(row: readonly (Cell | Sql)[]): boolean {
  for (let i = 0; i < row.length; i++) if (typeof row[i] === "object" && row[i] instanceof Sql) return true;
  return false;
}

/** `ordered` ids come in the order of their rows, which can take a statement for each. */
export type IdsWanted = "any" | "ordered";

/** Inserts rows that all give these columns. With `ids`, gives their keys. */
export async function insertRun(
  connection: Connection,
  keyed: Keyed,
  { columns, rows, ids }: Run & { ids?: IdsWanted },
): Promise<Cell[][]> {
  const { dialect } = connection;
  const { table, identity } = keyed;
  // Raw SQL comes from flags or from the library, and is then in every row.
  const plain = rows.length > 1 && !rows.some(hasSql);
  const cells = rows as Cell[][];
  if (plain && (!ids || identity.every((column) => columns.includes(column) && column.type.kind !== "other"))) {
    await connection.bulk.insert(table, columns, cells);
    return ids ? cells.map((row) => cellsOf(row, columns, identity)) : [];
  }
  const keys: Cell[][] = [];
  if (plain && ids === "any" && dialect.returning && columns.length > 0) {
    for (const chunk of chunks(cells, Math.min(500, Math.floor(dialect.maxParams / columns.length)))) {
      keys.push(
        ...(await connection.run(insertSql(dialect, { table, columns, rows: paramRows(chunk), returning: identity })))
          .rows,
      );
    }
    return keys;
  }
  for (const row of rows) {
    keys.push(
      await insertOne(
        connection,
        ids ? keyed : { table, identity: [] },
        new Map(columns.map((column, i) => [column, row[i]!])),
      ),
    );
  }
  return keys;
}

/** Rows that get the same values share a statement, and statements that differ only in values are sent together. */
export async function updateRows(
  connection: Connection,
  keyed: Keyed,
  { columns, rows }: { columns: readonly Column[]; rows: readonly RowUpdate[] },
): Promise<void> {
  const groups = Map.groupBy(
    rows,
    ({ values }) => cellsId(values.map((value) => value instanceof Sql ? "\0sql" : value)),
  );
  const statements: { text: string; params: Cell[][] }[] = [];
  for (const group of groups.values()) {
    const assignments = group[0]!.values.flatMap((value, i): [Column, Sql][] =>
      value === undefined ? [] : [[columns[i]!, valueSql(value)]]
    );
    for (const condition of idConditions(connection, keyed, group.map((row) => row.id))) {
      const { text, params } = render(updateSql(keyed.table, assignments, [condition]), connection.dialect);
      if (statements.at(-1)?.text !== text) statements.push({ text, params: [] });
      statements.at(-1)!.params.push(params);
    }
  }
  let touched = 0;
  for (const { text, params } of statements) touched += await connection.runMany(text, params);
  checkCount(keyed, touched, rows.length);
}

/** With `exact`, no row may have gone already, as one can by a cascade from another. */
export async function deleteRows(
  connection: Connection,
  keyed: Keyed,
  { ids, exact }: { ids: readonly Cell[][]; exact: boolean },
): Promise<void> {
  let touched = 0;
  for (const condition of idConditions(connection, keyed, ids)) {
    touched += (await connection.run(deleteSql(keyed.table, [condition]))).count;
  }
  if (exact || touched > ids.length) checkCount(keyed, touched, ids.length);
}
