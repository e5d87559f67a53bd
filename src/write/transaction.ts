import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { fileError, RowlensError } from "../base/errors.ts";
import { keyNames } from "../lens/keys.ts";
import type { Lens } from "../lens/lens.ts";
import { recordOf } from "../base/json.ts";
import { rowsReader } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import type { Answer, WriteSummary } from "../session/answer.ts";
import type { Args } from "../session/input.ts";
import type { Call } from "../session/operation.ts";
import type { WRITE } from "../operations/common_inputs.ts";
import { Journal } from "./undo/journal.ts";
import { Tally } from "./tally.ts";
import { readShown, Tracker } from "./diff_recorder.ts";
import { Write } from "./write.ts";

export interface WriteOptions extends Args<typeof WRITE> {
  /** The one lens that is written through. */
  lens?: Lens;
  /** The work takes more than one statement. */
  several?: boolean;
  /** The work is raw SQL, which no undo file can reverse. */
  opaque?: boolean;
}

function openJournal(
  { policy, connection, profile }: Call,
  { undo, opaque }: WriteOptions,
): { journal?: Journal; id?: string } {
  const header = { engine: connection.dialect.name, profile };
  if (undo !== undefined) return { journal: new Journal(undo, header) };
  if (policy.undoDir === undefined || opaque) return {};
  try {
    mkdirSync(policy.undoDir, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw fileError("make the folder", policy.undoDir, error);
  }
  const id = crypto.randomUUID();
  return { journal: new Journal(undoPath(policy.undoDir, id), header), id };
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
  call: Call,
  options: WriteOptions,
  work: (write: Write) => Promise<Partial<WriteSummary> | void>,
): Promise<Answer> {
  const { connection, policy, batch } = call;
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
    saved = dryRun || batch ? {} : openJournal(call, options);
    const tally = new Tally(Math.min(options.maxRows ?? Infinity, policy.maxRows ?? Infinity), batch?.parts.tally);
    const tracker = (dryRun || options.returning) && !options.opaque
      ? new Tracker(connection, { allLinks: call.onScreen })
      : undefined;
    const checkDeferred = dryRun && !batch ? await connection.bulk.deferredCheck?.() : undefined;
    const write = new Write({
      connection,
      tally,
      tracker,
      dryRun,
      journal: batch?.parts.journal ?? saved.journal,
      confined: policy.specsOnly,
      served: policy.served,
      reckless: Boolean(options.allowNontransactional || batch?.parts.reckless),
      several: Boolean(
        options.several || batch || options.expect !== undefined || saved.journal || connection.transactions.depth > 1,
      ),
    });
    const extra = await work(write);
    tally.expect(options.expect);
    await write.finish();
    await checkDeferred?.();
    const shown = await tracker?.finish({ named: !options.lens || Boolean(batch) });
    const summary = {
      ...tally.summary(),
      ...options.returning && shown ? { rows: shown.rows } : {},
      ...dryRun ? { dryRun, changes: shown?.changes ?? [] } : {},
      ...extra,
      ...saved.id ? { undo: saved.id } : {},
      ...call.notes.report(),
    };
    if (!batch) await call.beforeCommit?.({ kind: "write", summary });
    saved.journal?.save();
    return summary;
  }

  try {
    const summary = batch
      ? await attempt()
      : await connection.transactions.run(attempt, { discard: dryRun, repeatable: true });
    return { kind: "write", summary };
  } catch (error) {
    // If the commit may have gone through, its undo file is still needed.
    if (!(error instanceof RowlensError && error.details.outcome === "unknown")) saved.journal?.discard();
    throw error;
  }
}
