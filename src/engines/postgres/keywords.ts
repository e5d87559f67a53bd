// The settings of a PostgreSQL connection, from where libpq looks: the address, then its service, then the environment.
import { env } from "node:process";
import { RowlensError } from "../../base/errors.ts";
import type { Address } from "../../sql/driver.ts";
import { checkChoice } from "../settings.ts";

/** libpq's keywords, each with its environment variable if it has one. The last two are ours. */
const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  service: "PGSERVICE",
  servicefile: "PGSERVICEFILE",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslpassword: undefined,
  sslcertmode: "PGSSLCERTMODE",
  sslcrl: "PGSSLCRL",
  sslcrldir: "PGSSLCRLDIR",
  sslsni: "PGSSLSNI",
  sslnegotiation: "PGSSLNEGOTIATION",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
  requiressl: "PGREQUIRESSL",
  requirepeer: "PGREQUIREPEER",
  require_auth: "PGREQUIREAUTH",
  channel_binding: "PGCHANNELBINDING",
  gssencmode: "PGGSSENCMODE",
  application_name: "PGAPPNAME",
  fallback_application_name: undefined,
  options: "PGOPTIONS",
  connect_timeout: "PGCONNECT_TIMEOUT",
  keepalives: undefined,
  keepalives_idle: undefined,
  target_session_attrs: "PGTARGETSESSIONATTRS",
  load_balance_hosts: "PGLOADBALANCEHOSTS",
  min_protocol_version: "PGMINPROTOCOLVERSION",
  replication: undefined,
  schema: undefined,
  search_path: undefined,
};

/** libpq's keywords that tune what rowlens does not use, or cannot set. None of them makes a connection safer. */
const WITHOUT_EFFECT = [
  "client_encoding",
  "keepalives_interval",
  "keepalives_count",
  "tcp_user_timeout",
  "sslcompression",
  "sslkeylogfile",
  "krbsrvname",
  "gsslib",
  "gssdelegation",
  "max_protocol_version",
];

/** libpq's keywords for ways to log in that the driver lacks. */
const OTHER_LOGINS = /^(oauth_(issuer|client_id|client_secret|scope)|scram_(client|server)_key)$/;

export type Keyword = keyof typeof VARIABLES;
export type Settings = Partial<Record<Keyword, string>>;

function checkKeyword(name: string): void {
  if (OTHER_LOGINS.test(name)) {
    throw new RowlensError("usage", `${name} is not supported`, "Log in with a password or a client certificate.");
  }
  checkChoice("PostgreSQL setting", name, [...Object.keys(VARIABLES), ...WITHOUT_EFFECT]);
}

function fromEnvironment(): Settings {
  return Object.fromEntries(
    Object.entries(VARIABLES).flatMap(([keyword, name]) => name && env[name] ? [[keyword, env[name]]] : []),
  );
}

function fromAddress({ host, port, database, user, password, options }: Address): Settings {
  for (const name of Object.keys(options)) checkKeyword(name);
  const parts = Object.entries({ host, port, dbname: database, user, password });
  return { ...options, ...Object.fromEntries(parts.filter(([, value]) => value)) };
}

/** `requiressl` is the old spelling of an `sslmode`, and has the rank of the place where it was given. */
function withSslMode(settings: Settings): Settings {
  return settings.requiressl?.startsWith("1") ? { sslmode: "require", ...settings } : settings;
}

export async function settingsOf(address: Address): Promise<Settings> {
  const given = withSslMode(fromAddress(address));
  const environment = withSslMode(fromEnvironment());
  const { service, servicefile } = { ...environment, ...given };
  if (!service) return { ...environment, ...given };
  const { readService } = await import("./service_file.ts");
  return { ...environment, ...withSslMode(readService(service, servicefile, checkKeyword)), ...given };
}
