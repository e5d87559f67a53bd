import { counted, RowlensError } from "../base/errors.ts";
import { fixedRows } from "../read/rows.ts";
import type { Answer } from "../session/answer.ts";
import { type Call, offeredLens } from "../session/call.ts";
import { count, flag, local } from "../session/input.ts";
import { operation } from "../session/operation.ts";
import { offersWrite } from "../session/page_writes.ts";
import { BOOLEAN, INTEGER, type ResultColumn, TEXT, type Value } from "../values/types.ts";
import type { WriteSummary } from "../write/summary.ts";
import type { Entry, HistoryFolder } from "../write/undo/history/folder.ts";
import type { Listed } from "../write/undo/history/listing.ts";
import { historyRoot } from "../write/undo/history/settings.ts";

const COLUMNS: ResultColumn[] = [
  { name: "id", type: INTEGER },
  { name: "time", type: TEXT },
  { name: "command", type: TEXT },
  ...["inserted", "updated", "deleted"].map((name) => ({ name, type: INTEGER })),
  { name: "undone", type: BOOLEAN },
  { name: "undoable", type: BOOLEAN },
  { name: "note", type: TEXT },
];

/** What `history` gives for one write. */
export interface ShownWrite extends WriteSummary, Pick<Listed, "id" | "time" | "command" | "undone"> {}

function noteOn({ problem, unsaved }: Listed): string | null {
  if (problem !== undefined) return `cannot be undone: ${problem}`;
  return unsaved === undefined ? null : `the database also ${unsaved}`;
}

function rowOf(entry: Listed): Value[] {
  const { id, time, command, inserted, updated, deleted, undone, problem } = entry;
  return [
    id,
    time,
    command,
    inserted,
    updated,
    deleted,
    undone,
    !undone && problem === undefined,
    noteOn(entry),
  ];
}

/** One write, as its summary with its diff. */
async function shown(folder: HistoryFolder, entry: Listed, call: Call): Promise<Answer> {
  const { readJournal } = await import("./written.ts");
  const { savedChanges } = await import("../write/undo/saved_diff.ts");
  const { id, time, command, inserted, updated, deleted, affected, undone } = entry;
  const note = noteOn(entry);
  if (note !== null) call.notes.add(note);
  const saved = entry.saved ? readJournal(folder.undoPath(id), `write ${id}`) : undefined;
  const lenses = {
    lensOf: (target: string) => call.lens({ target }),
    offered: call.policy.served ? offeredLens(call) : undefined,
  };
  const changes = saved ? await savedChanges(call.connection, saved, lenses) : [];
  const summary: ShownWrite = {
    id,
    time,
    command,
    undone,
    inserted,
    updated,
    deleted,
    affected,
    changes,
    ...call.notes.report(),
  };
  return { kind: "write", summary };
}

export const history = operation({
  name: "history",
  summary: "List the writes to this database, or show one of them",
  examples: ["history --limit 10", "history 1"],
  access: "primary",
  needs: "page",
  inputs: {
    id: { ...count("a write's id, to show its changes"), placeholder: "id", aliases: ["writeId"] },
    limit: count("at most this many writes"),
    clear: local(flag("forget this database's writes")),
  },
  positional: ["id?"],
  async run({ id, limit = Infinity, clear }, call) {
    if (clear && id !== undefined) {
      throw new RowlensError("usage", "--clear forgets every write, and takes no id", "Leave one out.");
    }
    const { entryWith, listed, openHistory } = await import("../write/undo/history/listing.ts");
    const folder = await openHistory(call.connection, historyRoot());
    const isOffered = (entry: Entry): boolean => offersWrite(call.policy, entry);
    if (id !== undefined) return await shown(folder, entryWith(folder, id, isOffered), call);
    if (!clear) {
      return {
        kind: "rows",
        rows: fixedRows(COLUMNS, listed(folder).filter(isOffered).take(limit).map(rowOf).toArray()),
      };
    }
    const cleared = folder.clear();
    return { kind: "report", result: { cleared }, text: `Forgot ${counted(cleared, "write")}.` };
  },
});
