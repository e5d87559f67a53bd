// Callbacks that see, and may change, each statement.
import type { RowlensError } from "../base/errors.ts";
import type { Cell } from "../values/types.ts";

/** One statement on its way through the hooks. Before it executes, a hook may change `sql` and `params`. */
export interface StatementEvent {
  sql: string;
  params: Cell[];
  /** Rows that the statement matched, or that the fetch brought. */
  rowCount?: number;
  milliseconds?: number;
  error?: RowlensError;
}

export type Stage =
  | "beforePrepare"
  | "afterPrepare"
  | "beforeExecute"
  | "afterExecute"
  | "beforeFetch"
  | "afterFetch"
  | "error"
  | "debug";

/** A hook that returns `"stop"` ends its stage's chain: later hooks are skipped. One that throws fails the call. */
export type Hooks = Partial<Record<Stage, (event: StatementEvent) => unknown>>;

export function runHooks(chain: readonly Hooks[], stage: Stage, event: StatementEvent): void {
  for (let i = 0; i < chain.length; i++) {
    if (chain[i]![stage]?.(event) === "stop") return;
  }
}
