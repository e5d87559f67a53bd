// One try at logging in to one server.
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import postgres from "postgres";
import type { Host } from "./hosts.ts";
import type { Settings } from "./keywords.ts";
import { driverOptions } from "./settings.ts";
import type { Encryption } from "./tls.ts";

export interface Attempt {
  settings: Settings;
  host: Host;
  ssl: Encryption;
  startup: Record<string, string | undefined>;
  /** While the server is full or hangs up, try again until the time to connect is over. */
  patient: boolean;
}

export interface Login {
  sql: postgres.ReservedSql;
  host: Host;
  /** False where a pooler refused or dropped the settings for how values are spelled. */
  pinned: boolean;
  end(): Promise<void>;
  /** Called when the connection closes. */
  onclose?: () => void;
}

/** The driver would look the host's name up, and it needs that name for the certificate and the password file. */
function socketTo({ ip, port }: Host, opened: Socket[]): () => Promise<Socket> {
  return async () => {
    const socket = connect({ host: ip, port: Number(port) });
    opened.push(socket);
    await once(socket, "connect");
    return socket.setNoDelay(true);
  };
}

export async function logIn({ settings, host, ssl, startup, patient }: Attempt): Promise<Login> {
  const sockets: Socket[] = [];
  let login: Login | undefined;
  const options: Record<string, unknown> = {
    ...driverOptions(settings),
    host: [host.name],
    port: host.port,
    socket: host.ip && socketTo(host, sockets),
    ssl,
    connection: startup,
    onclose: () => login?.onclose?.(),
    // Given no value, the driver reads PGTARGETSESSIONATTRS and refuses "any". This one is taken back below.
    target_session_attrs: "prefer-standby",
  };
  const pool = postgres(options);
  Object.assign(pool.options, { target_session_attrs: null }, settings.passfile && { passfile: settings.passfile });
  // The driver asks for a pause after a failure, and then looks whether its time is over.
  function giveUp(): number {
    pool.options.connect_timeout = -1;
    return 0;
  }
  if (!patient) Object.assign(pool.options, { backoff: giveUp });
  async function end(): Promise<void> {
    await pool.end({ timeout: 0 });
    for (const socket of sockets) socket.destroy();
  }
  try {
    const sql = await pool.reserve();
    const pinned = startup.IntervalStyle !== undefined && pool.parameters.IntervalStyle === startup.IntervalStyle;
    login = { sql, host, pinned, end };
    return login;
  } catch (error) {
    await end();
    throw error;
  }
}
