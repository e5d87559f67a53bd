// Where the record of one write goes: to an undo file, to the history, or to both.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { fileError, messageOf } from "../../base/errors.ts";
import type { Notes } from "../../base/notes.ts";
import type { Connection } from "../../connection/connection.ts";
import type { Outcome } from "../../connection/transactions.ts";
import { isFault } from "../../sql/faults.ts";
import type { DatabaseId } from "../../sql/observer.ts";
import type { WriteSummary } from "../summary.ts";
import type { Counter } from "../tally.ts";
import { HistoryFolder, type NewEntry } from "./history/folder.ts";
import type { HistorySettings } from "./history/settings.ts";
import { headerLine, type Lineage, trailerLine, UndoFile } from "./journal.ts";
import { UndoRecorder } from "./recorder.ts";

export interface RecordContext {
  connection: Connection;
  notes: Notes;
  profile?: string;
  undoDir?: string;
  history?: HistorySettings;
  specsOnly: boolean;
}

export interface RecordOptions {
  undo?: string;
  dryRun?: boolean;
  opaque?: boolean;
  repeated?: boolean;
  undoes?: Lineage;
  /** Why an earlier try at recording failed. */
  failure?: string;
}

export function undoPath(folder: string, id: string): string {
  return join(folder, `${id}.undo`);
}

