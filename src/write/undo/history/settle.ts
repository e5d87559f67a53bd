// Finds out what became of a write whose process died between its entry and the end of its commit.
import { hostname } from "node:os";
import process from "node:process";
import { hasCode, RowlensError, systemCode } from "../../../base/errors.ts";
import type { Connection } from "../../../connection/connection.ts";
import { isFault } from "../../../sql/faults.ts";
import type { Cell } from "../../../values/types.ts";
import { isKeyless, readJournal } from "../journal.ts";
import { type StepPlace, StepPlaces } from "../step_places.ts";
import type { HistoryFolder, Mark } from "./folder.ts";

/** A process on another machine cannot be asked if it lives, and a number may have gone to a new process. */
const GIVE_UP_MILLISECONDS = 10 * 60 * 1000;
/** A mark is empty only for the instant in which it is made. */
const EMPTY_MARK_MILLISECONDS = 10_000;
const UNKNOWN = "it was cut off, and it is not known whether it was committed";

type Verdict = "committed" | "aborted" | "running" | "unknown";

function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return systemCode(error) === "EPERM";
  }
}

function hasLivingOwner({ host, pid, madeAt }: Mark): boolean {
  const age = Date.now() - madeAt;
  if (host === undefined) return age < EMPTY_MARK_MILLISECONDS;
  if (pid === undefined || age > GIVE_UP_MILLISECONDS) return false;
  return host !== hostname() || (pid !== process.pid && isAlive(pid));
}

/** What a row was before the whole write, and after it. Undefined is no row. */
interface Fate {
  place: StepPlace;
  id: Cell[];
  first?: Cell[];
  last?: Cell[];
}

async function fatesIn(connection: Connection, path: string): Promise<Fate[]> {
  const places = new StepPlaces(connection);
  const fates = new Map<string, Fate>();
  for (const step of readJournal(path).steps("first to last")) {
    // A row with no key may have had copies all along, so it shows nothing.
    if (isKeyless(step)) continue;
    const place = await places.of(step);
    const meet = (row: Cell[], first: Cell[] | undefined): Fate => {
      const name = place.nameOf(row);
      if (!fates.has(name)) fates.set(name, { place, id: place.idOf(row), first });
      return fates.get(name)!;
    };
    for (const { before, after } of place.rowsOf(step)) {
      if (before) meet(before, before).last = undefined;
      if (after) meet(after, undefined).last = after;
    }
  }
  return [...fates.values()].filter(({ place, first, last }) => !place.isSame(first, last));
}

/**
 * The rows say it only if they all agree: once another client has changed one, it may have changed the rest. Locking
 * them waits for a commit that is still on its way.
 */
async function verdictOfRows(connection: Connection, path: string): Promise<Verdict> {
  let asAfter = 0;
  let asBefore = 0;
  const fates = await fatesIn(connection, path);
  for (const [place, some] of Map.groupBy(fates, (fate) => fate.place)) {
    const rows = await place.read(some.map(({ id }) => id));
    asAfter += some.filter(({ last }, i) => place.isSame(last, rows[i])).length;
    asBefore += some.filter(({ first }, i) => place.isSame(first, rows[i])).length;
  }
  if (fates.length === 0) return "unknown";
  if (asAfter === fates.length) return "committed";
  return asBefore === fates.length ? "aborted" : "unknown";
}

async function verdictOn(connection: Connection, folder: HistoryFolder, { id, transaction }: Mark): Promise<Verdict> {
  const entry = folder.read(id);
  if (!entry || entry.aborted) return "aborted";
  try {
    return await connection.transactions.run(async () => {
      const told = transaction === undefined ? undefined : await (await connection.observer()).outcomeOf?.(transaction);
      return told ?? (entry.saved ? await verdictOfRows(connection, folder.undoPath(id)) : "unknown");
    }, { discard: true });
  } catch (error) {
    if (hasCode(error, "connection", "timeout") || isFault(error, "contention")) return "running";
    if (error instanceof RowlensError) return "unknown";
    throw error;
  }
}

export async function settlePending(connection: Connection, folder: HistoryFolder): Promise<void> {
  for (const mark of folder.pending().filter((mark) => !hasLivingOwner(mark))) {
    try {
      const verdict = await verdictOn(connection, folder, mark);
      if (verdict === "committed") folder.settle(mark.id, {});
      if (verdict === "aborted") folder.settle(mark.id, { aborted: true });
      if (verdict === "unknown") folder.settle(mark.id, { uncertain: true, problem: UNKNOWN });
    } catch (error) {
      // A folder that cannot be written, or an entry of a later release, leaves the mark for another time.
      if (systemCode(error) === "") throw error;
    }
  }
}
