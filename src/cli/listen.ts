// Runs `serve` or `ui` until it is interrupted.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { type HttpOptions, startHttp } from "../server/http/server.ts";
import type { Interruption } from "./signals.ts";
import { writeOut } from "./terminal.ts";

export interface ListenOptions extends Omit<HttpOptions, "token"> {
  /** Without one, a random token is made and printed. */
  token?: string;
  browse?: boolean;
}

export async function listen(interruption: Interruption, options: ListenOptions): Promise<number> {
  const token = options.token ?? randomBytes(24).toString("base64url");
  const server = await startHttp({ ...options, token });
  interruption.listen();
  try {
    await writeOut(`${server.origin}/${options.token ? "" : `#token=${token}`}\n`);
    if (!interruption.signal.aborted) await once(interruption.signal, "abort");
  } finally {
    await server.close();
  }
  interruption.exitIfReceived();
  return 0;
}
