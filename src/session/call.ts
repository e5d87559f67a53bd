import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import type { Lens } from "../lens/lens.ts";
import type { HashCaches } from "../read/hash_cache.ts";
import type { ReadContext } from "../read/query_rows.ts";
import type { ScriptRequest } from "../sql/script.ts";
import type { OfferedLens } from "../write/diff_recorder.ts";
import type { WriteContext } from "../write/transaction.ts";
import type { HistorySettings } from "../write/undo/history/settings.ts";
import type { Write } from "../write/write.ts";
import type { Answer } from "./answer.ts";
import type { Cursors } from "./cursors.ts";
import type { Policy } from "./policy.ts";
import type { LensRequest, Targets } from "./targets.ts";
import type { Wording } from "./wording.ts";

/** What a handler has to work with during one call. */
export interface Call {
  targets: Targets;
  cursors: Cursors;
  /** A process that ends after one call has no use for a cache. */
  hashes: HashCaches | undefined;
  /** The profiles that a request may choose. */
  profiles: readonly string[];
  policy: Policy;
  connection: Connection;
  /** The profile that the request chose, if it chose one. */
  profile?: string;
  lens(args: LensRequest): Promise<Lens>;
  /** The batch that this call is a part of. */
  batch?: Write;
  /** Present where writes are recorded. */
  history?: HistorySettings;
  /** Whether this session records its writes. */
  keepsHistory: boolean;
  /** Told how far a long operation has come. */
  progress?: (rows: number, fraction: number | undefined, subject?: string) => void;
  /** Connects to another database, by its URL, file or profile, for the length of some work. */
  withDatabase<T>(name: string, work: (connection: Connection) => Promise<T>): Promise<T>;
  notes: Notes;
  wording?: Wording;
  /** The answer goes to a person at a terminal, who sees every link by its label. */
  onScreen?: boolean;
  /** The answer is to be the INSERT statements for the rows, and not the rows. */
  script?: ScriptRequest;
  /** Given a write's answer before the commit. If it fails, nothing is kept. */
  beforeCommit?: (answer: Answer) => Promise<void>;
  onLasting?: WriteContext["onLasting"];
}

export function readContext({ connection, notes, policy }: Call): ReadContext {
  return { connection, notes, caps: policy.caps };
}

/** Finds the lens through which the caller may read a table. */
export function offeredLens(call: Call): OfferedLens {
  return async (table, catalog) => {
    const target = await call.targets.targetOf(table, catalog);
    return target === undefined ? undefined : await call.lens({ target });
  };
}

export function writeContext(call: Call): WriteContext {
  const { connection, notes, policy, profile, batch, history, onScreen, beforeCommit, onLasting } = call;
  return {
    connection,
    notes,
    profile,
    batch,
    history,
    maxRows: policy.maxRows,
    undoDir: policy.undoDir,
    served: policy.served,
    specsOnly: policy.specsOnly,
    allLinks: onScreen || policy.page,
    offered: policy.page ? offeredLens(call) : undefined,
    onLasting,
    beforeCommit: beforeCommit && ((summary) => beforeCommit({ kind: "write", summary })),
  };
}
