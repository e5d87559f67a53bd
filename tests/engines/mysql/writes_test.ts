import assert from "node:assert/strict";
import { on, rejects } from "../../support/scratch.ts";
import { isMariadb, roleWith } from "./roles.ts";

on(["mysql"], "a value that the server would reinterpret is refused", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, s SET('red','green','blue','it''s'), digits SET('2','1'), e ENUM('b','a','1'),
    y YEAR, b BIT(8), tm TIME, d DATE, f FLOAT(5,2))`);
  const lens = await (await db.library()).lens("t");
  const refused = {
    s: [5, "5", "0", "RED", "red ", "red,", "red, blue"],
    digits: [3],
    e: [2, "0", "A", "a "],
    y: [26, "26", "00", 1.5],
    b: ["a", 256, -1, 1.5],
    tm: [12, "1 10:00:00"],
    d: ["26-01-02"],
    f: [1.239],
  };
  for (const [name, values] of Object.entries(refused)) {
    for (const value of values) await rejects("bad_value", lens.insert({ [name]: value }));
  }
  await lens.insert({ s: "red,blue,it's", digits: 1, e: 1, y: "0", b: "5" });
  await lens.insert({ s: "", digits: "2,1", e: "a", y: 2026, b: 255 });
  assert.deepEqual(await db.sql("SELECT s, digits, e, y + 0, b + 0 FROM t ORDER BY id"), [
    ["red,blue,it's", "1", "1", "0", "5"],
    ["", "2,1", "a", "2026", "255"],
  ]);
});

on(["mysql"], "a set's member that the catalogue cannot spell can be written", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, s SET('a','😀'))");
  await (await (await db.library()).lens("t")).insert({ s: "a,😀" });
  assert.equal(await db.value("SELECT s + 0 FROM t"), "3");
});

on(["mysql"], "bits keep their value through an expression", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, b BIT(8), wide BIT(64), flag BIT(1), n INT, digits TEXT);
    INSERT INTO t (b, wide, flag) VALUES (5, 18446744073709551615, 0)`);
  const sets = ["b = coalesce(b, b)", "wide = coalesce(wide, b)", "flag = coalesce(flag, flag)", "n = abs(b)"];
  await db.out(["update", "t", "--all", ...[...sets, "digits = trim(b)"].flatMap((set) => ["--set", set])]);
  assert.deepEqual(await db.sql("SELECT b + 0, CONCAT(wide + 0), flag + 0, n, digits FROM t"), [
    ["5", "18446744073709551615", "0", "5", "5"],
  ]);
  const found = await db.rows(["select", "t", "--fields", "max(b) as most, min(flag) as least", "--format", "jsonl"]);
  assert.deepEqual(found, [{ most: 5, least: false }]);
});

on(["mysql"], "an insert through a view gets its key from the table's counter", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, name TEXT, zero INT NOT NULL DEFAULT 0);
    CREATE VIEW v AS SELECT id AS n, name, zero FROM t`);
  const spec = db.file("v.json", JSON.stringify({ table: "v", key: "n" }));
  assert.match(await db.out(["insert", spec, "name=a", "--format", "json"]), /"n": ?1\b/);
  const lens = await (await db.library()).lens(spec);
  await lens.insert({ name: "b", n: null });
  await db.out(["insert", spec, "name=c", "--db", await roleWith(db, "INSERT ON v")]);
  assert.deepEqual(await db.sql("SELECT id, name FROM t ORDER BY id"), [["1", "a"], ["2", "b"], ["3", "c"]]);
});

on(["mysql"], "a sequence is moved past the keys that an import gives", async (db) => {
  if (!await isMariadb(db)) return;
  await db.sql(`CREATE SEQUENCE "u p" MAXVALUE 1000; CREATE SEQUENCE down INCREMENT -1;
    CREATE TABLE t (id INT PRIMARY KEY DEFAULT NEXTVAL("u p"), back INT DEFAULT (NEXT VALUE FOR down), name TEXT)`);
  await db.out(["import", "t", db.file("t.csv", "id,back,name\n1,-1,a\n7,-4,b\n5000,-2,c\n")]);
  await db.sql("INSERT INTO t (name) VALUES ('next')");
  assert.deepEqual(await db.sql("SELECT id, back FROM t WHERE name = 'next'"), [["8", "-5"]]);
});

on(["mysql"], "the end of a row's period is no part of its key", async (db) => {
  if (!await isMariadb(db)) return;
  await db.sql(`CREATE TABLE t (id INT PRIMARY KEY, code INT UNIQUE, name TEXT,
    since TIMESTAMP(6) GENERATED ALWAYS AS ROW START, until TIMESTAMP(6) GENERATED ALWAYS AS ROW END,
    PERIOD FOR SYSTEM_TIME (since, until)) WITH SYSTEM VERSIONING; INSERT INTO t (id, code, name) VALUES (1, 1, 'a')`);
  assert.equal((await db.json("get t 1 --format json")).name, "a");
  await db.out("upsert t code=1 name=b --match code");
  await db.out("delete t 1 --undo u");
  await db.out("undo u");
  assert.deepEqual(await db.sql("SELECT id, name FROM t"), [["1", "b"]]);
});

on(["mysql"], "a set's members may come in any order", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, s SET('red','green','blue'))");
  const lens = (await db.library()).lens("t");
  await lens.insert({ s: "blue,red,red" });
  assert.equal(await db.value("SELECT s FROM t"), "red,blue");
});
