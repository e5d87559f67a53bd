// Where the history is kept, and what a door says of each write.
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import process, { env } from "node:process";

export interface Recorded {
  id: number;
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

function platformFolder(): string {
  if (process.platform === "win32") return env.LOCALAPPDATA || join(homedir(), "AppData", "Local");
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support");
  return env.XDG_STATE_HOME || join(homedir(), ".local", "state");
}

export function historyRoot(): string {
  return resolve(env.ROWLENS_STATE_DIR || join(platformFolder(), "rowlens"), "history");
}
