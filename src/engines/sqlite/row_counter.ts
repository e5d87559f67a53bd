// Counts the changes to a table that a session would miss or mistake, by temporary triggers. They belong to this
// connection, and never reach the file. SQLite's total of changes cannot do this: it mixes all tables and kinds.
import type { DatabaseSync } from "node:sqlite";
import { type ChangeKind, type Counts, noChanges, TRIGGER_EVENTS } from "../../sql/observer.ts";
import { backquoted } from "./quotes.ts";
import { numberFrom, type ReachedTable } from "./reach.ts";

export const ROW_FUNCTION = "rowlens_changed";

export class RowCounter {
  readonly table: ReachedTable;
  readonly #database: DatabaseSync;
  readonly #number: number;
  readonly #counts = noChanges();
  /** What each changed row has been counted as. */
  readonly #rows = new Map<string, ChangeKind>();
  /** How many rows there should be, by the changes seen. */
  #expected = 0;

  constructor(database: DatabaseSync, table: ReachedTable, number: number) {
    this.table = table;
    this.#database = database;
    this.#number = number;
  }

  #triggerName(kind: ChangeKind): string {
    return `rowlens_${kind}_${this.#number}`;
  }

  #size(): number {
    // SQLite might otherwise count in an index whose collation is missing.
    return numberFrom(this.#database, `SELECT COUNT(*) FROM main.${backquoted(this.table.name)} NOT INDEXED`);
  }

  /** `everyUpdate` counts an update that changes no value too, as a statement's own count does. */
  start({ everyUpdate }: { everyUpdate: boolean }): void {
    const { name, kinds, identity, replaces } = this.table;
    if (replaces) this.#expected = this.#size();
    const idOf = (row: string): string => identity.map((id) => `quote(${row}.${backquoted(id)})`).join(" || ',' || ");
    for (const kind of kinds) {
      const before = kind === "inserted" ? "''" : idOf("old");
      const after = kind === "deleted" ? "''" : idOf("new");
      const when = kind === "updated" && !everyUpdate ? `WHEN ${this.#differs()}` : "";
      this.#database.exec(
        `CREATE TEMP TRIGGER ${this.#triggerName(kind)} AFTER ${TRIGGER_EVENTS[kind]} ON main.${
          backquoted(name)
        } ${when}
         BEGIN SELECT ${ROW_FUNCTION}(${this.#number}, '${kind}', ${before}, ${after}); END`,
      );
    }
  }

  #differs(): string {
    const values = (row: string): string[] =>
      this.table.columns.map((column) => `${row}.${backquoted(column)} COLLATE BINARY`);
    return `(${values("old")}) IS NOT (${values("new")})`;
  }

  /** A row counts once, for its net change. */
  note(kind: ChangeKind, before: string, after: string): void {
    const earlier = this.#rows.get(before);
    this.#rows.delete(before);
    if (earlier) this.#counts[earlier]--;
    const net = earlier === "inserted" && kind === "updated" ? earlier : kind;
    if (kind !== "deleted") this.#rows.set(after, net);
    if (kind !== "deleted" || earlier !== "inserted") this.#counts[net]++;
    if (kind === "inserted") this.#expected++;
    if (kind === "deleted") this.#expected--;
  }

  counts(): Counts {
    // REPLACE removes rows without firing a trigger.
    const replaced = this.table.replaces ? Math.max(0, this.#expected - this.#size()) : 0;
    return { ...this.#counts, deleted: this.#counts.deleted + replaced };
  }

  stop(): void {
    for (const kind of this.table.kinds) this.#database.exec(`DROP TRIGGER IF EXISTS temp.${this.#triggerName(kind)}`);
  }
}
