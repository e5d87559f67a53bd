// What the database does besides, or in place of, what it was sent: the counts, the diff and the undo all say so.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { connect } from "../../../src/mod.ts";
import { roleWith } from "../../support/roles.ts";
import { on, onEngines, rejects, type Scratch } from "../../support/scratch.ts";
import { trigger } from "../../support/triggers.ts";

async function libraryAs(db: Scratch, ...grants: string[]) {
  return db.stack.use(await connect(await roleWith(db, ...grants)));
}

onEngines("rows that a trigger adds elsewhere are named, and do not block an undo", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, n INT); CREATE TABLE audit (id @ID, n INT); INSERT INTO t VALUES (1, 1)");
  await trigger(db, "AFTER UPDATE ON t", "INSERT INTO audit (n) VALUES (OLD.n)");
  const library = await db.library();
  const t = library.lens("t");
  const unsaved = { audit: { inserted: 1 } };
  assert.deepEqual((await t.update({ n: 2 }, { key: 1, dryRun: true })).unsaved, unsaved);
  const summary = await t.update({ n: 2 }, { key: 1, undo: db.path("u") });
  assert.deepEqual([summary.updated, summary.unsaved], [1, unsaved]);
  assert.match(String((await library.undo(db.path("u"))).notes), /added 1 row to audit/);
  assert.equal(await db.value("SELECT n FROM t"), "1");
});

