import { setTimeout as sleep } from "node:timers/promises";
import { RowlensError } from "../base/errors.ts";
import type { Dialect } from "../sql/dialect.ts";
import type { BulkWriter } from "../sql/driver.ts";
import { isFault } from "../sql/faults.ts";

const MOST_ATTEMPTS = 8;
const RETRY_MILLISECONDS = 12_000;

/** What transactions need of their connection. */
interface Controlled {
  readonly alive: boolean;
  readonly dialect: Dialect;
  readonly bulk: BulkWriter;
  open(): Promise<Controlled>;
  close(): Promise<void>;
  settle(): Promise<void>;
  control(text: string): Promise<void>;
}

export interface TransactionOptions {
  /** Roll back even if the work succeeds. */
  discard?: boolean;
  /** The work has no effect outside the database, so it may run again after a deadlock. */
  repeatable?: boolean;
}

/** What became of work in a transaction. It is unknown if the connection was lost during the commit. */
export type Outcome = "committed" | "rolled back" | "unknown";

interface Waiter {
  /** The depth whose rollback takes the work away. */
  depth: number;
  hear(outcome: Outcome): void;
}

/** A connection's transaction, nested by savepoint. */
export class Transactions {
  readonly #connection: Controlled;
  #depth = 0;
  /** The database ended the transaction by itself. Running on would commit each statement on its own. */
  #broken = false;
  /** COMMIT has been sent, and not answered. */
  #committing = false;
  #waiters: Waiter[] = [];

  constructor(connection: Controlled) {
    this.#connection = connection;
  }

  get depth(): number {
    return this.#depth;
  }

  get usable(): boolean {
    return this.#depth === 0 || (!this.#broken && this.#connection.alive);
  }

  checkUsable(): void {
    if (this.usable) return;
    const code = this.#connection.alive ? "database" : "connection";
    throw new RowlensError(
      code,
      "the open transaction was lost, and none of it was kept",
      "Roll back, then start it again.",
    );
  }

  /** Says what becomes of the work done at the present depth, once that is settled for good. `hear` may not throw. */
  onOutcome(hear: Waiter["hear"]): void {
    this.#waiters.push({ depth: this.#depth, hear });
  }

  /** Tells those that wait at this depth or deeper, latest first. */
  #settle(depth: number, outcome: Outcome): void {
    const due = this.#waiters.filter((waiter) => waiter.depth >= depth);
    this.#waiters = this.#waiters.filter((waiter) => waiter.depth < depth);
    for (const waiter of due.reverse()) waiter.hear(outcome);
  }

  /** The connection is closing, which rolls back whatever is open, but does not call back a commit. */
  abandon(): void {
    this.#settle(0, this.#committing ? "unknown" : "rolled back");
  }

  async #sendCommit(): Promise<void> {
    this.#committing = true;
    try {
      await this.#connection.control("COMMIT");
    } catch (error) {
      // Whatever ended the connection, such as a time limit, the database has not said no.
      if (!this.#connection.alive) this.#settle(0, "unknown");
      unknownIfLost(error);
    } finally {
      this.#committing = false;
    }
  }

  async begin(): Promise<void> {
    const connection = await this.#connection.open();
    await connection.settle();
    await connection.control(this.#depth === 0 ? connection.dialect.begin : `SAVEPOINT rowlens_${this.#depth}`);
    this.#depth++;
  }

  async commit(): Promise<void> {
    const connection = this.#connection;
    try {
      await connection.settle();
      this.checkUsable();
      if (this.#depth > 1) await connection.control(`RELEASE SAVEPOINT rowlens_${this.#depth - 1}`);
      else await this.#sendCommit();
    } catch (error) {
      if (error instanceof RowlensError && error.details.outcome === "unknown") this.#settle(0, "unknown");
      await this.rollback();
      throw error;
    }
    this.#depth--;
    for (const waiter of this.#waiters) waiter.depth = Math.min(waiter.depth, this.#depth);
    if (this.#depth > 0) return;
    this.#settle(0, "committed");
    await this.#ended();
  }

  /** Never fails: where the database cannot be told, it has rolled back already or will when the connection drops. */
  async rollback(): Promise<void> {
    const connection = this.#connection;
    await connection.settle();
    this.#settle(this.#depth, "rolled back");
    this.#depth--;
    const savepoint = `SAVEPOINT rowlens_${this.#depth}`;
    try {
      if (!connection.alive) throw new Error("not connected");
      for (const text of this.#depth === 0 ? ["ROLLBACK"] : [`ROLLBACK TO ${savepoint}`, `RELEASE ${savepoint}`]) {
        await connection.control(text);
      }
    } catch {
      this.#broken = true;
    }
    if (this.#depth === 0) await this.#ended();
  }

  async #ended(): Promise<void> {
    this.#broken = false;
    if (this.#connection.alive) await this.#connection.bulk.release?.().catch(() => this.#connection.close());
  }

  /** Keeps all of the work or none. */
  async run<T>(work: () => Promise<T>, { discard, repeatable }: TransactionOptions = {}): Promise<T> {
    const deadline = performance.now() + RETRY_MILLISECONDS;
    const depth = this.#depth;
    for (let attempt = 1;; attempt++) {
      try {
        await this.begin();
        const result = await work();
        await (discard ? this.rollback() : this.commit());
        return result;
      } catch (error) {
        while (this.#depth > depth) await this.rollback();
        const again = repeatable && depth === 0 && attempt < MOST_ATTEMPTS && performance.now() < deadline;
        if (!again || !isFault(error, "contention")) throw error;
        await sleep(Math.random() * 10 * 2 ** attempt);
      }
    }
  }

  /** Passes items on from inside a read-only transaction, or a savepoint of the open one, and then rolls it back. */
  async *reading<T>(items: AsyncGenerator<T>): AsyncGenerator<T> {
    const connection = this.#connection;
    const { beginRead, savepointRead, endRead } = connection.dialect;
    const nested = this.#depth !== 0;
    const before = nested ? ["SAVEPOINT rowlens_read", ...savepointRead] : beginRead;
    const after = nested ? ["ROLLBACK TO SAVEPOINT rowlens_read", "RELEASE SAVEPOINT rowlens_read"] : ["ROLLBACK"];
    try {
      for (const text of before) await connection.control(text);
      yield* items;
    } finally {
      for (const text of [...endRead, ...after]) {
        try {
          if (connection.alive) await connection.control(text);
        } catch {
          this.#broken = this.#depth > 0;
        }
      }
    }
  }
}

function unknownIfLost(error: unknown): never {
  if (!isFault(error, "lost")) throw error;
  throw error.with({
    message: "the connection was lost during the commit, so the outcome is unknown: all of the write was kept, or none",
    hint: "Read the rows to see which, before you send it again.",
    details: { ...error.details, outcome: "unknown" },
  });
}
