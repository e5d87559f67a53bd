import { type ChildProcessByStdio, spawn } from "node:child_process";
import process from "node:process";
import type { Readable, Writable } from "node:stream";
import { RowlensError } from "../../base/errors.ts";
import type { Address, Batch, Driver, Reply, RunOptions } from "../../sql/driver.ts";
import { faultError } from "../../sql/faults.ts";
import type { Statement } from "../../sql/fragment.ts";
import type { SideEffect } from "../../sql/observer.ts";
import type { Cell } from "../../values/types.ts";
import type { MeasuringDriver } from "./driver.ts";
import { frame, frames, type HelperCall, type Response } from "./frames.ts";
import { helperArguments } from "./launch.ts";
import type { MeasureStep } from "./measurer.ts";

/** The database as this process has it open. Without `run`, every statement goes to the helper. */
type Local = Pick<Driver, "close"> & Partial<Driver>;

interface Helper {
  child: ChildProcessByStdio<Writable, Readable, null>;
  responses: AsyncGenerator<Response>;
  exited: Promise<unknown>;
}

/**
 * SQLite with statements that can be stopped. `node:sqlite` has no interrupt, and a thread cannot be ended inside
 * native code, so statements run in a helper process. Brief ones outside a transaction run here, at no extra cost.
 */
export class InterruptibleDriver implements MeasuringDriver {
  alive = true;
  readonly #local: Local;
  readonly #path: string;
  readonly #options: Address["options"];
  #helper: Helper | undefined;
  #inTransaction = false;
  /** The helper may be busy when the schema changes, so it is told before its next call. */
  #mustForget = false;

  constructor(local: Local, path: string, options: Address["options"] = {}) {
    this.#local = local;
    this.#path = path;
    this.#options = options;
  }

  async #startHelper(): Promise<void> {
    const child = spawn(process.execPath, helperArguments(), { stdio: ["pipe", "pipe", "ignore"] });
    const exited = new Promise((resolve) => child.on("exit", resolve).on("error", resolve));
    exited.then(() => this.alive = false);
    child.stdin.on("error", () => this.alive = false);
    this.#helper = { child, responses: frames(child.stdout), exited };
    try {
      await this.#call({ call: "open", path: this.#path, options: this.#options });
    } catch (error) {
      await this.cancel();
      throw error;
    }
  }

  async #call<T>(call: HelperCall): Promise<T> {
    if (!this.#helper) await this.#startHelper();
    if (this.#mustForget) {
      this.#mustForget = false;
      await this.#call({ call: "forget" });
    }
    const { child, responses } = this.#helper!;
    child.stdin.write(frame(call));
    const { value: response } = await responses.next().catch(() => ({ value: undefined }));
    if (!response) {
      this.alive = false;
      const lost = faultError("lost", { code: "EXIT", message: "the SQLite helper process ended" });
      throw lost.with({ hint: "Try again. If it ends again, check that there is memory to spare." });
    }
    const { result, error, inTransaction } = response as Response;
    this.#inTransaction = inTransaction;
    if (error) throw new RowlensError(error.code, error.message, error);
    return result as T;
  }

  run(statement: Statement, { brief }: RunOptions = {}): Promise<Reply> {
    if (brief && !this.#inTransaction && this.#local.run) return this.#local.run(statement);
    return this.#call({ call: "run", statement });
  }

  runMany(text: string, params: Cell[][]): Promise<number> {
    return this.#call({ call: "runMany", text, params });
  }

  async *stream(statement: Statement): AsyncGenerator<Batch> {
    let batch = await this.#call<Batch | undefined>({ call: "stream", statement });
    try {
      for (; batch; batch = await this.#call<Batch | undefined>({ call: "next" })) yield batch;
    } finally {
      if (batch && this.alive) await this.#call({ call: "stop" });
    }
  }

  measure(step: MeasureStep): Promise<SideEffect[] | undefined> {
    return this.#call({ call: "measure", step });
  }

  forgetStatements(): void {
    this.#local.forgetStatements?.();
    this.#mustForget = this.#helper !== undefined;
  }

  async cancel(): Promise<void> {
    this.alive = false;
    this.#helper?.child.kill("SIGKILL");
    await this.#helper?.exited;
  }

  async close(): Promise<void> {
    await this.cancel();
    // Closing last lets this connection tidy away the write-ahead log.
    await this.#local.close();
  }
}