/** The undo file that the caller or the operator asked for, and on a server its id. */
function fileFor({ undoDir }: RecordContext, { undo, dryRun, opaque }: RecordOptions): { path?: string; id?: string } {
  if (dryRun) return {};
  if (undo !== undefined) return { path: undo };
  if (undoDir === undefined || opaque) return {};
  try {
    mkdirSync(undoDir, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw fileError("make the folder", undoDir, error);
  }
  const id = crypto.randomUUID();
  return { path: undoPath(undoDir, id), id };
}

function lineageAfter(undone: Lineage | undefined): Lineage {
  if (!undone) return { write: crypto.randomUUID() };
  return { write: undone.write, reverses: undone.reverses ? undefined : true };
}

function total(tables: Record<string, number> = {}): number {
  return Object.values(tables).reduce((sum, rows) => sum + rows, 0);
}

/** The counts that the history lists. An undo that changes only lists has no rows of its own, so theirs stand in. */
function countsOf(summary: WriteSummary): Pick<NewEntry, Counter> {
  const { inserted, updated, deleted, affected } = summary;
  if (inserted + updated + deleted > 0) return { inserted, updated, deleted, affected };
  return { inserted: total(summary.addedToLists), updated, deleted: total(summary.removedFromLists), affected };
}

function noteUnrecorded({ notes }: RecordContext, error: unknown): void {
  notes.aside(`this write is not in the history: ${messageOf(error)}. ROWLENS_STATE_DIR names another folder for it.`);
}

/** Finds out what became of writes that were cut off, before another write changes their rows. */
export async function settleHistory({ connection, history }: RecordContext): Promise<void> {
  if (!history) return;
  const folder = await HistoryFolder.of(connection, history.root);
  if (folder.pending().length > 0) await (await import("./history/settle.ts")).settlePending(connection, folder);
}

/** Adds a write to the history as one that is about to commit. What it gives must be told the outcome. */
async function enter(
  context: RecordContext,
  facts: Omit<NewEntry, "command" | "transaction">,
): Promise<(outcome: Outcome) => void> {
  const { connection, history } = context;
  const folder = await HistoryFolder.of(connection, history!.root);
  const inTransaction = connection.transactions.depth > 0;
  const transaction = inTransaction ? await (await connection.observer()).transactionId?.() : undefined;
  try {
    let unsaved: string | undefined;
    const entry = folder.add({ ...facts, command: history!.command, transaction }, (problem) => unsaved = problem);
    return (outcome) => {
      try {
        folder.conclude(entry, outcome);
        if (unsaved && outcome !== "rolled back") context.notes.aside(`this write cannot be undone: ${unsaved}`);
        if (outcome === "committed") history!.onRecorded?.(entry);
      } catch (error) {
        noteUnrecorded(context, error);
      }
    };
  } catch (error) {
    // A try that is rolled back is no write, and may be followed by another.
    return (outcome) => outcome === "rolled back" || noteUnrecorded(context, error);
  }
}

/** Runs a statement that cannot be in a transaction, such as a change to the schema, and lists it in the history. */
export async function recordStatement(context: RecordContext, run: () => Promise<unknown>): Promise<void> {
  const facts = { ...lineageAfter(undefined), inserted: 0, updated: 0, deleted: 0, problem: "it ran raw SQL" };
  await settleHistory(context);
  const conclude = context.history && await enter(context, facts);
  try {
    await run();
  } catch (error) {
    conclude?.(isFault(error, "lost") || !context.connection.alive ? "unknown" : "rolled back");
    throw error;
  }
  conclude?.("committed");
}

export class WriteRecord {
  readonly recorder: UndoRecorder;
  readonly #context: RecordContext;
  readonly #lineage: Lineage;
  readonly #header: string;
  readonly #file: UndoFile | undefined;
  readonly #id: string | undefined;
  readonly #inHistory: boolean;
  readonly #repeated: boolean;

  private constructor(context: RecordContext, options: RecordOptions, database: DatabaseId | undefined) {
    const { connection, profile, specsOnly } = context;
    const { path, id } = fileFor(context, options);
    this.#context = context;
    this.#id = id;
    this.#repeated = options.repeated ?? false;
    this.#inHistory = context.history !== undefined && !options.dryRun;
    // The first random id loads the runtime's cryptography, which a write that is saved nowhere can do without.
    this.#lineage = this.#inHistory || path !== undefined ? lineageAfter(options.undoes) : { write: "" };
    this.#header = headerLine({ engine: connection.dialect.name, profile, database, ...this.#lineage });
    const file = path === undefined ? undefined : new UndoFile(path, this.#header);
    this.#file = file;
    // If the commit may have gone through, its undo file is still needed.
    if (file) connection.transactions.onOutcome((outcome) => outcome === "rolled back" && discardQuietly(file));
    this.recorder = new UndoRecorder({
      file,
      history: this.#inHistory,
      checks: Boolean(options.dryRun || options.undoes),
      hidesNames: specsOnly,
      failure: options.failure,
    });
  }

  /** Begins the record of a write whose transaction has begun. */
  static async open(context: RecordContext, options: RecordOptions): Promise<WriteRecord> {
    const isSaved = !options.dryRun && (options.undo ?? context.undoDir ?? context.history) !== undefined;
    const database = isSaved ? await (await context.connection.observer()).database() : undefined;
    return new WriteRecord(context, options, database);
  }

  /** Says what the caller must know of the undo file, and gives what the summary gains. */
  announce(): { undo?: string } {
    const older = this.#file?.older;
    if (older !== undefined) this.#context.notes.add(`the undo file that had this name is now ${older}`);
    return this.#id === undefined ? {} : { undo: this.#id };
  }

  /** Puts the record on disk. It must be there before the commit, or a crash would leave a write that it lacks. */
  async save(summary: WriteSummary): Promise<void> {
    const { trailer, lines, problem } = this.recorder;
    this.#file?.save(trailerLine(trailer));
    const { inserted, updated, deleted, skipped = 0 } = summary;
    if (!this.#inHistory || (this.#repeated && inserted + updated + deleted + skipped === 0)) return;
    const undoText = lines && [this.#header, ...lines, trailerLine(trailer)].join("");
    const facts = {
      ...this.#lineage,
      ...countsOf(summary),
      problem,
      unsaved: trailer.unsaved,
      undoText,
    };
    this.#context.connection.transactions.onOutcome(await enter(this.#context, facts));
  }
}

/** A file that stays behind does no harm, since an undo checks its rows. A rollback must go on either way. */
function discardQuietly(file: UndoFile): void {
  try {
    file.discard();
  } catch {
    return;
  }
}
