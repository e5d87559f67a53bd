import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import type { Targets } from "../session/targets.ts";
import type { Progress } from "./sides/side.ts";

/** What work on many tables needs from the call that asks for it. */
export interface SyncContext {
  connection: Connection;
  targets: Targets;
  notes: Notes;
  progress?: Progress;
  /** Connects to a URL, a file or a profile for the length of some work. */
  withDatabase<T>(name: string, work: (connection: Connection) => Promise<T>): Promise<T>;
}
