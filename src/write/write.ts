import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { identifier } from "../lens/keys.ts";
import type { Lens } from "../lens/lens.ts";
import { displayName, type TableSummary } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { Cascades } from "./cascade.ts";
import type { DiffRecorder } from "./diff_recorder.ts";
import { KeyCounters } from "./key_counters.ts";
import { cellsOf, type Keyed, readStored, storedColumns } from "./stored_rows.ts";
import type { Counter, Tally } from "./tally.ts";
import type { Journal, Step } from "./undo/journal.ts";

export interface WriteParts {
  connection: Connection;
  tally: Tally;
  journal?: Journal;
  diff?: DiffRecorder;
  /** Nothing will be kept. */
  dryRun: boolean;
  /** The caller may not learn of tables and rows outside its lenses, nor change them. */
  specsOnly: boolean;
  /** The caller is a server's client, who sees rows only through the lenses that it names. */
  served: boolean;
  /** Tables that cannot roll back may be written anyway. */
  allowNontransactional: boolean;
  /** Set where a failure after the first statement would need a rollback. */
  needsRollback: boolean;
}

/** How a change is counted: as the write's own, as a row of another table, or not again. */
export type Role = "own" | "created" | "cascaded" | "amend";

/** One write in progress. Each of its steps comes here to be counted, checked, shown and saved for undo. */
export class Write {
  readonly connection: Connection;
  readonly parts: WriteParts;
  readonly counters: KeyCounters;
  readonly #cascades = new Map<Lens["catalog"], Cascades>();

  constructor(parts: WriteParts) {
    this.connection = parts.connection;
    this.parts = parts;
    this.counters = new KeyCounters(parts.connection, { dryRun: parts.dryRun });
  }

  /** Runs work under a savepoint. If it fails, the counts, the diff and the undo file go back too. */
  async attempt<T>(work: () => Promise<T>): Promise<T> {
    const { tally, journal, diff } = this.parts;
    const marks = [tally.mark(), journal?.mark(), diff?.mark()];
    try {
      return await this.connection.transactions.run(work);
    } catch (error) {
      for (const rewind of marks) rewind?.();
      throw error;
    }
  }

  cascades({ catalog }: Lens): Cascades {
    if (!this.#cascades.has(catalog)) this.#cascades.set(catalog, new Cascades(this.connection, catalog));
    return this.#cascades.get(catalog)!;
  }

  /** Refuses a table that cannot roll back, if this write might have to. */
  checkRollback(table: TableSummary, { needsRollback }: { needsRollback: boolean }): void {
    const { dryRun, allowNontransactional } = this.parts;
    if (
      !table.withoutTransactions || (!dryRun && (allowNontransactional || !(needsRollback || this.parts.needsRollback)))
    ) return;
    const risk = dryRun ? "a dry run would be kept" : "a failure would leave this write half done";
    throw new RowlensError(
      "forbidden",
      `${displayName(table)} is a ${table.withoutTransactions} table, which cannot roll back, so ${risk}`,
      `Convert it to InnoDB${dryRun ? "" : ", or pass --allow-nontransactional to go ahead"}.`,
    );
  }

  /** Checks that rows of a lens may be changed in this way, and counts them. */
  async admit(lens: Lens, counter: Counter, { rows, role = "own" }: { rows: number; role?: Role }): Promise<void> {
    const { tally, journal, diff, specsOnly } = this.parts;
    const { table, identity } = lens;
    if (role === "own") tally.add(counter, rows);
    else if (role !== "amend") {
      tally.addAside(role, specsOnly && role === "cascaded" ? "other" : displayName(table), rows);
    }
    this.checkRollback(table, { needsRollback: tally.touched > 1 || lens.scopes.length > 0 });
    if (identity.length > 0) return;
    if (journal) lens.requireKey("undo");
    if (role === "own") await diff?.watchKeyless(lens);
  }

  /** The recorder of the diff, if rows with this role belong in it. */
  diffFor(role: Role): DiffRecorder | undefined {
    return role === "own" || (role === "cascaded" && !this.parts.served) ? this.parts.diff : undefined;
  }

  /** Reads whole rows for the undo file, in the order of their ids. */
  async rowsToSave(keyed: Keyed, ids: readonly Cell[][]): Promise<Cell[][]> {
    const idOf = identifier(keyed.identity);
    const columns = storedColumns(keyed.table);
    // These rows are locked already, and a role that may only insert could not ask again.
    const rows = await readStored(this.connection, { ...keyed, lock: false }, ids);
    const found = new Map(rows.map((row) => [idOf(cellsOf(row, columns, keyed.identity)), row]));
    const ordered = ids.map((id) => found.get(idOf(id)));
    if (rows.length === ids.length && !ordered.includes(undefined)) return ordered as Cell[][];
    const name = displayName(keyed.table);
    const message = `rows of ${name} cannot be found again by their key, so this write could not be undone`;
    throw new RowlensError("forbidden", message, "Check that the key is unique, and that no trigger changes it.");
  }

  /** Adds a step on a lens's own rows to the undo file. */
  save(lens: Lens, role: Role, step: Pick<Step<Cell>, "op" | "rows">): void {
    this.parts.journal?.add(lens, {
      ...step,
      target: role === "own" || role === "amend" ? lens.name : undefined,
      amends: role === "amend" || undefined,
    });
  }

  async finish(): Promise<void> {
    await this.counters.advanceAll();
  }
}
