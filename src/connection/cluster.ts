import { hasCode } from "../base/errors.ts";
import type { Profile } from "./config.ts";
import { Connection, type ConnectionOptions } from "./connection.ts";

/** How long reads pass over a replica that could not be reached. */
const REST_MILLISECONDS = 10_000;

interface Replica {
  connection: Connection;
  weight: number;
  restsUntil: number;
}

function pickByWeight(replicas: readonly Replica[]): Replica | undefined {
  let ticket = Math.random() * replicas.reduce((sum, { weight }) => sum + weight, 0);
  for (const replica of replicas) {
    ticket -= replica.weight;
    if (ticket <= 0) return replica;
  }
  return undefined;
}

/** A profile's primary and its read replicas. */
export class Cluster {
  readonly primary: Connection;
  readonly #replicas: Replica[];

  constructor({ primary, replicas }: Profile, options: ConnectionOptions) {
    this.primary = new Connection(primary, options);
    this.#replicas = replicas.map(({ address, weight }) => ({
      connection: new Connection(address, options),
      weight,
      restsUntil: 0,
    }));
  }

  get connections(): Connection[] {
    return [this.primary, ...this.#replicas.map((replica) => replica.connection)];
  }

  /** A replica picked by weight, or the primary if none answers or a transaction is open. */
  async forRead(): Promise<Connection> {
    while (this.#replicas.length > 0 && this.primary.transactions.depth === 0) {
      const awake = this.#replicas.filter(({ weight, restsUntil }) => weight > 0 && restsUntil <= performance.now());
      const replica = pickByWeight(awake);
      if (!replica) break;
      try {
        return await replica.connection.open();
      } catch (error) {
        if (!hasCode(error, "connection")) throw error;
        replica.restsUntil = performance.now() + REST_MILLISECONDS * this.#replicas.length;
      }
    }
    return await this.primary.open();
  }

  async close(): Promise<void> {
    for (const connection of this.connections) await connection.close();
  }
}
