// What Prisma, Rails, Django, SQLAlchemy, Doctrine, JDBC and Node's drivers call the mysql client's settings.
import { checkChoice } from "../engines/settings.ts";
import {
  isYes,
  refused,
  renamed,
  type Rule,
  sslRule,
  type Terms,
  tlsChoice,
  type TlsLevel,
  tlsSwitch,
  type Translation,
} from "./translation.ts";

const MODES: Record<TlsLevel, string> = {
  disable: "DISABLED",
  allow: "PREFERRED",
  prefer: "PREFERRED",
  require: "REQUIRED",
  "verify-ca": "VERIFY_CA",
  "verify-full": "VERIFY_IDENTITY",
};
/** The mysql client's names for the modes, then libpq's and those of MariaDB's JDBC driver. */
const LEVELS: Record<string, TlsLevel> = {
  DISABLED: "disable",
  PREFERRED: "prefer",
  REQUIRED: "require",
  VERIFY_CA: "verify-ca",
  VERIFY_IDENTITY: "verify-full",
  DISABLE: "disable",
  PREFER: "prefer",
  REQUIRE: "require",
  TRUST: "require",
  VERIFY_FULL: "verify-full",
};
const PEM_FILES = "Export the certificates and the key as PEM files, and give them as ssl-ca, ssl-cert and ssl-key.";

const modeRule: Rule = (value, translation) => {
  translation.ask(LEVELS[checkChoice("ssl-mode", value.toUpperCase().replace("-", "_"), Object.keys(LEVELS))]);
};

function hasCa({ options }: Translation): boolean {
  return Object.keys(options).some((name) => /^(mysql[-_])?ssl[-_]?ca$/i.test(name));
}

/** These switches ask for TLS, or for a check of the certificate, and do not say how much of one. */
function strengthened(translation: Translation): TlsLevel | undefined {
  const { tls } = translation;
  const exact = ["ssl-mode", "ssl_mode", "sslmode", "sslaccept"].some((name) => translation.given(name) !== undefined);
  if (exact) return tls;
  // A CA file alone already means VERIFY_CA, and with none only the name makes a public CA's word worth something.
  if (tls === "require" && hasCa(translation)) return "verify-ca";
  return tls === "verify-ca" && !hasCa(translation) ? "verify-full" : tls;
}

const RULES: Record<string, Rule> = {
  "ssl-mode": modeRule,
  ssl_mode: modeRule,
  sslmode: modeRule,
  ssl: sslRule,
  useSSL: tlsSwitch("require", "disable"),
  requireSSL: tlsSwitch("require"),
  ssl_disabled: tlsSwitch("disable"),
  verifyServerCertificate: tlsSwitch("verify-ca"),
  ssl_verify_cert: tlsSwitch("verify-ca"),
  ssl_verify_identity: tlsSwitch("verify-full"),
  ssl_check_hostname: tlsSwitch("verify-full"),
  sslverify: tlsSwitch("verify-full"),
  trustServerCertificate: tlsSwitch(undefined),
  sslaccept: tlsChoice({ strict: "verify-full", accept_invalid_certs: "require" }),
  // To Rails this is the client's certificate, which has a key. To Prisma it is the server's CA.
  sslcert: (value, translation) => translation.set(translation.given("sslkey") ? "ssl-cert" : "ssl-ca", value),
  sslkey: renamed("ssl-key"),
  serverSslCert: renamed("ssl-ca"),
  sslidentity: refused(PEM_FILES),
  trustCertificateKeyStoreUrl: refused(PEM_FILES),
  clientCertificateKeyStoreUrl: refused(PEM_FILES),
  allowPublicKeyRetrieval(value, translation, name) {
    translation.set("get-server-public-key", String(isYes(name, value)));
  },
  socket: (value, translation) => translation.set("socket", value.replace(/^\((.*)\)$/s, "$1")),
  unix_socket: renamed("socket"),
  socketPath: renamed("socket"),
  localSocket: renamed("socket"),
  connectTimeout: (milliseconds, translation) =>
    translation.set("connect-timeout", String(Number(milliseconds) / 1000)),
};

export const MYSQL_TERMS: Terms = {
  passedOver: [
    "prefer_socket read_timeout write_timeout wait_timeout strict use_unicode binary_prefix local_infile",
    "connectionLimit timezone dateStrings supportBigNumbers bigNumberStrings multipleStatements",
    "useUnicode characterEncoding characterSetResults connectionCollation serverTimezone connectionTimeZone useTimezone",
    "useLegacyDatetimeCode useJDBCCompliantTimezoneShift zeroDateTimeBehavior tinyInt1isBit autoReconnect maxReconnects",
    "failOverReadOnly allowMultiQueries cachePrepStmts prepStmtCacheSize prepStmtCacheSqlLimit useServerPrepStmts",
    "useCursorFetch defaultFetchSize useCompression createDatabaseIfNotExist nullCatalogMeansCurrent",
    "useInformationSchema allowLoadLocalInfile permitMysqlScheme",
  ],
  rules: RULES,
  finish(translation) {
    const level = strengthened(translation);
    if (level) translation.set("ssl-mode", MODES[level]);
  },
};
