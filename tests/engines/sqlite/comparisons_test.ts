import assert from "node:assert/strict";
import { on } from "../../support/scratch.ts";

on(["sqlite"], "a boolean that is stored as a word is a condition by itself", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, active BOOLEAN); INSERT INTO t (active) VALUES ('t'), ('f')");
  const t = (await db.library()).lens("t");
  assert.deepEqual(await t.select({ where: "active" }).list(), [1]);
  assert.deepEqual(await t.select({ where: "not active" }).list(), [2]);
});

on(["sqlite"], "what is not a time is neither before nor after one", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, at DATETIME); INSERT INTO t (at) VALUES ('03/04/2026'), (''), ('2020-01-01')");
  const t = (await db.library()).lens("t");
  assert.deepEqual(await t.select({ where: "at < '2021-01-01'" }).list(), [3]);
  assert.deepEqual(await t.select({ where: "at != '2020-01-01'" }).list(), [1, 2]);
});

on(["sqlite"], "a key is matched and paged in each of its column's ways", async (db) => {
  await db.sql(`CREATE TABLE t (day DATE PRIMARY KEY NOT NULL, n INTEGER);
    INSERT INTO t VALUES (1577836800000, 1), ('2021-01-01', 2), ('2022-01-01', 3), (1640995200000, 4)`);
  const t = (await db.library()).lens("t");
  await t.insertMany([{ day: "2020-01-01", n: 5 }, { day: 1609459200000, n: 6 }], { mode: "upsert" });
  assert.deepEqual(await db.column("SELECT n FROM t ORDER BY rowid"), ["5", "6", "3", "4"]);
  const page = t.select({ fields: "n", order: "day", limit: 3 });
  const all = [...await page.list(), ...await t.select({ fields: "n", order: "day", after: page.next }).list()];
  assert.deepEqual(all, [5, 6, 4, 3]);
});
