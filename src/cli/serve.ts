// The commands that serve: their flags become a policy, and a server runs under it.
import process from "node:process";
import { RowlensError } from "../base/errors.ts";
import { argumentWording } from "../operations/argument_wording.ts";
import type { Caps } from "../read/page.ts";
import { auditLog } from "../server/audit.ts";
import { Gateway } from "../server/gateway.ts";
import type { Channel } from "../server/stdio.ts";
import type { Args } from "../session/input.ts";
import type { Policy } from "../session/policy.ts";
import type { SessionOptions } from "../session/session.ts";
import { type Globals, type Invocation, parseFlags } from "./command.ts";
import { commandFlags } from "./command_flags.ts";
import { openSession } from "./open_session.ts";
import {
  MAX_ROWS,
  MCP_CAPS,
  SERVE_FLAGS,
  SERVE_PORT,
  serverFlags,
  STDIO_CAPS,
  UI_FLAGS,
  UI_PORT,
} from "./server_flags.ts";
import { tell, writeOut } from "./terminal.ts";

const TIMEOUT_SECONDS = 30;
/** The bytes are many since a person reviews the whole of a write's diff. */
const PAGE_CAPS: Caps = { rows: 10_000, bytes: 32 * 1024 * 1024 };

type ServerArgs = Args<ReturnType<typeof serverFlags>>;
type GatewayOptions = Partial<SessionOptions> & { audit?: string };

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

function optionsOf(door: string, args: ServerArgs, globals: Globals, caps: Caps): GatewayOptions {
  const history = args.history && !globals.noHistory ? "always" : undefined;
  return { door, policy: policyOf(args, globals, caps), history, audit: args.audit, wording: argumentWording };
}

/** Gives a way to open sessions, each behind its gateway. They share one audit log. */
function gatewayOpener(globals: Globals, { audit: path, ...options }: GatewayOptions): () => Promise<Gateway> {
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

async function serveChannel(
  { flags, globals, interruption }: Invocation,
  { name, caps }: { name: string; caps: Caps },
  server: (gateway: Gateway, channel: Channel) => Promise<void>,
): Promise<number> {
  const args = parseFlags(serverFlags(caps), flags);
  const gateway = await gatewayOpener(globals, optionsOf(name, args, globals, caps))();
  interruption.listen();
  try {
    await server(gateway, { input: process.stdin, write: writeOut, signal: interruption.signal });
  } finally {
    await gateway.session.close();
  }
  interruption.exitIfReceived();
  return 0;
}

export async function stdio(invocation: Invocation): Promise<number> {
  const { serveLines } = await import("../server/stdio.ts");
  return await serveChannel(invocation, { name: "stdio", caps: STDIO_CAPS }, serveLines);
}

export async function mcp(invocation: Invocation): Promise<number> {
  const { serveMcp } = await import("../server/mcp.ts");
  return await serveChannel(invocation, { name: "mcp", caps: MCP_CAPS }, serveMcp);
}

export async function serve({ flags, globals, interruption }: Invocation): Promise<number> {
  const args = parseFlags(SERVE_FLAGS, flags);
  const { listen } = await import("./listen.ts");
  return await listen(interruption, {
    open: gatewayOpener(globals, { ...optionsOf("serve", args, globals, STDIO_CAPS), pooled: true }),
    ports: [args.port ?? SERVE_PORT],
    host: args.host,
    names: args.allowHost,
    token: process.env.ROWLENS_TOKEN || undefined,
    mcpCaps: policyOf(args, globals, MCP_CAPS).caps,
  });
}

export async function ui({ flags, globals, interruption }: Invocation): Promise<number> {
  const { port, noOpen, specsOnly = false, maxRows } = parseFlags(UI_FLAGS, flags);
  const policy: Policy = {
    served: true,
    page: true,
    write: !globals.readOnly,
    sql: false,
    specsOnly,
    maxRows,
    caps: PAGE_CAPS,
    commandFlags: commandFlags(globals),
  };
  const history = globals.noHistory ? undefined : "by default";
  const { listen } = await import("./listen.ts");
  const { PAGE_WORDING } = await import("../session/page_wording.ts");
  const wording = () => PAGE_WORDING;
  return await listen(interruption, {
    open: gatewayOpener(globals, { door: "ui", policy, history, wording, allLinks: true, pooled: true }),
    ports: port === undefined ? [UI_PORT, 0] : [port],
    connect: true,
    browse: !noOpen,
  });
}
