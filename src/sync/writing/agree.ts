// Does what a comparison has marked, in an order that the foreign keys allow.
import { RowlensError } from "../../base/errors.ts";
import { countRows } from "../../connection/row_counts.ts";
import type { WriteSummary } from "../../write/summary.ts";
import type { Write } from "../../write/write.ts";
import type { Comparison } from "../plan/comparison.ts";
import { hasUniqueNames, type TableCounts } from "../plan/matching.ts";
import type { SyncLink, SyncTable } from "../plan/model.ts";
import { labelFields } from "../plan/renames.ts";
import { DatabaseSide } from "../sides/database_side.ts";
import type { Progress } from "../sides/side.ts";
import { clearableColumns, isReady, PATIENT_ROUNDS } from "./cycles.ts";
import { Pruner } from "./prune.ts";
import { streamTable } from "./stream.ts";
import { TableTally } from "./table_tally.ts";
import { TableWriter } from "./table_writer.ts";

function checkRights({ lens }: SyncTable, { inserted, updated, deleted }: TableCounts): void {
  if (inserted > 0) lens.require("insert");
  if (updated > 0) lens.require("update");
  if (deleted > 0) lens.require("delete");
}

/** The links that a round of inserts waits for. */
type Patience = (table: SyncTable) => SyncLink[];

const EVERY_LINK: Patience = ({ links }) => links.filter(({ cyclic }) => cyclic);
const REQUIRED_LINKS: Patience = (table) =>
  EVERY_LINK(table).filter((link) => clearableColumns(table, link).length === 0);
/** A key that goes as it is can be written before its parent, if the database checks it late. */
const UNKNOWN_KEYS: Patience = (table) => REQUIRED_LINKS(table).filter(({ translated }) => translated);

class Agreement {
  readonly #write: Write;
  readonly #comparison: Comparison;
  readonly #progress: Progress | undefined;
  readonly #tally: TableTally;

  constructor(write: Write, comparison: Comparison, progress: Progress | undefined) {
    this.#write = write;
    this.#comparison = comparison;
    this.#progress = progress;
    this.#tally = new TableTally(write.parts.tally);
  }

  #pending({ table }: TableWriter, pending: "insert" | "update"): boolean {
    const { source, store } = this.#comparison;
    return store.count(`(SELECT 1 FROM ${source.rows(table)} WHERE pending = '${pending}' LIMIT 1)`) > 0;
  }

  async #update(writer: TableWriter, where?: string): Promise<void> {
    const { table } = writer;
    if (!this.#pending(writer, "update")) return;
    await this.#tally.during(table, async () => {
      const checkUniques = await this.#write.connection.bulk.deferUniques?.(table.lens.table);
      await writer.update(await labelFields(table), where);
      await checkUniques?.();
    });
  }

  async #insertRound(writers: readonly TableWriter[], patience: Patience): Promise<boolean> {
    let count = 0;
    for (const writer of writers) {
      const { table } = writer;
      count += await this.#tally.during(
        table,
        () => writer.insert(isReady(this.#comparison.source, table, patience(table))),
      );
    }
    return count > 0;
  }

  async #writeCycle(writers: readonly TableWriter[]): Promise<void> {
    const { source } = this.#comparison;
    // An update may free a unique value that a new row takes.
    for (const writer of writers) await this.#update(writer, isReady(source, writer.table, EVERY_LINK(writer.table)));
    for (let round = 0;; round++) {
      const left = writers.filter((writer) => this.#pending(writer, "insert"));
      if (left.length === 0) break;
      const moved = (round < PATIENT_ROUNDS && await this.#insertRound(left, EVERY_LINK)) ||
        await this.#insertRound(left, REQUIRED_LINKS) || await this.#insertRound(left, UNKNOWN_KEYS);
      if (moved) continue;
      const names = left.map(({ table }) => table.name).join(" and ");
      const message =
        `new rows of ${names} point at each other by links that cannot be NULL, and their keys are generated`;
      const hint = "Add one of those rows by hand first. If keys mean the same rows on both sides, use --keep-keys.";
      throw new RowlensError("constraint", message, hint);
    }
    for (const writer of writers) {
      await this.#tally.during(writer.table, () => writer.amend());
      await this.#update(writer);
    }
  }

  async #insert(writer: TableWriter): Promise<void> {
    const { source, streamed } = this.#comparison;
    const { table } = writer;
    const total = streamed.get(table);
    if (total !== undefined && source instanceof DatabaseSide) {
      const progress = (rows: number): void => this.#progress?.(rows, rows / total, `Writing ${table.name}`);
      await streamTable(this.#write, source, table, progress);
    } else {
      await writer.insert();
    }
  }

  async #writeGroup(group: readonly SyncTable[]): Promise<void> {
    const progress = this.#progress;
    const writers = group.filter(({ synced }) => synced).map((table) =>
      new TableWriter(this.#write, this.#comparison, { table, progress })
    );
    if (writers.some(({ table }) => EVERY_LINK(table).length > 0)) return await this.#writeCycle(writers);
    for (const writer of writers) {
      await this.#update(writer);
      await this.#tally.during(writer.table, () => this.#insert(writer));
    }
  }

  /** A row that lands outside its table's filter would be missed by the next run, and added again. */
  async #checkInside(table: SyncTable, expected: number): Promise<void> {
    const { target, target: { connection } } = this.#comparison;
    const source = target.sourceOf(table);
    const where = await target.conditions(table, source);
    if (await countRows(connection, { from: source.from(), where }) >= expected) return;
    const message = `the source has rows of ${table.name} that are outside its filter, ${table.settings.where}`;
    throw new RowlensError("forbidden", message, "Remove those rows, or widen the filter. Nothing was written.");
  }

  async run(): Promise<Partial<WriteSummary>> {
    const { tables, groups, target, store } = this.#comparison;
    const { tally, recorder } = this.#write.parts;
    const inside = new Map<SyncTable, number>();
    let touched = 0;
    for (const table of tables) {
      const counts = this.#comparison.counts(table);
      checkRights(table, counts);
      this.#tally.add(table, counts.unchanged);
      touched += counts.inserted + counts.updated + counts.deleted;
      if (table.settings.where === undefined || hasUniqueNames(table) || counts.inserted + counts.updated === 0) {
        continue;
      }
      inside.set(table, store.count(`${target.rows(table)} WHERE inside`) + counts.inserted - counts.deleted);
    }
    tally.foresee(touched);
    recorder.expect(touched);
    const pruner = new Pruner(this.#write, this.#comparison, this.#tally);
    await pruner.before();
    for (const group of groups) await this.#writeGroup(group);
    await pruner.after();
    for (const [table, expected] of inside) await this.#checkInside(table, expected);
    return this.#tally.summary();
  }
}

export function agree(write: Write, comparison: Comparison, progress?: Progress): Promise<Partial<WriteSummary>> {
  return new Agreement(write, comparison, progress).run();
}

/** Makes another rowlens that would write these tables wait, since both would add the same rows. */
export async function lockTables({ connection }: Write, { tables }: Comparison): Promise<void> {
  for (const { lens } of tables.toSorted((a, b) => a.name < b.name ? -1 : 1)) await connection.bulk.lock?.(lens.table);
}
