// Goes through the hosts, and the ways to reach each, as libpq does.
import { messageOf, systemCode } from "../../base/errors.ts";
import { cannotConnect } from "../../sql/faults.ts";
import { checkChoice } from "../settings.ts";
import { type Host, hostsOf, isSocket, placeOf } from "./hosts.ts";
import type { Settings } from "./keywords.ts";
import { type Attempt, type Login, logIn } from "./login.ts";
import { checkSupported, connectSeconds, SPELLINGS, startupOf } from "./settings.ts";
import { type Encryption, encryptionsOf } from "./tls.ts";

const SESSION_KINDS = ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"];
/** PgBouncer refuses a setting that it cannot carry between backends. We can do without sending these. */
const OPTIONAL_STARTUP = [...Object.keys(SPELLINGS), "search_path"];
/** Failures that would be the same with TLS and without: no server, no answer, or one that cannot take anybody. */
const WHATEVER_THE_ENCRYPTION = /^(ECONNREFUSED|ENOTFOUND|EAI_|E\w+UNREACH|ETIMEDOUT|CONNECT(ION)?_|3D|42|53|57)/;

async function logInThroughPooler(attempt: Attempt): Promise<Login> {
  try {
    return await logIn(attempt);
  } catch (error) {
    const message = messageOf(error).toLowerCase();
    const refused = OPTIONAL_STARTUP.find((name) => attempt.startup[name] && message.includes(name.toLowerCase()));
    if (!refused) throw error;
    // A pooler names one setting at a time, and each try is a new connection.
    const dropped = refused in SPELLINGS ? Object.keys(SPELLINGS) : [refused];
    const startup = { ...attempt.startup, ...Object.fromEntries(dropped.map((name) => [name, undefined])) };
    return await logInThroughPooler({ ...attempt, startup });
  }
}

async function logInEitherWay(attempt: Omit<Attempt, "ssl">, encryptions: Encryption[]): Promise<Login> {
  const causes = new Set<string>();
  for (const ssl of encryptions) {
    try {
      return await logInThroughPooler({ ...attempt, ssl });
    } catch (error) {
      const code = systemCode(error);
      if (code !== "SSL_NOT_SUPPORTED" || encryptions.length === 1) causes.add(messageOf(error));
      if (WHATEVER_THE_ENCRYPTION.test(code)) break;
    }
  }
  throw new Error([...causes].join("; then "));
}

/** The driver has a check of its own, which takes a hot standby for a server that can be written to. */
async function checkKind({ sql }: Login, wanted: string): Promise<void> {
  if (wanted === "any") return;
  const [kinds] = await sql.unsafe(`SELECT
    CASE current_setting('transaction_read_only') WHEN 'on' THEN 'read-only' ELSE 'read-write' END,
    CASE WHEN pg_is_in_recovery() THEN 'standby' ELSE 'primary' END`).values();
  if (kinds!.includes(wanted)) return;
  throw new Error(`it is a ${kinds!.join(" ")}, and target_session_attrs asks for ${wanted}`);
}

function encryptionsFor(host: Host, settings: Settings): Encryption[] {
  if (!isSocket(host)) return encryptionsOf(settings);
  if (!settings.requirepeer) return [false];
  throw cannotConnect("PostgreSQL", "requirepeer is not supported", "Connect over TCP with sslmode=verify-full.");
}

export async function connect(settings: Settings): Promise<Login> {
  checkSupported(settings);
  const hosts = hostsOf(settings);
  const wanted = checkChoice("target_session_attrs", settings.target_session_attrs || "any", SESSION_KINDS);
  const common = {
    settings,
    startup: startupOf(settings),
    patient: hosts.length === 1 && connectSeconds(settings) > 0,
  };
  const causes = new Map<string, string>();
  for (const kind of wanted === "prefer-standby" ? ["standby", "any"] : [wanted]) {
    for (const host of hosts) {
      const encryptions = encryptionsFor(host, settings);
      let login: Login | undefined;
      try {
        login = await logInEitherWay({ ...common, host }, encryptions);
        await checkKind(login, kind);
        return login;
      } catch (error) {
        await login?.end();
        causes.set(placeOf(host), messageOf(error));
      }
    }
  }
  const listed = [...causes].map(([place, cause]) => causes.size > 1 ? `${cause} (${place})` : cause);
  throw cannotConnect(`PostgreSQL at ${[...causes.keys()].join()}`, listed.join("; "));
}
