import assert from "node:assert/strict";
import postgres from "postgres";
import type { Connection } from "../../../src/connection/connection.ts";
import type { ChangeKind, SideEffect } from "../../../src/sql/observer.ts";
import { displayName } from "../../../src/sql/schema.ts";
import { on, SERVER_URLS } from "../../support/scratch.ts";
import { connected, urlOfRole } from "./connected.ts";

const KINDS: Record<string, ChangeKind> = { INSERT: "inserted", UPDATE: "updated", DELETE: "deleted" };

function spelled(effects: SideEffect[] | undefined): string[] | undefined {
  return effects?.map((effect) =>
    `${displayName(effect.table!)} +${effect.inserted} ~${effect.updated} -${effect.deleted}`
  );
}

/** The side effects of a statement, which is then rolled back. */
async function effectsOf(connection: Connection, text: string): Promise<string[] | undefined> {
  const [, verb, name] = /^(\w+) (?:INTO |FROM )?(\w+)/.exec(text)!;
  const table = (await connection.catalog.table({ name: name! }))!;
  const observer = await connection.observer();
  const work = async () => (await connection.run({ text, params: [] })).count;
  const measure = () => observer.measure({ table, kind: KINDS[verb!]!, work });
  return spelled(await connection.transactions.run(measure, { discard: true }));
}

function trigger(name: string, when: string, body: string): string {
  return `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NULL; END $$;
    CREATE TRIGGER ${name} ${when} FOR EACH ROW EXECUTE FUNCTION ${name}();`;
}

on(["postgres"], "a measure has what triggers and keys changed, and nothing from before it", async (db) => {
  await db.sql(`CREATE TABLE t (id int PRIMARY KEY, up int REFERENCES t ON DELETE CASCADE, body text);
    CREATE SCHEMA aside; CREATE TABLE aside.log (id int); CREATE TABLE tried (id int); CREATE TABLE cache (id int);
    CREATE TABLE hidden (t int REFERENCES t ON DELETE CASCADE); ALTER TABLE hidden ENABLE ROW LEVEL SECURITY;
    INSERT INTO t VALUES (1, NULL), (2, 1); INSERT INTO hidden VALUES (1), (2);
    ${trigger("logs", "AFTER UPDATE ON t", "INSERT INTO aside.log VALUES (1)")}
    ${trigger("empties", "AFTER INSERT ON cache", "TRUNCATE hidden")}
    ${
    trigger(
      "leaves_nothing",
      "AFTER INSERT ON t",
      `CREATE TEMP TABLE notes (id int PRIMARY KEY); INSERT INTO notes VALUES (1);
      BEGIN INSERT INTO tried VALUES (1); RAISE 'no'; EXCEPTION WHEN OTHERS THEN END`,
    )
  }`);
  const connection = await connected(db);
  const long = "(SELECT string_agg(md5(n::text), '') FROM generate_series(1, 999) n)";
  assert.deepEqual(await effectsOf(connection, `INSERT INTO t VALUES (3, NULL, ${long})`), []);
  assert.equal(await effectsOf(connection, "INSERT INTO cache VALUES (1)"), undefined);
  await connection.transactions.run(async () => {
    assert.deepEqual(await effectsOf(connection, "UPDATE t SET body = 'x'"), ["aside.log +2 ~0 -0"]);
    await assert.rejects(effectsOf(connection, "INSERT INTO t VALUES (1)"), /duplicate key/);
    assert.deepEqual(await effectsOf(connection, "UPDATE t SET body = 'x'"), ["aside.log +2 ~0 -0"]);
  });
  const limited = await connected(db, await urlOfRole(db, "GRANT SELECT, DELETE ON t TO @ROLE"));
  assert.deepEqual(await effectsOf(limited, "DELETE FROM t WHERE id = 1"), ["t +0 ~0 -1", "hidden +0 ~0 -2"]);
  const uncounted = await connected(db, `${db.url}?options=-c%20track_counts=off`);
  assert.equal(await effectsOf(uncounted, "DELETE FROM t"), undefined);
});

