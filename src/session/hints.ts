// Hints that depend on how a request was made, which the code that fails does not know.
import type { RowlensError } from "../base/errors.ts";
import type { Policy } from "./policy.ts";

/** A server's client has no flags. */
function forClient(hint: string, { sql }: Policy): string {
  return hint.replace("--debug shows the statement.", "Check the values against what describe says of the fields.")
    .replace(/ [^.?]*--where-sql[^.]*\./, (sentence) => sql ? sentence.replace("--where-sql", "whereSql") : "");
}

export function withFittingHint(error: RowlensError, args: Record<string, unknown>, policy: Policy): RowlensError {
  if (args.raw && error.code === "unknown_field" && String(error.details.field).includes(".")) {
    const option = policy.served ? "raw" : "--raw";
    return error.with({ hint: `With ${option} there are no links, and so no paths. Leave it out.` });
  }
  const hint = policy.served && !policy.page ? forClient(error.hint, policy) : error.hint;
  return hint === error.hint ? error : error.with({ hint });
}
