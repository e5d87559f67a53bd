// What a write reports.
import type { Items } from "../base/long_list.ts";
import type { Value } from "../values/types.ts";

export interface Change {
  op: "insert" | "update" | "delete";
  /** Present where one write covers several targets. */
  target?: string;
  key: Record<string, Value> | null;
  before: Record<string, Value> | null;
  after: Record<string, Value> | null;
}

/** What a write over many tables did to one of them, or would do. */
export interface TableSummary {
  inserted: number;
  updated: number;
  deleted: number;
  unchanged: number;
  /** The fields by which its rows were matched. */
  match: string[];
}

export interface WriteSummary {
  inserted: number;
  updated: number;
  deleted: number;
  unchanged?: number;
  rejected?: number;
  tables?: Record<string, TableSummary>;
  key?: Record<string, Value>;
  /** The keys of an insert's many records, in their order. */
  keys?: (Record<string, Value> | null)[];
  /** The value that hash-delete removed. */
  value?: unknown;
  /** Parents that were added for their labels, by table. */
  created?: Record<string, number>;
  /** Such parents that an undo took away again, by table. */
  removed?: Record<string, number>;
  /** Junction rows and children that were added through lists, by table. */
  addedToLists?: Record<string, number>;
  /** Those that were deleted through lists, by table. */
  removedFromLists?: Record<string, number>;
  /** Rows that were sent, but that a trigger, rule, policy or conflict clause passed over or sent elsewhere. */
  skipped?: number;
  /** What else the database changed, by table, which an undo does not take back. Given for a dry run or with an undo. */
  unsaved?: Record<string, { inserted?: number; updated?: number; deleted?: number }>;
  /** Rows that a cascade deleted, by table. Without one, those that foreign keys changed, counted for a dry run or an undo. */
  cascaded?: Record<string, number>;
  /** Rows whose key a cascade cleared, by table. */
  detached?: Record<string, number>;
  /** Rows that a merge pointed at the row that stays, by table. */
  moved?: Record<string, number>;
  /** Junction rows that a merge deleted, since they would have repeated, by table. */
  dropped?: Record<string, number>;
  /** Rows that a raw statement touched in a way that is none of the three. */
  affected?: number;
  rows?: Items<Record<string, Value>>;
  changes?: Items<Change>;
  dryRun?: true;
  results?: object[];
  /** The id that a server's undo takes. */
  undo?: string;
  /** For the page: the write's id in the history. */
  writeId?: number;
  notes?: string[];
}
