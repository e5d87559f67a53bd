// Reads from the bodies of triggers which tables they write to.
import type { Runner } from "../../sql/driver.ts";
import { param, sql } from "../../sql/fragment.ts";
import { type ChangeKind, type LastingChange, TRIGGER_EVENTS } from "../../sql/observer.ts";
import { sameTable, type TableName } from "../../sql/schema.ts";
import { unquoted } from "./definition.ts";

interface Change {
  table: TableName;
  kind: ChangeKind;
}

const NAME = '(?:`(?:[^`]|``)+`|"(?:[^"]|"")+"|[\\w$\\x80-\\uffff]+)';
/** A name is matched so that what looks like a string or a comment inside it is left alone. */
const NOT_CODE = /(`[^`]*`|"[^"]*")|'(?:[^'\\]|\\[^])*'|\/\*[^]*?\*\/|(?:--\s|#).*/g;
/** INSERT and REPLACE are functions too, and UPDATE is part of other clauses. */
const WRITE = /(?<![\w$.`"]|\b(?:KEY|FOR)\s+)(INSERT|REPLACE|UPDATE|DELETE|CALL)\b(?!\s*\()([^;]*)/gi;
const TARGET = new RegExp(
  `^(?:\\s+(?:LOW_PRIORITY|HIGH_PRIORITY|QUICK|IGNORE|INTO|FROM)\\b)*\\s*(?:(${NAME})\\s*\\.\\s*)?(${NAME})([^]*)`,
  "i",
);
const ONE_TABLE = new RegExp(`^(?:\\s+(?:AS\\s+)?${NAME})??\\s*(?:(?:SET|WHERE|ORDER|LIMIT)\\b|$)`, "i");

function kindsOf(verb: string, rest: string): ChangeKind[] | undefined {
  if (verb === "INSERT") return /\bKEY\s+UPDATE\b/i.test(rest) ? ["inserted", "updated"] : ["inserted"];
  if (verb === "REPLACE") return ["inserted", "updated", "deleted"];
  if (verb === "CALL" || !ONE_TABLE.test(rest)) return undefined;
  return verb === "UPDATE" ? ["updated"] : ["deleted"];
}

/** Undefined if the body calls a procedure, or has a statement that could write to several tables. */
function changesIn(body: string, home: string): Change[] | undefined {
  const changes: Change[] = [];
  for (const [, verb, statement] of body.replace(NOT_CODE, (_, name?: string) => name ?? " ").matchAll(WRITE)) {
    const [, schema, name, rest] = TARGET.exec(statement!) ?? [];
    const kinds = name === undefined ? undefined : kindsOf(verb!.toUpperCase(), rest!);
    if (!kinds) return undefined;
    const table = { schema: schema === undefined ? home : unquoted(schema), name: unquoted(name!) };
    changes.push(...kinds.map((kind) => ({ table, kind })));
  }
  return changes;
}

/** A role without the TRIGGER privilege is shown no bodies, or no triggers at all. */
async function changesBy(runner: Runner, { table, kind }: Change): Promise<Change[] | undefined> {
  const { rows } = await runner.run(
    sql`SELECT ACTION_STATEMENT FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = ${param(table.schema!)}
      AND EVENT_OBJECT_TABLE = ${param(table.name)} AND EVENT_MANIPULATION = ${param(TRIGGER_EVENTS[kind])}`,
    { brief: true },
  );
  const changes = rows.map(([body]) => body ? changesIn(String(body), table.schema!) : undefined);
  return changes.every((each) => each !== undefined) ? changes.flat() : undefined;
}

/** What a change sets off, at any depth, and whether every trigger on the way could be read. */
async function reachedBy(
  runner: Runner,
  { table, kind, database }: Change & { database: string },
): Promise<{ changes: Change[]; whole: boolean }> {
  const reached: Change[] = [{ table: { schema: table.schema ?? database, name: table.name }, kind }];
  let whole = true;
  for (const change of reached) {
    const further = await changesBy(runner, change);
    whole &&= further !== undefined;
    for (const next of further ?? []) {
      if (!reached.some(({ table, kind }) => kind === next.kind && sameTable(table, next.table))) reached.push(next);
    }
  }
  return { changes: reached.slice(1), whole };
}

function catalogueName({ schema, name }: TableName, database: string): TableName {
  return schema === database ? { name } : { schema, name };
}

/** The changes that this one's triggers make to tables which cannot roll back. */
export async function lastingChanges(runner: Runner, start: Change & { database: string }): Promise<LastingChange[]> {
  const lasting: LastingChange[] = [];
  for (const { table, kind } of (await reachedBy(runner, start)).changes) {
    const { rows } = await runner.run(
      sql`SELECT ENGINE FROM information_schema.TABLES JOIN information_schema.ENGINES USING (ENGINE)
        WHERE TABLE_SCHEMA = ${param(table.schema!)} AND TABLE_NAME = ${param(table.name)} AND TRANSACTIONS = 'NO'`,
      { brief: true },
    );
    if (rows[0]) lasting.push({ table: catalogueName(table, start.database), kind, storage: String(rows[0][0]) });
  }
  return lasting;
}

/** For each kind of change, the table that this one's triggers make it to, where there is only one. */
export async function triggerTargets(
  runner: Runner,
  start: Change & { database: string },
): Promise<Partial<Record<ChangeKind, TableName>>> {
  const reached = await reachedBy(runner, start);
  if (!reached.whole) return {};
  const targets: Partial<Record<ChangeKind, TableName>> = {};
  for (const [kind, changes] of Map.groupBy(reached.changes, ({ kind }) => kind)) {
    if (changes.length === 1) targets[kind] = catalogueName(changes[0]!.table, start.database);
  }
  return targets;
}
