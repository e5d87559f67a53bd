// The log that --audit keeps.
import { openSync, writeSync } from "node:fs";
import process from "node:process";
import { fileError, messageOf } from "../base/errors.ts";

export interface Audited {
  op: unknown;
  request: Record<string, unknown>;
  /** `ok`, or the error's code. */
  outcome: string;
  result?: object;
  milliseconds: number;
}

function shortName(value: unknown): string | undefined {
  return typeof value === "string" ? value.slice(0, 200) : undefined;
}

function rowCount(result: object): number | undefined {
  const { rows, values, keys, row } = result as Record<string, unknown>;
  const list = [rows, values, keys].find(Array.isArray);
  if (list) return list.length;
  return row !== undefined || "value" in result ? 1 : undefined;
}

/** Appends a line per call. It holds names and counts, and never a value. */
export function auditLog(path: string): (call: Audited) => void {
  let descriptor: number;
  try {
    descriptor = openSync(path, "a", 0o600);
  } catch (error) {
    throw fileError("append to", path, error);
  }
  return ({ op, request, outcome, result = {}, milliseconds }) => {
    const { inserted, updated, deleted, dryRun, undo } = result as Record<string, unknown>;
    const where = { profile: shortName(request.profile), target: shortName(request.target) };
    const line = {
      time: new Date().toISOString(),
      op: shortName(op) ?? null,
      ...where,
      rows: rowCount(result),
      inserted,
      updated,
      deleted,
      dryRun,
      undo,
      outcome,
    };
    try {
      writeSync(descriptor, `${JSON.stringify({ ...line, milliseconds: Math.round(milliseconds) })}\n`);
    } catch (error) {
      // The call has happened by now, so its answer must still go out.
      process.stderr.write(`error: cannot append to ${path}: ${messageOf(error)}\n`);
    }
  };
}
