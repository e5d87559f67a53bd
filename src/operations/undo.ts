import { existsSync } from "node:fs";
import { quoted, RowlensError } from "../base/errors.ts";
import type { Answer } from "../session/answer.ts";
import { type Call, writeContext } from "../session/call.ts";
import { type Args, local, text } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { undoPath } from "../write/transaction.ts";
import { WRITE } from "./common_inputs.ts";

const INPUTS = {
  file: local(text("file", "a file that --undo wrote")),
  id: { ...text("id", "the undo id that a server's write returned"), aliases: ["undoId"] },
  ...WRITE,
};

function pathOf({ file, id }: Args<typeof INPUTS>, { policy: { undoDir, served } }: Call): string {
  if (file !== undefined) return file;
  if (!served) throw new RowlensError("usage", "undo needs a file", "Give the file that --undo wrote.");
  if (undoDir === undefined) {
    throw new RowlensError(
      "forbidden",
      "this server keeps no undo files",
      "The operator can start it with --undo-dir.",
    );
  }
  if (id !== undefined && /^[\da-f-]{36}$/.test(id) && existsSync(undoPath(undoDir, id))) return undoPath(undoDir, id);
  throw new RowlensError(
    "not_found",
    `there is no undo with the id ${quoted(id ?? "")}`,
    "Pass the undo that the write returned: as id over MCP, or as undoId over stdio.",
  );
}

export async function runUndo(args: Args<typeof INPUTS>, call: Call): Promise<Answer> {
  const { reverseWrite } = await import("../write/undo/reversal.ts");
  const request = {
    ...args,
    path: pathOf(args, call),
    name: args.file ?? "the undo",
    lensOf: (target: string) => call.lens({ target }),
  };
  return { kind: "write", summary: await reverseWrite(writeContext(call), request) };
}

export const undo = operation({
  name: "undo",
  summary: "Take back a write, unless its rows have changed since",
  examples: ["undo delete.undo"],
  access: "write",
  inputs: INPUTS,
  positional: ["file"],
  run: runUndo,
});
