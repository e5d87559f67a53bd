// Works out what triggers changed, from the session's counters of statements and of rows.
import type { Runner } from "../../sql/driver.ts";
import { ignoreRefusal } from "../../sql/faults.ts";
import { param, raw, sql } from "../../sql/fragment.ts";
import {
  CHANGE_KINDS,
  type ChangeKind,
  type Counts,
  type Measured,
  noChanges,
  type SideEffect,
} from "../../sql/observer.ts";
import { displayName, type TableName } from "../../sql/schema.ts";
import type { MysqlDialect } from "./dialect.ts";
import type { SentWrites, Verb } from "./sent_writes.ts";
import { triggerTargets } from "./trigger_targets.ts";

interface Session {
  runner: Runner;
  sent: SentWrites;
  database: string;
}

/** By verb, the statements that the server ran and we did not send. By kind, the rows that it wrote for any reason. */
type Counters = Record<Verb | ChangeKind | "changedRows", number>;

/** How a table is stored, where that makes one row count as something else. */
interface Layout {
  partitioned: boolean;
  versioned: boolean;
}

const SOURCES = {
  insert: ["Com_insert", "Com_insert_select"],
  replace: ["Com_replace", "Com_replace_select"],
  update: ["Com_update", "Com_update_multi"],
  delete: ["Com_delete", "Com_delete_multi"],
  inserted: ["Handler_write"],
  updated: ["Handler_update"],
  deleted: ["Handler_delete"],
};
const NAMES = Object.values(SOURCES).flat().map((name) => `'${name}'`);
const SHOW = raw(`SHOW SESSION STATUS WHERE Variable_name IN (${NAMES})`);

async function readCounters({ runner, sent }: Session): Promise<Counters | undefined> {
  const reply = await runner.run(SHOW, { brief: true }).catch(ignoreRefusal);
  // A proxy, or a server that only speaks the protocol, may keep no such counters.
  if (reply?.rows.length !== NAMES.length) return undefined;
  const values = new Map(reply.rows.map(([name, value]) => [String(name), Number(value)]));
  const total = (names: string[]): number => names.reduce((sum, name) => sum + values.get(name)!, 0);
  const nested = (verb: Verb): number => total(SOURCES[verb]) - sent.statements[verb];
  return {
    insert: nested("insert"),
    replace: nested("replace"),
    update: nested("update"),
    delete: nested("delete"),
    inserted: total(SOURCES.inserted),
    updated: total(SOURCES.updated),
    deleted: total(SOURCES.deleted),
    changedRows: sent.changedRows,
  };
}

function difference(after: Counters, before: Counters): Counters {
  const names = Object.keys(after) as (keyof Counters)[];
  return Object.fromEntries(names.map((name) => [name, Math.max(0, after[name] - before[name])])) as Counters;
}

async function layoutOf({ runner, database }: Session, { schema = database, name }: TableName): Promise<Layout> {
  const { rows } = await runner.run(
    sql`SELECT TABLE_TYPE, CREATE_OPTIONS FROM information_schema.TABLES
      WHERE TABLE_SCHEMA = ${param(schema)} AND TABLE_NAME = ${param(name)}`,
    { brief: true },
  );
  const facts = String(rows[0]);
  return { partitioned: facts.includes("partitioned"), versioned: facts.includes("VERSIONED") };
}

/** What the statement's own rows added to the counters. */
function ownRows(
  counted: Counters,
  { kind, count, mariadb, partitioned, versioned }: Layout & { kind: ChangeKind; count: number; mariadb: boolean },
): Counts {
  // MariaDB counts a row once for the table and once for its partition.
  const each = mariadb && partitioned ? 2 : 1;
  const none = noChanges();
  // A versioned table keeps a deleted row, and a copy of an updated one.
  if (kind !== "updated") return { ...none, [versioned && kind === "deleted" ? "updated" : kind]: count * each };
  // MySQL passes over a row that stays the same.
  const updated = (mariadb ? count : counted.changedRows) * each;
  if (versioned) return { ...none, updated, inserted: updated };
  // A row that moves to another partition is deleted from one and inserted in the other.
  const moved = partitioned ? Math.min(counted.inserted, counted.deleted, Math.max(0, updated - counted.updated)) : 0;
  return { inserted: moved, updated: updated - moved, deleted: moved };
}

/** Temporary tables and the like move the row counters too, so a kind counts only if a statement that could do it ran. */
function otherRows(counted: Counters, own: Counts): Counts {
  const extra = (kind: ChangeKind): number => Math.max(0, counted[kind] - own[kind]);
  const adds = counted.insert + counted.replace > 0;
  const inserted = adds ? extra("inserted") : 0;
  const deleted = counted.delete + counted.replace > 0 ? extra("deleted") : 0;
  const updated = extra("updated");
  if (counted.update > 0) return { inserted, updated, deleted };
  // With no UPDATE, these are deletes from a versioned table, or inserts that met a row and changed that.
  if (counted.delete > 0) return { inserted, updated: 0, deleted: deleted + updated };
  return { inserted: Math.max(0, inserted - updated), updated: adds ? updated : 0, deleted };
}

async function byTable(session: Session, measured: Measured, rows: Counts): Promise<SideEffect[]> {
  const kinds = CHANGE_KINDS.filter((kind) => rows[kind] > 0);
  if (kinds.length === 0) return [];
  const { mariadb } = session.runner.dialect as MysqlDialect;
  const targets = await triggerTargets(session.runner, { ...measured, database: session.database });
  const effects = new Map<string | undefined, SideEffect>();
  for (const kind of kinds) {
    const table = targets[kind];
    const name = table && displayName(table);
    const effect = effects.get(name) ?? { ...table && { table }, ...noChanges() };
    const countedTwice = mariadb && table && (await layoutOf(session, table)).partitioned;
    effect[kind] = countedTwice ? Math.ceil(rows[kind] / 2) : rows[kind];
    effects.set(name, effect);
  }
  return [...effects.values()];
}

export async function measure(session: Session, measured: Measured): Promise<SideEffect[] | undefined> {
  const before = await readCounters(session);
  const count = await measured.work();
  const after = before && await readCounters(session);
  if (!before || !after) return undefined;
  const counted = difference(after, before);
  if (counted.insert + counted.replace + counted.update + counted.delete === 0) return [];
  const { mariadb } = session.runner.dialect as MysqlDialect;
  const own = ownRows(counted, { ...await layoutOf(session, measured.table), kind: measured.kind, count, mariadb });
  return await byTable(session, measured, otherRows(counted, own));
}
