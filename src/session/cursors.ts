import { RowlensError } from "../base/errors.ts";
import type { Rows } from "../read/rows.ts";
import type { ResultColumn, Value } from "../values/types.ts";

const MOST_CURSORS = 32;

interface Open {
  columns: ResultColumn[];
  batches: AsyncIterator<Value[][]>;
  held: Value[][];
}

/** The results that a client is stepping through. */
export class Cursors {
  readonly #open = new Map<string, Open>();
  #opened = 0;

  checkRoom(): void {
    if (this.#open.size < MOST_CURSORS) return;
    throw new RowlensError("too_large", `${MOST_CURSORS} cursors are open already`, "Close one with cursor-close.");
  }

  add(columns: ResultColumn[], batches: AsyncIterable<Value[][]>): string {
    const id = `c${++this.#opened}`;
    this.#open.set(id, { columns, batches: batches[Symbol.asyncIterator](), held: [] });
    return id;
  }

  #get(id: string): Open {
    const cursor = this.#open.get(id);
    if (cursor) return cursor;
    throw new RowlensError("usage", "there is no open cursor with that id", "Pass the cursor that cursor-open gave.");
  }

  /** Up to `count` of the next rows. They stay next until they are taken. */
  async peek(id: string, count: number): Promise<Rows> {
    const cursor = this.#get(id);
    // One more than is asked for shows whether these are the last.
    while (cursor.held.length <= count) {
      const next = await cursor.batches.next();
      if (next.done) break;
      cursor.held = cursor.held.concat(next.value);
    }
    return { columns: cursor.columns, batches: [cursor.held.slice(0, count)], page: { truncated: false } };
  }

  /** Moves past rows that were peeked at, and says whether those were the last. */
  take(id: string, count: number): boolean {
    const { held } = this.#get(id);
    held.splice(0, count);
    return held.length === 0;
  }

  async close(id: string): Promise<void> {
    await this.#get(id).batches.return?.();
    this.#open.delete(id);
  }

  async closeAll(): Promise<void> {
    for (const id of this.#open.keys()) await this.close(id);
  }
}
