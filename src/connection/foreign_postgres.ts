// What Prisma, Rails, Django, SQLAlchemy, JDBC and Node's drivers call libpq's settings.
import { env } from "node:process";
import { checkChoice } from "../engines/settings.ts";
import { isYes, LIBPQ_LEVELS, refused, renamed, type Rule, sslRule, type Terms, tlsChoice } from "./translation.ts";

const SERVER_TYPES: Record<string, string> = {
  any: "any",
  primary: "read-write",
  master: "read-write",
  secondary: "read-only",
  slave: "read-only",
  preferSecondary: "prefer-standby",
  preferSlave: "prefer-standby",
};

const sessionParameter: Rule = (value, translation, name) => translation.parameters.set(name, value);

const RULES: Record<string, Rule> = {
  ssl: sslRule,
  sslmode: tlsChoice({ ...LIBPQ_LEVELS, "no-verify": "require" }),
  sslaccept: tlsChoice({ strict: "verify-full", accept_invalid_certs: undefined }),
  sslcert(value, translation) {
    // To Prisma this is the server's CA. To libpq it is the client's certificate, which has a key.
    const prisma = translation.given("sslaccept") !== undefined && translation.given("sslkey") === undefined;
    if (!prisma) translation.set("sslcert", value);
    else if (translation.given("sslaccept") === "strict") translation.set("sslrootcert", value);
  },
  sslidentity: refused("Split the PKCS #12 file with openssl pkcs12, and give the parts as sslcert and sslkey."),
  sslfactory: tlsChoice({
    "org.postgresql.ssl.NonValidatingFactory": undefined,
    "org.postgresql.ssl.DefaultJavaSSLFactory": undefined,
    "org.postgresql.ssl.LibPQFactory": undefined,
  }),
  sslNegotiation: renamed("sslnegotiation"),
  gssEncMode: (value, translation) => translation.set("gssencmode", value === "allow" ? "prefer" : value),
  channelBinding: renamed("channel_binding"),
  requireAuth: renamed("require_auth"),
  currentSchema: renamed("search_path"),
  schema_search_path: renamed("search_path"),
  ApplicationName: renamed("application_name"),
  connectTimeout: renamed("connect_timeout"),
  loginTimeout: renamed("connect_timeout"),
  targetServerType(value, translation, name) {
    translation.set("target_session_attrs", SERVER_TYPES[checkChoice(name, value, Object.keys(SERVER_TYPES))]!);
  },
  loadBalanceHosts(value, translation, name) {
    translation.set("load_balance_hosts", isYes(name, value) ? "random" : "disable");
  },
  readOnly(value, translation, name) {
    if (isYes(name, value)) translation.parameters.set("default_transaction_read_only", "on");
  },
  statement_timeout: sessionParameter,
  lock_timeout: sessionParameter,
  idle_in_transaction_session_timeout: sessionParameter,
};

export const POSTGRES_TERMS: Terms = {
  passedOver: [
    // Poolers are found by asking the server. The others mark the addresses that hosting services hand out.
    "pgbouncer pool_mode supa workaround uselibpqcompat",
    "min_messages insert_returning prepared_statement_cache_size prepare_threshold TimeZone",
    "prepareThreshold preparedStatementCacheQueries preparedStatementCacheSizeMiB preferQueryMode stringtype autosave",
    "defaultRowFetchSize assumeMinServerVersion binaryTransfer hostRecheckSeconds loggerLevel characterEncoding",
    "useUnicode",
  ],
  rules: RULES,
  finish(translation) {
    if (translation.tls) translation.set("sslmode", translation.tls);
    if (translation.parameters.size === 0) return;
    const flags = [...translation.parameters].map(([name, value]) => `-c ${name}=${value.replace(/[\s\\]/g, "\\$&")}`);
    translation.set("options", [translation.options.options ?? env.PGOPTIONS ?? "", ...flags].join(" ").trim());
  },
};
