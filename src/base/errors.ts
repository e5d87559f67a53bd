/** The exit status that goes with each error code. */
export const EXIT_CODES = {
  not_found: 1,
  usage: 2,
  bad_spec: 2,
  bad_filter: 2,
  bad_value: 2,
  bad_file: 2,
  unknown_target: 2,
  unknown_field: 2,
  unknown_label: 2,
  ambiguous_label: 2,
  too_large: 2,
  connection: 3,
  timeout: 3,
  forbidden: 4,
  unfiltered_write: 4,
  row_guard: 4,
  conflict: 4,
  constraint: 5,
  database: 5,
} as const;

export type ErrorCode = keyof typeof EXIT_CODES;

export interface ErrorReport {
  code: ErrorCode;
  message: string;
  hint: string;
  details: Record<string, unknown>;
}

function withoutKeywordPasswords(text: string): string {
  return text.replace(/((?:^|\s)(?:ssl)?password\s*=\s*)(?:'(?:[^'\\]|\\.)*'?|(?:[^\s"\\]|\\.)+)/gs, "$1***");
}

/** An address can end up in a message by being typed in the wrong place. */
export function withoutPasswords(text: string): string {
  return text.replace(/(:\/\/[^\s:/@]{0,200}:)\S{1,500}(?=@)/g, "$1***")
    // libpq's keywords allow spaces around the =, quotes around the value, and ; or & inside it.
    .replace(/\b(?:host|hostaddr|port|dbname|user|service) ?=.*|\b(?:ssl)?password=.*/gs, withoutKeywordPasswords)
    .replace(/(password=)[^\s;&"']+/gi, "$1***");
}

/** The one error type: a stable code, the cause and its place, and a hint that names the fix. */
export class RowlensError extends Error {
  override readonly name = "RowlensError";
  readonly code: ErrorCode;
  readonly hint: string;
  readonly details: Record<string, unknown>;

  constructor(code: ErrorCode, message: string, help: { hint: string; details?: Record<string, unknown> } | string) {
    super(withoutPasswords(message));
    this.code = code;
    this.hint = typeof help === "string" ? help : help.hint;
    this.details = typeof help === "string" ? {} : help.details ?? {};
  }

  /** The same error, with its place in front of the message. */
  at(place: string, details: Record<string, unknown> = {}): RowlensError {
    return this.with({ message: `${place}: ${this.message}`, details: { ...this.details, ...details } });
  }

  with(changes: Partial<ErrorReport>): RowlensError {
    const { code, message, hint, details } = { ...this.toJSON(), ...changes };
    return Object.assign(new RowlensError(code, message, { hint, details }), { cause: this.cause ?? this });
  }

  toJSON(): ErrorReport {
    return { code: this.code, message: this.message, hint: this.hint, details: this.details };
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is RowlensError {
  return error instanceof RowlensError && codes.includes(error.code);
}

/** Any failure as our error type. One that is not ours already is a defect, and says so. */
export function asRowlensError(error: unknown): RowlensError {
  if (error instanceof RowlensError) return error;
  const hint = "This is a defect in rowlens. Run again with --debug and report the trace.";
  return Object.assign(new RowlensError("database", `unexpected failure: ${messageOf(error)}`, hint), { cause: error });
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node and the drivers put on their errors. */
export function systemCode(error: unknown): string {
  return typeof error === "object" && error !== null && "code" in error ? String(error.code) : "";
}

const FILE_FAULTS: Record<string, [cause: string, hint: string]> = {
  ENOENT: ["no such file or folder", "Check the path."],
  EISDIR: ["it is a folder", "Name a file."],
  EACCES: ["permission denied", "Check the file's owner and mode."],
  ENOSPC: ["the disk is full", "Free some space, or choose another place."],
};

export function fileError(action: string, path: string, error: unknown): RowlensError {
  if (error instanceof RowlensError) return error;
  const [cause, hint] = FILE_FAULTS[systemCode(error)] ?? [messageOf(error), "Check the path and the disk."];
  return new RowlensError("bad_file", `cannot ${action} ${path}: ${cause}`, { hint, details: { file: path } });
}

/** User text for a message: quoted, with control characters escaped, and cut if long. */
export function quoted(text: string): string {
  const safe = withoutPasswords(text.slice(0, 1000));
  return JSON.stringify(safe.length > 80 ? `${safe.slice(0, 77)}...` : safe);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function badValue(text: string, problem: string, hint: string): RowlensError {
  return new RowlensError("bad_value", `${quoted(text)} ${problem}`, { hint, details: { value: text.slice(0, 1000) } });
}
