// Schemas that other programs make, and that the sqlite3 shell can use.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { endToEnd, type Scratch } from "../support/scratch.ts";

/** Runs SQL that node:sqlite would refuse as it is usually set. */
function asOtherProgram(db: Scratch, text: string): void {
  using database = new DatabaseSync(db.url, { enableDoubleQuotedStringLiterals: true, defensive: false });
  database.exec(text);
}

endToEnd("a double-quoted string works in a schema, and a misspelt name stays an error", async (db) => {
  asOtherProgram(
    db,
    `CREATE TABLE t (id INTEGER PRIMARY KEY, state TEXT DEFAULT "new" CHECK (state <> "bad")); CREATE TABLE log (what);
    CREATE VIEW open AS SELECT id, "it's" AS note FROM t WHERE state = "new";
    CREATE TRIGGER logged AFTER INSERT ON t BEGIN INSERT INTO log VALUES ("added"); END`,
  );
  await db.out("insert t state=old");
  await db.out("update t 1 id=1 --replace --timeout 20");
  assert.deepEqual(await db.rows("select open"), [{ id: 1, note: "it's" }]);
  assert.deepEqual(await db.column("SELECT what FROM log"), ["added"]);

  await db.fails("database", ["query", 'select "stat" from t']);
  await db.fails("database", ["exec", 'delete from t where "stat" <> 1']);
  await db.fails("database", ["exec", 'create table u (a check ("b" > 0))']);
  await db.fails("database", ["delete", "t", "--where-sql", '"stat" <> 1']);
  assert.equal(await db.value("SELECT count(*) FROM t"), "1");

  assert.deepEqual(await db.rows(["query", `select "id" + 1, '"a"' as "b""\`" from t`]), [{
    '"id" + 1': 2,
    'b"`': '"a"',
  }]);
  await db.out(["exec", 'CREATE TABLE "u" ("a")']);
  assert.equal(await db.value("SELECT sql FROM sqlite_schema WHERE name = 'u'"), 'CREATE TABLE "u" ("a")');
}, ["sqlite"]);
