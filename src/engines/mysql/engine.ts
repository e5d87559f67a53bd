import mysql, { type Connection } from "mysql2";
import { messageOf } from "../../errors.ts";
import type { Address, Engine, OpenOptions } from "../../sql/driver.ts";
import { cannotConnect } from "../../sql/faults.ts";
import type { Cell } from "../../values/types.ts";
import { mysqlBulk } from "./bulk.ts";
import { MysqlCatalog } from "./catalog.ts";
import { MysqlDialect } from "./dialect.ts";
import { MysqlDriver } from "./driver.ts";
import { type MysqlSettings, mysqlSettings } from "./settings.ts";

const CLIENT_SSL = 0x800;
/** Whatever the server's own mode: refuse what does not fit, and keep a key of 0 and a zero date as they are. */
const STRICT = "STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO,NO_UNSIGNED_SUBTRACTION";
/** Modes that change how raw SQL is read stay as the server has them. */
const KEPT_MODES = /^(ANSI_QUOTES|NO_BACKSLASH_ESCAPES|PIPES_AS_CONCAT)$/;

function connect({ place, options, tlsOptional }: MysqlSettings): Promise<Connection> {
  return new Promise((resolve, reject) => {
    const connection = mysql.createConnection({
      ...options,
      flags: ["-LOCAL_FILES"],
      maxPreparedStatements: 100,
      trace: false,
    });
    // For an IP address the driver gives TLS no name, and the certificate would be checked against "localhost".
    Object.assign((connection as unknown as { stream: object }).stream, { _host: options.host });
    if (tlsOptional) {
      // The driver has no "preferred" mode. It reads this option once the server has said what it can do.
      const { ssl } = connection.config;
      const offered = (): number =>
        (connection as unknown as { serverCapabilityFlags: number }).serverCapabilityFlags & CLIENT_SSL;
      Object.defineProperty(connection.config, "ssl", { get: () => offered() ? ssl : false });
    }
    connection.on("connect", () => resolve(connection)).on("error", (error) => {
      connection.destroy();
      reject(cannotConnect(place, messageOf(error)));
    });
  });
}

function hangUp(connection: Connection): Promise<void> {
  return new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, 200);
    connection.end(() => resolve(clearTimeout(timer)));
  }).then(() => connection.destroy());
}

async function kill(settings: MysqlSettings, thread: number): Promise<void> {
  const connection = await connect(settings);
  await new Promise((resolve, reject) =>
    connection.query(`KILL QUERY ${thread}`, (error) => error ? reject(error) : resolve(null))
  )
    .finally(() => hangUp(connection));
}

export async function open(address: Address, { handle }: OpenOptions): Promise<Engine> {
  // The promise API wraps the connection that does the work.
  const borrowed = (handle as { connection?: Connection } | undefined)?.connection ?? handle as Connection | undefined;
  const settings = borrowed ? settingsOf(borrowed) : mysqlSettings(address);
  const connection = borrowed ?? await connect(settings);
  const driver: MysqlDriver = new MysqlDriver({
    connection,
    kill: () => kill(settings, connection.threadId),
    release: async () => borrowed ? await apply(mode!, zone!, isolation).catch(() => {}) : await hangUp(connection),
  });
  const run = async (text: string, ...params: Cell[]): Promise<Cell[][]> =>
    (await driver.run({ text, params }, { brief: true })).rows;

  async function apply(sqlMode: string, timeZone: string, level: string | undefined): Promise<void> {
    await run("SET sql_mode = ?, time_zone = ?", sqlMode, timeZone);
    if (level) await run(`SET SESSION TRANSACTION ISOLATION LEVEL ${level.replace("-", " ")}`);
  }

  let mode: string | undefined, zone: string | undefined, isolation: string | undefined;
  try {
    const facts =
      (await run("SELECT @@sql_mode, @@time_zone, VERSION(), DATABASE(), @@log_bin AND @@binlog_format = 'STATEMENT'"))[
        0
      ]!;
    [mode, zone] = facts as string[];
    if (borrowed) isolation = String((await run("SHOW SESSION VARIABLES LIKE 't%_isolation'"))[0]![1]);
    const sqlMode = [STRICT, ...mode!.split(",").filter((name) => KEPT_MODES.test(name))].join(",");
    // Without gap locks, writers of different new keys do not deadlock. A log of statements forbids that level.
    await apply(sqlMode, "+00:00", Number(facts[4]) ? undefined : "READ COMMITTED");
    if (!borrowed) {
      await run(
        "SET NAMES utf8mb4, autocommit = 1, completion_type = 0, sql_safe_updates = 0, sql_select_limit = 18446744073709551615",
      );
    }
    const dialect = new MysqlDialect({ sqlMode, version: String(facts[2]) });
    // MySQL 8 sorts whole rows, JSON included, and takes only as much of this buffer as it needs.
    if (!borrowed && !dialect.mariadb) {
      await run("SET sort_buffer_size = CAST(GREATEST(@@sort_buffer_size, 67108864) AS UNSIGNED)");
    }
    return {
      driver,
      dialect,
      catalog: (runner) => new MysqlCatalog(runner, facts[3] as string | null),
      bulk: mysqlBulk,
      scanner: async (runner) => (await import("./scan.ts")).mysqlScanner(runner, driver),
    };
  } catch (error) {
    if (!borrowed) connection.destroy();
    throw error;
  }
}

function settingsOf({ config: { host, port, socketPath, user, password, ssl } }: Connection): MysqlSettings {
  return { place: "MySQL", tlsOptional: false, options: { host, port, socketPath, user, password, ssl } };
}
