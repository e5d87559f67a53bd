// Runs `serve` or `ui` until it is interrupted.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { RowlensError } from "../base/errors.ts";
import { type HttpOptions, startHttp } from "../server/http/server.ts";
import { openBrowser } from "./browser.ts";
import type { Interruption } from "./signals.ts";
import { isTerminal, STDERR, tell, writeOut } from "./terminal.ts";

export interface ListenOptions extends Omit<HttpOptions, "token"> {
  /** Without one, a random token is made and printed. */
  token?: string;
  browse?: boolean;
}

export async function listen(interruption: Interruption, options: ListenOptions): Promise<number> {
  const token = options.token ?? randomBytes(24).toString("base64url");
  if (!/^[!-~]+$/.test(token)) {
    throw new RowlensError("usage", "ROWLENS_TOKEN cannot be sent in a header", "Use ASCII, with no spaces.");
  }
  const server = await startHttp({ ...options, token });
  interruption.listen();
  try {
    const address = `${server.origin}/${options.token ? "" : `#token=${token}`}`;
    await writeOut(`${address}\n`);
    if (!server.isLocal) tell("note: other machines can connect, and nothing is encrypted. Put TLS in front.\n");
    using _ = options.browse ? openBrowser(address) : undefined;
    if (isTerminal(STDERR)) tell("Press Ctrl-C to stop.\n");
    if (!interruption.signal.aborted) await once(interruption.signal, "abort");
  } finally {
    await server.close();
  }
  interruption.exitIfReceived();
  return 0;
}
