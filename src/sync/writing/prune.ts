// Deletes the rows that the source lacks, children first.
import { counted, RowlensError } from "../../base/errors.ts";
import { isFault } from "../../sql/faults.ts";
import { displayName } from "../../sql/schema.ts";
import type { Cascade } from "../../write/cascade.ts";
import { deleteStep } from "../../write/steps/delete.ts";
import { removeKeyless } from "../../write/steps/keyless.ts";
import { updateStep } from "../../write/steps/update.ts";
import { cellsOf } from "../../write/stored_rows.ts";
import type { Write } from "../../write/write.ts";
import type { Comparison } from "../plan/comparison.ts";
import { isKeyless, linksTo, type SyncTable } from "../plan/model.ts";
import { unpackedCells } from "../sides/database_side.ts";
import { parentColumn } from "../sides/side.ts";
import { clearableColumns, PATIENT_ROUNDS, staysOnItself } from "./cycles.ts";
import type { TableTally } from "./table_tally.ts";

const TO_RENAME = "To rename a row and keep its children, use a _was column.";

/** The pruned children have gone by now, so a cascade could only reach rows that the diff does not show. */
function refuseCascade(table: SyncTable, { deleted, altered }: Cascade): void {
  const [first, ...more] = [...deleted, ...altered];
  if (!first) return;
  const child = displayName(first.table);
  const harm = `${deleted.length > 0 ? "delete" : "change"} ${counted(more.length + 1, "row")}`;
  throw new RowlensError(
    "forbidden",
    `pruning ${table.name} would also ${harm} that should stay, as in ${child}`,
    `Take ${child} along, or point its rows elsewhere first. ${TO_RENAME}`,
  );
}

function explainBlocked(error: unknown): never {
  if (!isFault(error, "foreign_key")) throw error;
  throw error.with({ hint: `Other rows point at one that the source lacks. Point them elsewhere first. ${TO_RENAME}` });
}

export class Pruner {
  readonly #write: Write;
  readonly #comparison: Comparison;
  readonly #tally: TableTally;

  constructor(write: Write, comparison: Comparison, tally: TableTally) {
    this.#write = write;
    this.#comparison = comparison;
    this.#tally = tally;
  }

  #doomed(table: SyncTable): number {
    return this.#comparison.store.count(`${this.#comparison.target.rows(table)} WHERE pending = 'delete'`);
  }

  /** Deletes a table's marked rows, but for those that a row which meets `holder` points at. */
  async #deleteFree(table: SyncTable, holder: string): Promise<number> {
    const { target, store, groups } = this.#comparison;
    const rows = target.rows(table);
    const free = linksTo(table, groups.flat()).map(({ child, link }) => {
      const parent = parentColumn(child, link);
      const other = staysOnItself(child, link) ? ` AND ${parent} <> n` : "";
      return `n NOT IN (SELECT ${parent} FROM ${target.rows(child)} WHERE ${parent} IS NOT NULL AND ${holder}${other})`;
    });
    const where = ["pending = 'delete'", ...free].join(" AND ");
    const forget = store.repeated(`DELETE FROM ${rows} WHERE n = ?`);
    const { lens } = table;
    let count = 0;
    for (const batch of store.batches<[number, string]>(rows, { where, columns: ["x.n", "x.cells"] })) {
      const cells = batch.map(([, text]) => unpackedCells(text));
      const ids = cells.map((row) => cellsOf(row, table.columns, lens.identity));
      await this.#tally.during(
        table,
        () =>
          isKeyless(table)
            ? removeKeyless(this.#write, lens, cells)
            : deleteStep(this.#write, lens, { ids, judgeCascade: (cascade) => refuseCascade(table, cascade) }),
      ).catch(explainBlocked);
      for (const [n] of batch) forget([n]);
      count += batch.length;
    }
    return count;
  }

  /** Gives whether rows are left. */
  async #deleteInRounds(group: readonly SyncTable[], holder: string, rounds: number): Promise<boolean> {
    for (let round = 0;; round++) {
      const left = group.filter((table) => this.#doomed(table) > 0);
      if (left.length === 0 || round === rounds) return left.length > 0;
      let count = 0;
      for (const table of left.toReversed()) count += await this.#deleteFree(table, holder);
      if (count === 0) return true;
    }
  }

  /** Clears the links by which marked rows hold each other. */
  async #cutLinks(table: SyncTable): Promise<void> {
    const { target, store } = this.#comparison;
    const rows = target.rows(table);
    for (const link of table.links.filter(({ cyclic, parent }) => cyclic && target.has(parent))) {
      const columns = clearableColumns(table, link);
      if (columns.length === 0) continue;
      const parent = parentColumn(table, link);
      const doomedParents = `SELECT n FROM ${target.rows(link.parent)} WHERE pending = 'delete'`;
      const where = `pending = 'delete' AND ${parent} IN (${doomedParents})`;
      for (const batch of store.batches<[string]>(rows, { where, columns: ["x.cells"] })) {
        const ids = batch.map(([text]) => cellsOf(unpackedCells(text), table.columns, table.lens.identity));
        const updates = ids.map((id) => ({ id, values: columns.map(() => null) }));
        await updateStep(this.#write, table.lens, { columns, rows: updates, role: "amend" });
      }
      store.run(`UPDATE ${rows} SET ${parent} = NULL WHERE ${where}`);
    }
  }

  /** Deletes the rows that nothing points at, which frees their unique values for the rows that are to come. */
  async before(): Promise<void> {
    for (const group of this.#comparison.groups.toReversed()) await this.#deleteInRounds(group, "1", PATIENT_ROUNDS);
  }

  /** Deletes the rest, now that the rows which stay point elsewhere. */
  async after(): Promise<void> {
    const holder = "pending = 'delete'";
    for (const group of this.#comparison.groups.toReversed()) {
      if (!await this.#deleteInRounds(group, holder, PATIENT_ROUNDS)) continue;
      for (const table of group) await this.#cutLinks(table);
      // A circle of links that cannot be cleared is for the database to judge.
      if (await this.#deleteInRounds(group, holder, Infinity)) await this.#deleteInRounds(group, "0", 1);
    }
  }
}
