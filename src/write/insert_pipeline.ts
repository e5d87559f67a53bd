import { setImmediate } from "node:timers/promises";
import type { Lens } from "../lens/lens.ts";
import type { Column } from "../sql/schema.ts";
import type { Assigned } from "./slots.ts";
import { insertStep } from "./steps/insert.ts";
import type { Write } from "./write.ts";

/** One size for every statement, so that the engine prepares it once. */
const LOAD_ROWS = 2048;
/** Long rows come few to a batch. Counting batches too keeps a load of them small. */
const LOAD_BATCHES = 32;

/** Inserts rows in loads, so that the caller prepares each load while the database takes the one before. */
export class InsertPipeline {
  /** The latest load that was sent. The connection is busy until it settles. */
  inserting: Promise<unknown> | undefined;
  /** How many batches have been added since that load. */
  batches = 0;
  readonly #write: Write;
  readonly #lens: Lens;
  readonly #columns: readonly Column[];
  readonly #rows: Assigned[][] = [];

  constructor(write: Write, lens: Lens, columns: readonly Column[]) {
    this.#write = write;
    this.#lens = lens;
    this.#columns = columns;
  }

  /** How many rows have not been sent. */
  get waiting(): number {
    return this.#rows.length;
  }

  add(batch: readonly Assigned[][]): void {
    for (const row of batch) this.#rows.push(row);
    if (batch.length > 0) this.batches++;
  }

  async #send(count: number): Promise<void> {
    this.batches = 0;
    await this.inserting;
    this.inserting = insertStep(this.#write, this.#lens, { columns: this.#columns, rows: this.#rows.splice(0, count) });
    // Its failure is met where it is awaited.
    this.inserting.catch(() => {});
    // Lets the statement reach the socket before the next load keeps this thread busy.
    await setImmediate();
  }

  /** Sends the loads that are full, and does not wait for the last of them. */
  async sendFullLoads(): Promise<void> {
    const { loadRows = LOAD_ROWS } = this.#write.connection.bulk;
    while (this.waiting >= loadRows) await this.#send(loadRows);
    if (this.batches > LOAD_BATCHES) await this.#send(this.waiting);
  }

  /** Sends the rest, and waits until the database has taken it. */
  async finish(): Promise<void> {
    if (this.waiting > 0) await this.#send(this.waiting);
    await this.inserting;
  }
}
