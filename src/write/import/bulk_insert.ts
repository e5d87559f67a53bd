import { setImmediate } from "node:timers/promises";
import type { Assigned } from "../slots.ts";
import { pointsAtItself } from "../../sql/schema.ts";
import type { Editor } from "../row_converter.ts";
import type { Line } from "./careful_load.ts";

/** One size for every statement, so that the engine prepares it once. */
const LOAD_ROWS = 2048;
/** Long rows come few to a batch. Counting batches too keeps a load of them small. */
const LOAD_BATCHES = 32;

/**
 * Inserts rows on the hope that all are good: with no savepoints, and converting each load while the database takes
 * the one before. It cannot say which row was refused, so after any refusal the import starts again with a `Loader`.
 */
export class Conveyor {
  #editor: Editor | undefined;
  #rows: Assigned[][] = [];
  #batches = 0;
  #inserting: Promise<unknown> | undefined;

  /** Rows that point at each other need the order of a `Loader`, and a second start needs a rollback. */
  static suits({ lens: { table }, plan }: Editor): boolean {
    return !table.withoutTransactions && !pointsAtItself(table) &&
      plan.resolvers.every(({ link }) => link.table !== table);
  }

  async #send(count: number): Promise<void> {
    const { write, lens, columns } = this.#editor!;
    this.#batches = 0;
    await this.#inserting;
    (this.#inserting = write.insert(lens, { columns, rows: this.#rows.splice(0, count) })).catch(() => {});
    // Lets the statement reach the socket before the next load keeps this thread busy.
    await setImmediate();
  }

  async load(editor: Editor, lines: readonly Line[]): Promise<void> {
    if (editor !== this.#editor) await this.finish();
    this.#editor = editor;
    await editor.plan.load(lines.map(({ values }) => values), this.#inserting);
    for (const { values } of lines) this.#rows.push(editor.convert(values));
    const { loadRows = LOAD_ROWS } = editor.write.connection.bulk;
    while (this.#rows.length >= loadRows) await this.#send(loadRows);
    if (lines.length > 0 && ++this.#batches > LOAD_BATCHES && this.#rows.length > 0) {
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
