// What each engine must provide: a driver, a catalog reader, a bulk writer and a scanner.
import type { Cell, ColumnType, ResultColumn } from "../values/types.ts";
import type { Dialect } from "./dialect.ts";
import type { Sql, Statement } from "./fragment.ts";
import type { Observer } from "./observer.ts";
import type { Column, Referrer, Remarks, RowEstimates, Table, TableName, TableSummary } from "./schema.ts";
import type { Select } from "./statements.ts";

export interface Batch {
  columns: ResultColumn[];
  rows: Cell[][];
}

export interface Reply extends Batch {
  /** Rows that a write matched. */
  count: number;
  /** The number that the engine gave to an inserted row, where it reports one. */
  insertId?: Cell;
}

export interface RunOptions {
  /** The statement looks at a few rows by index, so it needs no way to be stopped. */
  brief?: boolean;
}

/** One open connection. It runs one thing at a time, and throws only our errors. */
export interface Driver {
  /** False once the connection is lost or closed. */
  readonly alive: boolean;
  /** A running statement holds up the whole process, signal handlers included. */
  readonly blocks?: boolean;
  run(statement: Statement, options?: RunOptions): Promise<Reply>;
  /** Runs one statement once per list of parameters, and gives the total of rows matched. */
  runMany(text: string, params: Cell[][]): Promise<number>;
  /** Gives at least one batch, so that an empty result has its columns. */
  stream(statement: Statement): AsyncGenerator<Batch>;
  /** Drops statements that were prepared for a schema that has since changed. */
  forgetStatements?(): void;
  /** Stops the running statement in the database. */
  cancel(): Promise<void>;
  close(): Promise<void>;
}

/** Runs statements with the connection's timeout, logging and hooks. */
export interface Runner {
  readonly dialect: Dialect;
  run(statement: Sql | Statement, options?: RunOptions): Promise<Reply>;
  runMany(text: string, params: Cell[][]): Promise<number>;
  stream(statement: Sql): Promise<AsyncIterable<Batch>>;
  /** Does work that goes straight to the driver, watched like a statement with this text. */
  watch<T>(text: string, work: () => Promise<T>): Promise<T>;
  /** The same for a stream. */
  watchStream<T extends object>(
    statement: Statement,
    source: (statement: Statement) => AsyncGenerator<T>,
  ): Promise<AsyncIterable<T>>;
}

export interface CatalogReader {
  tables(): Promise<TableSummary[]>;
  /**
   * The sizes of these listed tables, and perhaps of others, at a cost that does not grow with their rows. It leaves out
   * those that are unknown, and those with rows that the role may not read.
   */
  estimates(tables: readonly TableName[]): Promise<RowEstimates>;
  /** The table with exactly this name, if there is one. */
  table(name: TableName): Promise<Table | undefined>;
  /** The tables of one schema whose name is among these, once it is in lower case with no spaces or underscores. */
  tablesNamed(names: readonly string[], schema?: string): Promise<TableName[]>;
  /** What the schema's author wrote about a table. Only `describe` needs it, so it is read apart. */
  remarks(table: Table): Promise<Remarks>;
  /** That table and then its parents, where reading them together is quicker. */
  withParents?(name: TableName): Promise<Table[]>;
  referrers(table: Table): Promise<Referrer[]>;
  /** The tables of one schema that may have a column whose loose name ends in one of these. It may give too many. */
  tablesWithColumn(endings: readonly string[], schema?: string): Promise<TableName[]>;
  /** The names of the columns that start an index over all of the table's rows. */
  indexStarts(table: Table): Promise<string[]>;
  /** Text that changes when the definition of any of these tables does. */
  fingerprint(tables: readonly Table[]): Promise<string>;
}

/** The parts of a write that engines do in their own way. */
export interface BulkWriter {
  /** How many rows are best given to `insert` at a time, where that is more than usual. */
  loadRows?: number;
  /** Gives how many rows the engine says that it stored. */
  insert(table: Table, columns: readonly Column[], rows: Cell[][]): Promise<number>;
  /** Without RETURNING: inserts rows that leave the table's counter to number them, and gives those numbers, if it can. */
  insertNumbered?(table: Table, columns: readonly Column[], rows: Cell[][]): Promise<Cell[] | undefined>;
  /** Puts off the checks of the table's deferrable unique keys. What it returns makes them, and ends that. */
  deferUniques?(table: Table): Promise<() => Promise<void>>;
  /** Moves the table's counters past the keys that were given explicitly. */
  advanceCounters?(table: Table): Promise<void>;
  /** Whether this column's counter needs no such help. */
  passesGivenKeys?(column: Column): boolean;
  /** Makes other rowlens writers that lock this table wait until the transaction ends. */
  lock?(table: Table): Promise<void>;
  /** Lets go of what the others took, where the end of the transaction does not. */
  release?(): Promise<void>;
  /** Called before a dry run. What it returns raises the errors that a commit would. */
  deferredCheck?(): Promise<() => Promise<void>>;
}

/** Takes the cells of rows, one after another. */
export interface CellSink {
  /** Offers a cell as the engine's own UTF-8 text. If it is not taken, it must be given to `cell`. */
  bytes(source: Uint8Array, start: number, end: number): boolean;
  cell(cell: Cell): void;
}

/**
 * The engine's quickest way to feed a query's rows to a sink, pausing now and then, if it has one for these types.
 * `key` is given where the rows are in the order of one unique integer, with no limit and no offset.
 */
export type Scanner = (
  query: { select: Select; types: readonly ColumnType[]; key?: Sql },
) => Promise<((sink: CellSink) => AsyncGenerator<void>) | undefined>;

export interface Engine {
  driver: Driver;
  dialect: Dialect;
  catalog(runner: Runner): CatalogReader;
  bulk(runner: Runner): BulkWriter;
  observer(runner: Runner): Promise<Observer>;
  scanner(runner: Runner): Promise<Scanner>;
}

/** Where a database is, and how to get in. */
export interface Address {
  engine: "postgres" | "mysql" | "sqlite";
  /** A SQLite file's path, or a server's database. */
  database?: string;
  host?: string;
  port?: string;
  user?: string;
  password?: string;
  /** The engine's own settings, such as `sslmode`. */
  options: Record<string, string>;
}

export interface OpenOptions {
  /** Statements must be able to be stopped. */
  interruptible?: boolean;
  /** It is one of several that this process has at work on the database, so it may never block the thread. */
  pooled?: boolean;
  /** A driver object that the caller opened, and will close. */
  handle?: unknown;
}
