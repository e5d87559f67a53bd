// The types of the library's options, and of what a write gives back.
import type { WriteSummary } from "../write/summary.ts";
import type { Row } from "./door.ts";

/** Filter text, or a filter as data. A list is all of its filters. */
export type Filter = string | Record<string, unknown> | (string | Record<string, unknown>)[];

/** Values for `?` in order, or for `:name` by name. */
export type Params = unknown[] | Record<string, unknown>;

/** A key's value, a composite key's values in order, the `key` that a write returned, or a label that cannot be a key. */
export type Key = unknown;

export interface LensOptions {
  /** Show and take keys, not labels. */
  raw?: boolean;
  /** Show every link by its label, the further ones too. */
  allLinks?: boolean;
}

export interface Filtering {
  where?: Filter;
  /** A raw SQL condition on the table's own columns. */
  whereSql?: string;
  params?: Params;
  /** Stops the statement in the database. */
  signal?: AbortSignal;
}

export interface Paging {
  limit?: number;
  offset?: number;
  /** The `next` of the page before. */
  after?: string;
}

export interface SelectOptions extends Filtering, Paging {
  fields?: string | string[];
  group?: string | string[];
  having?: Filter;
  order?: string | string[];
  distinct?: boolean;
  allLinks?: boolean;
  /** Add the key to a label that several parents share, as in `London #313`. */
  uniqueLabels?: boolean;
  total?: boolean;
  names?: "as-is" | "lower" | "upper";
}

export interface ShowOptions {
  /** The lists to show. Without it, all that the lens offers. */
  lists?: string | string[];
  /** The most rows of each list. */
  limit?: number;
  signal?: AbortSignal;
}

/** A row, and by each list's name how many rows it has, and the first of them. */
export interface Shown<R = Row> {
  row: R;
  lists: Record<string, { count: number; rows: Row[] }>;
}

export interface Guards {
  maxRows?: number;
  expect?: number;
  dryRun?: boolean;
  signal?: AbortSignal;
}

export interface WriteOptions extends Guards {
  returning?: boolean;
  /** The path of an undo file to save. */
  undo?: string;
  allowNontransactional?: boolean;
}

export interface StoreOptions extends WriteOptions {
  createLinks?: boolean;
  noCheck?: boolean;
}

export interface AssignOptions extends StoreOptions {
  /** Assignments such as `stock = stock - 1`. */
  set?: string | string[];
  params?: Params;
}

/** Which rows a write is for. One of these is needed. */
export interface Choice extends Filtering {
  key?: Key;
  all?: boolean;
  /** The values that the one row had when it was read. If one differs now, the write fails with `conflict`. */
  was?: Record<string, unknown>;
}

export interface CascadeOptions {
  /** Also delete the rows that would block the delete, deepest first. */
  cascade?: boolean;
  /** Lists whose rows are deleted even though their key may be NULL. */
  cascadeTo?: string | string[];
  /** Lists whose rows stay, with their keys cleared. */
  detach?: string | string[];
}

export interface MergeOptions extends WriteOptions {
  /** The row that stays. */
  into: Key;
  /** Drop junction rows that would repeat, even if they have data of their own. */
  dropRepeats?: boolean;
}

export interface ImportOptions extends StoreOptions {
  mode?: "insert" | "upsert" | "update" | "ensure";
  match?: string | string[];
  /** Delete the rows, inside the lens, that the input lacks. The mode is then `upsert`, unless another is given. */
  prune?: boolean;
  ignoreExtra?: boolean;
  /** The field for each header that is named otherwise. An empty one passes over its column. */
  map?: Record<string, string>;
  rejects?: string;
}

export interface FileOptions {
  inputFormat?: "csv" | "tsv" | "json" | "jsonl" | "xlsx" | "ods" | "markdown" | "copy" | "mysql" | "bencode";
  encoding?: string;
  delimiter?: string;
  sheet?: string;
  /** Lines above the header. */
  skip?: number;
  skipFooter?: number;
  noHeader?: boolean;
  /** The columns' fields, where there is no header. */
  fields?: string | string[];
  /** Texts that stand for NULL. */
  null?: string | string[];
  emptyRows?: "keep" | "skip";
  /** The key that holds the rows in a JSON document. */
  rowsAt?: string;
  dateOrder?: "dmy" | "mdy" | "ymd";
  decimalMark?: "point" | "comma";
  centuryFrom?: number;
  percent?: "fraction" | "number";
  mixedCurrencies?: boolean;
  epoch?: "seconds" | "milliseconds" | "microseconds" | "nanoseconds";
  jsonText?: boolean;
  noFormulaGuard?: boolean;
}

export interface Change {
  op: "insert" | "update" | "delete";
  target?: string;
  key: Row | null;
  before: Row | null;
  after: Row | null;
}

export interface WriteResult extends Omit<WriteSummary, "key" | "keys" | "rows" | "changes" | "undo" | "writeId"> {
  key?: Row;
  keys?: (Row | null)[];
  rows?: Row[];
  changes?: Change[];
}

export interface UndoOptions extends WriteOptions {
  /** Keep the undo even if something cannot be put back as it was. */
  force?: boolean;
  /** Use an undo file on another database than the one that it was made on. */
  anyDatabase?: boolean;
}

export interface HistoryEntry {
  id: number;
  time: string;
  command: string;
  inserted: number;
  updated: number;
  deleted: number;
  undone: boolean;
  undoable: boolean;
  /** Why it cannot be undone, or what else the database changed. */
  note: string | null;
}
