import { setImmediate } from "node:timers/promises";
import { pointsAtItself } from "../../sql/schema.ts";
import type { RowConverter } from "../row_converter.ts";
import type { Assigned } from "../slots.ts";
import { insertStep } from "../steps/insert.ts";
import type { Line } from "./careful_load.ts";

/** One size for every statement, so that the engine prepares it once. */
const LOAD_ROWS = 2048;
/** Long rows come few to a batch. Counting batches too keeps a load of them small. */
const LOAD_BATCHES = 32;

/**
 * Inserts rows on the hope that all are good: with no savepoints, and converting each load while the database takes
 * the one before. It cannot say which row was refused, so after any refusal the import starts again with a `CarefulLoad`.
 */
export class BulkInsert {
  #converter: RowConverter | undefined;
  #rows: Assigned[][] = [];
  #batches = 0;
  #inserting: Promise<unknown> | undefined;

  /** Rows that point at each other or have lists need the order of a `CarefulLoad`, and a second start needs a rollback. */
  static suits({ lens: { table }, plan, lists }: RowConverter): boolean {
    return lists.length === 0 && !table.withoutTransactions && !pointsAtItself(table) &&
      plan.resolvers.every(({ link }) => link.table !== table);
  }

  async #send(count: number): Promise<void> {
    const { write, lens, columns } = this.#converter!;
    this.#batches = 0;
    await this.#inserting;
    this.#inserting = insertStep(write, lens, { columns, rows: this.#rows.splice(0, count) });
    // Its failure is met where it is awaited.
    this.#inserting.catch(() => {});
    // Lets the statement reach the socket before the next load keeps this thread busy.
    await setImmediate();
  }

  async load(converter: RowConverter, lines: readonly Line[]): Promise<void> {
    if (converter !== this.#converter) await this.finish();
    this.#converter = converter;
    await converter.plan.load(lines.map(({ values }) => values), this.#inserting);
    for (const { values } of lines) this.#rows.push(converter.convert(values));
    const { connection: { bulk: { loadRows = LOAD_ROWS } }, parts: { recorder } } = converter.write;
    if (lines.length > 0) this.#batches++;
    // Until it is clear that the history cannot keep them, rows wait: a large import then spends nothing on it.
    if (this.#inserting === undefined) recorder.expect(this.#rows.length);
    if (recorder.saving && !recorder.strict && this.#batches <= LOAD_BATCHES * 4) return;
    while (this.#rows.length >= loadRows) await this.#send(loadRows);
    if (this.#batches > LOAD_BATCHES && this.#rows.length > 0) {
      await this.#send(this.#rows.length);
    }
  }

  /** Waits until the connection is free, whether or not the last load was taken. */
  async settle(): Promise<void> {
    await this.#inserting?.catch(() => {});
  }

  async finish(): Promise<void> {
    if (this.#rows.length > 0) await this.#send(this.#rows.length);
    await this.#inserting;
  }
}
