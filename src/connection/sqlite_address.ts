// A SQLite file's path and mode, from the URLs that programs write for it.
import { existsSync } from "node:fs";
import process from "node:process";
import { checkChoice } from "../engines/settings.ts";
import type { Address } from "../sql/driver.ts";
import { malformed } from "./malformed.ts";

/** `immutable` is SQLite's, `readonly` is Rails', `open_mode` is JDBC's, and `mode` is everybody's. */
const READ_ONLY = /^(mode=ro|open_mode=1|(immutable|readonly|query_only)=(1|true|yes|on))$/i;
const SETTINGS = [
  ...["mode", "open_mode", "immutable", "readonly", "query_only"],
  // These tune another program's pool or driver.
  ...["cache", "uri", "nolock", "timeout", "busy_timeout", "check_same_thread", "foreign_keys", "journal_mode"],
  ...["synchronous", "charset", "encoding", "pool", "max_connections", "connection_limit", "pool_timeout"],
  ...["socket_timeout", "connect_timeout", "conn_max_age", "serverVersion"],
];

export function fileAddress(database: string, options: Address["options"] = {}): Address {
  if (database === "" || database.includes("\0")) throw malformed("has no usable file path");
  return { engine: "sqlite", database, options };
}

/** A percent sign that starts no escape is taken as it is. */
export function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function checkSetting(setting: string): void {
  const [name = "", value = ""] = setting.split("=");
  if (!/^\w+$/.test(name) || !setting.includes("=")) throw malformed("has a setting that is not name=value");
  checkChoice("SQLite setting", name, SETTINGS);
  if (name === "mode") checkChoice("mode", value, ["ro", "rw", "rwc", "memory"]);
  if (name === "open_mode") checkChoice("open_mode", value, ["1", "2", "6"]);
  if (/^(immutable|readonly|query_only)$/.test(name)) {
    checkChoice(name, value.toLowerCase(), ["1", "true", "yes", "on", "0", "false", "no", "off"]);
  }
}

function pathOf(location: string): string {
  // SQLAlchemy puts a whole file: URL after its own three slashes.
  const url = location.replace(/^\/?file:/, "file:");
  const path = url.startsWith("file:") ? decode(url.replace(/^file:(\/\/(localhost(?=\/))?)?/, "")) : url;
  const isShare = process.platform === "win32" && /^file:\/\/(?!localhost\/)[^/:]+\//.test(url);
  return isShare ? `//${path}` : path.replace(/^\/(?=[a-z]:[\\/]|:memory:$)/i, "");
}

/** Reads what follows `sqlite:`, or a `file:` URL. A file that has the very text as its name comes first. */
export function sqliteAddress(text: string): Address {
  const literal = text.replace(/^file:(\/\/)?/, "");
  if (existsSync(literal)) return fileAddress(literal);
  const [, location = "", query = ""] = /^(.*?)(?:\?(\w+=.*))?$/s.exec(text)!;
  const settings = query.split("&").filter(Boolean);
  settings.forEach(checkSetting);
  const path = settings.includes("mode=memory") ? ":memory:" : pathOf(location);
  return fileAddress(path, settings.some((setting) => READ_ONLY.test(setting)) ? { mode: "ro" } : {});
}
