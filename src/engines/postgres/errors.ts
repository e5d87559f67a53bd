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

/** Only the server's errors have a severity. Another error with a code comes from the socket. */
function faultOf(code: string, severity: string | undefined): Fault {
  if (severity === "FATAL") return "lost";
  const exact = FAULTS[code];
  if (exact) return exact;
  if (severity) return FAULTS[code.slice(0, 2)] ?? "other";
  return code ? "lost" : "other";
}

export function postgresError(error: unknown): RowlensError {
  if (error instanceof RowlensError) return error;
  const code = systemCode(error);
  const { detail, severity } = error as { detail?: string; severity?: string };
  const fault = faultOf(code, severity);
  const explains = detail && (fault === "unique" || fault === "foreign_key");
  return faultError(fault, {
    code,
    message: explains ? `${messageOf(error)}. ${detail.replace(/\.$/, "")}` : messageOf(error),
  });
}
