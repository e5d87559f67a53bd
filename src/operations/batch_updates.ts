// Runs neighbouring updates of a batch together, as a paste into an editor makes them.
import { hasCode, RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import { fieldsOf, readAs } from "../base/pairs.ts";
import type { Call } from "../session/call.ts";
import type { WriteSummary } from "../write/summary.ts";
import { type KeyedUpdate, updateEach, updatesAlone } from "../write/update_each.ts";
import { keysOf, written } from "./written.ts";

const FEWEST = 10;
const MOST = 5000;
const PLAIN_KEYS = ["op", "id", "target", "key", "record", "was", "textual"];

interface PlainUpdate {
  target: string;
  key: unknown;
  record: Record<string, unknown>;
  was?: Record<string, unknown>;
  textual?: boolean;
}

/** An object may be a reference to an earlier request. */
function isPlain(request: unknown): request is PlainUpdate {
  if (!isRecord(request) || Object.keys(request).some((name) => !PLAIN_KEYS.includes(name))) return false;
  const { op, target, key, record, was = {}, textual = false } = request;
  if (op !== "update" || typeof target !== "string" || typeof textual !== "boolean") return false;
  if (!isRecord(record) || !isRecord(was) || key === undefined || (isRecord(key) && "ref" in key)) return false;
  const values = Object.values(record);
  return values.some((value) => value !== undefined) &&
    ![...values, ...isRecord(key) ? Object.values(key) : [key].flat()].some(isRecord);
}

/** The requests from `start` on that are plain updates of one target, or else just that one. */
export function runAt(requests: readonly unknown[], start: number): unknown[] {
  const first = requests[start];
  if (!isPlain(first)) return [first];
  const isAlike = (other: unknown): boolean =>
    isPlain(other) && other.target === first.target && other.textual === first.textual;
  let end = start + 1;
  while (end < start + MOST && isAlike(requests[end])) end++;
  return requests.slice(start, end);
}

function keyedUpdate({ key, record, was, textual }: PlainUpdate): KeyedUpdate {
  return { key: [key].flat(), record: readAs(fieldsOf(record), { textual }), was: was && fieldsOf(was) };
}

async function writeRun(run: readonly PlainUpdate[], call: Call): Promise<WriteSummary | undefined> {
  const lens = await call.lens({ target: run[0]!.target });
  lens.require("update");
  lens.require("select");
  if (!updatesAlone(lens)) return undefined;
  const answer = await written({ ...call, notes: call.notes.forPart() }, { lens }, async (write) => {
    const ids = await updateEach(write, lens, run.map(keyedUpdate));
    return { keys: ids && await keysOf(write, lens, ids) };
  });
  return answer.kind === "write" && answer.summary.keys ? answer.summary : undefined;
}

/** Undefined, with nothing written, if the run must go in smaller parts, down to the request that is at fault. */
export async function updateTogether(
  run: readonly unknown[],
  call: Call,
): Promise<{ summary: WriteSummary; results: object[] } | undefined> {
  if (run.length < FEWEST) return undefined;
  try {
    const summary = await call.batch!.attempt(() => writeRun(run as PlainUpdate[], call));
    return summary && { summary, results: summary.keys!.map((key) => ({ inserted: 0, updated: 1, deleted: 0, key })) };
  } catch (error) {
    // These may have ended the whole transaction.
    if (hasCode(error, "connection", "timeout", "conflict", "database") || !(error instanceof RowlensError)) {
      throw error;
    }
    return undefined;
  }
}
