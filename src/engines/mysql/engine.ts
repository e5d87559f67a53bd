// Opens a MySQL or MariaDB connection, or borrows one, and sets up its session.
import mysql, { type Connection } from "mysql2";
import { messageOf } from "../../base/errors.ts";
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
/**
 * The server hangs up on a client that has not read for this many seconds, and a pager or a slow pipe holds our reading
 * back. This is 24 days, the most whose milliseconds fit in 32 bits.
 */
const WRITE_TIMEOUT = 2_147_483;
const FACTS =
  "SELECT @@sql_mode, @@time_zone, @@net_write_timeout, VERSION(), DATABASE(), @@log_bin AND @@binlog_format = 'STATEMENT'";
const OWN_SETTINGS =
  "SET NAMES utf8mb4, autocommit = 1, completion_type = 0, sql_safe_updates = 0, sql_select_limit = 18446744073709551615";
/** MySQL 8 sorts whole rows, JSON included, and takes only as much of this buffer as it needs. */
const SORT_BUFFER = "sort_buffer_size = CAST(GREATEST(@@sort_buffer_size, 67108864) AS UNSIGNED)";

/** What is set on every connection, and put back on a borrowed one. */
interface SessionSettings {
  sqlMode: string;
  timeZone: string;
  writeTimeout: number;
  isolation?: string;
}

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

async function hangUp(connection: Connection): Promise<void> {
  await new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, 200);
    connection.end(() => {
      clearTimeout(timer);
      resolve();
    });
  });
  connection.destroy();
}

async function kill(settings: MysqlSettings, thread: number): Promise<void> {
  const connection = await connect(settings);
  try {
    await new Promise<void>((resolve, reject) => {
      connection.query(`KILL QUERY ${thread}`, (error) => error ? reject(error) : resolve());
    });
  } finally {
    await hangUp(connection);
  }
}

export async function open(address: Address, { handle }: OpenOptions): Promise<Engine> {
  // The promise API wraps the connection that does the work.
  const borrowed = (handle as { connection?: Connection } | undefined)?.connection ?? handle as Connection | undefined;
  const settings = borrowed ? settingsOf(borrowed) : mysqlSettings(address);
  const connection = borrowed ?? await connect(settings);
  const driver: MysqlDriver = new MysqlDriver({
    connection,
    kill: () => kill(settings, connection.threadId),
    async release() {
      if (borrowed) await apply(original!).catch(() => {});
      else await hangUp(connection);
    },
  });
  const run = async (text: string, ...params: Cell[]): Promise<Cell[][]> =>
    (await driver.run({ text, params }, { brief: true })).rows;

  async function apply({ sqlMode, timeZone, writeTimeout, isolation }: SessionSettings): Promise<void> {
    await run(`SET sql_mode = ?, time_zone = ?, net_write_timeout = ${writeTimeout}`, sqlMode, timeZone);
    if (isolation) await run(`SET SESSION TRANSACTION ISOLATION LEVEL ${isolation.replace("-", " ")}`);
  }

  let original: SessionSettings | undefined;
  try {
    const [mode, zone, writeTimeout, version, database, logsStatements] = (await run(FACTS))[0]!;
    original = { sqlMode: String(mode), timeZone: String(zone), writeTimeout: Number(writeTimeout) };
    if (borrowed) original.isolation = String((await run("SHOW SESSION VARIABLES LIKE 't%_isolation'"))[0]![1]);
    const sqlMode = [STRICT, ...original.sqlMode.split(",").filter((name) => KEPT_MODES.test(name))].join(",");
    // Without gap locks, writers of different new keys do not deadlock. A log of statements forbids that level.
    const isolation = Number(logsStatements) ? undefined : "READ COMMITTED";
    await apply({ sqlMode, timeZone: "+00:00", writeTimeout: WRITE_TIMEOUT, isolation });
    const dialect = new MysqlDialect({ sqlMode, version: String(version) });
    if (!borrowed) await run(dialect.mariadb ? OWN_SETTINGS : `${OWN_SETTINGS}, ${SORT_BUFFER}`);
    return {
      driver,
      dialect,
      catalog: (runner) => new MysqlCatalog(runner, database as string | null),
      bulk: (runner) => mysqlBulk(runner, dialect),
      async observer(runner) {
        const { host, port, socketPath } = connection.config;
        const endpoint = { database: database as string | null, host, port, socketPath };
        return (await import("./observer.ts")).mysqlObserver(runner, driver, endpoint);
      },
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
