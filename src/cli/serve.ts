// The commands that serve: their flags become a policy, and a server runs under it.
import process from "node:process";
import { RowlensError } from "../base/errors.ts";
import type { Caps } from "../read/page.ts";
import type { Gateway } from "../server/gateway.ts";
import type { Channel } from "../server/stdio.ts";
import { type Args, count, flag, parseArgs, text, texts } from "../session/input.ts";
import type { Policy } from "../session/policy.ts";
import type { SessionOptions } from "../session/session.ts";
import type { Command, Globals, Invocation } from "./command.ts";
import { openSession } from "./open_session.ts";
import { tell, writeOut } from "./terminal.ts";

const TIMEOUT_SECONDS = 30;
const MAX_ROWS = 100;
const STDIO_CAPS: Caps = { rows: 10_000, bytes: 4 * 1024 * 1024 };
const MCP_CAPS: Caps = { rows: 100, bytes: 32_000 };
const PAGE_CAPS: Caps = { rows: 10_000, bytes: 32 * 1024 * 1024 };
const UI_PORT = 7695;
const SERVE_PORT = 7696;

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

/** Gives a way to open sessions, each behind its gateway. They share one audit log. */
async function gatewayOpener(
  globals: Globals,
  { audit: path, ...options }: Partial<SessionOptions> & { audit?: string },
): Promise<() => Promise<Gateway>> {
  const { Gateway } = await import("../server/gateway.ts");
  const { auditLog } = await import("../server/audit.ts");
  let audit: ReturnType<typeof auditLog> | undefined;
  function onDefect(error: unknown): void {
    if (globals.debug) tell(`${(error as Error).stack}\n`);
  }
  return async () => {
    const timeout = globals.timeout ?? TIMEOUT_SECONDS;
    const session = await openSession(globals, { ...options, longLived: true, timeout });
    // A spec that cannot be read would be a limit that is not there.
    if ((await session.targets.specs.all()).length === 0 && session.policy.specsOnly) {
      throw new RowlensError("usage", "--specs-only has no specs to offer", "Pass --specs DIR, or run rowlens init.");
    }
    if (path !== undefined) audit ??= auditLog(path);
    return new Gateway(session, { audit, onDefect });
  };
}

function serverOptions(door: string, args: ServerArgs, globals: Globals, caps: Caps) {
  const history = args.history && !globals.noHistory ? "always" as const : undefined;
  return { door, policy: policyOf(args, globals, caps), history, audit: args.audit };
}

async function serveChannel(
  { name, caps, load }: Server,
  { flags, globals, interruption }: Invocation,
): Promise<number> {
  const args = parseArgs(name, flagsFor(caps), flags);
  const open = await gatewayOpener(globals, serverOptions(name, args, globals, caps));
  const gateway = await open();
  interruption.listen();
  try {
    const serve = await load();
    await serve(gateway, { input: process.stdin, write: writeOut, signal: interruption.signal });
  } finally {
    await gateway.session.close();
  }
  interruption.exitIfReceived();
  return 0;
}

const SERVE_FLAGS = {
  port: count(`the port to listen on, or 0 for a free one; default: ${SERVE_PORT}`),
  host: text("address", "the address to listen on; default: 127.0.0.1"),
  allowHost: texts("name", "another name by which clients reach this server"),
  ...flagsFor(STDIO_CAPS),
};

async function serve({ flags, globals, interruption }: Invocation): Promise<number> {
  const args = parseArgs("serve", SERVE_FLAGS, flags);
  const open = await gatewayOpener(globals, serverOptions("serve", args, globals, STDIO_CAPS));
  const { listen } = await import("./listen.ts");
  return await listen(interruption, {
    open,
    ports: [args.port ?? SERVE_PORT],
    host: args.host,
    names: args.allowHost,
    token: process.env.ROWLENS_TOKEN || undefined,
    mcpCaps: policyOf(args, globals, MCP_CAPS).caps,
  });
}

const UI_FLAGS = {
  port: count(`the port to listen on, or 0 for a free one; default: ${UI_PORT} if it is free`),
  noOpen: flag("do not open a browser"),
  specsOnly: SERVE_FLAGS.specsOnly,
  maxRows: count("the most rows that one write may touch; default: no limit"),
};

async function ui({ flags, globals, interruption }: Invocation): Promise<number> {
  const { port, noOpen, specsOnly = false, maxRows } = parseArgs("ui", UI_FLAGS, flags);
  const policy = {
    served: true,
    page: true,
    commandFlags: (await import("./command_flags.ts")).commandFlags(globals),
    write: !globals.readOnly,
    sql: false,
    specsOnly,
    maxRows,
    caps: PAGE_CAPS,
  };
  const history = globals.noHistory ? undefined : "by default";
  const open = await gatewayOpener(globals, { door: "ui", policy, history, allLinks: true });
  const { listen } = await import("./listen.ts");
  return await listen(interruption, { open, ports: port === undefined ? [UI_PORT, 0] : [port], browse: !noOpen });
}

const SERVERS: Server[] = [{
  name: "stdio",
  summary: "Serve the operations as JSON, a request a line",
  examples: ["stdio --allow-write < changes.jsonl"],
  caps: STDIO_CAPS,
  load: async () => (await import("../server/stdio.ts")).serveLines,
}, {
  name: "mcp",
  summary: "Serve the Model Context Protocol",
  examples: ["mcp --specs-only --allow-write --undo-dir undo --audit audit.jsonl"],
  caps: MCP_CAPS,
  load: async () => (await import("../server/mcp.ts")).serveMcp,
}];

export const SERVER_COMMANDS: Command[] = [
  {
    name: "ui",
    summary: "Browse and edit the database in a web page",
    examples: ["ui", "ui --read-only --port 8080 --no-open"],
    words: [],
    flags: UI_FLAGS,
    run: ui,
  },
  {
    name: "serve",
    summary: "Serve the operations and the Model Context Protocol over HTTP",
    examples: ["serve --port 8080 --specs-only --allow-write"],
    words: [],
    flags: SERVE_FLAGS,
    run: serve,
  },
  ...SERVERS.map((server) => ({
    ...server,
    words: [],
    flags: flagsFor(server.caps),
    run: (invocation: Invocation) => serveChannel(server, invocation),
  })),
];
