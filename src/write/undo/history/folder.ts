// One database's history on disk. Any number of processes may use it at once, and any may be killed at any moment.
//
// An entry is `N.json`, with its undo file `N.undo`. Both are written before the commit, under the mark `pending/N`.
// Making the mark claims the number, and removing it says that the outcome is known.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { messageOf, RowlensError, systemCode } from "../../../base/errors.ts";
import type { Connection } from "../../../connection/connection.ts";
import type { Outcome } from "../../../connection/transactions.ts";
import type { Lineage } from "../journal.ts";
import { pruneIfDue } from "./prune.ts";

const ENTRY_VERSION = 1;
const LARGEST_ID = 1e14;
const OWNER_ONLY = { mode: 0o600 };

export interface Entry extends Lineage {
  version: number;
  id: number;
  time: string;
  command: string;
  inserted: number;
  updated: number;
  deleted: number;
  affected?: number;
  /** Its undo file is there. */
  saved: boolean;
  /** Why it cannot be undone. */
  problem?: string;
  /** What the database changed besides, in words. */
  unsaved?: string;
  /** The write never happened. The entry stays, so that its number is not used again. */
  aborted?: true;
  /** Nobody can say whether the write happened. */
  uncertain?: true;
}

export interface NewEntry extends Omit<Entry, "version" | "id" | "time" | "saved" | "aborted" | "uncertain"> {
  undoText?: string;
  /** The engine's name for the transaction, if it can later say what became of it. */
  transaction?: string;
}

/** Who is committing an entry. A process that was killed as it made its mark has left it empty. */
export interface Mark {
  id: number;
  madeAt: number;
  host?: string;
  /** Absent once the process has given up learning the outcome. */
  pid?: number;
  transaction?: string;
}

/** The marks that this process has made and will remove itself. */
const ownMarks = new Set<string>();

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function readJson<T>(path: string): T | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8")) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Stands in for an entry that cannot be read, or was never written. */
function blankEntry(id: number, madeAt: number): Entry {
  const counts = { inserted: 0, updated: 0, deleted: 0 };
  const time = new Date(madeAt).toISOString();
  return { version: ENTRY_VERSION, id, time, write: `entry ${id}`, command: "", ...counts, saved: false };
}

function isWhole(entry: Partial<Entry> | undefined, id: number): entry is Entry {
  return entry?.version === ENTRY_VERSION && entry.id === id &&
    [entry.time, entry.command, entry.write].every((text) => typeof text === "string") &&
    [entry.inserted, entry.updated, entry.deleted].every(Number.isInteger);
}

export class HistoryFolder {
  readonly root: string;
  readonly #path: string;

  private constructor(root: string, path: string) {
    this.root = root;
    this.#path = path;
  }

  static async of(connection: Connection, root: string): Promise<HistoryFolder> {
    const { id } = await (await connection.observer()).database();
    const name = createHash("sha256").update(`${connection.dialect.name}\n${id}`).digest("hex").slice(0, 32);
    return new HistoryFolder(root, join(root, name));
  }

