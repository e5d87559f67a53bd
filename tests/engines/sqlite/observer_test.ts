import assert from "node:assert/strict";
import { copyFileSync, realpathSync, symlinkSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { Connection, type ConnectionOptions } from "../../../src/connection/connection.ts";
import { raw } from "../../../src/sql/fragment.ts";
import type { ChangeKind } from "../../../src/sql/observer.ts";
import { on, type Scratch } from "../../support/scratch.ts";

async function connect(db: Scratch, options: Partial<ConnectionOptions> = {}, database = db.url): Promise<Connection> {
  const connection = new Connection({ engine: "sqlite", database, options: {} }, { hooks: [], ...options });
  db.stack.defer(() => connection.close());
  return await connection.open();
}

/** The side effects of a statement on `t`, each as `table +inserted ~updated -deleted`. */
async function effectsOf(connection: Connection, statement: string): Promise<string> {
  const table = (await connection.catalog.table({ name: "t" }))!;
  const kind = statement.split(" ")[0]!.toLowerCase().replace(/e?$/, "ed") as ChangeKind;
  async function work(): Promise<number> {
    const { count } = await connection.run(raw(statement));
    return table.kind === "view" ? 1 : count;
  }
  const effects = await (await connection.observer()).measure({ table, kind, work });
  return effects!.map((e) => `${e.table?.name} +${e.inserted} ~${e.updated} -${e.deleted}`).sort().join(", ");
}

const T = "CREATE TABLE t (id INTEGER PRIMARY KEY, v); INSERT INTO t VALUES (1, 'a'), (2, 'b');";
const REPLACING =
  `CREATE TABLE t (id INTEGER PRIMARY KEY ON CONFLICT REPLACE, v UNIQUE ON CONFLICT REPLACE); INSERT INTO t VALUES (1, 'a'), (2, 'b');`;
const BASE = "CREATE TABLE b (id INTEGER PRIMARY KEY, v, g AS (v || 'x')); INSERT INTO b VALUES (1, 'a');";
const LOG = "CREATE TABLE log (v); INSERT INTO log VALUES ('old');";
const DELETE = "DELETE FROM t WHERE id = 1";
const INSERT = "INSERT INTO t VALUES (3, 'c')";
const UPDATE = "UPDATE t SET v = 'z' WHERE id = 1";
const after = (event: string, body: string): string =>
  `CREATE TRIGGER "on ${event}" AFTER ${event} ON T BEGIN ${body}; END;`;
const instead = (columns: string, event: string, body: string): string =>
  `${BASE} CREATE VIEW t AS SELECT ${columns} FROM b; CREATE TRIGGER i INSTEAD OF ${event} ON t BEGIN ${body}; END;`;
const child = (rest: string, rows: string, options = ""): string =>
  `CREATE TABLE c (p REFERENCES "T" ON DELETE CASCADE ON UPDATE CASCADE, ${rest}) ${options}; INSERT INTO c VALUES ${rows};`;
const STAMP = "UPDATE t SET v = 'stamp' WHERE id = new.id";

const CASES: [schema: string, statement: string, effects: string][] = [
  [T, UPDATE, ""],
  [T + child("id INTEGER PRIMARY KEY", "(1, 1), (1, 2), (2, 3)"), DELETE, "c +0 ~0 -2"],
  [T + child("k TEXT PRIMARY KEY", "(1, NULL), (1, NULL), (1, 'k')"), DELETE, "c +0 ~0 -3"],
  [T + child("n", "(1, 1), (1, 1)"), DELETE, "c +0 ~0 -2"],
  [T + child("n, PRIMARY KEY (p, n)", "(1, 1), (1, 2)", "WITHOUT ROWID"), DELETE, "c +0 ~0 -2"],
  [T + child("n, PRIMARY KEY (p, n)", "(1, 1)", "WITHOUT ROWID"), "UPDATE t SET id = id + 9", "c +0 ~1 -0"],
  [T + child("id INTEGER PRIMARY KEY", "(1, 1)"), "UPDATE t SET id = id + 9", "c +0 ~1 -0"],
  [`${T} CREATE TABLE c (p REFERENCES t ON DELETE SET NULL); INSERT INTO c VALUES (1)`, DELETE, "c +0 ~1 -0"],
  [T + after("INSERT", STAMP), INSERT, ""],
  [T + LOG + after("UPDATE", `${STAMP}; INSERT INTO log VALUES (1)`), UPDATE, "log +1 ~0 -0"],
  [T + after("UPDATE", "UPDATE t SET v = 'n' WHERE id = 2"), "UPDATE t SET v = v WHERE id = 1", "t +0 ~1 -0"],
  [T + LOG + after("DELETE", "INSERT INTO [LOG] VALUES (old.v)"), DELETE, "log +1 ~0 -0"],
  [T + LOG + after("INSERT", "DELETE FROM log; INSERT INTO 'log' VALUES (1)"), INSERT, "log +1 ~0 -1"],
  [T + LOG + after("INSERT", "UPDATE log SET v = v"), INSERT, ""],
  [T + BASE + after("INSERT", "UPDATE b SET v = zeroblob(20000); INSERT INTO b VALUES (2, 1.5)"), INSERT, "b +1 ~1 -0"],
  [T + BASE + after("INSERT", "UPDATE b SET v = 1, id = 7"), INSERT, "b +0 ~1 -0"],
  [T + BASE + after("INSERT", "REPLACE INTO b VALUES (1, 'a')"), INSERT, "b +1 ~0 -1"],
  [T + BASE + after("INSERT", "INSERT INTO b VALUES (1, 1) ON CONFLICT DO UPDATE SET v = 2"), INSERT, "b +0 ~1 -0"],
  [REPLACING, INSERT, ""],
  [REPLACING, "INSERT INTO t VALUES (1, 'a')", "t +0 ~0 -1"],
  [REPLACING, "INSERT INTO t VALUES (1, 'b')", "t +0 ~0 -2"],
  [REPLACING, "UPDATE t SET id = 2 WHERE id = 1", "t +0 ~0 -1"],
  [REPLACING, "UPDATE t SET id = 5 WHERE id = 1", ""],
  [REPLACING + child("n", "(1, 1)"), "INSERT INTO t VALUES (3, 'a')", "c +0 ~0 -1, t +0 ~0 -1"],
  [
    `${T + LOG} CREATE VIRTUAL TABLE f USING fts5(v); CREATE VIRTUAL TABLE r USING rtree(id, a, b);
     CREATE TABLE n (id INTEGER PRIMARY KEY AUTOINCREMENT);` +
    after(
      "INSERT",
      "INSERT INTO f VALUES (1); INSERT INTO r VALUES (1, 1, 2); INSERT INTO n VALUES (NULL); INSERT INTO log VALUES (1)",
    ),
    INSERT,
    "log +1 ~0 -0, n +1 ~0 -0",
  ],
  ["CREATE VIRTUAL TABLE t USING fts5(id, v); INSERT INTO t VALUES (1, 'a')", DELETE, ""],
  [instead("id, v", "INSERT", "INSERT INTO b VALUES (new.id, new.v)"), INSERT, ""],
  [instead("id, v", "UPDATE", "UPDATE b SET id = new.id, v = new.v"), "UPDATE t SET id = 4", ""],
  [instead("id, v AS w", "DELETE", "DELETE FROM b"), DELETE, ""],
  [instead("id", "DELETE", "DELETE FROM b"), DELETE, "b +0 ~0 -1"],
  [instead("id, v", "DELETE", "UPDATE b SET v = NULL"), DELETE, "b +0 ~1 -0"],
];

for (const interruptible of [false, true]) {
  const where = interruptible ? "in the helper" : "in this process";

  on(["sqlite"], `all that a write changes besides its own rows is measured ${where}`, async (db) => {
    const connection = await connect(db, { interruptible });
    using direct = new DatabaseSync(db.url, { enableForeignKeyConstraints: false });
    direct.exec("PRAGMA synchronous = OFF");
    for (const [schema, statement, expected] of CASES) {
      for (const { name, type } of direct.prepare("SELECT name, type FROM sqlite_schema WHERE name GLOB '?'").all()) {
        if (type !== "trigger") direct.exec(`DROP ${type} ${name}`);
      }
      direct.exec(`DROP TABLE IF EXISTS log; ${schema}`);
      await connection.control("BEGIN IMMEDIATE");
      for (let round = 0; round < 2; round++) {
        await connection.control("SAVEPOINT s");
        assert.equal(await effectsOf(connection, statement), expected, `${schema}\n${statement}`);
        await connection.control("ROLLBACK TO s");
      }
      await connection.control("ROLLBACK");
    }
  });

  on(["sqlite"], `a write that fails while it is measured leaves nothing behind ${where}`, async (db) => {
    await db.sql(T + LOG + after("INSERT", "INSERT INTO log VALUES (1)"));
    const connection = await connect(db, { interruptible });
    await connection.control("BEGIN IMMEDIATE");
    await assert.rejects(effectsOf(connection, "INSERT INTO t VALUES (5, 5), (1, 1)"), /UNIQUE/);
    assert.deepEqual((await connection.run(raw("SELECT name FROM sqlite_temp_schema"))).rows, []);
    assert.equal(await effectsOf(connection, INSERT), "log +1 ~0 -0");
    await connection.control("COMMIT");
    using direct = new DatabaseSync(db.url);
    assert.equal(direct.prepare("SELECT count(*) AS n FROM log").get()!.n, 2);
  });
}

on(["sqlite"], "a borrowed database is measured with its temporary and recursive triggers", async (db) => {
  const handle = db.stack.use(new DatabaseSync(":memory:"));
  handle.exec(`${REPLACING + LOG} PRAGMA recursive_triggers = ON;
    CREATE TEMP TRIGGER mine AFTER DELETE ON t BEGIN INSERT INTO log VALUES (1); END; BEGIN`);
  for (const connection of [await connect(db, { handle }), await connect(db, { handle })]) {
    assert.equal(await effectsOf(connection, "INSERT INTO t VALUES (1, 'a')"), "log +1 ~0 -0, t +0 ~0 -1");
  }
});

on(["sqlite"], "a database is known by its real path, or in memory by its connection", async (db) => {
  await db.sql(T);
  symlinkSync(db.url, `${db.url}.link`);
  copyFileSync(db.url, `${db.url}.copy`);
  const idOf = async (path: string) => (await (await (await connect(db, {}, path)).observer()).database()).id;
  assert.equal(await idOf(`${db.url}.link`), realpathSync(db.url));
  assert.notEqual(await idOf(`${db.url}.copy`), await idOf(db.url));
  assert.notEqual(await idOf(":memory:"), await idOf(":memory:"));
});

on(["sqlite"], "the catalogue says which tables have triggers or conflict clauses", async (db) => {
  await db.sql(`${T + after("INSERT", STAMP)}
    CREATE TABLE words (a DEFAULT 'unique on conflict replace', conflict /* unique on conflict replace */);
    CREATE TABLE ignores (a PRIMARY KEY ON CONFLICT IGNORE);
    CREATE TABLE fills (a UNIQUE NOT NULL ON CONFLICT REPLACE DEFAULT 1);
    CREATE TABLE keyed (a INTEGER PRIMARY KEY DESC on /* ! */ conflict replace);
    CREATE TABLE pair (a, b, UNIQUE (a, b) ON CONFLICT REPLACE)`);
  const { catalog } = await connect(db);
  const tables = await Promise.all((await catalog.tables()).map((name) => catalog.table(name)));
  const having = (flag: "intercepted" | "replaces") => tables.flatMap((table) => table![flag] ? table!.name : []);
  assert.deepEqual(having("intercepted"), ["fills", "ignores", "keyed", "pair", "t"]);
  assert.deepEqual(having("replaces"), ["keyed", "pair"]);
});
