// What the library's calls over many tables take and give.
import type { TableSummary } from "../write/summary.ts";
import type { Change, SelectOptions, WriteOptions } from "./options.ts";

export interface MatchOptions {
  /** The fields that pick out one row, by the table's name. */
  match?: Record<string, string | string[]>;
  /** Match and copy keys as they are. */
  keepKeys?: boolean;
  /** Fields to leave out, each as `field` or `table.field`. */
  omit?: string | string[];
  /** With `ensure`, rows are only added. */
  mode?: "upsert" | "ensure";
  signal?: AbortSignal;
}

export interface TableOptions extends MatchOptions {
  /** The tables or specs. Without any, all that the source or the folder has. */
  targets?: string | string[];
  /** A filter for each of the targets. */
  where?: string;
}

export interface ApplyOptions extends TableOptions, WriteOptions {
  /** Also delete the rows that the source lacks. */
  prune?: boolean;
}

export interface CopyOptions extends MatchOptions, WriteOptions, Pick<SelectOptions, "where"> {
  /** The receiving database's URL, file or profile. */
  to: string;
  /** A row's key or label, or several. */
  key?: unknown;
  all?: boolean;
  /** The lists to take along, as in `invoices.invoice_lines`. */
  with?: string | string[];
}

export interface PullResult {
  tables: Record<string, { rows: number; match: string[] }>;
  notes?: string[];
}

export interface DiffResult extends Omit<TableSummary, "match"> {
  tables: Record<string, TableSummary>;
  /** Each has its table as `target`, and its natural key as `key`. */
  changes: Change[];
  notes?: string[];
}
