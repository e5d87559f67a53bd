// Opens a PostgreSQL connection, or borrows one from the caller's pool.
import type postgres from "postgres";
import type { Address, Engine, OpenOptions } from "../../sql/driver.ts";
import { postgresBulk } from "./bulk.ts";
import { PostgresCatalog } from "./catalog.ts";
import { connect } from "./connect.ts";
import { PostgresDialect } from "./dialect.ts";
import { PostgresDriver } from "./driver.ts";
import { settingsOf } from "./keywords.ts";
import { searchPathOf, SESSION, SPELLINGS } from "./settings.ts";

interface Opened {
  driver: PostgresDriver;
  /** The host that was connected to. A pool that has several does not say which. */
  host?: string;
}

async function openOwn(address: Address): Promise<Opened> {
  const settings = await settingsOf(address);
  const login = await connect(settings);
  const path = searchPathOf(settings);
  const driver = path === undefined && login.pinned
    ? new PostgresDriver(login.sql, login.end)
    : await (await import("./local_settings.ts")).driverWithSettings(login, path);
  login.onclose = () => driver.alive = false;
  return { driver, host: login.host.ip ?? login.host.name };
}

/** Reserves a connection of the caller's pool, and puts its settings back before handing it back. */
async function borrow(pool: postgres.Sql): Promise<Opened> {
  const reserved = await pool.reserve();
  const apply = (settings: object): Promise<unknown[][]> =>
    reserved.unsafe(
      "SELECT key, current_setting(key), set_config(key, value, false) FROM json_each_text($1::text::json)",
      [JSON.stringify(settings)],
    ).values();
  // A pooler gives its clients a process number of its own, and would leave our spellings to the next client.
  const backend = await reserved.unsafe("SELECT pg_backend_pid()").values();
  const pinned = Number(backend[0]![0]) === backend.state.pid;
  const before = Object.fromEntries(await apply(pinned ? { ...SESSION, ...SPELLINGS } : SESSION));
  async function end(): Promise<void> {
    await apply(before).catch(() => {});
    reserved.release();
  }
  const driver = pinned
    ? new PostgresDriver(reserved, end)
    : await (await import("./local_settings.ts")).driverWithSettings({ sql: reserved, end, pinned });
  const { host, path } = pool.options;
  return { driver, host: path || (host.length === 1 ? host[0] : undefined) };
}

export async function open(address: Address, { handle }: OpenOptions): Promise<Engine> {
  const { driver, host } = await (handle ? borrow(handle as postgres.Sql) : openOwn(address));
  return {
    driver,
    dialect: new PostgresDialect(),
    catalog: (runner) => new PostgresCatalog(runner),
    bulk: (runner) => postgresBulk(runner, driver),
    observer: async (runner) => new (await import("./observer.ts")).PostgresObserver(runner, host),
    scanner: async (runner) => (await import("./scan.ts")).postgresScanner(runner, driver),
  };
}
