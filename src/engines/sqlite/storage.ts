// Learns how a table spells its times and booleans, from a few of its rows. SQLite leaves that to each program.
import type { Runner } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import { id, join, param, raw, type Sql, sql } from "../../sql/fragment.ts";
import type { Column, Table } from "../../sql/schema.ts";
import { isMidnight, isNumberWay, timesAmong, waysOf } from "../../values/stored_time.ts";
import { truthsAmong } from "../../values/stored_truth.ts";
import { type Cell, type ColumnType, isTemporal, type Storage } from "../../values/types.ts";
import { isPlainText, isPlainWay } from "../../values/write_stored_time.ts";
import { defaultSql } from "./definition.ts";

/** Rows that are read at each end of a table. */
const END_ROWS = 20;
/** Rows that are searched at each end, for a column that is empty in those. */
const SPARSE_ROWS = 2000;

/** A table that has filled both ends is looked at again no more often than this. */
const SETTLED_MILLISECONDS = 1000;

interface Sampled {
  name: string;
  /** Those that hold times or booleans. */
  columns: readonly Column[];
  /** What the table's rows are kept in the order of. */
  order: Sql;
  /** The names of the columns that are in an index, and of those that lead one. */
  indexed: ReadonlySet<string>;
  leading: ReadonlySet<string>;
}

interface Look {
  storages: (Storage | undefined)[];
  /** The table is too large for a few writes to change its ways. */
  settled: boolean;
}

interface Watched extends Look {
  sampled: Sampled;
  at: number;
  /** The state of the database at the last look. */
  version?: string;
}

export function hasStorage({ type }: Column): boolean {
  return isTemporal(type) || type.kind === "boolean";
}

function storageOf(cells: readonly Cell[], { kind }: ColumnType): Storage | undefined {
  if (kind === "boolean") {
    const truths = truthsAmong(cells);
    return truths.length > 0 ? { truths } : undefined;
  }
  // Most columns are plain, and then one cell says all.
  const plain = cells.every((cell) => typeof cell === "string" && isPlainText(cell, kind));
  const times = timesAmong(plain ? cells.slice(0, 1) : [...new Set(cells)], kind);
  if (times.length === 0) return undefined;
  return { times: waysOf(times), timesOfDay: kind === "date" && times.some(({ moment }) => !isMidnight(moment)) };
}

function isPlain(storage: Storage | undefined, type: ColumnType): boolean {
  const { times = [], truths = [] } = storage ?? {};
  return times.every((way) => isPlainWay(way, type)) && truths.every(([yes]) => yes === 1);
}

/** Whether a plain column's own cells compare as their meanings do. */
function comparesAsStored(cell: Cell, { kind }: ColumnType): boolean {
  return kind === "boolean" ? cell === 0n || cell === 1n : typeof cell === "string";
}

/** The program that wrote one column of a table wrote the others too. */
function storageFromOthers(
  type: ColumnType,
  others: readonly [ColumnType, Storage | undefined][],
): Storage | undefined {
  const isNumberForDate = (other: ColumnType, { times }: Storage): boolean =>
    other.kind === "timestamp" && type.kind === "date" && isNumberWay(times?.[0]);
  const [other, storage] =
    others.find(([other, storage]) => storage && (other.kind === type.kind || isNumberForDate(other, storage))) ?? [];
  if (!other || isPlain(storage, other)) return undefined;
  return type.kind === "boolean" ? { truths: storage!.truths!.slice(0, 1) } : { times: storage!.times!.slice(0, 1) };
}

export class StorageReader {
  readonly #runner: Runner;
  readonly #watched = new WeakMap<Column, Watched>();

  constructor(runner: Runner) {
    this.#runner = runner;
  }

  /** A default or a generated column may call a function that only its own program has. It then tells nothing. */
  async #rows(query: Sql): Promise<Cell[][]> {
    try {
      return (await this.#runner.run(query, { brief: true })).rows;
    } catch (error) {
      if (isFault(error, "other")) return [];
      throw error;
    }
  }

