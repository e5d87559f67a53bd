// Checks and reads the settings of a connection, for every engine.
import { readFileSync } from "node:fs";
import { messageOf, quoted, RowlensError } from "../base/errors.ts";
import { suggest } from "../base/names.ts";
import { cannotConnect } from "../sql/faults.ts";

/** Refuses a setting that is not known: a misspelt `sslmode` must not mean "no TLS". */
export function checkChoice(what: string, given: string, choices: readonly string[]): string {
  if (choices.includes(given)) return given;
  throw new RowlensError("usage", `unknown ${what} ${quoted(given)}`, suggest(given, choices));
}

export function readTlsFile(path: string | undefined): string | undefined {
  try {
    return path ? readFileSync(path, "utf8") : undefined;
  } catch (error) {
    throw cannotConnect("the database", messageOf(error), "Check the path of the certificate or key file.");
  }
}
