// Makes a subcommand of each operation.
import { OPERATIONS } from "../operations/registry.ts";
import type { Command } from "./command.ts";
import { flagsOf, wordsFor } from "./operation_request.ts";
import { runOperation } from "./operation_run.ts";

export const OPERATION_COMMANDS: Command[] = OPERATIONS.map((operation) => ({
  name: operation.name,
  summary: operation.summary,
  examples: operation.examples,
  words: operation.positional.flatMap((name) => wordsFor(name, operation)),
  get flags() {
    return flagsOf(operation);
  },
  run: (invocation) => runOperation(operation, invocation),
}));