onEngines("rows that a trigger deletes refuse an undo file, and are named in the history", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID); CREATE TABLE extra (id @ID, owner INT);
    INSERT INTO t VALUES (1); INSERT INTO extra VALUES (1, 1), (2, 1)`);
  await trigger(db, "AFTER DELETE ON t", "DELETE FROM extra WHERE owner = OLD.id");
  const before = await db.dump("t", "extra");
  assert.deepEqual((await db.json("delete t 1 --dry-run")).unsaved, { extra: { deleted: 2 } });
  assert.match((await db.fails("forbidden", "delete t 1 --undo u")).message, /deleted 2 rows of extra/);
  const served = db.stdio("--allow-write --undo-dir undos");
  assert.equal((await served.error({ op: "delete", target: "t", key: 1 })).code, "forbidden");
  assert.deepEqual([await db.dump("t", "extra"), existsSync(db.path("u"))], [before, false]);

  const { out, err } = await db.run("delete t 1");
  assert.deepEqual(JSON.parse(out), { inserted: 0, updated: 0, deleted: 1, key: { id: 1 } });
  assert.match(err, /deleted 2 rows of extra/);
  assert.match((await db.rows("history"))[0].note, /cannot be undone.*2 rows of extra/);
  await db.fails("conflict", "undo");
  assert.match(String((await db.json("undo 1 --force")).notes), /not everything is as it was/);
  assert.deepEqual(await db.column("SELECT id FROM t"), ["1"]);
});

on(
  ["sqlite"],
  "a row that ON CONFLICT IGNORE passes over is not counted, and its undo leaves the old row",
  async (db) => {
    await db.sql(`CREATE TABLE t (id INTEGER PRIMARY KEY ON CONFLICT IGNORE, k TEXT UNIQUE ON CONFLICT IGNORE);
    INSERT INTO t VALUES (1, 'old'), (5, 'taken')`);
    const before = await db.dump("t");
    const summary = await db.json("import t - --undo u", { input: "id,k\n1,a\n2,b\n3,taken\n" });
    assert.deepEqual([summary.inserted, summary.skipped], [1, 2]);
    await db.out("undo u");
    const t = (await db.library()).lens("t");
    const again = await t.insert({ k: "taken" }, { undo: db.path("u") });
    assert.deepEqual([again.inserted, again.key], [0, undefined]);
    assert.equal((await t.update({ k: "taken" }, { key: 1 })).updated, 0);
    await db.out("undo u");
    assert.deepEqual(await db.dump("t"), before);
  },
);

on(
  ["sqlite"],
  "a row that ON CONFLICT REPLACE would delete refuses a guarded write, and is otherwise named",
  async (db) => {
    await db.sql(
      `CREATE TABLE t (id @ID, k TEXT UNIQUE ON CONFLICT REPLACE); CREATE TABLE c (id @ID, t_id @REF(t ON DELETE CASCADE));
    INSERT INTO t VALUES (1, 'a'), (2, 'b'); INSERT INTO c VALUES (1, 1)`,
    );
    const before = await db.dump("t", "c");
    const t = (await db.library()).lens("t");
    await rejects("constraint", t.insert({ k: "a" }, { maxRows: 1 }));
    await rejects("constraint", t.insert({ k: "a" }, { undo: db.path("u") }));
    await rejects("constraint", t.update({ k: "a" }, { key: 2, undo: db.path("u") }));
    assert.deepEqual((await t.insert({ k: "a" }, { dryRun: true })).unsaved, { t: { deleted: 1 }, c: { deleted: 1 } });
    assert.deepEqual(await db.dump("t", "c"), before);
    assert.match((await db.run("insert t k=a")).err, /deleted 1 row of t/);
    await db.fails("conflict", "undo");
  },
);

on(["postgres"], "a delete through a partition saves the children of its parent table", async (db) => {
  await db.sql(`CREATE TABLE p (id int PRIMARY KEY) PARTITION BY RANGE (id);
    CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (0) TO (10); CREATE TABLE p2 PARTITION OF p DEFAULT;
    CREATE TABLE c (id int PRIMARY KEY, p_id int REFERENCES p ON DELETE CASCADE ON UPDATE CASCADE);
    INSERT INTO p VALUES (1), (20); INSERT INTO c VALUES (1, 1), (2, 20)`);
  const before = await db.dump("p", "c");
  const library = await db.library();
  const undo = db.path("u");
  for (
    const write of [
      () => library.lens("p1").delete({ key: 1, undo }),
      () => library.lens("p").delete({ all: true, undo }),
      () => library.lens("p").update({ id: 30 }, { key: 1, undo }),
    ]
  ) {
    assert.equal((await write()).unsaved, undefined);
    await library.undo(undo);
    assert.deepEqual(await db.dump("p", "c"), before);
  }
});

on(["postgres", "mysql"], "a cascade into rows that the role cannot see refuses an undo file", async (db) => {
  await db.sql(`CREATE TABLE p (id @ID); CREATE TABLE gone (id @ID, p_id @REF(p ON DELETE CASCADE));
    CREATE TABLE cleared (id @ID, p_id @REF(p ON DELETE SET NULL));
    INSERT INTO p VALUES (1), (2), (3); INSERT INTO gone VALUES (1, 1); INSERT INTO cleared VALUES (1, 2)`);
  if (db.engine === "postgres") {
    await db.sql("ALTER TABLE gone ENABLE ROW LEVEL SECURITY; ALTER TABLE cleared ENABLE ROW LEVEL SECURITY");
  }
  const before = await db.dump("p", "gone", "cleared");
  const library = await libraryAs(db, db.pick({ postgres: "ALL ON p, gone, cleared", mysql: "ALL ON p" }));
  const undo = db.path("u");
  for (const key of [1, 2]) await rejects("forbidden", library.lens("p").delete({ key, undo }));
  await library.lens("p").delete({ key: 3, undo });
  await library.undo(undo);
  assert.deepEqual(await db.dump("p", "gone", "cleared"), before);
});

on(["postgres", "sqlite"], "rows that a trigger skips are not counted", async (db) => {
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, n INT)");
  const skip = (row: string) =>
    db.pick({
      postgres: `IF ${row}.n % 2 = 0 THEN RETURN NULL; END IF; IF TG_OP = 'DELETE' THEN RETURN OLD; END IF`,
      sqlite: `SELECT RAISE(IGNORE) WHERE ${row}.n % 2 = 0`,
    });
  await trigger(db, "BEFORE INSERT ON t", skip("NEW"));
  await trigger(db, "BEFORE UPDATE ON t", skip("NEW"));
  const input = `id,n\n${Array.from({ length: 100 }, (_, i) => `${i},${i}\n`).join("")}`;
  for (const flags of ["", "--no-history", "--dry-run"]) {
    await db.fails("row_guard", `import t - --expect 100 ${flags}`, { input });
  }
  const summary = await db.json("import t - --expect 50", { input });
  assert.deepEqual([summary.inserted, summary.skipped, await db.value("SELECT count(*) FROM t")], [50, 50, "50"]);
  const t = (await db.library()).lens("t");
  const changed = await t.update({}, { all: true, set: ["n = (n + 1) / 2 + 0 * n"], dryRun: true });
  assert.deepEqual([changed.updated, changed.skipped], [25, 25]);
  await db.out("undo");
  assert.equal(await db.value("SELECT count(*) FROM t"), "0");
});

on(
  ["postgres"],
  "an insert that a rule or a trigger sends elsewhere works, and says what it cannot show",
  async (db) => {
    await db.sql(`CREATE TABLE ruled (id serial PRIMARY KEY, n int); CREATE TABLE routed (id serial PRIMARY KEY, n int);
    CREATE TABLE store (n int); CREATE RULE r AS ON INSERT TO ruled DO INSTEAD INSERT INTO store VALUES (NEW.n)`);
    await trigger(db, "BEFORE INSERT ON routed", "INSERT INTO store VALUES (NEW.n); RETURN NULL");
    for (const table of ["ruled", "routed"]) {
      assert.match(String((await db.json(`insert ${table} n=1 --dry-run`)).notes), /cannot be shown or undone/);
      const { out, err } = await db.run(`insert ${table} n=1`);
      assert.equal(JSON.parse(out).key, undefined);
      assert.match(err, /cannot be shown or undone/);
      await db.fails("conflict", "undo --force");
    }
    assert.equal(await db.value("SELECT count(*) FROM store"), "2");
  },
);

on(["postgres", "mysql"], "a role that may only insert can", async (db) => {
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, n INT)");
  if (db.engine === "postgres") {
    await db.sql("ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t FOR INSERT WITH CHECK (true)");
  }
  const urls = [await roleWith(db, "INSERT ON t"), ...db.engine === "postgres" ? [await roleWith(db, "ALL ON t")] : []];
  for (const [i, url] of urls.entries()) {
    const env = { ROWLENS_DB: url };
    assert.equal((await db.json(`insert t id=${i} n=1`, { env })).inserted, 1);
    assert.equal((await db.json("import t -", { env, input: `id,n\n1${i},1\n2${i},1\n` })).inserted, 2);
    assert.equal((await db.rows("history", { env }))[0].undoable, false);
  }
  assert.equal(await db.value("SELECT count(*) FROM t"), String(3 * urls.length));
});

on(["postgres", "sqlite"], "a soft delete works, is shown as the change that it is, and is undone", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, gone INT DEFAULT 0); INSERT INTO t VALUES (1, 0)");
  const stop = db.pick({ postgres: "RETURN NULL", sqlite: "SELECT RAISE(IGNORE)" });
  await trigger(db, "BEFORE DELETE ON t", `UPDATE t SET gone = 1 WHERE id = OLD.id; ${stop}`);
  const dry = await db.json("delete t 1 --dry-run");
  assert.deepEqual([dry.deleted, dry.changes[0].op, dry.changes[0].after.gone], [0, "update", 1]);
  assert.equal((await db.json("delete t 1")).skipped, 1);
  assert.equal(await db.value("SELECT gone FROM t"), "1");
  await db.out("undo");
  assert.equal(await db.value("SELECT gone FROM t"), "0");
});

on(["postgres"], "under row security with no UPDATE policy, a delete's dry run agrees with the delete", async (db) => {
  await db.sql(`CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1), (2, 1), (3, 2);
    ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY s ON t FOR SELECT USING (true);
    CREATE POLICY d ON t FOR DELETE USING (id <> 2); CREATE POLICY i ON t FOR INSERT WITH CHECK (true)`);
  const before = await db.dump("t");
  const library = await libraryAs(db, "ALL ON t");
  const t = library.lens("t");
  const dry = await t.delete({ where: "n = 1", dryRun: true });
  assert.deepEqual([dry.deleted, dry.changes!.map(({ key }) => key)], [1, [{ id: 1 }]]);
  assert.equal((await t.delete({ where: "n = 1", undo: db.path("u") })).deleted, 1);
  await library.undo(db.path("u"));
  assert.deepEqual(await db.dump("t"), before);
});

on(["postgres"], "a deferrable unique column takes an update of every row, and its undo", async (db) => {
  await db.sql(`CREATE TABLE t (id int PRIMARY KEY, pos int UNIQUE DEFERRABLE);
    INSERT INTO t SELECT n, n FROM generate_series(1, 2500) n`);
  const before = await db.dump("t");
  assert.equal((await db.json("update t --all --set 'pos = pos + 1'")).updated, 2500);
  assert.equal(await db.value("SELECT count(*) FROM t WHERE pos = id + 1"), "2500");
  await db.fails("constraint", "update t --key 1 pos=3 --dry-run");
  await db.out("undo");
  assert.deepEqual(await db.dump("t"), before);
});

on(["mysql"], "a key that a trigger sets is reported truly, or not at all", async (db) => {
  await db.sql("CREATE TABLE t (id CHAR(3) PRIMARY KEY DEFAULT '', n INT); INSERT INTO t VALUES ('old', 0)");
  await trigger(db, "BEFORE INSERT ON t", "SET NEW.id = CONCAT('k', NEW.n)");
  const t = (await db.library()).lens("t");
  for (const [n, values] of [{}, { id: "old" }, { id: "x" }].entries()) {
    const { inserted, key } = await t.insert({ ...values, n });
    assert.deepEqual([inserted, key?.id ?? `k${n}`], [1, `k${n}`]);
  }
});

on(["mysql"], "a role with grants on single tables undoes a delete that cleared keys", async (db) => {
  await db.sql(`CREATE TABLE p (id @ID); CREATE TABLE c (id @ID, p_id @REF(p ON DELETE SET NULL ON UPDATE CASCADE));
    INSERT INTO p VALUES (1); INSERT INTO c VALUES (1, 1)`);
  const before = await db.dump("p", "c");
  const library = await libraryAs(db, "ALL ON p", "ALL ON c");
  await library.lens("p").delete({ key: 1, undo: db.path("u") });
  await library.undo(db.path("u"));
  assert.deepEqual(await db.dump("p", "c"), before);
});

on(["postgres", "sqlite"], "a key change that a trigger skips reports the old key, and is undone", async (db) => {
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, n INT); INSERT INTO t VALUES (1, 1), (2, 2)");
  const skip = { postgres: "IF OLD.n = 1 THEN RETURN NULL; END IF", sqlite: "SELECT RAISE(IGNORE) WHERE OLD.n = 1" };
  await trigger(db, "BEFORE UPDATE ON t", db.pick(skip));
  const before = await db.dump("t");
  const library = await db.library();
  const t = library.lens("t");
  const undo = db.path("u");
  for (const id of [2, 9]) {
    const { updated, skipped, key } = await t.update({ id }, { key: 1, undo });
    assert.deepEqual([updated, skipped, key], [0, 1, { id: 1 }]);
    await library.undo(undo);
  }
  assert.equal((await t.update({}, { all: true, set: "id = id + 10", undo })).updated, 1);
  await library.undo(undo);
  assert.deepEqual(await db.dump("t"), before);
});

onEngines("a dry run and a piped write say that their cascade cannot be saved", async (db) => {
  await db.sql(`CREATE TABLE p (id @ID); CREATE TABLE keyless (p_id @REF(p ON DELETE CASCADE));
    INSERT INTO p VALUES (1); INSERT INTO keyless VALUES (1)`);
  assert.match(String((await db.json("delete p 1 --dry-run")).notes), /cannot be undone.*keyless/);
  assert.match((await db.run("delete p 1")).err, /cannot be undone.*keyless/);
});
