// Every subcommand. Those that are not operations load their code only when they run.
import type { Command } from "./command.ts";
import { INIT_FLAGS } from "./flags.ts";
import { OPERATION_COMMANDS } from "./operation_commands.ts";
import { SERVER_COMMANDS } from "./serve.ts";

export const COMMANDS: Command[] = [...OPERATION_COMMANDS, {
  name: "init",
  summary: "Write rowlens.yaml and a spec for each table",
  examples: ["init --tables department,office --specs lenses --yes", "init --upgrade --specs lenses"],
  words: [],
  flags: INIT_FLAGS,
  run: async (invocation) => await (await import("./init.ts")).init(invocation),
}, {
  name: "demo",
  summary: "Make a sample SQLite database with specs, and show a read and a write",
  examples: ["demo sample"],
  words: ["[dir]"],
  flags: {},
  run: async (invocation) => await (await import("./demo.ts")).demo(invocation),
}, {
  name: "completions",
  summary: "Print a completion script for bash, zsh or fish",
  examples: ["completions bash > rowlens.bash"],
  words: ["<shell>"],
  flags: {},
  run: async ({ words }) => await (await import("./completions.ts")).printScript(words[0]!),
}, ...SERVER_COMMANDS];
