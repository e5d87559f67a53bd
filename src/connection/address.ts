// Reads the text that says where a database is.
import { existsSync } from "node:fs";
import type { Address } from "../sql/driver.ts";
import { isKeywordString, keywordSettings } from "./keyword_string.ts";
import { malformed } from "./malformed.ts";
import { decode, fileAddress, sqliteAddress } from "./sqlite_address.ts";

/** Each engine's own names, and those that Rails, Django and Doctrine give it. */
const ENGINES: [Address["engine"], RegExp][] = [
  ["postgres", /^(postgres|postgresql|pg|(pdo[-_])?pgsql|psql|postgis|timescale|timescalegis)$/i],
  ["mysql", /^((pdo[-_])?mysql|mariadb|mysql2|mysqli|mysqlgis|mysql-connector|trilogy)$/i],
  ["sqlite", /^((pdo[-_])?sqlite|sqlite3|spatialite)$/i],
];

/** What SQLAlchemy adds to a scheme. Any other ending, such as `+ssh`, may ask for something that we do not do. */
const PYTHON_DRIVER =
  /\+(psycopg(2|2cffi|_async)?|asyncpg|pg8000|(py|aio|cy)mysql|mysqldb|asyncmy|(mysql|mariadb)connector|(py|aio)sqlite)$/i;

/** Settings that are one of an address's own parts, as URLs and DBI drivers spell them. */
const PARTS = new Map<string, "database" | "host" | "port" | "user" | "password">([
  ["dbname", "database"],
  ["database", "database"],
  ["db", "database"],
  ["host", "host"],
  ["hostname", "host"],
  ["port", "port"],
  ["user", "user"],
  ["username", "user"],
  ["password", "password"],
]);

export function engineNamed(name: string): Address["engine"] {
  const engine = ENGINES.find(([, names]) => names.test(name))?.[0];
  if (engine) return engine;
  throw malformed("names an engine other than postgres, mysql, mariadb and sqlite");
}

function withSettings(address: Address, settings: [string, string][]): Address {
  for (const [name, value] of settings) {
    const part = PARTS.get(name.toLowerCase());
    if (part) address[part] = value || undefined;
    else if (/^[a-z][\w-]*$/i.test(name)) address.options[name] = value;
    else throw malformed("has a setting that is not name=value");
  }
  if (address.port !== undefined && !/^(\d{0,5}(,\d{0,5})*|\$\{.*\})$/.test(address.port)) {
    throw malformed("has a port that is not a number");
  }
  return address;
}

function splitSetting(text: string): [string, string] {
  if (text === "ssl") return ["ssl", "true"];
  const at = text.indexOf("=");
  if (at < 0) throw malformed("has a setting that is not name=value");
  return [text.slice(0, at).trim(), text.slice(at + 1)];
}

/** Splits `a:1,b` into a list of hosts and a list of ports. If any host has a port, each gets one. */
function hostsAndPorts(engine: Address["engine"], text: string): { host: string; port: string } {
  const places = text.split(",").map((place) => {
    const [, bracketed, bare, port] = /^(?:\[(.*)\]|((?:\$\{.*?\}|[^:])*))(?::(.*))?$/s.exec(place)!;
    return { host: bracketed ?? bare, port };
  });
  const defaultPort = engine === "mysql" ? "3306" : "5432";
  const ports = places.some(({ port }) => port) ? places.map(({ port }) => port || defaultPort) : [];
  return { host: places.map(({ host }) => host).join(), port: ports.join() };
}

