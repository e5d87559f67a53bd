import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { SqliteDriver } from "../../../src/engines/sqlite/driver.ts";
import { openDatabase } from "../../../src/engines/sqlite/file.ts";
import { InterruptibleDriver } from "../../../src/engines/sqlite/interruptible.ts";
import { cleanEnv, QUICKEST, RUNTIMES } from "../../support/program.ts";
import { on, rejects, type Scratch } from "../../support/scratch.ts";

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

const OWNER = 65534;
const READER = 65533;

/** Runs the binary as another user, and gives its exit code and what it said. */
async function runAs(uid: number, db: Scratch, line: string): Promise<[number, string]> {
  const options = { args: ["--db", "wal.db", ...line.split(" ")], cwd: db.folder, uid, gid: uid };
  const command = new Deno.Command(db.path("rowlens"), {
    ...options,
    clearEnv: true,
    env: cleanEnv({ HOME: db.folder }),
  });
  const { code, stdout, stderr } = await command.output();
  return [code, new TextDecoder().decode(code === 0 ? stdout : stderr)];
}

on(["sqlite"], "WAL mode is named to a reader who may not write, and to the owner that it locks out", async (db) => {
  const path = db.path("wal.db");
  const database = new DatabaseSync(path);
  database.exec("PRAGMA journal_mode = WAL; CREATE TABLE t (n INTEGER)");
  database.close();
  await Deno.copyFile(QUICKEST[0]!, db.path("rowlens"));
  await Deno.chown(path, OWNER, OWNER);
  await Deno.chmod(path, 0o644);
  await Deno.chmod(db.folder, 0o755);
  assert.match(String(await runAs(READER, db, "count t")), /^3,.*In WAL mode even a reader/s);

  await Deno.chmod(db.folder, 0o777);
  assert.deepEqual(await runAs(READER, db, "count t"), [0, "0\n"]);
  assert.match(String(await runAs(READER, db, "insert t n=1")), /^4,.*lock its owner out/s);
  assert.match(String(await runAs(OWNER, db, "insert t n=1")), /^4,.*may not write \S*wal.db-shm.*chown/s);

  for (const log of ["-shm", "-wal"]) await Deno.chown(path + log, OWNER, OWNER);
  assert.equal((await runAs(OWNER, db, "insert t n=1"))[0], 0);
}, { ignore: Deno.uid() !== 0 || !RUNTIMES.binary });
