// Where the history is kept, and what a door says of each write.
import { devNull, homedir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import process, { env } from "node:process";

export interface Recorded {
  id: number;
  /** Its family: a write, its undo, and so on. */
  write: string;
  /** Why it cannot be undone. */
  problem?: string;
  /** It is an undo. */
  reverses?: true;
}

export interface HistorySettings {
  /** The folder that holds every database's history. */
  root: string;
  /** What the history calls the write. It holds no password. */
  command: string;
  /** Told once the write is committed and listed. */
  onRecorded?: (entry: Recorded) => void;
}

/** A user with no home gets a path under which nothing can be made, so a write goes through with a note. */
function home(): string {
  try {
    const path = process.platform === "win32" ? homedir() : env.HOME ?? homedir();
    return isAbsolute(path) ? path : devNull;
  } catch {
    return devNull;
  }
}

function platformFolder(): string {
  if (process.platform === "win32") return env.LOCALAPPDATA || join(home(), "AppData", "Local");
  if (process.platform === "darwin") return join(home(), "Library", "Application Support");
  return env.XDG_STATE_HOME || join(home(), ".local", "state");
}

export function historyRoot(): string {
  return resolve(env.ROWLENS_STATE_DIR || join(platformFolder(), "rowlens"), "history");
}
