// The driver's options, and the session's settings, for libpq's keywords.
import { cannotConnect } from "../../sql/faults.ts";
import { checkChoice } from "../settings.ts";
import type { Settings } from "./keywords.ts";

/** The text forms that values are read in. PgBouncer carries each of these from client to server. */
export const SESSION = { TimeZone: "UTC", DateStyle: "ISO, YMD", standard_conforming_strings: "on" };
/**
 * The other settings that change how a value is printed or read, which a pooler does not carry. lc_monetary is not
 * among them: it says how many decimals a stored amount has, so another one would change what the amount means.
 */
export const SPELLINGS = {
  extra_float_digits: "1",
  IntervalStyle: "postgres",
  bytea_output: "hex",
  array_nulls: "on",
  xmloption: "content",
};

const LONGEST_TIMER_SECONDS = 2_000_000;

/** Refuses what asks for a kind of connection that the driver cannot make. */
export function checkSupported(settings: Settings): void {
  const unsupported = (setting: string, hint: string) =>
    cannotConnect("PostgreSQL", `${setting} is not supported`, hint);
  if (checkChoice("gssencmode", settings.gssencmode ?? "prefer", ["disable", "prefer", "require"]) === "require") {
    throw unsupported("gssencmode=require", "Encrypt with TLS: sslmode=verify-full.");
  }
  if (!/^(0|false|off|no|)$/i.test(settings.replication ?? "")) {
    throw unsupported("a replication connection", "Leave out replication.");
  }
  if ((settings.min_protocol_version ?? "3.0") !== "3.0") {
    throw unsupported("a protocol later than 3.0", "Leave out min_protocol_version.");
  }
}

function quotedName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** The schemas to look in, as SQL. `schema` is one exact name, and `search_path` a list as the server reads it. */
export function searchPathOf({ schema, search_path }: Settings): string | undefined {
  if (schema) return quotedName(schema);
  const names = search_path?.match(/(?:"[^"]*")+|[^,\s"]+/g);
  return names?.map((name) => name.startsWith('"') ? name : quotedName(name.toLowerCase())).join(", ");
}

/** What is sent to the server with the login. */
export function startupOf(settings: Settings): Record<string, string | undefined> {
  return {
    application_name: settings.application_name ?? settings.fallback_application_name ?? "rowlens",
    options: settings.options,
    search_path: searchPathOf(settings),
    ...SESSION,
    ...SPELLINGS,
  };
}

/** Zero is no limit, and so is a negative number. */
export function connectSeconds(settings: Settings): number {
  const seconds = Number(settings.connect_timeout ?? 10);
  return seconds > 0 ? Math.min(seconds, LONGEST_TIMER_SECONDS) : 0;
}

function keepAliveSeconds({ keepalives, keepalives_idle }: Settings): number {
  if (keepalives === "0") return 0;
  return Number(keepalives_idle) > 0 ? Number(keepalives_idle) : 60;
}

/** The options that are the same for each host. */
export function driverOptions(settings: Settings): Record<string, unknown> {
  return {
    database: settings.dbname,
    user: settings.user,
    password: settings.password,
    connect_timeout: connectSeconds(settings),
    keep_alive: keepAliveSeconds(settings),
    sslnegotiation: checkChoice("sslnegotiation", settings.sslnegotiation ?? "postgres", ["postgres", "direct"]),
    channel_binding: settings.channel_binding,
    require_auth: settings.require_auth,
    max: 1,
    max_lifetime: null,
    idle_timeout: 0,
    fetch_types: false,
    onnotice: () => {},
  };
}
