import process from "node:process";
import { discardUnfinishedFiles } from "../base/atomic_file.ts";

const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 } as const;
/** How long the database gets to hear that its statement is to stop. */
const GRACE_MILLISECONDS = 1000;

/** Turns a signal into a cancellation, so that the statement stops and no temporary file is left. */
export class Interruption {
  /** Called just before a signal ends the process. */
  onExit: (() => void) | undefined;
  /** While a pager has the terminal, Ctrl-C only stops the statement. To exit would leave the pager behind. */
  isPaging = false;
  readonly #controller = new AbortController();
  #received: keyof typeof SIGNALS | undefined;
  #listening = false;

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  listen(): void {
    if (this.#listening) return;
    this.#listening = true;
    for (const name of Object.keys(SIGNALS) as (keyof typeof SIGNALS)[]) {
      if (process.platform === "win32" && name !== "SIGINT") continue;
      process.on(name, () => {
        if (name === "SIGINT" && this.isPaging) return this.#controller.abort();
        if (this.#received) this.exitIfReceived();
        this.#received = name;
        this.#controller.abort();
        setTimeout(() => this.exitIfReceived(), GRACE_MILLISECONDS);
      });
    }
  }

  exitIfReceived(): void {
    if (!this.#received) return;
    discardUnfinishedFiles();
    this.onExit?.();
    // Dying by the signal itself tells a shell to stop its loop too, and does not wait for a blocked write.
    process.removeAllListeners(this.#received);
    process.kill(process.pid, this.#received);
    process.exit(128 + SIGNALS[this.#received]);
  }
}
