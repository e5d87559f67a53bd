import { RowlensError } from "../base/errors.ts";
import { local, objects, text } from "../session/input.ts";
import { type Operation, operation } from "../session/operation.ts";
import { WRITE } from "./common_inputs.ts";
import { runUndo } from "./undo.ts";

/** `operations` are those that a batch may hold. */
export function batchOf(operations: readonly Operation[]): Operation {
  return operation({
    name: "batch",
    summary: "Run requests, one JSON object a line, in one transaction",
    examples: ["batch changes.jsonl --dry-run"],
    access: "write",
    inputs: {
      file: local(text("file", "a file of requests, or - for standard input")),
      requests: objects("the requests, each with its op"),
      ...WRITE,
    },
    positional: ["file"],
    async run({ file, requests, ...args }, call) {
      const { isUndoFile, written } = await import("./written.ts");
      if (file !== undefined && file !== "-" && isUndoFile(file)) return await runUndo({ ...args, file }, call);
      if ((file === undefined) === (requests === undefined)) {
        throw new RowlensError("usage", "batch needs its requests", "Give a file, or on a server requests.");
      }
      using lines = file === undefined
        ? undefined
        : await (await import("../formats/read/json.ts")).openJsonLines(file);
      const { BatchRun } = await import("./batch_run.ts");
      return await written(call, { ...args, returning: false }, async (batch) => {
        const run = new BatchRun(call, batch, { operations, dryRun: args.dryRun, returning: args.returning });
        await run.performAll(requests ?? []);
        for await (const { line, value } of lines?.values() ?? []) {
          await run.perform(value, { place: `${lines!.name} line ${line}`, line });
        }
        return run.summary;
      });
    },
  });
}
