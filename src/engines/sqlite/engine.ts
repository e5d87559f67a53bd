import { existsSync } from "node:fs";
import type { DatabaseSync } from "node:sqlite";
import type { Address, Engine, OpenOptions } from "../../sql/driver.ts";
import { sqliteBulk } from "./bulk.ts";
import { SqliteCatalog } from "./catalog.ts";
import { SqliteDialect } from "./dialect.ts";
import { type MeasuringDriver, SqliteDriver } from "./driver.ts";
import { openDatabase } from "./file.ts";

async function openFile(
  path: string,
  options: Address["options"],
  { waits }: { waits: boolean },
): Promise<DatabaseSync> {
  if (path !== ":memory:" && !existsSync(path)) (await import("./missing_file.ts")).refuseMisplaced(path, options);
  return openDatabase(path, options, { waits });
}

export async function open(address: Address, { handle, interruptible, pooled }: OpenOptions): Promise<Engine> {
  const { database: path = "", options } = address;
  const database = handle as DatabaseSync ?? await openFile(path, options, { waits: !pooled });
  let driver: MeasuringDriver = new SqliteDriver(database, { borrowed: Boolean(handle) });
  if (interruptible && !handle && path !== ":memory:") {
    const { InterruptibleDriver } = await import("./interruptible.ts");
    driver = new InterruptibleDriver(driver, path, options, { runsBrief: !pooled });
  }
  return {
    driver,
    dialect: new SqliteDialect(),
    catalog: (runner) => new SqliteCatalog(runner),
    bulk: sqliteBulk,
    observer: async (runner) => (await import("./observer.ts")).sqliteObserver(runner, driver),
    scanner: async (runner) => (await import("./scan.ts")).sqliteScanner(runner),
  };
}
