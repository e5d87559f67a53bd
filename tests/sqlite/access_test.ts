import assert from "node:assert/strict";
import { SqliteDriver } from "../../src/engines/sqlite/driver.ts";
import { openDatabase } from "../../src/engines/sqlite/file.ts";
import { InterruptibleDriver } from "../../src/engines/sqlite/interruptible.ts";
import { on, rejects } from "../support/scratch.ts";

on(["sqlite"], "mode=ro refuses a write, in this process and in the helper", async (db) => {
  await db.sql("CREATE TABLE t (n INTEGER); INSERT INTO t VALUES (1)");
  const local = new SqliteDriver(openDatabase(db.url, { mode: "ro" }));
  const helped = new InterruptibleDriver(local, db.url, { mode: "ro" });
  db.stack.defer(() => helped.close());
  for (const driver of [local, helped]) {
    assert.deepEqual((await driver.run({ text: "SELECT n FROM t", params: [] })).rows, [[1n]]);
    await rejects("forbidden", driver.run({ text: "DELETE FROM t", params: [] }));
  }
  assert.deepEqual(await db.column("SELECT n FROM t"), ["1"]);
});
