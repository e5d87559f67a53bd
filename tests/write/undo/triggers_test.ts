// An undo sets off triggers too.
import assert from "node:assert/strict";
import { on, onEngines, rejects } from "../../support/scratch.ts";
import { trigger } from "../../support/triggers.ts";

onEngines("what a trigger sets on insert is put back by an undo", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, born DATE); INSERT INTO t VALUES (1, '2001-02-03')");
  const today = { postgres: "NEW.born := CURRENT_DATE", mysql: "SET NEW.born = CURRENT_DATE" };
  if (db.engine === "sqlite") await trigger(db, "AFTER INSERT ON t", "UPDATE t SET born = date() WHERE id = NEW.id");
  else await trigger(db, "BEFORE INSERT ON t", db.pick(today));
  const library = await db.library();
  await library.lens("t").delete({ key: 1, undo: db.path("u") });
  await library.undo(db.path("u"));
  assert.equal(await db.value("SELECT born FROM t"), "2001-02-03");
  if (db.engine === "sqlite") return;

  await trigger(
    db,
    "BEFORE UPDATE ON t",
    db.pick({ postgres: "NEW.born := OLD.born", mysql: "SET NEW.born = OLD.born" }),
  );
  await db.out("delete t 1");
  const { exit, message } = await db.fails("conflict", "undo");
  assert.deepEqual([exit, await db.value("SELECT count(*) FROM t")], [4, "0"]);
  assert.match(message, /old value of born/);
  assert.match(String((await db.json("undo --force")).notes), /old value of born/);
  assert.equal(await db.value("SELECT count(*) FROM t"), "1");
});

onEngines("a column that is stamped on every update is no conflict, and another's change still is", async (db) => {
  await db.sql(
    "CREATE TABLE t (id @ID, n INT, updated_at VARCHAR(40), hits INT); INSERT INTO t VALUES (1, 0, 'then', 0)",
  );
  if (db.engine === "sqlite") {
    await trigger(db, "AFTER UPDATE ON t", "UPDATE t SET updated_at = random(), hits = OLD.hits + 1 WHERE id = NEW.id");
  } else {
    await trigger(
      db,
      "BEFORE UPDATE ON t",
      db.pick({
        postgres: "NEW.updated_at := now(); NEW.hits := OLD.hits + 1",
        mysql: "SET NEW.updated_at = NOW(6), NEW.hits = OLD.hits + 1",
      }),
    );
  }
  const library = await db.library();
  for (const n of [1, 2]) await library.lens("t").update({ n }, { key: 1, undo: db.path(`u${n}`) });
  await rejects("conflict", library.undo(db.path("u1")));
  assert.match(String((await library.undo(db.path("u2"))).notes), /t\.updated_at/);
  await library.undo(db.path("u1"));
  assert.equal(await db.value("SELECT n FROM t"), "0");
});

onEngines("an insert is undone with the row that its triggers keep in a mirror table", async (db) => {
  await db.sql("CREATE TABLE t (id @ID); CREATE TABLE mirror (id INT PRIMARY KEY); CREATE TABLE tag (id @ID, t INT)");
  await trigger(db, "AFTER INSERT ON t", "INSERT INTO mirror VALUES (NEW.id)");
  await trigger(db, "AFTER DELETE ON t", "DELETE FROM mirror WHERE id = OLD.id; DELETE FROM tag WHERE t = OLD.id");
  const library = await db.library();
  const undo = db.path("u");
  await library.lens("t").insert({ id: 1 }, { undo });
  await db.sql("INSERT INTO tag (t) VALUES (1)");
  await rejects("conflict", library.undo(undo));
  await db.sql("DELETE FROM tag");
  await library.undo(undo);
  assert.deepEqual(await db.dump("t", "mirror"), [[], []]);
});

onEngines("a child that an insert trigger makes goes with its parent, and makes way for the saved one", async (db) => {
  await db.sql(`CREATE TABLE account (id @ID);
    CREATE TABLE profile (id @ID, account_id @REF(account ON DELETE CASCADE) UNIQUE, bio VARCHAR(9))`);
  await trigger(db, "AFTER INSERT ON account", "INSERT INTO profile (account_id) VALUES (NEW.id)");
  await db.sql("INSERT INTO account VALUES (1); UPDATE profile SET bio = 'hello'");
  const before = await db.dump("account", "profile");
  const library = await db.library();
  const undo = db.path("u");
  await library.lens("account").delete({ key: 1, undo });
  assert.equal((await library.undo(undo)).notes, undefined);
  await library.lens("account").insert({ id: 2 }, { undo });
  assert.deepEqual((await library.undo(undo)).cascaded, { profile: 1 });
  assert.deepEqual(await db.dump("account", "profile"), before);
});

on(["mysql"], "a write whose trigger reaches a table that cannot roll back is refused before it runs", async (db) => {
  await db.sql("CREATE TABLE t (id @ID); CREATE TABLE mirror (id INT PRIMARY KEY) ENGINE = MyISAM");
  await trigger(db, "AFTER INSERT ON t", "INSERT INTO mirror VALUES (NEW.id)");
  await trigger(db, "AFTER DELETE ON t", "DELETE FROM mirror WHERE id = OLD.id");
  const library = await db.library();
  const t = library.lens("t");
  await t.insert({ id: 1 }, { undo: db.path("u") });
  await rejects("forbidden", t.delete({ key: 1, dryRun: true }));
  await rejects("forbidden", t.delete({ key: 1, undo: db.path("v") }));
  assert.deepEqual(await db.column("SELECT id FROM mirror"), ["1"]);
  await library.undo(db.path("u"));
  assert.deepEqual(await db.dump("t", "mirror"), [[], []]);
  const { message } = await rejects("row_guard", t.insert({ id: 2 }, { expect: 2 }));
  assert.match(message, /mirror, a MyISAM table, could not be rolled back/);
});
