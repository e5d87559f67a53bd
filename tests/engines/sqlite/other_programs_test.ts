// Schemas that other programs make, and that the sqlite3 shell can use.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { endToEnd, type Scratch } from "../../support/scratch.ts";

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
  await db.out("update t --key 1 id=1 --replace --timeout 20");
  assert.deepEqual(await db.rows("select open"), [{ id: 1, note: "it's" }]);
  assert.deepEqual(await db.column("SELECT what FROM log"), ["added"]);

  await db.fails("database", ["query", 'select "stat" from t']);
  await db.fails("database", ["execute", 'delete from t where "stat" <> 1']);
  await db.fails("database", ["execute", 'create table u (a check ("b" > 0))']);
  await db.fails("database", ["delete", "t", "--where-sql", '"stat" <> 1']);
  assert.equal(await db.value("SELECT count(*) FROM t"), "1");

  assert.deepEqual(await db.rows(["query", `select "id" + 1, '"a"' as "b""\`" from t`]), [{
    '"id" + 1': 2,
    'b"`': '"a"',
  }]);
  await db.out(["execute", 'CREATE TABLE "u" ("a")']);
  assert.equal(await db.value("SELECT sql FROM sqlite_schema WHERE name = 'u'"), 'CREATE TABLE "u" ("a")');
}, ["sqlite"]);

endToEnd("a label whose collation is unknown is read, filtered, sorted and written", async (db) => {
  asOtherProgram(
    db,
    `CREATE TABLE genre (id INTEGER PRIMARY KEY, name TEXT COLLATE RTRIM UNIQUE, about TEXT, more TEXT);
    CREATE TABLE track (id INTEGER PRIMARY KEY, title TEXT COLLATE NOCASE, genre_id INTEGER REFERENCES genre);
    INSERT INTO genre (name) VALUES ('Rock'), ('Jazz'); INSERT INTO track VALUES (1, 'b', 1), (2, 'A', 2);
    PRAGMA writable_schema = ON;
    UPDATE sqlite_schema SET sql = replace(replace(sql, 'RTRIM', 'LOCALIZED'), 'NOCASE', '"unicase"')`,
  );
  assert.equal(await db.out("select track --format csv"), "id,title,genre\n1,b,Rock\n2,A,Jazz\n");
  assert.equal(await db.out("count genre"), "2\n");
  assert.equal(await db.out("count track title=a genre=Jazz"), "1\n");
  assert.equal(await db.out(`count track --where "genre in ('Rock', 'Pop') and genre like 'R%'"`), "1\n");
  assert.equal(await db.out("select track --fields id --order genre --shape list"), "2\n1\n");
  assert.equal(await db.out("select track --group title --shape list"), "A\nb\n");
  assert.equal(await db.out("select genre --fields 'min(name)' --shape value"), "Jazz\n");
  assert.equal((await db.rows("search genre jaz")).length, 1);
  await db.out("insert track title=c genre=Jazz");
  await db.out("import track -", { input: "title,genre\nd,Rock\ne,Jazz\n" });
  await db.out("update track title=f --where \"title = 'b'\" --undo u");
  assert.deepEqual(await db.column("SELECT title || genre_id FROM track"), ["f1", "A2", "c2", "d1", "e2"]);
}, ["sqlite"]);
