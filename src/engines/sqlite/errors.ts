import { messageOf, RowlensError } from "../../base/errors.ts";
import { type Fault, faultError } from "../../sql/faults.ts";

const SQL_ERROR = 1;
const EXTENDED: Record<number, Fault> = {
  787: "foreign_key",
  1299: "not_null",
  1555: "unique",
  2067: "unique",
  2579: "unique",
  3091: "value",
};
const PRIMARY: Record<number, Fault> = {
  5: "contention",
  6: "locked",
  8: "read_only",
  18: "size",
  19: "check",
  20: "value",
};

function faultOf(code: number, message: string): Fault {
  if (message.startsWith("FOREIGN KEY constraint")) return "foreign_key";
  // A constraint or a trigger has a code of its own, and a message in its author's words.
  if (code === SQL_ERROR && /too many|too large|too complex|parser stack overflow|Recursion limit/.test(message)) {
    return "size";
  }
  return EXTENDED[code] ?? PRIMARY[code & 0xff] ?? "other";
}

export function sqliteError(error: unknown): RowlensError {
  if (error instanceof RowlensError) return error;
  const code = Number((error as { errcode?: number }).errcode ?? SQL_ERROR);
  const message = messageOf(error);
  const fault = faultOf(code, message);
  const mapped = faultError(fault, { code: String(code), message });
  if (fault !== "read_only") return mapped;
  return mapped.with({
    hint: "Check that the address has no mode=ro, and that you may write the file and its folder.",
  });
}
