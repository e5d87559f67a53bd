// A proxy on the loopback address, before a test's own database, that holds up a COMMIT or the answer to it.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { Scratch } from "./scratch.ts";

export interface HeldCommit {
  /** Sends the COMMIT on, and waits for the answer, which the client never gets. */
  deliver(): Promise<void>;
  /** Ends the connection at both ends. */
  cut(): void;
}

function hold(client: Socket, server: Socket, commit: Uint8Array): HeldCommit {
  server.unpipe(client);
  return {
    async deliver() {
      server.write(commit);
      await once(server.resume(), "data");
    },
    cut() {
      client.destroy();
      server.destroy();
    },
  };
}

export interface CommitGate {
  url: string;
  holdNext(): Promise<HeldCommit>;
}

export async function commitGate(db: Scratch): Promise<CommitGate> {
  const url = new URL(db.url);
  const target = { host: url.hostname, port: Number(url.port || db.pick({ postgres: 5432, mysql: 3306 })) };
  const waiting: ((commit: HeldCommit) => void)[] = [];
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ ...target, noDelay: true });
    for (const socket of [client, server]) {
      socket.on("error", () => {});
      db.stack.defer(() => void socket.destroy());
    }
    server.pipe(client);
    let isHeld = false;
    client.on("close", () => isHeld || server.end());
    client.on("data", (bytes: Uint8Array) => {
      if (isHeld) return;
      isHeld = waiting.length > 0 && /\bCOMMIT(\0|$)/.test(new TextDecoder().decode(bytes));
      if (isHeld) waiting.shift()!(hold(client, server, bytes));
      else server.write(bytes);
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  db.stack.defer(() => void proxy.close());
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  url.searchParams.set("sslmode", "disable");
  return { url: url.href, holdNext: () => new Promise((resolve) => waiting.push(resolve)) };
}
