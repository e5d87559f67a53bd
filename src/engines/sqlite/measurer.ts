// Measures what a write changes. It runs beside the database, in this process or in the helper.
import type { DatabaseSync, Session } from "node:sqlite";
import { type ChangeKind, type Counts, noChanges, type SideEffect } from "../../sql/observer.ts";
import { countPatchset } from "./patchset.ts";
import { isInternal, numberFrom, type Reach, reachOf } from "./reach.ts";
import { ROW_FUNCTION, RowCounter } from "./row_counter.ts";

export type MeasureStep =
  | { step: "start"; table: string; kind: ChangeKind }
  | { step: "finish"; own: number }
  | { step: "abandon" };

interface Measurement {
  kind: ChangeKind;
  reach: Reach;
  totalBefore: number;
  session?: Session;
  counters: RowCounter[];
}

/** The counters that each database's triggers report to. */
const listeners = new WeakMap<DatabaseSync, RowCounter[]>();

export class Measurer {
  readonly #database: DatabaseSync;
  readonly #reaches = new Map<string, Reach>();
  readonly #internal = new Map<string, boolean>();
  #schema = "";
  #open: Measurement | undefined;

  constructor(database: DatabaseSync) {
    this.#database = database;
  }

  take(step: MeasureStep): SideEffect[] | undefined {
    if (step.step === "start") return void this.#start(step.table, step.kind);
    try {
      return step.step === "finish" ? this.#effects(this.#open!, step.own) : undefined;
    } finally {
      this.#close();
    }
  }

  forgetSchema(): void {
    this.#reaches.clear();
    this.#internal.clear();
  }

  #reach(table: string, kind: ChangeKind): Reach {
    const version = numberFrom(this.#database, "PRAGMA schema_version");
    const temporary = numberFrom(this.#database, "SELECT total(length(sql)) FROM sqlite_temp_schema");
    if (this.#schema !== `${version} ${temporary}`) this.forgetSchema();
    this.#schema = `${version} ${temporary}`;
    const key = `${kind} ${table}`;
    if (!this.#reaches.has(key)) this.#reaches.set(key, reachOf(this.#database, { table, kind }));
    return this.#reaches.get(key)!;
  }

  #total(): number {
    return numberFrom(this.#database, "SELECT total_changes()");
  }

  #start(table: string, kind: ChangeKind): void {
    const reach = this.#reach(table, kind);
    const open: Measurement = { kind, reach, totalBefore: this.#total(), counters: [] };
    this.#open = open;
    if (reach.plain) return;
    const elusive = reach.tables.filter(({ eludesSession }) => eludesSession);
    open.counters = elusive.map((table, number) => new RowCounter(this.#database, table, number));
    if (elusive.length > 0) this.#listen();
    for (const counter of open.counters) counter.start({ everyUpdate: counter.table.name === reach.home });
    open.session = this.#database.createSession();
  }

  /** SQLite will not define a function again while a statement runs, and a borrowed database may have many users. */
  #listen(): void {
    const known = listeners.has(this.#database);
    listeners.set(this.#database, this.#open!.counters);
    if (known) return;
    const database = this.#database;
    database.function(ROW_FUNCTION, (number, kind, before, after) => {
      listeners.get(database)![Number(number)]?.note(kind as ChangeKind, String(before), String(after));
      return null;
    });
  }

  #isInternal(table: string): boolean {
    if (!this.#internal.has(table)) this.#internal.set(table, isInternal(this.#database, table));
    return this.#internal.get(table)!;
  }

  #changes({ reach, counters }: Measurement, session: Session): Map<string, Counts> {
    const changes = countPatchset(session.patchset());
    for (const table of changes.keys()) {
      if (!reach.tables.some(({ name }) => name === table) && this.#isInternal(table)) changes.delete(table);
    }
    for (const counter of counters) changes.set(counter.table.name, counter.counts());
    return changes;
  }

  #effects(open: Measurement, own: number): SideEffect[] {
    const { kind, reach, session, totalBefore } = open;
    if (!session) {
      const unexplained = this.#total() - totalBefore - own;
      return unexplained > 0 ? [{ ...noChanges(), [kind]: unexplained }] : [];
    }
    return [...this.#changes(open, session)].flatMap(([name, counts]) => {
      if (name === reach.home) counts[kind] = Math.max(0, counts[kind] - own);
      return Object.values(counts).some(Boolean) ? { table: { name }, ...counts } : [];
    });
  }

  #close(): void {
    const open = this.#open;
    this.#open = undefined;
    open?.session?.close();
    for (const counter of open?.counters.splice(0) ?? []) counter.stop();
  }
}
