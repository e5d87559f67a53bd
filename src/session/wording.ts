// Errors and notes are written for the command line. Another door has a wording, which says them in its own terms.
import type { RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";

export interface Wording {
  /** A hint or a note. It is empty if all of it was advice that this door cannot follow. */
  advice(text: string): string;
  /** An error's message, which loses nothing. */
  message(text: string): string;
}

interface Problem {
  message: string;
  hint: string;
}

const FALLBACK_HINT = "Correct it, and try again.";

/** Text in double quotes is the user's own, and is matched only to be passed over. */
export const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const SENTENCE = new RegExp(String.raw`(?:${QUOTED}|.)+?(?:[.?](?: |$)|$)`, "gs");

/** Each keeps the space that follows it. */
export function sentencesOf(text: string): string[] {
  return text.match(SENTENCE) ?? [];
}

export function rewritten(text: string, rewrites: readonly [RegExp, string][]): string {
  return rewrites.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), text);
}

/** An error's report, or a problem that is part of one. */
export function wordedProblem<T extends Problem>(problem: T, wording: Wording): T {
  return { ...problem, message: wording.message(problem.message), hint: wording.advice(problem.hint) || FALLBACK_HINT };
}

function isProblem(value: unknown): value is Problem {
  return isRecord(value) && typeof value.message === "string" && typeof value.hint === "string";
}

export function wordedError(error: RowlensError, wording: Wording): RowlensError {
  const { rows } = error.details;
  const details = Array.isArray(rows) && rows.every(isProblem)
    ? { ...error.details, rows: rows.map((row) => wordedProblem(row, wording)) }
    : error.details;
  return error.with({ ...wordedProblem(error.toJSON(), wording), details });
}