  /** The last rows and the first. Then the least and greatest cell of each indexed column, as numbers sort apart. */
  #endRows({ name, columns, order, leading }: Sampled): Promise<Cell[][]> {
    const rows = (direction: string): Sql =>
      sql`SELECT * FROM (SELECT ${join(columns.map((column) => id(column.name)))} FROM ${id(name)}
        ORDER BY ${order} ${raw(`${direction} LIMIT ${END_ROWS}`)})`;
    const extreme = (which: string): Sql[] =>
      columns.map((column) =>
        leading.has(column.name) ? sql`(SELECT ${raw(which)}(${id(column.name)}) FROM ${id(name)})` : raw("NULL")
      );
    const extremes = leading.size > 0 ? ["min", "max"].map((which) => sql`SELECT ${join(extreme(which))}`) : [];
    return this.#rows(join([rows("DESC"), rows("ASC"), ...extremes], " UNION ALL "));
  }

  async #sparseCells({ name, order }: Sampled, column: Column): Promise<Cell[]> {
    const cells = (direction: string): Sql =>
      sql`SELECT cell FROM (SELECT ${id(column.name)} AS cell FROM ${id(name)}
        ORDER BY ${order} ${raw(`${direction} LIMIT ${SPARSE_ROWS}`)}) WHERE cell NOTNULL`;
    return (await this.#rows(sql`${cells("DESC")} UNION ALL ${cells("ASC")} LIMIT ${raw(String(END_ROWS))}`)).flat();
  }

  async #ofDefault({ default: initial, type }: Column): Promise<Storage | undefined> {
    if (initial === undefined || /^(current_\w+|null|true|false|[01])$/i.test(initial)) return undefined;
    const storage = storageOf((await this.#rows(sql`SELECT ${defaultSql(initial)}`)).flat(), type);
    return isPlain(storage, type) ? undefined : storage;
  }

  /** Each column's storage: by its rows, else by its default, else by the other columns. */
  async #look(table: Sampled): Promise<Look> {
    const rows = await this.#endRows(table);
    const settled = rows.length >= 2 * END_ROWS;
    const samples = table.columns.map((_, i) => rows.map((row) => row[i]!).filter((cell) => cell !== null));
    const seen = table.columns.map(({ type }, i): [ColumnType, Storage | undefined] => [
      type,
      storageOf(samples[i]!, type),
    ]);
    const storages: (Storage | undefined)[] = [];
    for (const [i, column] of table.columns.entries()) {
      const { name, type } = column;
      const unseen = samples[i]!.length === 0 && settled;
      const cells = unseen ? await this.#sparseCells(table, column) : samples[i]!;
      const own = unseen ? storageOf(cells, type) : seen[i]![1];
      const storage = own ?? await this.#ofDefault(column) ?? storageFromOthers(type, seen);
      const trusted = table.indexed.has(name) && isPlain(storage, type) &&
        cells.every((cell) => comparesAsStored(cell, type));
      storages.push(trusted ? { ...storage, indexed: true } : storage);
    }
    return { storages, settled };
  }

  async #sampled({ name, primaryKey }: Table, columns: Column[], hasRowid: boolean): Promise<Sampled> {
    const table = param(name);
    const parts = await this.#rows(
      sql`SELECT i.name, i.seqno = 0 AND NOT l.partial FROM pragma_index_list(${table}) l, pragma_index_info(l.name) i`,
    );
    const own = parts.filter(([name]) => columns.some((column) => column.name === name));
    return {
      name,
      columns,
      order: hasRowid ? raw("_rowid_") : id(primaryKey[0]!.name),
      indexed: new Set(own.map(([name]) => String(name))),
      leading: new Set(own.filter(([, leads]) => leads).map(([name]) => String(name))),
    };
  }

  /** Gives the types of a table's columns their storage. A table with no times or booleans is not read. */
  async learn(table: Table, { hasRowid }: { hasRowid: boolean }): Promise<void> {
    const columns = table.columns.filter(hasStorage);
    if (columns.length === 0) return;
    const sampled = await this.#sampled(table, columns, hasRowid);
    const watched = { ...await this.#look(sampled), sampled, at: performance.now() };
    for (const [i, column] of columns.entries()) {
      column.type.storage = watched.storages[i];
      this.#watched.set(column, watched);
    }
  }

  /** Gives a view's column the storage of the table's column that it shows. */
  share(column: Column, origin: Column, { whole }: { whole: boolean }): void {
    const { storage } = origin.type;
    const watched = this.#watched.get(origin);
    column.type.storage = whole || !storage ? storage : { ...storage, indexed: false };
    if (watched) this.#watched.set(column, watched);
  }

  /** Whether rows that were written since have changed the storage of a column, as a table's first row does. */
  async hasDrifted(tables: readonly Table[]): Promise<boolean> {
    const all = new Set(tables.flatMap(({ columns }) => columns.flatMap((column) => this.#watched.get(column) ?? [])));
    const due = [...all].filter(({ settled, at }) => !settled || performance.now() - at > SETTLED_MILLISECONDS);
    if (due.length === 0) return false;
    const version = String(await this.#rows(raw("SELECT data_version, total_changes() FROM pragma_data_version")));
    for (const watched of due) {
      const { storages, settled } = watched.version === version ? watched : await this.#look(watched.sampled);
      if (JSON.stringify(storages) !== JSON.stringify(watched.storages)) return true;
      Object.assign(watched, { version, settled, at: performance.now() });
    }
    return false;
  }
}