on(["postgres"], "partitions count as their table, child tables and a view's hidden columns do not", async (db) => {
  await db.sql(`CREATE TABLE o (id int PRIMARY KEY); INSERT INTO o VALUES (1), (2);
    CREATE TABLE p (o int REFERENCES o ON DELETE CASCADE ON UPDATE CASCADE) PARTITION BY LIST (o);
    CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1); CREATE TABLE p2 PARTITION OF p DEFAULT;
    INSERT INTO p VALUES (1), (2);
    CREATE TABLE old (id int); CREATE TABLE young (more int) INHERITS (old);
    INSERT INTO old VALUES (1); INSERT INTO young VALUES (2, 2);
    ${trigger("routes", "BEFORE INSERT ON old", "INSERT INTO young VALUES (NEW.id)")}
    CREATE TABLE b (id int, secret int, twice int GENERATED ALWAYS AS (id * 2) STORED); INSERT INTO b VALUES (1, 1);
    CREATE VIEW whole AS SELECT secret AS "}", id FROM b; CREATE VIEW above AS SELECT * FROM whole;
    CREATE VIEW part AS SELECT id FROM b WHERE secret IN (SELECT secret FROM b);
    CREATE VIEW narrowed AS SELECT id FROM whole; CREATE VIEW of_p AS SELECT * FROM p`);
  const connection = await connected(db);
  const expected = {
    "UPDATE p SET o = 2": [],
    "UPDATE of_p SET o = 2": [],
    "DELETE FROM p": [],
    "DELETE FROM p1": [],
    "DELETE FROM o": ["p +0 ~0 -2"],
    "UPDATE o SET id = 3 WHERE id = 1": ["p +0 ~1 -0"],
    "UPDATE old SET id = 5": [],
    "DELETE FROM old": ["young +0 ~0 -1"],
    "INSERT INTO old VALUES (3)": ["young +1 ~0 -0"],
    "DELETE FROM whole": [],
    "DELETE FROM above": [],
    "INSERT INTO part VALUES (2)": [],
    "UPDATE part SET id = 2": [],
    "DELETE FROM part": ["b +0 ~0 -1"],
    "DELETE FROM narrowed": ["b +0 ~0 -1"],
  };
  for (const [text, effects] of Object.entries(expected)) {
    assert.deepEqual(await effectsOf(connection, text), effects, text);
  }
});

on(["postgres"], "what waits for the commit is measured, and a transaction's outcome is told", async (db) => {
  await db.sql("CREATE TABLE t (id int); CREATE TABLE log (id int)");
  const connection = await connected(db);
  const { transactions } = connection;
  const observer = await connection.observer();
  const onlooker = await (await connected(db)).observer();
  assert.deepEqual(await transactions.run(() => observer.measureDeferred!()), []);
  const late = trigger("late", "AFTER INSERT ON t INITIALLY DEFERRED", "INSERT INTO log VALUES (1)");
  await db.sql(late.replace("CREATE TRIGGER", "CREATE CONSTRAINT TRIGGER"));
  const kept = await transactions.run(async () => {
    await connection.run({ text: "INSERT INTO t VALUES (1)", params: [] });
    assert.deepEqual(spelled(await observer.measureDeferred!()), ["log +1 ~0 -0"]);
    const id = await observer.transactionId!();
    assert.equal(await onlooker.outcomeOf!(id), "running");
    return id;
  });
  assert.equal(await db.value("SELECT count(*) FROM log"), "1");
  const dropped = await transactions.run(() => observer.transactionId!(), { discard: true });
  const outcomes = [];
  for (const id of [kept, dropped, `${Number(kept) + 1e6}`, "99999999999999", "x"]) {
    outcomes.push(await onlooker.outcomeOf!(id));
  }
  assert.deepEqual(outcomes, ["committed", "aborted", undefined, undefined, undefined]);
});

on(["postgres"], "a database has one identity however it is reached, and needs no privilege to tell it", async (db) => {
  await db.sql("CREATE SCHEMA aside; CREATE TABLE t (id int)");
  const idOf = async (url: string, handle?: unknown) =>
    (await (await (await connected(db, url, { handle })).observer()).database()).id;
  const pool = postgres(db.url);
  db.stack.defer(() => pool.end());
  const id = await idOf(db.url);
  assert.equal(await idOf(db.url.replace("127.0.0.1", "localhost")), id);
  assert.equal(await idOf(db.url, pool), id);
  assert.notEqual(await idOf(`${db.url}?schema=aside`), id);
  assert.notEqual(await idOf(SERVER_URLS.postgres!), id);
  const url = await urlOfRole(
    db,
    `GRANT ALL ON t TO @ROLE; REVOKE EXECUTE ON FUNCTION
      pg_control_system(), pg_stat_get_xact_tuples_deleted(oid), txid_current() FROM PUBLIC`,
  );
  const limited = await connected(db, url);
  const observer = await limited.observer();
  await limited.transactions.run(async () => {
    assert.match((await observer.database()).name, new RegExp(`^${db.name} on `));
    assert.equal(await observer.outcomeOf!(await observer.transactionId!()), undefined);
    assert.equal(await effectsOf(limited, "DELETE FROM t"), undefined);
  });
});
