import assert from "node:assert/strict";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("a blocked delete names the rows in its way, below a cascade too", async (db) => {
  await db.sql(`CREATE TABLE a (id INTEGER PRIMARY KEY); INSERT INTO a VALUES (1), (2), (3);
    CREATE TABLE b (id INTEGER PRIMARY KEY, a_id INTEGER, FOREIGN KEY (a_id) REFERENCES a (id) ON DELETE CASCADE);
    CREATE TABLE c (a_id INTEGER, b_id INTEGER, FOREIGN KEY (a_id) REFERENCES a (id), FOREIGN KEY (b_id) REFERENCES b (id));
    INSERT INTO b VALUES (7, 2); INSERT INTO c VALUES (1, NULL), (1, NULL), (3, 7)`);
  const library = await db.library();
  const a = library.lens("a");
  assert.match((await rejects("constraint", a.delete({ key: 1 }))).message, /2 rows of c still point at a by a_id$/);
  assert.match(
    (await rejects("constraint", a.delete({ where: "id = 2" }))).message,
    /1 row of c still points at b, where/,
  );
  await library.transaction(async (inside) => {
    assert.match(
      (await rejects("constraint", inside.lens("a").delete({ all: true }))).message,
      /3 rows of c.*1 row of c/,
    );
    await inside.lens("a").insert({ id: 4 });
  });
  const batch = await rejects("constraint", library.batch([{ op: "delete", target: "a", key: 1 }]));
  assert.equal(batch.details.blockedBy, undefined);
  assert.match(batch.hint!, /`cascade: true`/);
  db.file("lenses/only.json", JSON.stringify({ table: "a", allow: ["select", "delete"] }));
  const server = db.stdio("--allow-write --specs lenses --specs-only");
  const reply = JSON.stringify(await server.error({ op: "delete", target: "only", key: 1 }));
  assert.match(reply, /"constraint"/);
  assert.doesNotMatch(reply, /rows of c|blockedBy/);
  assert.deepEqual(await db.sql("SELECT COUNT(*), (SELECT COUNT(*) FROM b) FROM a"), [["4", "1"]]);
});

on(["sqlite", "postgres"], "a deferred key's rows are counted, but not those that go too", async (db) => {
  await db.sql(`CREATE TABLE t (id INTEGER PRIMARY KEY, up INTEGER REFERENCES t DEFERRABLE INITIALLY DEFERRED);
    INSERT INTO t VALUES (1, NULL), (2, 1), (3, 1), (4, 2)`);
  const t = (await db.library()).lens("t");
  for (const dryRun of [true, false]) {
    const { details } = await rejects("constraint", t.delete({ where: "id < 3", dryRun }));
    assert.deepEqual(details.blockedBy, [{ table: "t", columns: ["up"], parent: "t", rows: 2 }]);
  }
});
