// Sends the reviewed batch, once.
import { signal } from "@preact/signals";
import { toast } from "../controls/toast.tsx";
import { ApiError, ask, dataChanged, post, resultOf } from "../data/api.ts";
import { countText } from "../data/exact.ts";
import { about } from "../data/schema.ts";
import { forgetCommitted, unanswered } from "../data/staging.ts";
import type { Request, WriteResult } from "../data/types.ts";
import { go } from "../data/view.ts";

export const isCommitting = signal(false);

export interface Writes {
  rows: { id: number }[];
}

export const NEWEST_WRITE: Request = { op: "history", limit: 1 };

/** 0 for an empty history. */
export function newestWriteId({ rows }: Writes): number {
  return rows[0]?.id ?? 0;
}

/** A connection that broke, to the server or from it to the database, may have broken after the commit. */
function wasRefused(error: unknown): boolean {
  return error instanceof ApiError && !["offline", "connection", "timeout"].includes(error.code);
}

async function undo(writeId: number): Promise<void> {
  try {
    const { notes = [] } = await ask<WriteResult>({ op: "undo", writeId });
    toast(["The commit was undone.", ...notes.map((note) => `Note: ${note}`)].join(" "));
  } catch (error) {
    const open = (): void => go({ screen: "history", write: String(writeId) });
    toast(`The undo failed: ${(error as Error).message}`, { label: "Open in History", run: open });
  }
  dataChanged();
}

function announce({ inserted, updated, deleted, writeId }: WriteResult): void {
  const counts = Object.entries({ added: inserted, changed: updated, deleted }).filter(([, rows]) => rows > 0);
  const done = counts.map(([verb, rows]) => `${countText(rows)} ${verb}`).join(", ");
  toast(
    `Committed: ${done || "no row changed"}.`,
    writeId === undefined ? undefined : { label: "Undo", run: () => undo(writeId) },
  );
}

function reachOf({ deleted, cascaded, detached, unsaved }: WriteResult): string {
  return JSON.stringify([deleted, cascaded, detached, unsaved]);
}

/** `was` guards the rows that were edited, but not the children that a deleted row has gained since the review. */
async function checkReach(requests: Request[], reviewed: WriteResult): Promise<void> {
  if (!requests.some(({ op }) => op === "delete")) return;
  if (reachOf(await ask({ op: "batch", requests, dryRun: true })) === reachOf(reviewed)) return;
  const message = "the rows under a deleted row have changed since this review, so nothing was committed";
  throw new ApiError({ code: "conflict", message, hint: "Try again, to see what would be deleted now." });
}

export async function commit(requests: Request[], reviewed: WriteResult): Promise<void> {
  if (isCommitting.value || unanswered.value) return;
  isCommitting.value = true;
  unanswered.value = {};
  let isSent = false;
  try {
    await checkReach(requests, reviewed);
    // This also finds a server that is gone while it is still sure that nothing was written.
    if (about.value!.history) unanswered.value = { lastWriteId: newestWriteId(await ask(NEWEST_WRITE)) };
    isSent = true;
    const path = `/api?once=${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;
    announce(await resultOf(await post(path, JSON.stringify({ op: "batch", requests }))));
    forgetCommitted();
    dataChanged();
  } catch (error) {
    if (isSent && !wasRefused(error)) return;
    unanswered.value = undefined;
    throw error;
  } finally {
    isCommitting.value = false;
  }
}
