// The error for an address that cannot be read.
import { RowlensError } from "../base/errors.ts";

const FORMS = "postgres://user@host/db, mysql://user@host/db, a SQLite file's path, a profile name or a DBI DSN";

/** The text may hold a password, so no error quotes any of it. */
export function malformed(problem: string, hint?: string): RowlensError {
  return new RowlensError(
    "usage",
    `the database address ${problem}`,
    hint ?? `Use ${FORMS}. In a password, write / ? # as %2F %3F %23.`,
  );
}
