import { statSync } from "node:fs";
import { resolve } from "node:path";
import { DatabaseSync, type StatementColumnMetadata, type StatementSync } from "node:sqlite";
import { pathToFileURL } from "node:url";
import { messageOf, type RowlensError } from "../../base/errors.ts";
import type { Address, Batch, Reply } from "../../sql/driver.ts";
import { cannotConnect } from "../../sql/faults.ts";
import type { Statement } from "../../sql/fragment.ts";
import type { SideEffect } from "../../sql/observer.ts";
import type { Cell, ResultColumn } from "../../values/types.ts";
import { sqliteError } from "./errors.ts";
import { addFunctions } from "./functions.ts";
import type { Measurer, MeasureStep } from "./measurer.ts";
import { withBackquotes } from "./quotes.ts";
import { sqliteType } from "./types.ts";
import { walHint, walOpenHint } from "./wal.ts";

const BUSY_MILLISECONDS = 5000;
const CACHED_STATEMENTS = 100;
const BATCH_ROWS = 1000;
const BATCH_CHARACTERS = 1_000_000;
/** Marks text that was read as a JSON string. */
const ESCAPED = "\x01";

const READS = /^\s*(select|with|values)\b/i;
const WRITES = /^(?:\s|--[^\n]*\n|\/\*[^]*?\*\/)*(insert|update|delete|replace|with)\b/i;
const PRAGMA = /^(?:\s|--[^\n]*\n|\/\*[^]*?\*\/)*pragma\b/i;

/** The databases that were opened here, with double-quoted strings allowed. A caller's own is left as it was set. */
const lenient = new WeakSet<DatabaseSync>();

interface Prepared {
  statement: StatementSync;
  columns: ResultColumn[];
  escapes: boolean;
}

/** SQLite takes no host in a URI, so a Windows share goes into the path. */
function fileUri(path: string): string {
  return pathToFileURL(resolve(path)).href.replace(/^file:\/\/(?!\/)/, "file:////");
}

/** Reads the file's header, which shows if it is no database. A lock shows that it is one. */
function checkHeader(database: DatabaseSync, { waits }: { waits: boolean }): void {
  try {
    database.exec("PRAGMA schema_version");
  } catch (error) {
    if (waits || sqliteError(error).details.fault !== "contention") throw error;
  }
}

/**
 * `options` are those of the address. With `mode: "ro"`, SQLite itself refuses every write. Only a database that `waits`
 * for locks is fit to run statements.
 */
export function openDatabase(path: string, options: Address["options"] = {}, { waits = true } = {}): DatabaseSync {
  const memory = path === ":memory:";
  if (!memory && !statSync(path, { throwIfNoEntry: false })?.isFile()) {
    const hint = "Check the path. For a new database, load the schema into it first. rowlens demo makes a sample.";
    throw cannotConnect(path, "there is no such SQLite file", hint);
  }
  try {
    const readOnly = options.mode === "ro";
    const location = memory ? path : `${fileUri(path)}?mode=${readOnly ? "ro" : "rw"}`;
    const database = new DatabaseSync(location, {
      readOnly,
      timeout: waits ? BUSY_MILLISECONDS : 0,
      enableForeignKeyConstraints: true,
      enableDoubleQuotedStringLiterals: true,
    });
    checkHeader(database, { waits });
    lenient.add(database);
    return database;
  } catch (error) {
    const fault = sqliteError(error);
    if (fault.details.fault === "contention") throw fault;
    const hint = walOpenHint(path, Number(fault.details.engineCode));
    throw cannotConnect(path, messageOf(error), hint ?? "Check that it is a SQLite database that you may read.");
  }
}

function resultColumn({ name, type, table, column }: StatementColumnMetadata): ResultColumn {
  const origin = table === null || column === null ? undefined : { table, column };
  return { name, type: sqliteType(type ?? ""), origin };
}

/** Runs statements on an open SQLite database, synchronously. */
export class SqliteFile {
  readonly #database: DatabaseSync;
  readonly #cache = new Map<string, Prepared>();
  /** Deno's binding ends text at its first NUL. */
  readonly #cutsAtNul: boolean;
  #measurer: Measurer | undefined;

  constructor(database: DatabaseSync) {
    this.#database = database;
    addFunctions(database);
    this.#cutsAtNul = database.prepare("SELECT char(0) AS text").get()!.text === "";
  }

  get inTransaction(): boolean {
    return this.#database.isTransaction;
  }

  forgetStatements(): void {
    this.#cache.clear();
    this.#measurer?.forgetSchema();
  }

  async measure(step: MeasureStep): Promise<SideEffect[] | undefined> {
    this.#measurer ??= new (await import("./measurer.ts")).Measurer(this.#database);
    try {
      return this.#measurer.take(step);
    } catch (error) {
      throw this.#error(error);
    }
  }

