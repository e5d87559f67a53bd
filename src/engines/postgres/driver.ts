import { Buffer } from "node:buffer";
import type { Readable, Writable } from "node:stream";
import { finished } from "node:stream/promises";
import type postgres from "postgres";
import type { Batch, Driver, Reply, RunOptions } from "../../sql/driver.ts";
import { isFault } from "../../sql/faults.ts";
import type { Statement } from "../../sql/fragment.ts";
import { hexText } from "../../values/read.ts";
import type { Cell, ResultColumn } from "../../values/types.ts";
import { postgresError } from "./errors.ts";
import { postgresType } from "./types.ts";

/** The type `unknown`: the server infers the real one, and the driver sends our text as it is, in one round trip. */
const UNKNOWN = 705;
const BATCH_ROWS = 1000;
const MOST_NAMED_STATEMENTS = 200;

interface Described {
  columns?: readonly { name: string; type: number }[] | null;
}

/** The part of the driver's query object that is used here. */
interface Query extends Promise<Cell[][] & Described & { count: number | null }> {
  statement?: Described | null;
  cursor(rows: number): AsyncIterable<Cell[][] & Described>;
  cancel(): Promise<void>;
}

function keepText(): null {
  return null;
}

export function parameterText(cell: Cell): string | null {
  if (cell === null) return null;
  return cell instanceof Uint8Array ? hexText(cell) : String(cell);
}

function columnsOf(described: Described | null | undefined): ResultColumn[] {
  return (described?.columns ?? []).map(({ name, type }) => ({ name, type: postgresType(type) }));
}

/** A reserved connection: unlike the pool, it never reconnects in the middle of a transaction. */
export class PostgresDriver implements Driver {
  alive = true;
  readonly #sql: postgres.ReservedSql;
  readonly #release: () => Promise<void>;
  readonly #uses = new Map<string, number>();
  #direct: boolean | undefined;
  #generation = 0;
  #running: Pick<Query, "cancel"> | undefined;

  constructor(sql: postgres.ReservedSql, release: () => Promise<void>) {
    this.#sql = sql;
    this.#release = release;
  }

  #query({ text, params }: Statement, prepare = false): Query {
    const values = params.map((cell) => this.#sql.typed(parameterText(cell), UNKNOWN));
    const options = { prepare, simple: false };
    const query = this.#sql.unsafe(text, values, options).values().parsers(keepText).transform(false);
    this.#running = query as unknown as Query;
    return query as unknown as Query;
  }

  #failed(error: unknown): Error {
    const mapped = postgresError(error);
    if (isFault(mapped, "lost")) this.alive = false;
    return mapped;
  }

  /** A repeated statement is prepared under a name, but not behind a pooler, where the next backend lacks it. */
  async #worthNaming(text: string): Promise<boolean> {
    const uses = this.#uses.get(text) ?? 0;
    if (uses === 0 && this.#uses.size >= MOST_NAMED_STATEMENTS) return false;
    this.#uses.set(text, uses + 1);
    if (uses < 8) return false;
    if (this.#direct === undefined) {
      const result = await this.#sql.unsafe("SELECT pg_backend_pid()").values();
      this.#direct = Number(result[0]![0]) === result.state.pid;
    }
    return this.#direct;
  }

  async run(statement: Statement, { brief }: RunOptions = {}): Promise<Reply> {
    try {
      const text = this.#generation > 0 ? `/* ${this.#generation} */ ${statement.text}` : statement.text;
      const result = await this.#query({ ...statement, text }, brief && await this.#worthNaming(text));
      return { columns: columnsOf(result), rows: Array.from(result), count: result.count ?? 0 };
    } catch (error) {
      throw this.#failed(error);
    }
  }

  async runMany(text: string, params: Cell[][]): Promise<number> {
    const queries = params.map((cells) => this.#query({ text, params: cells }));
    this.#running = {
      async cancel() {
        await Promise.all(queries.map((query) => query.cancel()));
      },
    };
    let count = 0;
    for (const outcome of await Promise.allSettled(queries)) {
      if (outcome.status === "rejected") throw this.#failed(outcome.reason);
      count += outcome.value.count ?? 0;
    }
    return count;
  }

  async *stream(statement: Statement): AsyncGenerator<Batch> {
    const query = this.#query(statement);
    let columns: ResultColumn[] | undefined;
    try {
      for await (const rows of query.cursor(BATCH_ROWS)) {
        columns ??= columnsOf(rows);
        yield { columns, rows: Array.from(rows) };
      }
    } catch (error) {
      throw this.#failed(error);
    }
    if (!columns) yield { columns: columnsOf(query.statement), rows: [] };
  }

  /** Gives how many rows were stored, which leaves out those that a trigger skipped. */
  async copyIn(text: string, pieces: Iterable<string>): Promise<number> {
    try {
      const query = this.#sql.unsafe(text);
      this.#running = query as unknown as Query;
      const stream: Writable & { count?: number } = await query.writable();
      for (const piece of pieces) stream.write(piece);
      await finished(stream.end());
      return stream.count!;
    } catch (error) {
      throw this.#failed(error);
    }
  }

  async *copyOut(text: string): AsyncGenerator<Buffer> {
    try {
      const query = this.#sql.unsafe(text);
      this.#running = query as unknown as Query;
      const stream: Readable = await query.readable();
      // The driver gives one row a piece.
      for await (const first of stream) {
        const rows = [first];
        for (let row = stream.read(); row !== null; row = stream.read()) rows.push(row);
        yield Buffer.concat(rows);
      }
      // The stream ends when the data does, which may be just before the server says that the statement failed.
      await this.#sql.unsafe("SELECT 1");
    } catch (error) {
      throw this.#failed(error);
    }
  }

  forgetStatements(): void {
    // The driver finds a prepared statement by its text.
    this.#generation++;
  }

  async cancel(): Promise<void> {
    await this.#running?.cancel();
  }

  async close(): Promise<void> {
    this.alive = false;
    await this.#release();
  }
}
