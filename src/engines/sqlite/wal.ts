// In WAL mode even a reader makes two files beside the database, and one who may not write it cannot remove them.
// Nothing here opens a file: closing it would drop the locks that SQLite holds on it in this process.
import { accessSync, constants, existsSync, realpathSync } from "node:fs";
import { dirname } from "node:path";

const READ_ONLY = 8;
const CANNOT_OPEN = 14;
const READ_ONLY_DIRECTORY = 1544;

function may(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

/** Why SQLite gave this error code for a file, and what to do, if the cause is its write-ahead log. */
export function walHint(location: string, code: number): string | undefined {
  if (![READ_ONLY, CANNOT_OPEN].includes(code & 0xff) || !may(location, constants.R_OK)) return undefined;
  const path = realpathSync(location);
  const logs = [`${path}-shm`, `${path}-wal`].filter((log) => existsSync(log));
  const foreign = logs.filter((log) => !may(log, constants.W_OK));
  if (foreign.length > 0 && may(path, constants.W_OK)) {
    return `The database is in WAL mode, and you may not write ${foreign.join(" or ")}. A reader who may not write ` +
      "the database leaves such files. Stop that reader, then give them the database's owner and mode, with chown and chmod.";
  }
  if (logs.length === 0 || may(path, constants.W_OK)) return undefined;
  return "The database is in WAL mode, and this user may not write it. Even a read can then leave -shm and -wal files " +
    "that lock its owner out. Run as the owner, or on a copy.";
}

/** The same for a file that could not be read at all. */
export function walOpenHint(path: string, code: number): string | undefined {
  const cannotMake = code === READ_ONLY_DIRECTORY || (code & 0xff) === CANNOT_OPEN;
  if (!cannotMake || !may(path, constants.R_OK) || may(dirname(realpathSync(path)), constants.W_OK)) {
    return walHint(path, code);
  }
  return "In WAL mode even a reader needs -shm and -wal files beside the database, and this user may not make them. " +
    "Run as the database's owner, with mode=ro to forbid writes, or on a copy.";
}
