// What an engine can tell about a write besides its count. Listing the features that can surprise a write would never
// be complete, so the engine is asked what happened.
import type { Sql } from "./fragment.ts";
import type { Table, TableName } from "./schema.ts";

export interface DatabaseId {
  /** The same for every way to reach one database, and another for a copy of it. It holds no password. */
  id: string;
  /** For a message, such as `shop on db.example.com`. */
  name: string;
}

export const CHANGE_KINDS = ["inserted", "updated", "deleted"] as const;
export type ChangeKind = typeof CHANGE_KINDS[number];
export type Counts = Record<ChangeKind, number>;

/** The event of a trigger that each kind of change sets off. */
export const TRIGGER_EVENTS = { inserted: "INSERT", updated: "UPDATE", deleted: "DELETE" };

export function noChanges(): Counts {
  return { inserted: 0, updated: 0, deleted: 0 };
}

/** Rows of one table that changed besides those that a statement was aimed at. */
export interface SideEffect extends Counts {
  /** Absent where the engine counts rows without saying whose they are. */
  table?: TableName;
}

export interface Measured {
  table: Table;
  kind: ChangeKind;
  /** Runs the statements, and gives how many of the table's rows they changed by the engine's own count. */
  work(): Promise<number>;
}

/** Rows that a delete is about to remove, itself or by a cascade. */
export interface DoomedRows {
  table: Table;
  condition: Sql;
}

/** A change that a trigger makes to a table which cannot roll back. */
export interface LastingChange {
  table: TableName;
  kind: ChangeKind;
  /** Such as MyISAM. */
  storage: string;
}

export interface Observer {
  /** Its measures include what foreign keys do. Where they do not, it has {@link hiddenCascade}. */
  readonly seesCascades: boolean;
  database(): Promise<DatabaseId>;
  /**
   * Runs the work inside the open transaction, and gives all else that changed meanwhile: by triggers, rules, foreign
   * keys and conflict clauses. Undefined if the engine will not say.
   */
  measure(measured: Measured): Promise<SideEffect[] | undefined>;
  /** Runs now what would run at the commit, and gives what that changed. */
  measureDeferred?(): Promise<SideEffect[] | undefined>;
  /** Whether deleting these rows, children first, would reach tables that the role cannot see. It changes nothing. */
  hiddenCascade?(rows: readonly DoomedRows[]): Promise<"yes" | "no" | "unknown">;
  /** What the triggers of such a change would do that no rollback takes back, as far as they can be read. */
  lastingChanges?(table: Table, kind: ChangeKind): Promise<LastingChange[]>;
  /** A name for the open transaction, by which {@link outcomeOf} can tell later what became of it. */
  transactionId?(): Promise<string>;
  outcomeOf?(id: string): Promise<"committed" | "aborted" | "running" | undefined>;
}
