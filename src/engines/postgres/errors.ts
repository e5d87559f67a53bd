import { messageOf, RowlensError, systemCode } from "../../base/errors.ts";
import { type Fault, faultError } from "../../sql/faults.ts";

/** SQLSTATE codes, and their classes. */
const FAULTS: Record<string, Fault> = {
  "08": "lost",
  "22": "value",
  "23": "check",
  "23001": "foreign_key",
  "23502": "not_null",
  "23503": "foreign_key",
  "23505": "unique",
  "25006": "read_only",
  "40001": "contention",
  "40P01": "contention",
  "42501": "denied",
  "54": "size",
  "55P03": "locked",
  "57": "lost",
  "57014": "stopped",
  "P0001": "check",
  MAX_PARAMETERS_EXCEEDED: "size",
  TRANSACTION_ROLLED_BACK: "other",
};

export function postgresError(error: unknown): RowlensError {
  if (error instanceof RowlensError) return error;
  const code = systemCode(error);
  const { detail, severity } = error as { detail?: string; severity?: string };
  const fault = severity === "FATAL"
    ? "lost"
    : FAULTS[code] ?? (severity ? FAULTS[code.slice(0, 2)] ?? "other" : code ? "lost" : "other");
  const explains = detail && (fault === "unique" || fault === "foreign_key");
  return faultError(fault, {
    code,
    message: explains ? `${messageOf(error)}. ${detail.replace(/\.$/, "")}` : messageOf(error),
  });
}
