// A `rowlens serve` or `rowlens ui` that a test starts on loopback, and a client for it.
import assert from "node:assert/strict";
import { type IncomingHttpHeaders, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { type RunOptions, words } from "./program.ts";
import type { Scratch } from "./scratch.ts";

export interface Sending {
  method?: string;
  /** These replace the usual ones. An undefined one is left out. */
  headers?: Record<string, string | undefined>;
  body?: string | Uint8Array;
  signal?: AbortSignal;
}

export interface Received {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Uint8Array;
  text: string;
}

export async function startServer(db: Scratch, line: string, options: RunOptions = {}) {
  const child = db.spawn([...words(line), ...line.includes("--port") ? [] : ["--port", "0"]], options);
  const errors = new Response(child.stderr).text();
  const { promise: firstLine, resolve } = Promise.withResolvers<string>();
  async function readOutput(): Promise<string> {
    let out = "";
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      out += text;
      if (out.includes("\n")) resolve(out.split("\n")[0]!);
    }
    resolve("");
    return out;
  }
  const output = readOutput();
  let stopping = false;
  async function stop() {
    if (!stopping) await Promise.try(() => child.kill("SIGINT")).catch(() => {});
    stopping = true;
    return { ...await child.status, out: await output, err: await errors };
  }
  db.stack.defer(async () => void await stop());
  const address = await firstLine || assert.fail(await errors);
  const { origin, port, hash } = new URL(address);
  const token = options.env?.ROWLENS_TOKEN ?? hash.replace("#token=", "");

  /** Unlike `fetch`, this sends any header as it is given. */
  function send(path: string, { method = "POST", headers, body, signal }: Sending = {}): Promise<Received> {
    const all = Object.entries({ authorization: `Bearer ${token}`, ...headers }).filter(([, value]) => value);
    return new Promise((resolve, reject) => {
      request(origin, { path, method, headers: Object.fromEntries(all), signal, agent: false }, (response) => {
        const { statusCode, headers } = response;
        buffer(response).then((bytes) => resolve({ status: statusCode!, headers, bytes, text: `${bytes}` }), reject);
      }).on("error", reject).end(body);
    });
  }

  async function ask(asked: object, sending: Sending = {}) {
    const { status, text } = await send("/api", { body: JSON.stringify(asked), ...sending });
    return { status, ...JSON.parse(text) };
  }

  async function result(asked: object) {
    const answer = await ask(asked);
    assert.equal(answer.status, 200, JSON.stringify(answer));
    return answer.result;
  }

  return { address, origin, port, token, send, ask, result, stop };
}
