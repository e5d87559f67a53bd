// Statements that add rows to a table, and the ways to learn their keys.
import type { Connection } from "../connection/connection.ts";
import { isFault } from "../sql/faults.ts";
import { raw, Sql, sql } from "../sql/fragment.ts";
import type { Column, Table } from "../sql/schema.ts";
import { insertSql } from "../sql/statements.ts";
import { chunks } from "../values/cells.ts";
import type { Cell } from "../values/types.ts";
import type { Assigned } from "./slots.ts";
import { cellsOf, countFor, type Keyed, readStored, valueSql } from "./stored_rows.ts";

/** New rows that all give the same columns. */
export interface Run {
  columns: Column[];
  rows: (Cell | Sql)[][];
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

function hasSql(row: readonly (Cell | Sql)[]): boolean {
  for (let i = 0; i < row.length; i++) if (typeof row[i] === "object" && row[i] instanceof Sql) return true;
  return false;
}

/** `ordered` ids come in the order of their rows, which can take a statement for each. */
export type IdsWanted = "any" | "ordered";

const ROWS_PER_STATEMENT = 500;

export interface Inserted {
  /** How many rows the engine says that it stored. */
  count: number;
  /** If they are `ordered`, a row whose id is not known has undefined in its place. */
  ids: (Cell[] | undefined)[];
  /** The role cannot read the rows back. */
  unseen?: boolean;
}

function sum(parts: readonly Inserted[]): Inserted {
  return { count: parts.reduce((total, { count }) => total + count, 0), ids: parts.flatMap(({ ids }) => ids) };
}

async function eachRow({ columns, rows }: Run, insert: (row: Run) => Promise<Inserted>): Promise<Inserted> {
  const parts: Inserted[] = [];
  for (const row of rows) parts.push(await insert({ columns, rows: [row] }));
  return sum(parts);
}

function statementFor(
  { dialect }: Connection,
  table: Table,
  { columns, rows }: Run,
  returning?: readonly Column[],
): Sql {
  return insertSql(dialect, { table, columns, rows: rows.map((row) => row.map(valueSql)), returning });
}

/** Raw SQL comes from flags or from the library, and is then in every row. */
function isBulk({ rows }: Run): boolean {
  return rows.length > 1 && !rows.some(hasSql);
}

async function insertPlainly(connection: Connection, keyed: Keyed, run: Run): Promise<Inserted> {
  if (isBulk(run)) {
    const count = await connection.bulk.insert(keyed.table, run.columns, run.rows as Cell[][]);
    return { count: countFor(keyed, count, run.rows.length), ids: [] };
  }
  return await eachRow(run, async (row) => {
    const { count } = await connection.run(statementFor(connection, keyed.table, row));
    return { count: countFor(keyed, count, 1), ids: [] };
  });
}

function givesKeys({ identity }: Keyed, { columns }: Run): boolean {
  return identity.every((column) => columns.includes(column) && column.type.kind !== "other");
}

function givenIds({ identity }: Keyed, { columns, rows }: Run): Cell[][] {
  return rows.map((row) => cellsOf(row as Cell[], columns, identity));
}

/** Rows that take their keys from a counter, with nothing in their way, are stored and returned in the order given. */
function isNumberedInOrder({ table, identity: [key, more] }: Keyed, { columns }: Run): boolean {
  return table.intercepted === false && !table.replaces && !more && Boolean(key!.auto) && !columns.includes(key!);
}

/** The engine says which rows it stored, and under which keys. */
async function insertReturning(connection: Connection, keyed: Keyed, run: Run, wanted: IdsWanted): Promise<Inserted> {
  const { columns } = run;
  const together = (wanted === "any" || isNumberedInOrder(keyed, run)) && columns.length > 0 && isBulk(run);
  const size = together ? Math.min(ROWS_PER_STATEMENT, Math.floor(connection.dialect.maxParams / columns.length)) : 1;
  const parts: Inserted[] = [];
  for (const rows of chunks(run.rows, size)) {
    const reply = await connection.run(statementFor(connection, keyed.table, { columns, rows }, keyed.identity));
    const isWhole = wanted === "any" ? together : reply.rows.length === rows.length;
    parts.push({
      count: reply.rows.length,
      ids: isWhole ? reply.rows : rows.map((_, i) => together ? undefined : reply.rows[i]),
    });
  }
  return sum(parts);
}

/** The same row, with its key's defaults and raw SQL worked out, since the engine will not say what they came to. */
async function withKeyComputed(
  connection: Connection,
  { identity }: Keyed,
  { columns, rows: [row] }: Run,
): Promise<Run> {
  const given = new Map(columns.map((column, i) => [column, row![i]!]));
  for (const column of identity) {
    const initial = column.default === undefined ? undefined : raw(column.default);
    const value = given.has(column) ? given.get(column) : initial;
    if (value instanceof Sql) given.set(column, (await connection.run(sql`SELECT ${value}`)).rows[0]![0]!);
  }
  return { columns: [...given.keys()], rows: [[...given.values()]] };
}

/** Inserts rows that give their keys. A trigger may set others, so the keys count only if they were free and now are not. */
async function insertChecked(connection: Connection, keyed: Keyed, run: Run): Promise<Inserted> {
  const ids = givenIds(keyed, run);
  const present = async (): Promise<number> => (await readStored(connection, { ...keyed, lock: false }, ids)).length;
  const before = await present();
  const { count } = await insertPlainly(connection, keyed, run);
  return { count, ids: before === 0 && await present() === ids.length ? ids : ids.map(() => undefined) };
}

/** Inserts one row, and takes its key from what was given and from the counter. */
async function insertTrusting(connection: Connection, keyed: Keyed, row: Run): Promise<Inserted> {
  const reply = await connection.run(statementFor(connection, keyed.table, row));
  const id = keyed.identity.map((column) => {
    const given = row.rows[0]![row.columns.indexOf(column)];
    if (given === undefined) return reply.insertId || null;
    return given instanceof Sql ? null : given;
  });
  const count = countFor(keyed, reply.count, 1);
  return { count, ids: [count === 0 || id.includes(null) ? undefined : id] };
}

async function insertWithoutReturning(connection: Connection, keyed: Keyed, run: Run): Promise<Inserted> {
  const [key, more] = keyed.identity;
  if (isBulk(run) && givesKeys(keyed, run)) return await insertChecked(connection, keyed, run);
  if (isBulk(run) && key!.auto && !more && !run.columns.includes(key!)) {
    const numbers = await connection.bulk.insertNumbered?.(keyed.table, run.columns, run.rows as Cell[][]);
    if (numbers) return { count: numbers.length, ids: numbers.map((number) => [number]) };
  }
  return await eachRow(run, async (given) => {
    const row = await withKeyComputed(connection, keyed, given);
    const isNumbered = keyed.identity.some((column) => !row.columns.includes(column));
    return await (isNumbered ? insertTrusting : insertChecked)(connection, keyed, row);
  });
}

/** For rows that the role may add but not read back. */
async function insertUnseen(connection: Connection, keyed: Keyed, run: Run, wanted: IdsWanted): Promise<Inserted> {
  const inserted = wanted === "ordered"
    ? await eachRow(run, (row) => insertTrusting(connection, keyed, row))
    : await insertPlainly(connection, keyed, run);
  return { ...inserted, unseen: true };
}

/** Inserts rows that all give these columns. With `wanted`, it learns their keys too, but never at the cost of the insert. */
export async function insertRun(connection: Connection, keyed: Keyed, run: Run, wanted?: IdsWanted): Promise<Inserted> {
  const { table, identity } = keyed;
  if (!wanted) return await insertPlainly(connection, keyed, run);
  if (!table.readable || identity.some((column) => column.withheld)) {
    return await insertUnseen(connection, keyed, run, wanted);
  }
  if (table.intercepted === false && isBulk(run) && givesKeys(keyed, run)) {
    return { ...await insertPlainly(connection, keyed, run), ids: givenIds(keyed, run) };
  }
  if (!connection.dialect.returning) return await insertWithoutReturning(connection, keyed, run);
  if (!table.rewritten) return await insertReturning(connection, keyed, run, wanted);
  try {
    return await connection.transactions.run(() => insertReturning(connection, keyed, run, wanted));
  } catch (error) {
    // A rule may have nothing to return, and a policy may let a row in that it does not show.
    if (!isFault(error, "denied") && !isFault(error, "other")) throw error;
    return await insertUnseen(connection, keyed, run, wanted);
  }
}
