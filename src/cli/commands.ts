// Every subcommand. Those that are not operations load their code only when they run.
import { quoted, RowlensError } from "../base/errors.ts";
import { formatOfName } from "../formats/format.ts";
import type { Command, Invocation } from "./command.ts";
import { INIT_FLAGS } from "./flags.ts";
import { OPERATION_COMMANDS } from "./operation_commands.ts";
import { MCP_CAPS, SERVE_FLAGS, serverFlags, STDIO_CAPS, UI_FLAGS } from "./server_flags.ts";

const SELECT = OPERATION_COMMANDS.find(({ name }) => name === "select")!;

function exportTo({ words: [target, file, ...pairs], globals, ...rest }: Invocation): Promise<number> {
  if (globals.output !== undefined) {
    throw new RowlensError("usage", "export has its file already", "Leave out --output.");
  }
  if (file !== "-" && !(globals.format ?? formatOfName(file!))) {
    const hint = "End the name in .csv, .xlsx, .json or the like, or pass --format.";
    throw new RowlensError("usage", `the name ${quoted(file!)} does not say which format to write`, hint);
  }
  return SELECT.run({ ...rest, words: [target!, ...pairs], globals: { ...globals, output: file } });
}

export const COMMANDS: Command[] = [...OPERATION_COMMANDS, {
  name: "export",
  summary: "Write rows to a file that import can read, in the format of its name",
  examples: ["export employee staff.xlsx", "export employee sales.csv department=Sales --fields name,office"],
  words: ["<target>", "<file>", "[pair...]"],
  get flags() {
    return SELECT.flags;
  },
  run: (invocation) => Promise.try(exportTo, invocation),
}, {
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
  run: async ({ words }) => await (await import("./completion_scripts.ts")).printScript(words[0]!),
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
