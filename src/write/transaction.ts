// A write from its start to its commit: the transaction, the guards, the undo file and the summary.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { fileError, RowlensError } from "../base/errors.ts";
import { recordOf } from "../base/json.ts";
import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import { keyNames } from "../lens/keys.ts";
import type { Lens } from "../lens/lens.ts";
import { rowsReader } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import { DiffRecorder, readShown } from "./diff_recorder.ts";
import type { WriteSummary } from "./summary.ts";
import { Tally } from "./tally.ts";
import { Journal } from "./undo/journal.ts";
import { Write } from "./write.ts";

/** Where a write runs, and what its caller may do. */
export interface WriteContext {
  connection: Connection;
  notes: Notes;
  /** The profile that a server's request chose. */
  profile?: string;
  /** The batch that the write is a part of. */
  batch?: Write;
  /** The operator's limit, which a request can only lower. */
  maxRows?: number;
  undoDir?: string;
  served: boolean;
  specsOnly: boolean;
  /** The diff shows the further links by label too. */
  allLinks?: boolean;
  /** Given the summary before the commit. If it fails, nothing is kept. */
  beforeCommit?: (summary: WriteSummary) => Promise<void>;
}

/** Changes rows, and gives what it has to add to the summary. */
export type Work = (write: Write) => Promise<Partial<WriteSummary> | void>;

export interface WriteOptions {
  maxRows?: number;
  expect?: number;
  dryRun?: boolean;
  returning?: boolean;
  /** The path of an undo file to save. */
  undo?: string;
  allowNontransactional?: boolean;
  /** The one lens that is written through. */
  lens?: Lens;
  /** The work takes more than one statement. */
  needsRollback?: boolean;
  /** The work is raw SQL, which no undo file can reverse. */
  opaque?: boolean;
}

function openJournal(
  { undoDir, connection, profile }: WriteContext,
  { undo, opaque }: WriteOptions,
): { journal?: Journal; id?: string } {
  const header = { engine: connection.dialect.name, profile };
  if (undo !== undefined) return { journal: new Journal(undo, header) };
  if (undoDir === undefined || opaque) return {};
  try {
    mkdirSync(undoDir, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw fileError("make the folder", undoDir, error);
  }
  const id = crypto.randomUUID();
  return { journal: new Journal(undoPath(undoDir, id), header), id };
}

export function undoPath(folder: string, id: string): string {
  return join(folder, `${id}.undo`);
}

/** The key of the row that has this id, as a write reports it. */
export async function keyOf(write: Write, lens: Lens, id: Cell[] | undefined): Promise<Pick<WriteSummary, "key">> {
  if (!id || lens.key.length === 0) return {};
  const known = lens.key.length === lens.identity.length && lens.key.every((column, i) => column === lens.identity[i]);
  if (known) return { key: recordOf(keyNames(lens), rowsReader(lens.key)([[...id]])[0]!) };
  const [shown] = await readShown(write.connection, lens, [id]);
  return shown?.key ? { key: shown.key } : {};
}

/** Runs a write in one transaction, under its guards, and makes its summary. */
export async function runWrite(
  context: WriteContext,
  options: WriteOptions,
  work: Work,
): Promise<WriteSummary> {
  const { connection, batch } = context;
  if (batch && (options.dryRun || options.undo !== undefined)) {
    throw new RowlensError(
      "usage",
      "dryRun and undo are for the whole batch",
      "Move it from the request to the batch.",
    );
  }
  if (options.opaque && batch?.parts.journal) {
    throw new RowlensError(
      "forbidden",
      "raw SQL cannot be undone, so it cannot be part of a batch that saves an undo",
      "Run it on its own.",
    );
  }
  const dryRun = options.dryRun || batch?.parts.dryRun || false;
  if (dryRun || options.returning) options.lens?.require("select");
  let saved: ReturnType<typeof openJournal> = {};

  async function attempt(): Promise<WriteSummary> {
    saved.journal?.discard();
    saved = dryRun || batch ? {} : openJournal(context, options);
    const tally = new Tally(Math.min(options.maxRows ?? Infinity, context.maxRows ?? Infinity), batch?.parts.tally);
    const diff = (dryRun || options.returning) && !options.opaque
      ? new DiffRecorder(connection, { allLinks: context.allLinks })
      : undefined;
    const checkDeferred = dryRun && !batch ? await connection.bulk.deferredCheck?.() : undefined;
    const write = new Write({
      connection,
      tally,
      diff,
      dryRun,
      journal: batch?.parts.journal ?? saved.journal,
      specsOnly: context.specsOnly,
      served: context.served,
      allowNontransactional: Boolean(options.allowNontransactional || batch?.parts.allowNontransactional),
      needsRollback: Boolean(
        options.needsRollback || batch || options.expect !== undefined || saved.journal ||
          connection.transactions.depth > 1,
      ),
    });
    const extra = await work(write);
    tally.expect(options.expect);
    await write.finish();
    await checkDeferred?.();
    const shown = await diff?.finish({ named: !options.lens || Boolean(batch) });
    const summary = {
      ...tally.summary(),
      ...options.returning && shown ? { rows: shown.rows } : {},
      ...dryRun ? { dryRun, changes: shown?.changes ?? [] } : {},
      ...extra,
      ...saved.id ? { undo: saved.id } : {},
      ...context.notes.report(),
    };
    if (!batch) await context.beforeCommit?.(summary);
    saved.journal?.save();
    return summary;
  }

  try {
    return batch ? await attempt() : await connection.transactions.run(attempt, { discard: dryRun, repeatable: true });
  } catch (error) {
    // If the commit may have gone through, its undo file is still needed.
    if (!(error instanceof RowlensError && error.details.outcome === "unknown")) saved.journal?.discard();
    throw error;
  }
}
