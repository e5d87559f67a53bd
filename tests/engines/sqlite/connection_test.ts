import assert from "node:assert/strict";
import { Connection, type ConnectionOptions } from "../../../src/connection/connection.ts";
import { raw } from "../../../src/sql/fragment.ts";
import { on, type Scratch } from "../../support/scratch.ts";

async function connect(db: Scratch, options: Partial<ConnectionOptions>): Promise<Connection> {
  const connection = new Connection({ engine: "sqlite", database: db.url, options: {} }, { hooks: [], ...options });
  db.stack.defer(() => connection.close());
  return await connection.open();
}

on(["sqlite"], "the helper forgets the statements that it prepared for an older schema", async (db) => {
  await db.sql("CREATE TABLE t (v INTEGER)");
  const connection = await connect(db, { interruptible: true });
  const kind = async () => (await connection.run(raw("SELECT v FROM t"))).columns[0]!.type.kind;
  assert.equal(await kind(), "integer");
  await connection.run(raw("DROP TABLE t"));
  await connection.run(raw("CREATE TABLE t (v TEXT)"));
  connection.forgetStatements();
  assert.equal(await kind(), "text");
});

const DEFERRED = `CREATE TABLE p (id INTEGER PRIMARY KEY); INSERT INTO p VALUES (1);
  CREATE TABLE a (p REFERENCES p DEFERRABLE INITIALLY DEFERRED);
  CREATE TABLE b (p REFERENCES p DEFERRABLE INITIALLY DEFERRED)`;

/** Whether the work passes the check of deferred keys. If not, it is rolled back. */
async function passes(connection: Connection, work: () => Promise<unknown>): Promise<boolean> {
  await connection.control("SAVEPOINT s");
  const check = await connection.bulk.deferredCheck!();
  await work();
  try {
    await check();
    return true;
  } catch (error) {
    assert.match(String(error), /FOREIGN KEY/);
    await connection.control("ROLLBACK TO s");
    return false;
  }
}

async function load(connection: Connection, key: bigint): Promise<number> {
  const table = (await connection.catalog.table({ name: "a" }))!;
  return await connection.bulk.insert(table, table.columns, [[key]]);
}

on(["sqlite"], "a run of loads checks all deferred keys once, and then only those of the loaded table", async (db) => {
  await db.sql(DEFERRED);
  const scans: string[] = [];
  const connection = await connect(db, {
    hooks: [{ debug: ({ sql, params }) => void (sql.includes("foreign_key_check") && scans.push(String(params[0]))) }],
  });
  await connection.control("BEGIN");
  for (const key of [1n, 9n, 1n]) assert.equal(await passes(connection, () => load(connection, key)), key === 1n);
  assert.deepEqual(scans, ['["a","b"]', '["a"]', '["a"]', '["a"]']);
});

on(["sqlite"], "a check of deferred keys blames the work for all that it broke, and nothing else", async (db) => {
  await db.sql(DEFERRED);
  const connection = await connect(db, {});
  const run = (text: string) => connection.run(raw(text));
  await connection.control("BEGIN");
  assert.ok(await passes(connection, () => load(connection, 1n)));
  assert.ok(!await passes(connection, () => run("DELETE FROM p")));
  await run("CREATE TRIGGER stray AFTER INSERT ON a BEGIN INSERT INTO b VALUES (9); END");
  assert.ok(!await passes(connection, () => load(connection, 1n)));
  await run("DROP TRIGGER stray");
  await run("INSERT INTO a VALUES (9)");
  assert.ok(await passes(connection, () => load(connection, 1n)));
  assert.ok(!await passes(connection, () => load(connection, 8n)));
});

on(["sqlite"], "a trigger's refusal is a constraint, whatever its words", async (db) => {
  await db.sql("CREATE TABLE sale (id INTEGER PRIMARY KEY, n INTEGER)");
  await db.sql("CREATE TRIGGER cap BEFORE INSERT ON sale BEGIN SELECT RAISE(ABORT, 'order too large'); END");
  await db.fails("constraint", "insert sale n=9");
});
