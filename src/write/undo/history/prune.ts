// Keeps the history of all databases to 30 days and 500 MB.
import { existsSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { systemCode } from "../../../base/errors.ts";

const DAY_MILLISECONDS = 24 * 60 * 60 * 1000;
const KEPT_MILLISECONDS = 30 * DAY_MILLISECONDS;
const KEPT_BYTES = 500 * 1000 * 1000;
/** Pruning looks at every file, so a write does it only hourly, or after enough has been added. */
const PRUNE_MILLISECONDS = DAY_MILLISECONDS / 24;
const PRUNE_ENTRIES = 200;
const LARGE_ENTRY_BYTES = 250_000;

/** An entry's files, the one that lists it first. */
interface Stored {
  paths: string[];
  time: number;
  bytes: number;
}

function entriesIn(folder: string): Stored[] {
  const names = readdirSync(folder).filter((name) => /^\d+\./.test(name)).sort();
  return [...Map.groupBy(names, (name) => parseInt(name)).values()].map((some) => {
    const paths = some.map((name) => join(folder, name));
    const stats = paths.flatMap((path) => statSync(path, { throwIfNoEntry: false }) ?? []);
    const time = Math.max(...stats.map(({ mtimeMs }) => mtimeMs));
    return { paths, time, bytes: stats.reduce((total, { size }) => total + size, 0) };
  });
}

/** A database that has not been written for as long as entries are kept may be gone. */
function isAbandoned(folder: string): boolean {
  const times = [folder, join(folder, "next")].map((path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
  return Date.now() - Math.max(...times) > KEPT_MILLISECONDS;
}

function pruneAll(root: string, mostBytes: number): void {
  writeFileSync(join(root, "pruned"), new Date().toISOString(), { mode: 0o600 });
  const folders = readdirSync(root).filter((name) => /^[\da-f]{32}$/.test(name)).map((name) => join(root, name));
  for (const folder of folders.filter(isAbandoned)) rmSync(folder, { recursive: true, force: true });
  let kept = 0;
  for (const { paths, time, bytes } of folders.filter(existsSync).flatMap(entriesIn).sort((a, b) => b.time - a.time)) {
    kept += bytes;
    if (kept <= mostBytes && Date.now() - time <= KEPT_MILLISECONDS) continue;
    for (const path of paths) rmSync(path, { force: true });
  }
}

/** Removes the entries that are too old, and then the oldest until the rest fit. */
export function prune(root: string, mostBytes = KEPT_BYTES): void {
  try {
    pruneAll(root, mostBytes);
  } catch (error) {
    // The folder may be missing or read-only, or another process may be pruning too. A later try will do.
    if (systemCode(error) === "") throw error;
  }
}

export function pruneIfDue(root: string, added: { id: number; bytes: number }): void {
  const last = statSync(join(root, "pruned"), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const isDue = Date.now() - last > PRUNE_MILLISECONDS || added.id % PRUNE_ENTRIES === 0 ||
    added.bytes > LARGE_ENTRY_BYTES;
  if (isDue) prune(root);
}
