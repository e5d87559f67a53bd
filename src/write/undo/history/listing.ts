// The history as a person asks for it: the list, one entry, and the write that a bare undo means.
import { quoted, RowlensError } from "../../../base/errors.ts";
import type { Connection } from "../../../connection/connection.ts";
import { type Entry, HistoryFolder } from "./folder.ts";
import { prune } from "./prune.ts";
import { settlePending } from "./settle.ts";

export interface Listed extends Entry {
  undone: boolean;
}

/** The history of a connection's database, with what has expired gone and what was cut off settled. */
export async function openHistory(connection: Connection, root: string): Promise<HistoryFolder> {
  const folder = await HistoryFolder.of(connection, root);
  prune(root);
  await settlePending(connection, folder);
  return folder;
}

/** Newest first. The latest of a family says whether its write stands, and those that went the other way are undone. */
export function* listed(folder: HistoryFolder): Generator<Listed> {
  const isReversed = new Map<string, boolean>();
  for (const entry of folder.entries()) {
    const reverses = entry.reverses === true;
    // An undo that may never have happened leaves its write standing.
    if (!isReversed.has(entry.write) && !entry.uncertain) isReversed.set(entry.write, reverses);
    yield { ...entry, time: entry.time.replace(/\.\d+/, ""), undone: isReversed.get(entry.write) === !reverses };
  }
}

/** Whether the caller may know of an entry. */
type Offered = (entry: Entry) => boolean;

export function entryWith(folder: HistoryFolder, id: number, isOffered: Offered): Listed {
  const entry = listed(folder).find((entry) => entry.id === id);
  if (entry && isOffered(entry)) return entry;
  throw new RowlensError("not_found", `this database's history has no write ${id}`, "history lists its writes.");
}

/** The latest write that stands. An undo is passed over, and a redo counts as a write. */
function latestStanding(folder: HistoryFolder): Listed {
  const underWay = folder.pending().filter(({ id }) => folder.read(id));
  const entry = listed(folder).find(({ undone, reverses }) => !undone && !reverses);
  const later = underWay.find(({ id }) => id > (entry?.id ?? 0));
  if (later) {
    const hint = "Try again in a moment. An earlier write can be undone by its id.";
    throw new RowlensError("conflict", `write ${later.id} is still being committed`, hint);
  }
  if (entry) return entry;
  const hint = "history lists this database's writes. To use an undo file, name it.";
  throw new RowlensError("not_found", "there is no write to undo", hint);
}

/** The entry that an undo is to take back. With `force`, one that was saved in part will do. */
export function entryToUndo(
  folder: HistoryFolder,
  id: number | undefined,
  { force, isOffered }: { force?: boolean; isOffered: Offered },
): Listed {
  const entry = id === undefined ? latestStanding(folder) : entryWith(folder, id, isOffered);
  const name = `write ${entry.id} (${quoted(entry.command)})`;
  if (entry.undone) {
    throw new RowlensError("conflict", `${name} is undone already`, "To redo it, undo its undo by that one's id.");
  }
  if (entry.problem === undefined || (force && entry.saved)) return entry;
  const partly = entry.saved
    ? `undo ${entry.id} --force takes back what was saved, and does not bring back the rest. `
    : "";
  throw new RowlensError(
    "conflict",
    `${name} cannot be undone: ${entry.problem}`,
    `${partly}An earlier write can be undone by its id.`,
  );
}
