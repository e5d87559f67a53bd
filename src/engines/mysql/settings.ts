// Works out where a MySQL server is, and how to log in to it.
import { existsSync } from "node:fs";
import { userInfo } from "node:os";
import { env } from "node:process";
import type { ConnectionOptions } from "mysql2";
import type { Address } from "../../sql/driver.ts";
import { checkChoice } from "../settings.ts";
import { isOn, keywordOf, optionFile, setLast, type Settings } from "./option_file.ts";
import { TLS_KEYWORDS, tlsOf } from "./tls.ts";

const KEYWORDS = ["socket", ...TLS_KEYWORDS, "connect-timeout", "get-server-public-key", "charset"];
const SOCKETS = ["/run/mysqld/mysqld.sock", "/var/lib/mysql/mysql.sock", "/tmp/mysql.sock"];

/** The option file's settings, and over them the address's. */
function settingsFor(address: Address): Settings {
  const settings = optionFile();
  for (const [name, value] of Object.entries(address.options)) {
    const keyword = checkChoice("MySQL setting", keywordOf(name), KEYWORDS);
    if (keyword === "ssl-mode") settings.delete("ssl-verify-server-cert");
    setLast(settings, keyword, value);
  }
  return settings;
}

function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return env.USER;
  }
}

/** The Unix socket to use in place of TCP. To the client, localhost means one, unless the address gives a port. */
function socketOf(
  address: Address,
  settings: Settings,
  { host, port }: { host: string; port: string },
): string | undefined {
  if (host.startsWith("/")) return host;
  if (host !== "localhost") return undefined;
  if (address.port && !Object.keys(address.options).map(keywordOf).includes("socket")) return undefined;
  const named = settings.get("socket") ?? (env.MYSQL_UNIX_PORT || undefined);
  return named ?? (port === "3306" ? SOCKETS.find(existsSync) : undefined);
}

export interface MysqlSettings {
  place: string;
  options: ConnectionOptions;
  /** Use TLS only if the server offers it. */
  tlsOptional: boolean;
}

/** The driver's options for an address, filled in from `~/.my.cnf` and the environment as the `mysql` client would. */
export function mysqlSettings(address: Address): MysqlSettings {
  const settings = settingsFor(address);
  const host = address.host ?? settings.get("host") ?? (env.MYSQL_HOST || "localhost");
  const port = address.port ?? settings.get("port") ?? (env.MYSQL_TCP_PORT || "3306");
  const socketPath = socketOf(address, settings, { host, port });
  const place = `MySQL at ${socketPath ?? `${host}:${port}`}`;
  const { ssl, optional } = tlsOf(settings, { place, socket: socketPath !== undefined });
  return {
    place,
    tlsOptional: optional,
    options: {
      host,
      port: Number(port),
      socketPath,
      database: address.database ?? settings.get("database"),
      user: address.user ?? settings.get("user") ?? systemUser(),
      password: address.password ?? settings.get("password") ?? env.MYSQL_PWD,
      connectTimeout: Number(settings.get("connect-timeout") ?? 10) * 1000,
      allowPublicKeyRetrieval: isOn(settings.get("get-server-public-key")),
      ssl,
    },
  };
}