function parseUrl(engine: Address["engine"], rest: string): Address {
  const [, authority = "", path = "", query = ""] = /^([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(rest)!;
  const at = authority.lastIndexOf("@");
  // An @ further on means that a password has an unescaped / or ?, and the "host" would be a piece of it.
  const atInSettingName = /(^|&)[^=&]*@/.test(query);
  const hostInSettingValue = at < 0 && authority.includes(":") && /=[^&]*@[^&]*\//.test(query);
  if (path.includes("@") || atInSettingName || hostInSettingValue) throw malformed("has an @ after its host");
  const [, user = "", password = ""] = /^([^:]*):?(.*)$/s.exec(authority.slice(0, Math.max(at, 0)))!;
  const parts = { user, password, database: path, ...hostsAndPorts(engine, authority.slice(at + 1)) };
  const settings = [...Object.entries(parts), ...query.split("&").filter(Boolean).map(splitSetting)];
  return withSettings({ engine, options: {} }, settings.map(([name, value]) => [name, decode(value)]));
}

function parseDsn(dsn: string): Address {
  const [, driver, rest] = /^dbi:(\w+)(?:\([^)]*\))?:(.*)$/is.exec(dsn) ?? [];
  if (driver === undefined || rest === undefined) throw malformed("is not a whole DBI DSN");
  const engine = engineNamed(driver);
  if (engine === "sqlite") return sqliteAddress(rest.replace(/^(dbname|database|db|uri)=/i, "").replace(/;.*/s, ""));
  const [first = "", ...others] = rest.match(/(?:[^;']|'[^']*'|')+/g) ?? [];
  const named = (first.includes("=") ? [first, ...others] : others).filter((part) => part.trim()).map(splitSetting);
  const positional = first.includes("=") ? [] : first.split(":");
  const order = ["database", "host", "port"];
  const settings = positional.slice(0, order.length).map((value, i): [string, string] => [order[i]!, value]);
  for (const [name, value] of named) {
    if (/^(mysql|mariadb)_ssl$/.test(name)) settings.push(["ssl-mode", value === "0" ? "DISABLED" : "REQUIRED"]);
    else if (/_enable_utf8/.test(name)) continue;
    else settings.push([name.replace(/^mariadb_|_file$/g, ""), value.replace(/^'(.*)'$|^\[(.*)\]$/s, "$1$2")]);
  }
  return withSettings({ engine, options: {} }, settings);
}

/** Java's and Python's drivers read a plus in a setting as a space, and libpq does not. */
function withPlusAsSpace(rest: string): string {
  return rest.replace(/\?.*/s, (query) => query.replaceAll("+", "%20"));
}

/** In JDBC's PostgreSQL and MariaDB drivers, to ask for TLS is also to ask for the certificate to be checked. */
function parseJdbc(text: string): Address {
  const [, scheme, rest] = /^jdbc:(\w+):(.*)$/is.exec(text) ?? [];
  if (scheme === undefined || rest === undefined) throw malformed("is not a whole JDBC URL");
  const engine = engineNamed(scheme);
  if (engine === "sqlite") return sqliteAddress(rest);
  if (/^[\w:-]+:\/\//.test(rest)) throw malformed("has a JDBC mode before its host", "Name one server.");
  const location = rest.startsWith("//") ? rest.slice(2) : `localhost/${rest.replace(/^\//, "")}`;
  const mariadb = scheme.toLowerCase() === "mariadb";
  const address = parseUrl(engine, mariadb ? location : withPlusAsSpace(location));
  const asksForTls = /[?&](ssl(=|=true)?|useSsl=true)(&|$)/i.test(rest);
  const saysHow = /[?&](sslmode=|sslfactory=[^&]*NonValidating|trustServerCertificate=true)/i.test(rest);
  if (asksForTls && !saysHow && (engine === "postgres" || mariadb)) address.options.sslmode = "verify-full";
  return address;
}

function parseWithScheme(scheme: string, rest: string): Address {
  const name = scheme.replace(PYTHON_DRIVER, "");
  const engine = engineNamed(name);
  if (engine !== "sqlite") return parseUrl(engine, name === scheme ? rest : withPlusAsSpace(rest));
  // Only `sqlite:///` is ours, and absolute. The programs that have other names for it mean a relative path.
  return sqliteAddress(/^sqlite3?$/i.test(scheme) ? rest : rest.replace(/^\//, ""));
}

function parsePath(text: string): Address {
  const afterDrive = text.replace(/^(file:\/*)?[a-z]:[\\/]|^file:(?=\.{0,2}\/)/i, "");
  if (/:[^\\].*@|(password|pwd)\s*=/is.test(afterDrive)) throw malformed("looks like a server's, but is not a URL");
  return text.startsWith("file:") ? sqliteAddress(text) : fileAddress(text);
}

/** Reads a URL, a JDBC URL, libpq's keywords, a DBI DSN or a SQLite file's path. */
export function parseAddress(text: string): Address {
  if (/^dbi:/i.test(text)) return parseDsn(text);
  if (/^jdbc:/i.test(text)) return parseJdbc(text);
  if (/^sqlite3?:(?!\/\/)/i.test(text)) return sqliteAddress(text.replace(/^\w+:/, ""));
  const [, scheme, rest] = /^([a-z][\w+.-]+):\/\/(.*)$/is.exec(text) ?? [];
  if (scheme !== undefined && scheme !== "file") return parseWithScheme(scheme, rest!);
  if (!isKeywordString(text) || existsSync(text)) return parsePath(text);
  return withSettings({ engine: "postgres", options: {} }, keywordSettings(text));
}

/** An address for people to read, without its password. */
export function describeAddress({ engine, user, host = "", port, database = "", options }: Address): string {
  if (engine === "sqlite") return `sqlite:${database}`;
  const login = user ? `${user}@` : "";
  const place = `${host.includes(":") ? `[${host}]` : host}${port ? `:${port}` : ""}`;
  const settings = ["service", "hostaddr", "schema"].filter((name) => options[name]);
  const query = settings.map((name) => `${name}=${options[name]}`).join("&");
  return `${engine}://${login}${place}/${database}${query && `?${query}`}`;
}
