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

async function openDriver(address: Address, { handle, interruptible, pooled }: OpenOptions): Promise<MeasuringDriver> {
  const { database: path = "", options } = address;
  if (handle) return new SqliteDriver(handle as DatabaseSync, { borrowed: true });
  const database = await openFile(path, options, { waits: !pooled });
  if (!interruptible || path === ":memory:") return new SqliteDriver(database);
  const { InterruptibleDriver } = await import("./interruptible.ts");
  // A statement here could wait for the lock of another connection's helper, which needs this thread to go on.
  const local = pooled
    ? { close: () => Promise.resolve(database.isOpen ? database.close() : undefined) }
    : new SqliteDriver(database);
  return new InterruptibleDriver(local, path, options);
}

export async function open(address: Address, options: OpenOptions): Promise<Engine> {
  const driver = await openDriver(address, options);
  return {
    driver,
    dialect: new SqliteDialect(),
    catalog: (runner) => new SqliteCatalog(runner),
    bulk: sqliteBulk,
    observer: async (runner) => (await import("./observer.ts")).sqliteObserver(runner, driver),
    scanner: async (runner) => (await import("./scan.ts")).sqliteScanner(runner),
  };
}
