import { hasCode } from "../../base/errors.ts";
import type { TableSummary } from "../../write/summary.ts";
import type { Tally } from "../../write/tally.ts";
import { matchOf, type SyncTable } from "../plan/model.ts";

const COUNTERS = ["inserted", "updated", "deleted"] as const;

/** Splits a write's own counts, which are the database's, by table. */
export class TableTally {
  readonly #tally: Tally;
  readonly #tables = new Map<SyncTable, TableSummary>();

  constructor(tally: Tally) {
    this.#tally = tally;
  }

  add(table: SyncTable, unchanged: number): void {
    this.#tables.set(table, { inserted: 0, updated: 0, deleted: 0, unchanged, match: matchOf(table) });
  }

  /** Counts some work to a table, and names the table if the database refuses it. */
  async during<T>(table: SyncTable, work: () => Promise<T>): Promise<T> {
    const before = this.#tally.summary();
    const result = await work().catch((error) => {
      throw hasCode(error, "constraint", "database") ? error.at(table.name, { table: table.name }) : error;
    });
    const after = this.#tally.summary();
    for (const counter of COUNTERS) this.#tables.get(table)![counter] += after[counter] - before[counter];
    return result;
  }

  summary(): { unchanged: number; tables: Record<string, TableSummary> } {
    return {
      unchanged: [...this.#tables.values()].reduce((sum, { unchanged }) => sum + unchanged, 0),
      tables: Object.fromEntries([...this.#tables].map(([{ name }, counts]) => [name, counts])),
    };
  }
}
