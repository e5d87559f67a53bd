// The flags of --format sql, and the commands that can answer in it.
import { RowlensError } from "../base/errors.ts";
import { formatOfName } from "../formats/format.ts";
import { choice, text } from "../session/input.ts";
import type { Operation } from "../session/operation.ts";
import { SCRIPT_DIALECTS, type ScriptRequest } from "../sql/script.ts";
import { flagName, type Invocation, parseFlags } from "./command.ts";

export const SCRIPT_FLAGS = {
  dialect: choice(SCRIPT_DIALECTS, "engine", "SQL: the engine to write for; default: this database's"),
  into: text("table", "SQL: the table to insert into; default: the one that is read"),
};
const COMMANDS = ["select", "get", "search", "query"];
/** The flags that ask for something other than plain rows. */
const OTHER_ANSWERS = ["sql", "envelope", "shape", "names", "total"];

export function writesScripts({ name }: Operation): boolean {
  return COMMANDS.includes(name);
}

/** What is asked of the INSERT statements, if the answer is to be those. */
export function scriptRequestOf(operation: Operation, { flags, globals }: Invocation): ScriptRequest | undefined {
  const able = writesScripts(operation);
  const given = able ? Object.keys(SCRIPT_FLAGS).filter((name) => flags[name] !== undefined) : [];
  if ((globals.format ?? formatOfName(globals.output ?? "")) !== "sql") {
    if (given.length === 0) return undefined;
    throw new RowlensError("usage", `${flagName(given[0]!)} is for INSERT statements`, "Add --format sql.");
  }
  const other = OTHER_ANSWERS.find((name) => flags[name] !== undefined);
  if (able && !other) return parseFlags(SCRIPT_FLAGS, flags);
  if (globals.format === undefined && given.length === 0) return undefined;
  throw able
    ? new RowlensError("usage", `${flagName(other!)} has no form in sql`, "Leave it out, or choose another --format.")
    : new RowlensError("usage", `${operation.name} has no form in sql`, `Use one of ${COMMANDS.join(", ")}.`);
}
