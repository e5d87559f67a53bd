// The sessions that requests run on, each with a connection of its own.
import { Turns } from "../../session/databases.ts";
import type { Operation } from "../../session/operation.ts";
import type { Gateway, Request, Response } from "../gateway.ts";

const POOL_SIZE = 4;
/** The page drops reads as it scrolls. Most end this soon, and stopping one can cost its connection. */
const DROPPED_READ_MILLISECONDS = 200;

function delayed(signal: AbortSignal): AbortSignal {
  const later = new AbortController();
  signal.addEventListener("abort", () => setTimeout(() => later.abort(), DROPPED_READ_MILLISECONDS));
  return later.signal;
}

export class Pool {
  readonly #all: Gateway[];
  /** The one used last is on top, so a quiet server keeps to one connection, whose caches are warm. */
  readonly #idle: Gateway[];
  readonly #waiting: ((gateway: Gateway) => void)[] = [];
  /** Writes go one at a time, so that they neither deadlock each other nor take every connection waiting for a lock. */
  readonly #writes = new Turns();

  private constructor(gateways: Gateway[]) {
    this.#all = gateways;
    this.#idle = gateways.toReversed();
  }

  /** A session connects when it is first used. */
  static async open(open: () => Promise<Gateway>): Promise<Pool> {
    const gateways: Gateway[] = [];
    while (gateways.length < POOL_SIZE) gateways.push(await open());
    return new Pool(gateways);
  }

  /** For what all sessions have in common, such as the policy. */
  get session(): Gateway["session"] {
    return this.#all[0]!.session;
  }

  async #take(): Promise<Gateway> {
    return this.#idle.pop() ?? await new Promise((resolve) => this.#waiting.push(resolve));
  }

  async #run(request: Request, dropped: AbortSignal): Promise<Response> {
    const gateway = await this.#take();
    try {
      dropped.throwIfAborted();
      return await gateway.answer(request);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(gateway);
      else this.#idle.push(gateway);
    }
  }

  /** Rejects if the request is dropped while it waits. */
  answer(request: Request, dropped: AbortSignal): Promise<Response> {
    if (accessOf(request) !== "write") return this.#run({ ...request, signal: delayed(dropped) }, dropped);
    return this.#writes.take(() => this.#run({ ...request, signal: dropped }, dropped));
  }

  /** Waits for the requests that are under way. Sessions close one by one, so that the last can tidy up after all. */
  async close(): Promise<void> {
    for (const { session } of await Promise.all(this.#all.map(() => this.#take()))) await session.close();
  }
}

function accessOf(request: Request): Operation["access"] | undefined {
  try {
    return request.operation().access;
  } catch {
    // The gateway meets the same failure, and answers with it.
    return undefined;
  }
}
