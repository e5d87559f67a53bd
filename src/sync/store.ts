// A temporary SQLite database in which rows are named and compared, so that memory does not grow with them.
import { DatabaseSync } from "node:sqlite";
import { messageOf, RowlensError } from "../base/errors.ts";

export type Stored = string | number | null;

const BATCH_ROWS = 2048;

function attempt<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!/disk is full|disk I\/O|unable to open/.test(messageOf(error))) throw error;
    const hint = "Free some space, or set TMPDIR to a folder that has room for the tables.";
    throw new RowlensError("bad_file", `cannot keep the rows in a temporary file: ${messageOf(error)}`, hint);
  }
}

/** Its SQL is made of our own names only. What users wrote is always bound. */
export class Store implements Disposable {
  /** With no name, SQLite makes a file that goes when the process does. */
  readonly #database = new DatabaseSync("");
  #names = 0;

  constructor() {
    this.#database.exec("PRAGMA journal_mode = OFF; PRAGMA temp_store = FILE; PRAGMA cache_size = -24000; BEGIN");
  }

  /** Gives how many rows it changed. */
  run(text: string, ...params: Stored[]): number {
    return attempt(() => Number(this.#database.prepare(text).run(...params).changes));
  }

  /** A statement to run for many rows. */
  repeated(text: string): (params: Stored[]) => void {
    const statement = this.#database.prepare(text);
    return (params) => void attempt(() => statement.run(...params));
  }

  /** The rows of a query whose columns are `columns`. They pass as JSON, which is quick and keeps a NUL. */
  *rows<T extends Stored[] = Stored[]>(columns: readonly string[], rest: string, ...params: Stored[]): Generator<T> {
    const statement = this.#database.prepare(
      `SELECT json_array(${columns.map((one) => `+${one}`)}) AS row FROM ${rest}`,
    );
    const rows = statement.iterate(...params);
    try {
      for (let next = attempt(() => rows.next()); !next.done; next = attempt(() => rows.next())) {
        yield JSON.parse(next.value.row as string);
      }
    } finally {
      rows.return?.();
    }
  }

  count(from: string): number {
    return attempt(() => Number(this.#database.prepare(`SELECT count(*) AS total FROM ${from}`).get()!.total));
  }

  /** Notes the rows `x` of a table that meet a condition now, and gives a query's rows for them, a batch at a time. */
  *batches<T extends Stored[]>(
    table: string,
    { where, columns, join = "" }: { where: string; columns: readonly string[]; join?: string },
  ): Generator<T[]> {
    const chosen = this.remember(`SELECT n FROM ${table} x WHERE ${where} ORDER BY n`);
    const page =
      `${chosen} c CROSS JOIN ${table} x ON x.n = c.n ${join} WHERE c.rowid > ? AND c.rowid <= ? ORDER BY c.rowid`;
    for (let done = 0, total = this.count(chosen); done < total; done += BATCH_ROWS) {
      yield [...this.rows<T>(columns, page, done, done + BATCH_ROWS)];
    }
    this.run(`DELETE FROM ${chosen}`);
  }

  /** Keeps a query's rows in a table, and gives its name. */
  remember(query: string): string {
    const name = `kept${this.#names++}`;
    this.run(`CREATE TABLE ${name} AS ${query}`);
    return name;
  }

  index(table: string, columns: readonly string[]): void {
    this.run(`CREATE INDEX IF NOT EXISTS ${[table, ...columns].join("_")} ON ${table} (${columns})`);
  }

  /** Gives a name by which SQL can call a function of a text. */
  define(convert: (text: string) => string): string {
    const name = `convert${this.#names++}`;
    this.#database.function(name, { deterministic: true }, (text) => text === null ? null : convert(String(text)));
    return name;
  }

  [Symbol.dispose](): void {
    if (this.#database.isOpen) this.#database.close();
  }
}
