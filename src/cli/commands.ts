// Every subcommand. Those that are not operations load their code only when they run.
import type { Command } from "./command.ts";
import { INIT_FLAGS } from "./flags.ts";
import { OPERATION_COMMANDS } from "./operation_commands.ts";
import { MCP_CAPS, SERVE_FLAGS, serverFlags, STDIO_CAPS, UI_FLAGS } from "./server_flags.ts";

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
}, {
  name: "ui",
  summary: "Browse and edit the database in a web page",
  examples: ["ui", "ui --read-only --port 8080 --no-open"],
  words: [],
  flags: UI_FLAGS,
  run: async (invocation) => await (await import("./serve.ts")).ui(invocation),
}, {
  name: "serve",
  summary: "Serve the operations and the Model Context Protocol over HTTP",
  examples: ["serve --port 8080 --specs-only --allow-write"],
  words: [],
  flags: SERVE_FLAGS,
  run: async (invocation) => await (await import("./serve.ts")).serve(invocation),
}, {
  name: "stdio",
  summary: "Serve the operations as JSON, a request a line",
  examples: ["stdio --allow-write < changes.jsonl"],
  words: [],
  flags: serverFlags(STDIO_CAPS),
  run: async (invocation) => await (await import("./serve.ts")).stdio(invocation),
}, {
  name: "mcp",
  summary: "Serve the Model Context Protocol",
  examples: ["mcp --specs-only --allow-write --undo-dir undo --audit audit.jsonl"],
  words: [],
  flags: serverFlags(MCP_CAPS),
  run: async (invocation) => await (await import("./serve.ts")).mcp(invocation),
}];
