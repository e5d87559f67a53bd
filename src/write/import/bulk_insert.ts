import { pointsAtItself } from "../../sql/schema.ts";
import { InsertPipeline } from "../insert_pipeline.ts";
import type { RowConverter } from "../row_converter.ts";
import type { Line } from "./careful_load.ts";

/** The most batches that wait to learn whether the history can keep them. */
const MOST_HELD_BATCHES = 128;

/**
 * Inserts rows on the hope that all are good: with no savepoints, and converting each load while the database takes
 * the one before. It cannot say which row was refused, so after any refusal the import starts again with a `CarefulLoad`.
 */
export class BulkInsert {
  #converter: RowConverter | undefined;
  #pipeline: InsertPipeline | undefined;

  /** Rows that point at each other or have lists need the order of a `CarefulLoad`, and a second start needs a rollback. */
  static suits({ lens: { table }, plan, lists }: RowConverter): boolean {
    return lists.length === 0 && !table.withoutTransactions && !pointsAtItself(table) &&
      plan.resolvers.every(({ link }) => link.table !== table);
  }

  async load(converter: RowConverter, lines: readonly Line[]): Promise<void> {
    const { write, lens, columns, plan } = converter;
    const { recorder } = write.parts;
    if (converter !== this.#converter) {
      await this.finish();
      this.#converter = converter;
      this.#pipeline = new InsertPipeline(write, lens, columns);
    }
    const pipeline = this.#pipeline!;
    const inputs = lines.map(({ values }) => values);
    await plan.load(inputs, pipeline.inserting);
    pipeline.add(inputs.map((input) => converter.convert(input)));
    // Until it is clear that the history cannot keep them, rows wait: a large import then spends nothing on it.
    if (pipeline.inserting === undefined) recorder.expect(pipeline.waiting);
    if (recorder.saving && !recorder.strict && pipeline.batches <= MOST_HELD_BATCHES) return;
    await pipeline.sendFullLoads();
  }

  /** Waits until the connection is free, whether or not the last load was taken. */
  async settle(): Promise<void> {
    await this.#pipeline?.inserting?.catch(() => {});
  }

  async finish(): Promise<void> {
    await this.#pipeline?.finish();
  }
}