  undoPath(id: number): string {
    return join(this.#path, `${id}.undo`);
  }

  #entryPath(id: number): string {
    return join(this.#path, `${id}.json`);
  }

  #markPath(id: number): string {
    return join(this.#path, "pending", String(id));
  }

  /** The numbers of all entries, newest first. */
  #ids(): number[] {
    const names = namesIn(this.#path).filter((name) => /^\d+\.json$/.test(name));
    return names.map((name) => parseInt(name)).sort((a, b) => b - a);
  }

  /** An entry, whatever became of its write. A damaged one is given too, or an older write would pass for the latest. */
  read(id: number): Entry | undefined {
    const path = this.#entryPath(id);
    if (!existsSync(path)) return undefined;
    const entry = readJson<Partial<Entry>>(path);
    const version = entry?.version;
    if (typeof version === "number" && version > ENTRY_VERSION) {
      const message = `the history has format version ${version}, and this rowlens reads ${ENTRY_VERSION}`;
      throw new RowlensError("bad_file", message, "Upgrade rowlens, or forget those writes with history --clear.");
    }
    if (isWhole(entry, id)) return entry;
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && { ...blankEntry(id, stats.mtimeMs), problem: "its entry in the history is damaged" };
  }

  /** The writes that are known to have happened, or may have, newest first. */
  *entries(): Generator<Entry> {
    for (const id of this.#ids()) {
      // The mark goes only after an entry has its last content, so it is looked at first.
      const entry = this.isPending(id) ? undefined : this.read(id);
      if (entry && !entry.aborted) yield entry;
    }
  }

  isPending(id: number): boolean {
    return existsSync(this.#markPath(id));
  }

  /** The marks of other processes, and those that this one has given up. */
  pending(): Mark[] {
    const ids = namesIn(join(this.#path, "pending")).map(Number).filter(Number.isInteger);
    return ids.filter((id) => !ownMarks.has(this.#markPath(id))).flatMap((id) => {
      const madeAt = statSync(this.#markPath(id), { throwIfNoEntry: false })?.mtimeMs;
      return madeAt === undefined ? [] : [{ ...readJson<Mark>(this.#markPath(id)), id, madeAt }];
    });
  }

  /** `next` saves a look through the whole folder, but only where it follows an entry. */
  #firstToTry(): number {
    const stored = readJson<number>(join(this.#path, "next")) ?? 1;
    const next = Number.isInteger(stored) && stored < LARGEST_ID ? stored : 1;
    return existsSync(this.#entryPath(next - 1)) ? next : Math.max(next, (this.#ids()[0] ?? 0) + 1);
  }

  /** Takes the next number that no other process has. */
  #claim(transaction: string | undefined): number {
    const mark = JSON.stringify({ host: hostname(), pid: process.pid, transaction });
    for (let id = this.#firstToTry();; id++) {
      if (existsSync(this.#entryPath(id))) continue;
      try {
        writeFileSync(this.#markPath(id), mark, { ...OWNER_ONLY, flag: "wx" });
      } catch (error) {
        if (systemCode(error) === "EEXIST") continue;
        rmSync(this.#markPath(id), { force: true });
        throw error;
      }
      // Another process may have made and finished this entry between the two looks.
      if (!existsSync(this.#entryPath(id))) return id;
      rmSync(this.#markPath(id), { force: true });
    }
  }

  #write(entry: Entry): void {
    const temporary = `${this.#entryPath(entry.id)}.${process.pid}.tmp`;
    try {
      writeFileSync(temporary, `${JSON.stringify(entry)}\n`, OWNER_ONLY);
      renameSync(temporary, this.#entryPath(entry.id));
    } catch (error) {
      rmSync(temporary, { force: true });
      throw error;
    }
  }

  /** A disk with no room for the rows may have room for the entry, at which a bare undo then stops. */
  #saveRows(entry: Entry, undoText: string, onFailure: (problem: string) => void): Entry {
    try {
      writeFileSync(this.undoPath(entry.id), undoText, OWNER_ONLY);
      return { ...entry, saved: true };
    } catch (error) {
      rmSync(this.undoPath(entry.id), { force: true });
      const problem = `its rows could not be saved: ${messageOf(error)}`;
      onFailure(problem);
      return { ...entry, problem };
    }
  }

  /** Adds the entry of a write that is about to commit. `onUnsaved` is told if its rows could not go with it. */
  add({ undoText, transaction, ...facts }: NewEntry, onUnsaved: (problem: string) => void): Entry {
    mkdirSync(join(this.#path, "pending"), { recursive: true, mode: 0o700 });
    const id = this.#claim(transaction);
    let entry: Entry = { version: ENTRY_VERSION, id, time: new Date().toISOString(), ...facts, saved: false };
    try {
      writeFileSync(join(this.#path, "next"), String(id + 1), OWNER_ONLY);
      if (undoText !== undefined) entry = this.#saveRows(entry, undoText, onUnsaved);
      this.#write(entry);
    } catch (error) {
      rmSync(this.undoPath(id), { force: true });
      rmSync(this.#markPath(id), { force: true });
      throw error;
    }
    ownMarks.add(this.#markPath(id));
    return entry;
  }

  /** Says what became of a write of this process. One whose outcome is unknown is left for a later look. */
  conclude(entry: Entry, outcome: Outcome): void {
    const mark = this.#markPath(entry.id);
    ownMarks.delete(mark);
    if (outcome === "unknown") {
      return writeFileSync(mark, JSON.stringify({ ...readJson<Mark>(mark), pid: undefined }), OWNER_ONLY);
    }
    // Another process may have taken this one for dead, and guessed.
    if (outcome === "rolled back" || !existsSync(mark)) {
      this.#write({ ...entry, aborted: outcome === "rolled back" || undefined });
    }
    if (outcome === "rolled back") rmSync(this.undoPath(entry.id), { force: true });
    rmSync(mark, { force: true });
    pruneIfDue(this.root, {
      id: entry.id,
      bytes: statSync(this.undoPath(entry.id), { throwIfNoEntry: false })?.size ?? 0,
    });
  }

  /** Says what became of a write whose process is gone. */
  settle(id: number, changes: Pick<Entry, "aborted" | "uncertain" | "problem">): void {
    // Were its number used again, a process that is settling it too would take the new write for this one.
    const entry = this.read(id) ?? blankEntry(id, Date.now());
    if (!this.isPending(id)) return;
    if (Object.keys(changes).length > 0) this.#write({ ...entry, ...changes });
    rmSync(this.#markPath(id), { force: true });
  }

  /** Forgets every write that is not being committed now, and gives how many those were. Numbers go on from where they are. */
  clear(): number {
    const ids = this.#ids().filter((id) => !this.isPending(id));
    const listed = ids.filter((id) => readJson<Entry>(this.#entryPath(id))?.aborted === undefined);
    for (const name of namesIn(this.#path).filter((name) => /^\d+\./.test(name) && !this.isPending(parseInt(name)))) {
      rmSync(join(this.#path, name), { force: true });
    }
    return listed.length;
  }
}
