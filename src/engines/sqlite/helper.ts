// The child process in which SQLite statements run, so that they can be stopped.
import process from "node:process";
import { Worker } from "node:worker_threads";
import type { Batch } from "../../sql/driver.ts";
import { sqliteError } from "./errors.ts";
import { openDatabase, SqliteFile } from "./file.ts";
import { frame, frames, type HelperCall, type Response } from "./frames.ts";

/** An endless statement would keep this process from seeing its input close, so another thread watches the parent. */
function dieWithParent(): void {
  const watch = `setInterval(() => {
    try { process.kill(${process.ppid}, 0); } catch { process.kill(${process.pid}, "SIGKILL"); }
  }, 250)`;
  new Worker(watch, { eval: true }).unref();
}

/** Runs SQLite statements for the parent process, which stops one by killing this process. */
export async function serveSqlite(): Promise<void> {
  let file: SqliteFile | undefined;
  let batches: Generator<Batch> | undefined;

  function answer(call: HelperCall): unknown {
    switch (call.call) {
      case "open":
        file = new SqliteFile(openDatabase(call.path, call.options));
        return undefined;
      case "run":
        return file!.run(call.statement);
      case "runMany":
        return file!.runMany(call.text, call.params);
      case "stream":
        batches = file!.stream(call.statement);
        return batches.next().value;
      case "measure":
        return file!.measure(call.step);
      case "forget":
        return file!.forgetStatements();
      case "next":
        return batches!.next().value;
      case "stop":
        batches?.return(undefined);
        return undefined;
    }
  }

  dieWithParent();
  for await (const call of frames<HelperCall>(process.stdin)) {
    const response: Response = { inTransaction: false };
    try {
      response.result = await answer(call);
    } catch (error) {
      response.error = sqliteError(error).toJSON();
    }
    process.stdout.write(frame({ ...response, inTransaction: file?.inTransaction ?? false }));
  }
  process.exit(0);
}
