// What PostgreSQL can tell about a write: which database took it, what else it changed, and whether it was kept.
import type { Runner } from "../../sql/driver.ts";
import { CHANGE_KINDS, type DatabaseId, type Measured, type Observer, type SideEffect } from "../../sql/observer.ts";
import type { Cell } from "../../values/types.ts";
import { type Counted, difference, PG_CLASS, readCounters } from "./counters.ts";
import { type Aim, onlyAsAimed, sideEffectsOf } from "./side_effects.ts";

/** What holds for as long as the connection does. */
interface Facts {
  database: string;
  oid: string;
  schema: string | null;
  port: string;
  mayIdentify: boolean;
  mayCount: boolean;
  maySeeLocks: boolean;
  mayFollow: boolean;
}

type Outcome = "committed" | "aborted" | "running";

const THIS_MACHINE = /^([/@].*|localhost\.?|127\.0\.0\.1|\[?::1\]?)$/;
const OUTCOMES: Record<string, Outcome> = { committed: "committed", aborted: "aborted", "in progress": "running" };

/** A call that is refused would spoil the transaction, even in a branch that is not taken. So this is asked first. */
function mayCall(...functions: string[]): string {
  return functions.map((name) => `has_function_privilege(to_regprocedure('pg_catalog.${name}'), 'EXECUTE')`)
    .join(" AND ");
}

const FACTS = `SELECT json_build_object('database', datname, 'oid', oid, 'schema', current_schema(),
    'port', current_setting('port'), 'mayIdentify', ${mayCall("pg_control_system()")},
    'mayCount', ${mayCall(...CHANGE_KINDS.map((kind) => `pg_stat_get_xact_tuples_${kind}(oid)`))},
    'maySeeLocks', ${mayCall("pg_lock_status()", "pg_backend_pid()")},
    'mayFollow', ${mayCall("txid_current()", "txid_status(bigint)", "txid_current_snapshot()")}
  ) FROM pg_database WHERE datname = current_database()`;

/** The tables that the transaction may have written to, and whether it has one to itself that it did not create. */
const LOCKS = `SELECT relation::int8, bool_or(mode = 'AccessExclusiveLock' AND age(t.xmin) > 0)
  FROM pg_lock_status() JOIN pg_class c ON c.oid = relation JOIN pg_type t ON t.oid = c.reltype
  WHERE pid = pg_backend_pid() AND mode IN ('RowExclusiveLock', 'AccessExclusiveLock')
    AND relkind = 'r' AND relpersistence <> 't' GROUP BY 1`;

/** Of what waits for the commit, only these can change rows: a foreign key's actions are never put off. */
const DEFERRED_TRIGGERS = "SELECT 1 FROM pg_trigger WHERE tgdeferrable AND NOT tgisinternal LIMIT 1";

/** To ask about a number that was never given out is an error. One from xmax on was given out if it has an age. */
const OUTCOME = `SELECT CASE WHEN id < xmax OR (id < xmax + 1000000000 AND age((id % 4294967296)::text::xid) > 0)
    THEN txid_status(id) END
  FROM (SELECT $1::bigint AS id, txid_snapshot_xmax(txid_current_snapshot()) AS xmax) asked`;

export class PostgresObserver implements Observer {
  readonly seesCascades = true;
  readonly #runner: Runner;
  readonly #host: string | undefined;
  #facts: Facts | undefined;
  #database: DatabaseId | undefined;

  /** `host` is the one that was connected to, where that is known. */
  constructor(runner: Runner, host: string | undefined) {
    this.#runner = runner;
    this.#host = host;
  }

  async #value(text: string, ...params: Cell[]): Promise<string | undefined> {
    return (await this.#runner.run({ text, params }, { brief: true })).rows[0]?.[0]?.toString();
  }

  async #known(): Promise<Facts> {
    return this.#facts ??= JSON.parse((await this.#value(FACTS))!) as Facts;
  }

  async #identify(): Promise<DatabaseId> {
    const { database, oid, schema, port, mayIdentify } = await this.#known();
    const system = mayIdentify ? await this.#value("SELECT system_identifier FROM pg_control_system()") : "";
    const reached = (this.#host ?? await this.#value("SELECT host(inet_server_addr())") ?? "localhost").toLowerCase();
    const host = THIS_MACHINE.test(reached) ? "localhost" : reached;
    const within = schema === null || schema === "public" ? "" : ` (schema ${schema})`;
    return {
      id: JSON.stringify(["postgres", system, host, port, database, oid, schema]),
      name: `${database}${within} on ${host}${port === "5432" ? "" : `:${port}`}`,
    };
  }

  async database(): Promise<DatabaseId> {
    return this.#database ??= await this.#identify();
  }

  /**
   * The counters keep what a trigger tried and took back, but the locks do not. Undefined if a table may have been
   * emptied by TRUNCATE.
   */
  async #lasting(changes: readonly Counted[]): Promise<Counted[] | undefined> {
    const tables = changes.filter(({ oid }) => oid !== PG_CLASS);
    if (!(await this.#known()).maySeeLocks) return tables;
    const { rows } = await this.#runner.run({ text: LOCKS, params: [] }, { brief: true });
    const redefined = changes.some(({ oid, updated }) => oid === PG_CLASS && updated > 0);
    if (redefined && rows.some(([, exclusive]) => exclusive === "t")) return undefined;
    const locked = new Set(rows.map(([oid]) => Number(oid)));
    return tables.filter(({ oid }) => locked.has(oid));
  }

  async #around(work: () => Promise<Aim | undefined>): Promise<SideEffect[] | undefined> {
    const before = (await this.#known()).mayCount ? await readCounters(this.#runner) : undefined;
    const aim = await work();
    const after = before && await readCounters(this.#runner);
    if (!before || !after) return undefined;
    const changes = difference(before, after);
    if (onlyAsAimed(changes, aim)) return [];
    const lasting = await this.#lasting(changes);
    // TRUNCATE also sets the transaction's counts for its table back to zero.
    if (!lasting || lasting.some((change) => CHANGE_KINDS.some((kind) => change[kind] < 0))) return undefined;
    return await sideEffectsOf(this.#runner, lasting, aim);
  }

  measure(measured: Measured): Promise<SideEffect[] | undefined> {
    return this.#around(async () => ({ table: measured.table, kind: measured.kind, count: await measured.work() }));
  }

  async measureDeferred(): Promise<SideEffect[] | undefined> {
    if (!await this.#value(DEFERRED_TRIGGERS)) return [];
    return await this.#around(async () => {
      await this.#runner.run({ text: "SET CONSTRAINTS ALL IMMEDIATE", params: [] });
      return undefined;
    });
  }

  async transactionId(): Promise<string> {
    return (await this.#known()).mayFollow ? (await this.#value("SELECT txid_current()"))! : "";
  }

  async outcomeOf(id: string): Promise<Outcome | undefined> {
    if (!/^\d{1,18}$/.test(id) || !(await this.#known()).mayFollow) return undefined;
    return OUTCOMES[await this.#value(OUTCOME, id) ?? ""];
  }
}
