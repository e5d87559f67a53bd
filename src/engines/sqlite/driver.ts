import type { DatabaseSync } from "node:sqlite";
import { setImmediate } from "node:timers/promises";
import type { Batch, Driver, Reply } from "../../sql/driver.ts";
import type { Statement } from "../../sql/fragment.ts";
import type { SideEffect } from "../../sql/observer.ts";
import type { Cell } from "../../values/types.ts";
import { SqliteFile } from "./file.ts";
import type { MeasureStep } from "./measurer.ts";

/** A driver that can measure a write on the connection that runs it. */
export interface MeasuringDriver extends Driver {
  measure(step: MeasureStep): Promise<SideEffect[] | undefined>;
}

/** SQLite in this process. A running statement blocks the thread, so nothing can stop it. */
export class SqliteDriver implements MeasuringDriver {
  alive = true;
  readonly blocks = true;
  readonly #file: SqliteFile;
  readonly #owned: DatabaseSync | undefined;

  constructor(database: DatabaseSync, { borrowed = false } = {}) {
    this.#file = new SqliteFile(database);
    this.#owned = borrowed ? undefined : database;
  }

  run(statement: Statement): Promise<Reply> {
    return Promise.try(() => this.#file.run(statement));
  }

  async runMany(text: string, params: Cell[][]): Promise<number> {
    // Signals and timers get their turn between batches.
    if (params.length > 1) await setImmediate();
    return this.#file.runMany(text, params);
  }

  async *stream(statement: Statement): AsyncGenerator<Batch> {
    let first = true;
    for (const batch of this.#file.stream(statement)) {
      if (!first) await setImmediate();
      first = false;
      yield batch;
    }
  }

  measure(step: MeasureStep): Promise<SideEffect[] | undefined> {
    return this.#file.measure(step);
  }

  forgetStatements(): void {
    this.#file.forgetStatements();
  }

  cancel(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    if (this.alive) this.#owned?.close();
    this.alive = false;
    return Promise.resolve();
  }
}
