// Finds a named service's settings in libpq's pg_service.conf files.
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process, { env } from "node:process";
import { asRowlensError, messageOf, quoted, RowlensError } from "../../base/errors.ts";
import { cannotConnect } from "../../sql/faults.ts";

/** libpq has one of these compiled in: Debian's, Red Hat's, Alpine's, Homebrew's two, or that of a build from source. */
const SYSTEM_FOLDERS = [
  "/etc/postgresql-common",
  "/etc/sysconfig/pgsql",
  "/etc/postgresql",
  "/opt/homebrew/etc/postgresql",
  "/usr/local/etc/postgresql",
  "/usr/local/pgsql/etc",
];

type KeywordCheck = (name: string) => void;

function userFile(): string {
  return join(process.platform === "win32" ? join(env.APPDATA ?? "", "postgresql") : homedir(), ".pg_service.conf");
}

function linesOf(path: string): string[] {
  try {
    return readFileSync(path, "utf8").split("\n").map((line) => line.trim());
  } catch (error) {
    throw cannotConnect("PostgreSQL", `cannot read the service file: ${messageOf(error)}`, "Check PGSERVICEFILE.");
  }
}

/** A line may hold a password, so no error quotes its value. */
function settingOn(line: string, check: KeywordCheck): [name: string, value: string] {
  const [, name, value] = /^(\w+)=(.*)$/s.exec(line) ?? [];
  if (name === undefined || value === undefined) {
    throw new RowlensError("usage", "the line is not name=value", "Write it with no spaces around the =.");
  }
  if (name === "service" || name === "servicefile") {
    throw new RowlensError("usage", "a service cannot name another", "Copy the other's settings into this one.");
  }
  check(name);
  return [name, value];
}

function sectionOf(path: string, service: string, check: KeywordCheck): Record<string, string> | undefined {
  const lines = linesOf(path);
  const start = lines.findIndex((line) => line.startsWith(`[${service}]`));
  if (start < 0) return undefined;
  const settings: Record<string, string> = {};
  for (let i = start + 1; i < lines.length && !lines[i]!.startsWith("["); i++) {
    if (lines[i] === "" || lines[i]!.startsWith("#")) continue;
    try {
      const [name, value] = settingOn(lines[i]!, check);
      settings[name] ??= value;
    } catch (error) {
      throw asRowlensError(error).at(`${path} line ${i + 1}`);
    }
  }
  return settings;
}

/** The user's file comes before the system's, and the first that has the service gives all of its settings. */
export function readService(service: string, file: string | undefined, check: KeywordCheck): Record<string, string> {
  const folders = env.PGSYSCONFDIR ? [env.PGSYSCONFDIR] : SYSTEM_FOLDERS;
  const paths = [
    ...file ? [file] : [userFile()].filter(existsSync),
    ...folders.map((folder) => join(folder, "pg_service.conf")).filter(existsSync),
  ];
  for (const path of paths) {
    const settings = sectionOf(path, service, check);
    if (settings) return settings;
  }
  const hint = `Add it to ${file || userFile()}, or check service and PGSERVICE.`;
  throw cannotConnect("PostgreSQL", `no service is named ${quoted(service)}`, hint);
}
