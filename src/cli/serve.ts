// The `stdio` and `mcp` commands: their flags become a policy, and a server runs under it.
import process from "node:process";
import { RowlensError } from "../base/errors.ts";
import type { Caps } from "../read/page.ts";
import type { Gateway } from "../server/gateway.ts";
import type { Channel } from "../server/stdio.ts";
import { type Args, count, flag, parseArgs, text } from "../session/input.ts";
import type { Policy } from "../session/policy.ts";
import type { Command, Globals, Invocation } from "./command.ts";
import { openSession } from "./open_session.ts";
import { tell, writeOut } from "./terminal.ts";

const TIMEOUT_SECONDS = 30;
const MAX_ROWS = 100;

function flagsFor({ rows, bytes }: Caps) {
  return {
    allowWrite: flag("offer writes"),
    allowSql: flag("offer raw SQL"),
    specsOnly: flag("offer only the specs' lenses, and only their listed fields"),
    maxRows: count(`the most rows that one write may touch; default: ${MAX_ROWS}`),
    resultRows: count(`the most rows in one result; default: ${rows}`),
    resultBytes: count(`the most bytes in one result; default: ${bytes}`),
    undoDir: text("dir", "save an undo for each write here, and return its id"),
    history: flag("record writes in the history, as the command line does"),
    audit: text("file", "append a JSON line for each call"),
  };
}

interface Server extends Pick<Command, "name" | "summary" | "examples"> {
  caps: Caps;
  load(): Promise<(gateway: Gateway, channel: Channel) => Promise<void>>;
}

type ServerArgs = Args<ReturnType<typeof flagsFor>>;

function policyOf(args: ServerArgs, globals: Globals, caps: Caps): Policy {
  if (args.specsOnly && args.allowSql) {
    throw new RowlensError(
      "usage",
      "--specs-only and --allow-sql cannot be used together: raw SQL would get around the specs",
      "Leave one out.",
    );
  }
  if (args.resultRows === 0) throw new RowlensError("usage", "--result-rows cannot be 0", "Give 1 or more.");
  return {
    served: true,
    write: Boolean(args.allowWrite && !globals.readOnly),
    sql: Boolean(args.allowSql),
    specsOnly: Boolean(args.specsOnly),
    maxRows: args.maxRows ?? MAX_ROWS,
    caps: { rows: args.resultRows ?? caps.rows, bytes: args.resultBytes ?? caps.bytes },
    undoDir: args.undoDir,
  };
}

async function serve({ name, caps, load }: Server, { flags, globals, interruption }: Invocation): Promise<number> {
  const args = parseArgs(name, flagsFor(caps), flags);
  const policy = policyOf(args, globals, caps);
  const session = await openSession(globals, {
    policy,
    history: args.history && !globals.noHistory ? "always" : undefined,
    door: name,
    longLived: true,
    timeout: globals.timeout ?? TIMEOUT_SECONDS,
  });
  // A spec that cannot be read would be a limit that is not there.
  if ((await session.targets.specs.all()).length === 0 && policy.specsOnly) {
    throw new RowlensError("usage", "--specs-only has no specs to offer", "Pass --specs DIR, or run rowlens init.");
  }
  const { Gateway } = await import("../server/gateway.ts");
  const { auditLog } = await import("../server/audit.ts");
  const audit = args.audit === undefined ? undefined : auditLog(args.audit);
  const gateway = new Gateway(session, {
    audit,
    onDefect(error) {
      if (globals.debug) tell(`${(error as Error).stack}\n`);
    },
  });
  interruption.listen();
  try {
    const serveChannel = await load();
    await serveChannel(gateway, { input: process.stdin, write: writeOut, signal: interruption.signal });
  } finally {
    await session.close();
  }
  interruption.exitIfReceived();
  return 0;
}

const SERVERS: Server[] = [{
  name: "stdio",
  summary: "Serve the operations as JSON, a request a line",
  examples: ["stdio --allow-write < changes.jsonl"],
  caps: { rows: 10_000, bytes: 4 * 1024 * 1024 },
  load: async () => (await import("../server/stdio.ts")).serveLines,
}, {
  name: "mcp",
  summary: "Serve the Model Context Protocol",
  examples: ["mcp --specs-only --allow-write --undo-dir undo --audit audit.jsonl"],
  caps: { rows: 100, bytes: 32_000 },
  load: async () => (await import("../server/mcp.ts")).serveMcp,
}];

export const SERVER_COMMANDS: Command[] = SERVERS.map((server) => ({
  ...server,
  words: [],
  flags: flagsFor(server.caps),
  run: (invocation) => serve(server, invocation),
}));
