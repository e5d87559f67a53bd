// A write from its start to its commit: the transaction, the guards, the undo file and the summary.
import { counted, RowlensError } from "../base/errors.ts";
import { recordOf } from "../base/json.ts";
import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import { keyNames } from "../lens/keys.ts";
import type { Lens } from "../lens/lens.ts";
import { rowsReader } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import { DiffRecorder, type OfferedLens, readShown } from "./diff_recorder.ts";
import { LastingChanges } from "./lasting_changes.ts";
import type { WriteSummary } from "./summary.ts";
import { Tally } from "./tally.ts";
import type { HistorySettings } from "./undo/history/settings.ts";
import type { Lineage } from "./undo/journal.ts";
import { RecordingFailed, type UndoRecorder } from "./undo/recorder.ts";
import { settleHistory, WriteRecord } from "./undo/write_record.ts";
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
  /** Present where writes are recorded in the history. */
  history?: HistorySettings;
  served: boolean;
  specsOnly: boolean;
  /** The diff shows the further links by label too. */
  allLinks?: boolean;
  /** The diff shows rows of other tables too, through the lenses that this finds. */
  offered?: OfferedLens;
  /** Given the summary before the commit. If it fails, nothing is kept. */
  beforeCommit?: (summary: WriteSummary) => Promise<void>;
  /** Called before anything that a rollback could not take back: the commit, or a change to a table that has none. */
  onLasting?: () => void;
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
  /** It is made to be run again and again, so a run that changes nothing stays out of the history. */
  repeated?: boolean;
  /** The work is raw SQL, which no undo file can reverse. */
  opaque?: boolean;
  /** The work takes back an earlier write, and is of that one's family. */
  undoes?: Lineage;
}

/** Whether a lens has a key, and a row's id is just that key. */
export function isFoundByKey({ key, identity }: Lens): boolean {
  return key.length > 0 && key.length === identity.length && key.every((column, i) => column === identity[i]);
}

/** The keys of the rows that have these ids, as a write reports them. One that cannot be known is null. */
export async function keysOf(
  write: Write,
  lens: Lens,
  ids: readonly (Cell[] | undefined)[],
): Promise<NonNullable<WriteSummary["keys"]>> {
  if (lens.key.length === 0) return ids.map(() => null);
  if (isFoundByKey(lens)) {
    return ids.map((id) => id ? recordOf(keyNames(lens), rowsReader(lens.key)([[...id]])[0]!) : null);
  }
  const shown = (await readShown(write.connection, lens, ids.filter((id) => id !== undefined))).values();
  return ids.map((id) => (id && shown.next().value?.key) ?? null);
}

export async function keyOf(write: Write, lens: Lens, id: Cell[] | undefined): Promise<Pick<WriteSummary, "key">> {
  const [key] = id ? await keysOf(write, lens, [id]) : [];
  return key ? { key } : {};
}

function diffFor({ connection, allLinks, offered }: WriteContext, options: WriteOptions): DiffRecorder | undefined {
  return (options.dryRun || options.returning) && !options.opaque
    ? new DiffRecorder(connection, { allLinks, offered })
    : undefined;
}

function startWrite(context: WriteContext, options: WriteOptions, recorder: UndoRecorder): Write {
  const { connection, batch, served, specsOnly } = context;
  const most = Math.min(options.maxRows ?? Infinity, context.maxRows ?? Infinity);
  const isNested = batch !== undefined || connection.transactions.depth > 1;
  if (options.opaque) recorder.rawSql();
  return new Write({
    connection,
    tally: new Tally(most, batch?.parts.tally),
    recorder,
    lasting: batch?.parts.lasting ?? new LastingChanges(connection),
    diff: diffFor(context, options),
    dryRun: options.dryRun ?? false,
    specsOnly,
    served,
    onLasting: context.onLasting,
    allowNontransactional: Boolean(options.allowNontransactional || batch?.parts.allowNontransactional),
    needsRollback: Boolean(options.needsRollback) || isNested || options.expect !== undefined || recorder.strict,
    guarded: most < Infinity || options.expect !== undefined || Boolean(batch?.parts.guarded),
  });
}

