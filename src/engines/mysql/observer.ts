// What a MySQL or MariaDB server can tell about a write.
import type { Runner } from "../../sql/driver.ts";
import { raw } from "../../sql/fragment.ts";
import type { DatabaseId, Observer } from "../../sql/observer.ts";
import type { MysqlDriver } from "./driver.ts";
import { Grants } from "./grants.ts";
import { probeCascade } from "./hidden_cascade.ts";
import { measure } from "./side_effects.ts";
import { lastingChanges } from "./trigger_targets.ts";

/** Where a connection leads. */
export interface Endpoint {
  database: string | null;
  host?: string;
  port?: number;
  socketPath?: string;
}

const LOOPBACK = /^(localhost\.?|127\.0\.0\.1|\[?::1\]?)$/;

async function databaseId(runner: Runner, endpoint: Endpoint): Promise<DatabaseId> {
  const { database, port = 3306, socketPath } = endpoint;
  const host = endpoint.host?.toLowerCase() ?? "localhost";
  const named = (place: string): DatabaseId => ({
    id: `mysql://${place}/${database ?? ""}`,
    name: database === null ? place : `${database} on ${place}`,
  });
  if (!socketPath && !LOOPBACK.test(host)) return named(`${host}:${port}`);
  // Every machine is localhost to itself, and so is the near end of every tunnel.
  const [machine, ownPort] = (await runner.run(raw("SELECT @@hostname, @@port"), { brief: true })).rows[0]!;
  const place = `localhost:${socketPath ? ownPort : port}`;
  const { id, name } = named(place);
  return { id: `${id}#${machine}`, name: `${name} (${machine})` };
}

export function mysqlObserver(runner: Runner, driver: MysqlDriver, endpoint: Endpoint): Observer {
  const grants = new Grants(runner);
  const database = endpoint.database ?? "";
  let known: DatabaseId | undefined;
  return {
    // InnoDB follows foreign keys below the layer that keeps the counters.
    seesCascades: false,
    database: async () => known ??= await databaseId(runner, endpoint),
    measure: (measured) => measure({ runner, sent: driver.sent, database }, measured),
    lastingChanges: (table, kind) => lastingChanges(runner, { table, kind, database }),

    async hiddenCascade(rows) {
      for (const { table } of rows) {
        if (!await grants.coverSchema(table.schema ?? database, "tables")) {
          return await probeCascade(runner, rows, database);
        }
      }
      return "no";
    },
  };
}
