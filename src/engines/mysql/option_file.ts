// Reads `~/.my.cnf` as the mysql and mariadb clients do.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

/** Settings by keyword, in the order in which they were last set. */
export type Settings = Map<string, string>;

/** The clients read these groups too. Their TLS settings hold here, but not a database or a login meant for a prompt. */
const TLS_GROUPS = ["client-server", "client-mariadb", "mysql", "mariadb-client"];
const SWITCH = /^(?:(skip|disable|enable)-)?(ssl|ssl-verify-server-cert|get-server-public-key)$/;
const OPTION = /^\s*([\w-]+)\s*(?:=\s*(?:(["'])(.*)\2|([^#]*))|#|$)/;
/** The clients stop here too, which ends a file that includes itself. */
const DEEPEST_INCLUDE = 10;

export function keywordOf(name: string): string {
  return name.toLowerCase().replaceAll("_", "-").replace(/^mysql-/, "").replace(/^(ssl)(mode|ca)$/, "$1-$2");
}

export function isOn(value: string | undefined): boolean {
  return /^(1|true|on|yes)$/i.test(value ?? "");
}

export function setLast(settings: Settings, keyword: string, value: string): void {
  settings.delete(keyword);
  settings.set(keyword, value);
}

function optionOf(line: string): [keyword: string, value: string] | undefined {
  const [, name, , inQuotes, bare] = OPTION.exec(line) ?? [];
  if (!name) return undefined;
  const keyword = keywordOf(name).replace(/^loose-/, "");
  const value = (inQuotes ?? bare?.trim())?.replace(/\\([\\"'])/g, "$1");
  const [, prefix, switched] = SWITCH.exec(keyword) ?? [];
  if (!switched) return value === undefined ? undefined : [keyword, value];
  const negated = prefix === "skip" || prefix === "disable";
  return [switched, isOn(value ?? "1") === negated ? "0" : "1"];
}

function includedBy(line: string): string[] {
  const [, folder, path] = /^\s*!include(dir)?\s+(.*\S)/.exec(line) ?? [];
  if (!path || !existsSync(path)) return [];
  if (!folder) return [path];
  return readdirSync(path).filter((name) => name.endsWith(".cnf")).sort().map((name) => join(path, name));
}

/** The clients pass over a file that is missing, or that is not theirs to read. */
function linesOf(path: string): string[] {
  try {
    return readFileSync(path, "utf8").split("\n");
  } catch {
    return [];
  }
}

function readInto(settings: Settings, path: string, depth: number): void {
  let group = "";
  for (const line of linesOf(path)) {
    group = /^\s*\[(.*)\]/.exec(line)?.[1]?.trim().toLowerCase() ?? group;
    if (depth < DEEPEST_INCLUDE) includedBy(line).forEach((included) => readInto(settings, included, depth + 1));
    const option = optionOf(line);
    if (!option) continue;
    const [keyword, value] = option;
    if (group === "client" || (TLS_GROUPS.includes(group) && /^(ssl|tls)/.test(keyword))) {
      setLast(settings, keyword, value);
    }
  }
}

export function optionFile(): Settings {
  const settings: Settings = new Map();
  readInto(settings, join(homedir(), ".my.cnf"), 0);
  return settings;
}