/** Does the work under its guards, and sums it up. */
async function perform(
  write: Write,
  options: WriteOptions,
  { work, inBatch }: { work: Work; inBatch: boolean },
): Promise<WriteSummary> {
  const { tally, diff, dryRun } = write.parts;
  const checkDeferred = dryRun && !inBatch ? await write.connection.bulk.deferredCheck?.() : undefined;
  const extra = await work(write);
  tally.expect(options.expect);
  await write.finish();
  if (!inBatch) await watchDeferred(write);
  await checkDeferred?.();
  const shown = await diff?.finish({ rows: options.returning, changes: dryRun, named: !options.lens || inBatch });
  return {
    ...tally.summary(),
    ...options.returning && shown ? { rows: shown.rows } : {},
    ...dryRun ? { dryRun, changes: shown?.changes ?? [] } : {},
    ...extra,
  };
}

/** Triggers that wait for the commit change rows too. In a caller's transaction, it is not for us to run them. */
async function watchDeferred({ connection, parts: { recorder } }: Write): Promise<void> {
  if (!recorder.watching || connection.transactions.depth > 1) return;
  const observer = await connection.observer();
  if (observer.measureDeferred) recorder.account(await observer.measureDeferred());
}

/** Says what the database did besides. What only the history found out stays out of the result. */
function remarks(
  { notes }: WriteContext,
  recorder: UndoRecorder,
  { skipped }: WriteSummary,
): Partial<WriteSummary> {
  if (skipped) {
    notes.add(
      `the database passed over ${counted(skipped, "row")}, by a trigger, a rule, a policy or a conflict clause`,
    );
  }
  const { wasAsked } = recorder;
  for (const note of recorder.notes) {
    if (wasAsked) notes.add(note);
    else notes.aside(note);
  }
  return wasAsked && recorder.unsaved ? { unsaved: recorder.unsaved } : {};
}

/** One try at a write, inside its transaction. `failure` says why it is not to be recorded. */
async function attempt(
  context: WriteContext,
  options: WriteOptions,
  work: Work,
  failure?: string,
): Promise<WriteSummary> {
  const record = await WriteRecord.open(context, { ...options, failure });
  const { recorder } = record;
  const write = startWrite(context, options, recorder);
  const done = await perform(write, options, { work, inBatch: false }).catch((error) => {
    throw write.parts.lasting.admitIn(error);
  });
  const summary = {
    ...done,
    ...remarks(context, recorder, done),
    ...record.announce(),
    ...context.notes.report(),
  };
  await context.beforeCommit?.(summary);
  await record.save(summary);
  if (!options.dryRun) context.onLasting?.();
  return summary;
}

async function runPart(context: WriteContext, batch: Write, asked: WriteOptions, work: Work): Promise<WriteSummary> {
  if (asked.dryRun || asked.undo !== undefined) {
    throw new RowlensError(
      "usage",
      "dryRun and undo are for the whole batch",
      "Give them to the batch, not to its requests.",
    );
  }
  const options = { ...asked, dryRun: batch.parts.dryRun };
  if (options.dryRun || options.returning) options.lens?.require("select");
  const summary = await perform(startWrite(context, options, batch.parts.recorder), options, { work, inBatch: true });
  return { ...summary, ...context.notes.report() };
}

/** Runs a write in one transaction, under its guards, and makes its summary. */
export async function runWrite(context: WriteContext, options: WriteOptions, work: Work): Promise<WriteSummary> {
  const { connection, batch } = context;
  if (batch) return await runPart(context, batch, options, work);
  if (options.dryRun || options.returning) options.lens?.require("select");
  if (!options.dryRun) await settleHistory(context);
  const run = (failure?: string): Promise<WriteSummary> =>
    connection.transactions.run(() => attempt(context, options, work, failure), {
      discard: options.dryRun,
      repeatable: true,
    });
  try {
    return await run();
  } catch (error) {
    if (!(error instanceof RecordingFailed)) throw error;
    return await run(error.message);
  }
}
