import { RowlensError } from "../base/errors.ts";
import type { Driver } from "../sql/driver.ts";

export interface Bounds {
  /** Seconds that a statement may take. */
  timeout?: number;
  signal?: AbortSignal;
}

/** How long a server gets to act on a cancellation before the connection is dropped. */
const GRACE_MILLISECONDS = 3000;
const LONGEST_TIMER = 2 ** 31 - 1;

function cancelled(): RowlensError {
  return new RowlensError("timeout", "the call was cancelled", "Nothing was changed.");
}

/** Holds one statement to its time limit. Only time spent waiting for the database counts. */
export class Watch {
  spent = 0;
  readonly #driver: Driver;
  readonly #bounds: Bounds;

  constructor(driver: Driver, bounds: Bounds) {
    this.#driver = driver;
    this.#bounds = bounds;
  }

  async wait<T>(work: () => Promise<T>): Promise<T> {
    const { timeout, signal } = this.#bounds;
    if (signal?.aborted) throw cancelled();
    const started = performance.now();
    let stopping: Promise<RowlensError> | undefined;
    let grace: ReturnType<typeof setTimeout> | undefined;
    const stop = (reason: RowlensError): void => {
      grace ??= setTimeout(() => this.#driver.close().catch(() => {}), GRACE_MILLISECONDS);
      stopping ??= this.#driver.cancel().then(() => reason, () => reason);
    };
    const abort = (): void => stop(cancelled());
    const expire = (): void =>
      stop(
        new RowlensError("timeout", `the statement was stopped after ${timeout} s`, "Narrow it, or raise --timeout."),
      );
    const timer = timeout ? setTimeout(expire, Math.min(timeout * 1000 - this.spent, LONGEST_TIMER)) : undefined;
    signal?.addEventListener("abort", abort);
    try {
      const result = await work();
      // A stopped statement can still answer, as MySQL's SLEEP does, and that answer is not to be trusted.
      if (!stopping) return result;
    } catch (error) {
      if (!stopping) throw error;
    } finally {
      clearTimeout(timer);
      clearTimeout(grace);
      signal?.removeEventListener("abort", abort);
      this.spent += performance.now() - started;
    }
    throw await stopping;
  }
}
