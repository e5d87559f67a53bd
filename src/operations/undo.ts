import { existsSync } from "node:fs";
import { quoted, RowlensError } from "../base/errors.ts";
import type { Answer } from "../session/answer.ts";
import { type Call, writeContext } from "../session/call.ts";
import { type Args, count, flag, local, text } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { offersWrite } from "../session/page_writes.ts";
import type { Policy } from "../session/policy.ts";
import { historyRoot, type HistorySettings } from "../write/undo/history/settings.ts";
import { WRITE } from "./common_inputs.ts";

const INPUTS = {
  file: local(text("id|file", "a write's id in the history, or a file that --undo wrote; default: the latest write")),
  id: { ...text("id", "the undo id that a server's write returned"), aliases: ["undoId"] },
  writeId: { ...count("a write's id in the history"), needs: "page" as const },
  force: flag("keep the undo even if something cannot be put back as it was"),
  anyDatabase: local(flag("use an undo file on another database than the one that it was made on")),
  ...WRITE,
};

/** The undo file to use, what a message calls it, and where its undo is to be recorded. */
interface Chosen {
  path: string;
  name: string;
  history?: HistorySettings;
}

async function servedFile(id: string | undefined, { undoDir }: Policy): Promise<Chosen> {
  if (undoDir === undefined) {
    throw new RowlensError(
      "forbidden",
      "this server keeps no undo files",
      "The operator can start it with --undo-dir.",
    );
  }
  const { undoPath } = await import("./written.ts");
  const path = id !== undefined && /^[\da-f-]{36}$/.test(id) ? undoPath(undoDir, id) : undefined;
  if (path !== undefined && existsSync(path)) return { path, name: "the undo" };
  throw new RowlensError(
    "not_found",
    `there is no undo with the id ${quoted(id ?? "")}`,
    "Pass the undo that the write returned: as id over MCP, or as undoId over stdio.",
  );
}

async function historyFile(id: number | undefined, force: boolean | undefined, call: Call): Promise<Chosen> {
  if (id === undefined && !call.history) {
    const message = "the history is turned off, so its latest write may not be the latest that was made";
    throw new RowlensError("usage", message, "Give a write's id, or a file that --undo wrote.");
  }
  const { entryToUndo, openHistory } = await import("../write/undo/history/listing.ts");
  // An undo that went unrecorded would leave its write listed as standing.
  const history = call.history ?? { root: historyRoot(), command: `undo ${id}` };
  const folder = await openHistory(call.connection, history.root);
  const entry = entryToUndo(folder, id, { force, isOffered: (entry) => offersWrite(call.policy, entry) });
  if (id === undefined) call.notes.aside(`the latest write in the history is ${entry.id}: ${entry.command}`);
  const command = id === undefined ? history.command.replace(/\bundo\b/, `undo ${entry.id}`) : history.command;
  return { path: folder.undoPath(entry.id), name: `write ${entry.id}`, history: { ...history, command } };
}

async function choose({ file, id, writeId, force }: Args<typeof INPUTS>, call: Call): Promise<Chosen> {
  if (writeId !== undefined) return await historyFile(writeId, force, call);
  if (call.policy.page && id === undefined) {
    throw new RowlensError("usage", "undo needs writeId", "Give the id that the history lists.");
  }
  if (call.policy.served) return await servedFile(id, call.policy);
  if (file === undefined) return await historyFile(undefined, force, call);
  // A file whose name is a number is still a file.
  const isId = /^\d{1,15}$/.test(file) && !existsSync(file);
  return isId ? await historyFile(Number(file), force, call) : { path: file, name: file };
}

export async function runUndo(args: Args<typeof INPUTS>, call: Call): Promise<Answer> {
  const { reverseWrite } = await import("../write/undo/reversal.ts");
  const { path, name, history = call.history } = await choose(args, call);
  const request = { ...args, path, name, lensOf: (target: string) => call.lens({ target }) };
  return { kind: "write", summary: await reverseWrite({ ...writeContext(call), history }, request) };
}

export const undo = operation({
  name: "undo",
  summary: "Take back a write, unless its rows have changed since",
  examples: ["undo", "undo delete.undo"],
  access: "write",
  inputs: INPUTS,
  positional: ["file?"],
  run: runUndo,
});
