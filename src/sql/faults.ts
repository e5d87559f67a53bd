// Turns what an engine reports into errors that read the same on every engine.
import { type ErrorCode, RowlensError } from "../base/errors.ts";

/** What an engine's error can mean, in words that are the same on every engine. */
const FAULTS = {
  unique: [
    "constraint",
    "another row has the same unique value",
    "Give another value. To change that row, upsert with --match on the unique field.",
  ],
  foreign_key: [
    "constraint",
    "a foreign key would be broken",
    "Point at a parent that exists, or first change the rows that point at this one.",
  ],
  not_null: [
    "constraint",
    "a required column has no value",
    "Give it a value. For its default, leave the column out, or in a file leave its cell empty.",
  ],
  check: ["constraint", "a rule of the table refused the row", "Change the value so that it meets the rule."],
  value: ["bad_value", "a value does not fit its column", "describe lists each field's type."],
  read_only: ["forbidden", "the database is read-only here", "Write to the primary, with a role that may write."],
  denied: ["database", "this role lacks a privilege", "Grant it, or connect as another role."],
  contention: ["database", "another transaction got in the way", "Nothing was changed. Try again."],
  locked: ["timeout", "gave up waiting for a lock", "Try again once the other transaction has ended."],
  stopped: ["timeout", "the statement was stopped", "Narrow the query, or allow it more time."],
  size: ["too_large", "the statement is past a limit of the engine", "Send less at a time."],
  lost: ["connection", "the connection to the database was lost", "Check that the server is up, then try again."],
  other: ["database", "the database refused the statement", "--debug shows the statement."],
} as const satisfies Record<string, readonly [ErrorCode, string, string]>;

export type Fault = keyof typeof FAULTS;

export function faultError(fault: Fault, engine: { code: string; message: string }): RowlensError {
  const [code, summary, hint] = FAULTS[fault];
  const details = { fault, engineCode: engine.code, engineMessage: engine.message };
  return new RowlensError(code, `${summary}: ${engine.message}`, { hint, details });
}

export function isFault(error: unknown, fault: Fault): error is RowlensError {
  return error instanceof RowlensError && error.details.fault === fault;
}

/** The engine would not run a statement, for lack of a privilege or for a reason of its own. */
export function isRefusal(error: unknown): error is RowlensError {
  return isFault(error, "denied") || isFault(error, "other");
}

/** For `catch`, where an answer can be done without. */
export function ignoreRefusal(error: unknown): undefined {
  if (!isRefusal(error)) throw error;
}

/** The same error without the engine's own text, which can quote any column of any row. */
export function withoutEngineText(error: RowlensError): RowlensError {
  const { engineMessage, ...details } = error.details;
  if (typeof engineMessage !== "string") return error;
  return error.with({ message: error.message.replace(`: ${engineMessage}`, ""), details });
}

export function cannotConnect(place: string, cause: string, hint?: string): RowlensError {
  // The name of a database, a user or a host may have these letters in it.
  const tls = /certificate|altnames|openssl|(?<![a-z])(ssl|tls)/i.test(cause.replace(/"[^"]*"|(?<!\w)'[^']*'/g, ""));
  return new RowlensError(
    "connection",
    `cannot connect to ${place}: ${cause}`,
    hint ??
      (tls
        ? "Check the TLS mode, the CA file and the host name in the server's certificate."
        : "Check that the server is up, and the host, port, database, user and password."),
  );
}
