// The sessions that requests run on, each with a connection of its own.
import { Turns } from "../../session/databases.ts";
import type { Operation } from "../../session/operation.ts";
import type { Gateway, Request, Response } from "../gateway.ts";

export const POOL_SIZE = 4;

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

  async #lend<T>(work: (gateway: Gateway) => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const gateway = this.#idle.pop() ?? await new Promise<Gateway>((resolve) => this.#waiting.push(resolve));
    try {
      signal?.throwIfAborted();
      return await work(gateway);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(gateway);
      else this.#idle.push(gateway);
    }
  }

  /** Rejects if the request is dropped while it waits. */
  answer(request: Request): Promise<Response> {
    const run = () => this.#lend((gateway) => gateway.answer(request), request.signal);
    return accessOf(request) === "write" ? this.#writes.take(run) : run();
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#all.map(({ session }) => session.close()));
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
