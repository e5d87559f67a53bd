// The `sql` template tag, and the two ways to put something other than a bound value in it.
import { RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import { bindUntyped } from "../sql/placeholders.ts";
import * as builder from "../sql/fragment.ts";

const { and, id, join } = builder;
type Sql = builder.Sql;

function list(values: readonly unknown[]): Sql {
  return builder.sql`(${values.length === 0 ? builder.raw("NULL") : join(values.map(bindUntyped))})`;
}

function refuse(problem: string): never {
  throw new RowlensError(
    "usage",
    `the sql tag was given ${problem}`,
    "Handle that case before you build the statement.",
  );
}

function condition(name: string, value: unknown): Sql {
  if (value === null) return builder.sql`${id(name)} IS NULL`;
  if (Array.isArray(value)) return builder.sql`${id(name)} IN ${list(value)}`;
  return builder.sql`${id(name)} = ${bindUntyped(value)}`;
}

/** What a list or a record becomes depends on the SQL that comes `before` it. */
function interpolate(before: string, value: unknown): Sql {
  const records = [value].flat().filter(isRecord);
  if (Array.isArray(value) && records.length === 0) {
    if (value.length === 0 && /\bnot\s+in\s*$/i.test(before)) refuse("an empty list after NOT IN");
    return list(value);
  }
  if (records.length === 0) return bindUntyped(value);
  const names = Object.keys(records[0]!);
  if (names.length === 0) refuse("an empty record");
  if (/\binto\s+\S*\s*$/i.test(before)) {
    if (records.some((record) => Object.keys(record).length !== names.length)) refuse("records with different keys");
    const columns = join(names.map((name) => id(name)));
    const rows = join(records.map((record) => list(names.map((name) => record[name]))));
    return builder.sql`(${columns}) VALUES ${rows}`;
  }
  if (Array.isArray(value)) refuse("a list of records that is not for an INSERT");
  const entries = Object.entries(records[0]!);
  if (/\bset\s*$/i.test(before)) {
    return join(entries.map(([name, item]) => builder.sql`${id(name)} = ${bindUntyped(item)}`));
  }
  if (!/(\b(where|and|or|not|on|having)|\()\s*$/i.test(before)) return bindUntyped(value);
  return and(entries.map(([name, item]) => condition(name, item)));
}

/**
 * SQL with its values bound. A list becomes `(a, b)`. A record becomes columns and values after `INTO table`,
 * assignments after `SET`, and conditions after `WHERE`.
 *
 * ```ts
 * import { connect, identifier, sql } from "rowlens";
 * import assert from "node:assert";
 *
 * await using db = await connect(":memory:");
 * await db.execute("create table note (id integer, body text)");
 * await db.execute(sql`insert into note ${[{ id: 1, body: "it's" }, { id: 2, body: "safe" }]}`);
 * assert.deepEqual(await db.query(sql`select body from ${identifier("note")} where id in ${[1, 2]}`).list(), ["it's", "safe"]);
 * ```
 */
export function sql(texts: TemplateStringsArray, ...values: unknown[]): Sql {
  return builder.sql(texts, ...values.map((value, i) => interpolate(texts.slice(0, i + 1).join(""), value)));
}

/** Text that is put in as SQL, in the `sql` tag or as a field's value. It must never come from a user. */
export function raw(text: string): Sql {
  return builder.raw(text);
}

/** A quoted name, or with several a qualified one. */
export function identifier(...names: string[]): Sql {
  return id(...names);
}
