import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import type { Lens } from "../lens/lens.ts";
import type { ChangeKind, SideEffect } from "../sql/observer.ts";
import { displayName, sameTable, type Table, type TableSummary } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { Cascades, refuseWithheld } from "./cascade.ts";
import type { DiffRecorder, LensDiff } from "./diff_recorder.ts";
import { KeyCounters } from "./key_counters.ts";
import type { LastingChanges } from "./lasting_changes.ts";
import { type Keyed, readStoredInOrder } from "./stored_rows.ts";
import type { Aside, Counter, ListAside, Tally } from "./tally.ts";
import type { NewStep } from "./undo/journal.ts";
import { cannotRestore, type UndoRecorder } from "./undo/recorder.ts";

export interface WriteParts {
  connection: Connection;
  tally: Tally;
  recorder: UndoRecorder;
  lasting: LastingChanges;
  diff?: DiffRecorder;
  /** Nothing will be kept. */
  dryRun: boolean;
  /** The caller may not learn of tables and rows outside its lenses, nor change them. */
  specsOnly: boolean;
  /** The caller is a server's client, who sees rows only through the lenses that it names. */
  served: boolean;
  /** Tables that cannot roll back may be written anyway. */
  allowNontransactional: boolean;
  /** Called before a change to a table that cannot roll back. */
  onLasting?: () => void;
  /** Set where a failure after the first statement would need a rollback. */
  needsRollback: boolean;
  /** The caller has set a limit on the rows that are touched. */
  guarded: boolean;
}

/** How a change is counted: as the write's own, as a row of another table, or not again. A cascade or a merge counts and shows its `planned` rows itself. */
export type Role = "own" | Aside | "amend" | "planned";

interface Admitted {
  rows: number;
  role?: Role;
  /** The step shows and saves its rows without a key. */
  whole?: boolean;
}

interface Measured {
  /** How many rows the statements changed. */
  count: number;
  /** All else that the engine changed meanwhile: nothing, where nobody asks, and undefined, where it will not say. */
  effects: SideEffect[] | undefined;
}

function isListed(role: Role): role is ListAside {
  return role === "addedToLists" || role === "removedFromLists";
}

function refuseReplaced(table: Table, effects: readonly SideEffect[]): void {
  if (!effects.some((effect) => effect.deleted > 0 && effect.table && sameTable(effect.table, table))) return;
  const name = displayName(table);
  const message = `another row of ${name} has the same unique value, and ON CONFLICT REPLACE would delete it unseen`;
  throw new RowlensError("constraint", message, "Delete that row first, or change it with upsert and --match.");
}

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
    const { tally, recorder, diff } = this.parts;
    const marks = [tally.mark(), recorder.mark(), diff?.mark()];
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
    const mayRollBack = dryRun || (!allowNontransactional && (needsRollback || this.parts.needsRollback));
    if (!table.withoutTransactions) return;
    if (!mayRollBack) return this.parts.onLasting?.();
    const risk = dryRun ? "a dry run would be kept" : "a failure would leave this write half done";
    throw new RowlensError(
      "forbidden",
      `${displayName(table)} is a ${table.withoutTransactions} table, which cannot roll back, so ${risk}`,
      `Convert it to InnoDB${dryRun ? "" : ", or pass --allow-nontransactional to go ahead"}.`,
    );
  }

  /** Checks that rows of a lens may be changed in this way, and counts them. */
  async admit(lens: Lens, counter: Counter, { rows, role = "own", whole }: Admitted): Promise<void> {
    const { tally, recorder, diff, specsOnly } = this.parts;
    const { table, identity } = lens;
    if (role === "own") tally.add(counter, rows);
    else if (isListed(role)) this.#admitListed(lens, role, rows);
    else if (role !== "amend" && role !== "planned") {
      tally.addAside(role, specsOnly && role === "cascaded" ? "other" : displayName(table), rows);
    }
    this.checkRollback(table, { needsRollback: tally.touched > 1 || lens.scopes.length > 0 });
    recorder.count(table, role === "amend" ? 0 : rows);
    if (identity.length > 0 || whole) return;
    if (recorder.strict) {
      const hint = "Add a primary key, name the key's columns under key in a spec, or write without undo.";
      throw new RowlensError("usage", `${lens.name} has no key, which undo needs`, hint);
    }
    recorder.lacksKey(lens.name);
    if (role === "own" || isListed(role)) await diff?.watchKeyless(lens);
  }

  #admitListed(lens: Lens, role: ListAside, rows: number): void {
    const { tally, diff } = this.parts;
    if (diff) lens.require("select");
    diff?.setAside(lens);
    tally.addAside(role, lens.name, rows);
    this.checkRollback(lens.table, { needsRollback: true });
  }

  /** Corrects the count of rows that were admitted to what the database did. */
  recount(counter: Counter, { sent, done, role = "own" }: { sent: number; done: number; role?: Role }): void {
    if (role !== "own" || done === sent) return;
    if (done < sent) this.parts.tally.skip(counter, sent - done);
    else this.parts.tally.add(counter, done - sent);
  }

  /** Where the diff takes rows with this role, if they belong in it. */
  async diffFor(lens: Lens, role: Role): Promise<LensDiff | undefined> {
    const { diff, served } = this.parts;
    if (!diff || role === "amend" || role === "planned") return undefined;
    if (role === "own" || isListed(role) || (role !== "created" && !served)) return diff.of(lens);
    return await diff.ofOtherRows(lens.table, lens.catalog);
  }

  /** Runs statements on a table. `work` gives how many rows it changed. */
  async measured(table: Table, kind: ChangeKind, work: () => Promise<number>): Promise<Measured> {
    const { recorder, guarded, lasting, dryRun } = this.parts;
    if (guarded || recorder.wasAsked) await lasting.check(table, kind, { dryRun, recorder });
    const refusesReplacing = table.replaces && kind !== "deleted" && (guarded || recorder.strict);
    if (!recorder.watching && !refusesReplacing) return { count: await work(), effects: [] };
    let count = 0;
    const observer = await this.connection.observer();
    const effects = await observer.measure({ table, kind, work: async () => count = await work() });
    if (refusesReplacing) refuseReplaced(table, effects ?? []);
    return { count, effects };
  }

  /** Reads whole rows for the record, in the order of their ids. */
  async rowsToSave(keyed: Keyed, ids: readonly Cell[][]): Promise<Cell[][]> {
    const { table } = keyed;
    refuseWithheld(table);
    // These rows are locked already, and a role that may only insert could not ask again.
    const rows = await readStoredInOrder(this.connection, { ...keyed, lock: false }, ids);
    if (!rows.includes(undefined)) return rows as Cell[][];
    const hint = "Check that the key is unique, and that no trigger changes it.";
    throw cannotRestore(`rows of ${displayName(table)} cannot be found again by their key`, hint);
  }

  /** Records a step on a lens's own rows. */
  save(lens: Lens, role: Role, step: NewStep): void {
    this.parts.recorder.add(lens, {
      ...step,
      target: role === "own" || role === "amend" || isListed(role) ? lens.name : undefined,
      amends: role === "amend" || undefined,
      listed: isListed(role) || undefined,
      created: role === "created" || role === "removed" || undefined,
    });
  }

  async finish(): Promise<void> {
    await this.counters.advanceAll();
  }
}
