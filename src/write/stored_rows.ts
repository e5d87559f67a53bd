// Statements on a table's rows, by key. Nothing here knows of lenses, guards or undo.
import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { identifier } from "../lens/keys.ts";
import { param, render, Sql } from "../sql/fragment.ts";
import { type Column, displayName, type Table } from "../sql/schema.ts";
import {
  deleteSql,
  keysPerStatement,
  matchCells,
  operandOf,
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
  const isStored = (column: Column): boolean =>
    !column.generated || table.uniques.some((unique) => unique.includes(column));
  return table.columns.filter((column) => isStored(column) && !column.withheld);
}

export function cellsOf(row: readonly Cell[], columns: readonly Column[], wanted: readonly Column[]): Cell[] {
  return wanted.map((column) => row[columns.indexOf(column)]!);
}

export function isLockable(table: Table): boolean {
  return table.kind === "table" && !table.unlockable;
}

/** Reads and locks whole rows, in the order of {@link storedColumns}. */
export async function readStored(
  connection: Connection,
  keyed: Keyed & { lock?: boolean; limit?: number },
  ids: readonly Cell[][],
): Promise<Cell[][]> {
  const { table } = keyed;
  const select = {
    columns: storedColumns(table).map((column) => operandOf(table, column).sql),
    from: tableId(table),
    lock: keyed.lock ?? isLockable(table),
    limit: keyed.limit,
  };
  const rows: Cell[][] = [];
  for (const condition of idConditions(connection, keyed, ids)) {
    for (const row of (await connection.run(selectSql(connection.dialect, { ...select, where: [condition] }))).rows) {
      rows.push(row);
    }
  }
  return rows;
}

/** The row for each id, or undefined where there is not exactly one. */
export async function readStoredInOrder(
  connection: Connection,
  keyed: Keyed & { lock?: boolean },
  ids: readonly Cell[][],
): Promise<(Cell[] | undefined)[]> {
  const idOf = identifier(keyed.identity);
  const columns = storedColumns(keyed.table);
  const rows = await readStored(connection, keyed, ids);
  const found = Map.groupBy(rows, (row) => idOf(cellsOf(row, columns, keyed.identity)));
  return ids.map((id) => {
    const [row, twin] = found.get(idOf(id)) ?? [];
    return twin ? undefined : row;
  });
}

/** The engine's count, where SQLite's, which is nothing for a view's triggers, is taken to be all that were meant. */
export function countFor({ table }: Keyed, touched: number, meant: number): number {
  return table.kind === "view" && touched === 0 ? meant : touched;
}

/** Runs a statement that is meant to touch so many rows, and gives how many it did. */
export async function runCounted(
  connection: Connection,
  keyed: Keyed,
  { statement, meant }: { statement: Sql; meant: number },
): Promise<number> {
  return countFor(keyed, (await connection.run(statement)).count, meant);
}

/** A key that is not unique can make a statement touch more rows than were read. */
function checkedCount(keyed: Keyed, touched: number, meant: number): number {
  if (touched <= meant) return countFor(keyed, touched, meant);
  const message = `the database touched ${touched} rows of ${displayName(keyed.table)} where ${meant} were meant`;
  throw new RowlensError(
    "conflict",
    message,
    "Check that the key is unique, and the table's triggers and row policies.",
  );
}

/** Gives how many rows the engine changed. Rows that get the same values share a statement, and statements that differ only in values are sent together. */
export async function updateRows(
  connection: Connection,
  keyed: Keyed,
  { columns, rows }: { columns: readonly Column[]; rows: readonly RowUpdate[] },
): Promise<number> {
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
  return checkedCount(keyed, touched, rows.length);
}

/** Gives how many rows the engine deleted, which is fewer where one took another with it. */
export async function deleteRows(connection: Connection, keyed: Keyed, ids: readonly Cell[][]): Promise<number> {
  let touched = 0;
  for (const condition of idConditions(connection, keyed, ids)) {
    touched += (await connection.run(deleteSql(keyed.table, [condition]))).count;
  }
  return checkedCount(keyed, touched, ids.length);
}
