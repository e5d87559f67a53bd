// Turns the settings that other programs keep in DATABASE_URL into those that our engines take.
import type { Address } from "../sql/driver.ts";
import { MYSQL_TERMS } from "./foreign_mysql.ts";
import { POSTGRES_TERMS } from "./foreign_postgres.ts";
import { Translation } from "./translation.ts";

/** These tune another program's pool, cache or spelling of values, on any engine. None makes a connection safer. */
const PASSED_OVER = [
  // Prisma
  "connection_limit pool_timeout socket_timeout statement_cache_size max_connection_lifetime",
  "max_idle_connection_lifetime",
  // Rails
  "pool max_connections min_connections checkout_timeout idle_timeout reaping_frequency timeout reconnect encoding",
  "collation prepared_statements statement_limit advisory_locks",
  // Django
  "conn_max_age conn_health_checks atomic_requests autocommit disable_server_side_cursors",
  // Doctrine
  "serverVersion charset",
  // JDBC
  "socketTimeout tcpKeepAlive tcpNoDelay reWriteBatchedInserts rewriteBatchedStatements",
];

/** A name that is not known is left as it is, for the engine to refuse. */
export function translated(address: Address): Address {
  const terms = address.engine === "postgres" ? POSTGRES_TERMS : MYSQL_TERMS;
  const passedOver = new Set([...PASSED_OVER, ...terms.passedOver].join(" ").toLowerCase().split(" "));
  const rules = new Map(Object.entries(terms.rules).map(([name, rule]) => [name.toLowerCase(), rule]));
  const translation = new Translation(address.options);
  for (const [name, value] of Object.entries(address.options)) {
    const rule = rules.get(name.toLowerCase());
    if (rule) rule(value, translation, name);
    else if (!passedOver.has(name.toLowerCase())) translation.set(name, value);
  }
  terms.finish(translation);
  return { ...address, options: translation.options };
}