  #error(error: unknown): RowlensError {
    const fault = sqliteError(error);
    const path = this.#database.isOpen ? this.#database.location() : null;
    const hint = path && walHint(path, Number(fault.details.engineCode));
    return hint ? fault.with({ hint }) : fault;
  }

  /** A statement in which a misspelt name is an error, with the text that it was made from. */
  #compile(text: string): { statement: StatementSync; source: string } {
    const source = lenient.has(this.#database) && !PRAGMA.test(text) ? withBackquotes(text) : text;
    const statement = this.#database.prepare(source);
    // The text itself is kept as a definition, or as the name of a computed column.
    const hidden = (READS.test(text) || WRITES.test(text)) &&
      !statement.columns().some(({ name }) => name.includes("`"));
    return { statement: hidden || source === text ? statement : this.#database.prepare(text), source };
  }

  /** The query with its NULs escaped, where that is needed. SQLite cannot wrap a column whose collation it lacks. */
  #escaping(text: string, columns: readonly ResultColumn[]): StatementSync | undefined {
    if (!this.#cutsAtNul || !READS.test(text) || /\b(returning|pragma_\w+|sqlite_schema)\b/i.test(text)) {
      return undefined;
    }
    return unlessCollationMissing(() => this.#database.prepare(escapingNul(text, columns)), () => undefined);
  }

  #prepare(text: string): Prepared {
    const cached = this.#cache.get(text);
    if (cached) return cached;
    const compiled = unlessCollationMissing(() => this.#compile(text), () => this.#compile(withoutQuickCount(text)));
    const columns = compiled.statement.columns().map(resultColumn);
    const escaping = columns.length > 0 ? this.#escaping(compiled.source, columns) : undefined;
    const statement = escaping ?? compiled.statement;
    statement.setReadBigInts(true);
    (statement as StatementSync & { setReturnArrays(on: boolean): void }).setReturnArrays(true);
    const prepared = { statement, columns, escapes: escaping !== undefined };
    // A pragma acts when it is prepared, and the columns of a * can change under a cached statement.
    if (/^\s*pragma|(?<!COUNT\()\*/i.test(text) || text.length > 100_000) return prepared;
    if (this.#cache.size >= CACHED_STATEMENTS) this.#cache.delete(this.#cache.keys().next().value!);
    this.#cache.set(text, prepared);
    return prepared;
  }

  run({ text, params }: Statement): Reply {
    try {
      const { statement, columns, escapes } = this.#prepare(text);
      if (columns.length === 0) {
        const { changes } = statement.run(...params);
        // After other statements, SQLite still reports the last write's count.
        return { columns, rows: [], count: WRITES.test(text) ? Number(changes) : 0 };
      }
      const rows = statement.all(...params) as unknown as Cell[][];
      if (escapes) rows.forEach(unescapeNul);
      return { columns, rows, count: rows.length };
    } catch (error) {
      throw this.#error(error);
    }
  }

  runMany(text: string, params: Cell[][]): number {
    try {
      const { statement } = this.#prepare(text);
      return params.reduce((count, cells) => count + Number(statement.run(...cells).changes), 0);
    } catch (error) {
      throw this.#error(error);
    }
  }

  *stream({ text, params }: Statement): Generator<Batch> {
    try {
      const { statement, columns, escapes } = this.#prepare(text);
      let rows: Cell[][] = [];
      let characters = 0;
      for (const row of statement.iterate(...params) as unknown as Iterable<Cell[]>) {
        if (escapes) unescapeNul(row);
        for (const cell of row) if (typeof cell === "string" || cell instanceof Uint8Array) characters += cell.length;
        rows.push(row);
        if (rows.length < BATCH_ROWS && characters < BATCH_CHARACTERS) continue;
        yield { columns, rows };
        rows = [];
        characters = 0;
      }
      yield { columns, rows };
    } catch (error) {
      throw this.#error(error);
    }
  }
}

function unlessCollationMissing<T>(work: () => T, otherwise: () => T): T {
  try {
    return work();
  } catch (error) {
    if (messageOf(error).startsWith("no such collation sequence")) return otherwise();
    throw error;
  }
}

/** SQLite counts a whole table in its smallest index, even in one whose collation it lacks. */
function withoutQuickCount(text: string): string {
  return text.replace(/^SELECT COUNT\(\*\) FROM/, "SELECT COUNT(1) AS `COUNT(*)` FROM");
}

/** The same query, giving any text that holds a NUL as a marked JSON string. */
function escapingNul(text: string, columns: readonly ResultColumn[]): string {
  const names = columns.map((_, i) => `c${i}`);
  const escaped = names.map((name) =>
    `iif(typeof(${name}) = 'text' AND (instr(${name}, char(0)) OR unicode(${name}) = 1), char(1) || json_quote(${name} || ''), ${name})`
  );
  return `WITH rowlens_result(${names}) AS (${text}\n) SELECT ${escaped} FROM rowlens_result`;
}

function unescapeNul(row: Cell[]): void {
  for (let i = 0; i < row.length; i++) {
    const cell = row[i];
    if (typeof cell === "string" && cell[0] === ESCAPED) row[i] = JSON.parse(cell.slice(1));
  }
}
