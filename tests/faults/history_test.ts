// The history under many writers, under kill -9, and in a folder that cannot be used.
import assert from "node:assert/strict";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import { type CommitGate, commitGate, type HeldCommit } from "../support/commit_gate.ts";
import { SOAK } from "../support/own_server.ts";
import { finish, QUICKEST, type RunOptions } from "../support/program.ts";
import { ENGINES, on, onEngines, type Scratch } from "../support/scratch.ts";

const BOTH = "update t --all n=5";
const RAW = "execute 'UPDATE t SET n = 5'";

/** Makes two rows, and write 1, which gives the first its 1. */
async function prepare(db: Scratch): Promise<void> {
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, n INT); INSERT INTO t VALUES (1, 0), (2, 0)");
  await db.out("update t --key 1 n=1");
}

const gates = new WeakMap<Scratch, CommitGate>();

/** Every command goes through the gate, since MySQL's history is kept by the port. */
async function prepareWithGate(db: Scratch): Promise<void> {
  if (db.engine !== "sqlite") {
    const gate = await commitGate(db);
    gates.set(Object.assign(db, { url: gate.url }), gate);
  }
  await prepare(db);
}

async function numbers(db: Scratch): Promise<string> {
  return String(await db.column("SELECT n FROM t ORDER BY id"));
}

function inHistory(db: Scratch, name = ""): string {
  const root = join(db.stateFolder, "history");
  return join(root, readdirSync(root).find((name) => name !== "pruned")!, name);
}

function marks(db: Scratch): string[] {
  return readdirSync(inHistory(db, "pending"));
}

async function until(isSo: () => boolean): Promise<void> {
  for (let tries = 0; !isSo(); tries++) {
    assert.ok(tries < 30_000, "it never came to pass");
    await sleep(1);
  }
}

/** The history, once the server has ended the transactions of writers that are gone. */
async function settled(db: Scratch) {
  await db.sql("UPDATE t SET n = n");
  return await db.rows("history");
}

async function kill(child: Deno.ChildProcess): Promise<void> {
  await Promise.try(() => child.kill("SIGKILL")).catch(() => "it had ended");
  await finish(child);
}

async function atCommit(db: Scratch, line: string): Promise<{ child: Deno.ChildProcess; commit: HeldCommit }> {
  const held = gates.get(db)!.holdNext();
  const child = db.spawn(line);
  const commit = await Promise.race([held, child.status.then(() => undefined)]);
  if (!commit) assert.fail(`it sent no COMMIT: ${(await finish(child)).err}`);
  return { child, commit };
}

/** A reader keeps SQLite from committing. Nothing can hold a writer after its commit, so there the mark is put back. */
async function killOnSqlite(db: Scratch, line: string, committed: boolean): Promise<void> {
  await db.sql("BEGIN; SELECT * FROM t");
  const child = db.spawn(line);
  await until(() => marks(db).some((id) => existsSync(inHistory(db, `${id}.json`))));
  const path = inHistory(db, `pending/${marks(db)[0]}`);
  const mark = readFileSync(path);
  if (!committed) await kill(child);
  await db.sql("ROLLBACK");
  if (!committed) return;
  assert.equal((await finish(child)).code, 0);
  writeFileSync(path, mark);
}

/** Kills a write whose entry is on disk: before the database has its COMMIT, or after. */
async function killAtCommit(db: Scratch, line: string, { committed }: { committed: boolean }): Promise<void> {
  if (db.engine === "sqlite") return await killOnSqlite(db, line, committed);
  const { child, commit } = await atCommit(db, line);
  if (committed) await commit.deliver();
  await kill(child);
  commit.cut();
  await db.sql("UPDATE t SET n = n");
  assert.equal(marks(db).length, 1);
}

onEngines("eight processes that write at once keep a whole history, and undoing it restores the rows", async (db) => {
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, n INT); INSERT INTO t VALUES (1, 0), (2, 0)");
  const start = await db.dump("t");
  const lines: string[] = [];
  await Promise.all(Array.from({ length: 8 }, async (_, writer) => {
    for (let turn = 0; turn < (SOAK ? 12 : 1); turn++) {
      const n = 100 * (writer + 1) + turn;
      // Most meet on one row, so that they can only be undone in the order of their commits.
      const line = (writer + turn) % 4 ? `update t --key 1 n=${n}` : `insert t id=${n} n=0`;
      lines.push(line);
      assert.deepEqual(await db.run(line).then(({ code, err }) => [code, err]), [0, ""]);
    }
  }));
  const entries = await db.rows("history");
  assert.deepEqual(entries.map(({ command }) => command).sort(), lines.sort());
  assert.equal(new Set(entries.map(({ id }) => id)).size, lines.length);
  for (const _ of entries) await db.out("undo");
  assert.deepEqual([await db.dump("t"), marks(db)], [start, []]);
});

/** Waits until a command with --debug has logged a statement. */
async function logged(child: Deno.ChildProcess, statement: RegExp): Promise<void> {
  let log = "";
  for await (const bytes of child.stderr.values({ preventCancel: true })) {
    if (statement.test(log += new TextDecoder().decode(bytes))) return;
  }
}

/** The milliseconds from a write's first statement to the end of its commit. */
async function spanOfWrite(db: Scratch, line: string): Promise<number> {
  const child = db.spawn(line);
  await logged(child, / BEGIN/);
  const began = performance.now();
  await logged(child, / COMMIT\b/);
  const span = performance.now() - began;
  await finish(child);
  return span;
}

onEngines("a write that is killed at a random moment is listed if it was committed, and only then", async (db) => {
  await prepare(db);
  const kept = [`${BOTH} --debug`];
  const span = await spanOfWrite(db, kept[0]!);
  const moments = await fc.sample(fc.noBias(fc.integer({ min: 50, max: 130 })), { seed: 1, numRuns: SOAK ? 40 : 3 });
  for (const [i, moment] of moments.entries()) {
    const line = `update t --all n=${i + 10} --debug`;
    const child = db.spawn(line);
    await logged(child, / BEGIN/);
    await sleep(span * moment / 100);
    await kill(child);
    await db.sql("UPDATE t SET n = n");
    if (await numbers(db) === `${i + 10},${i + 10}`) kept.unshift(line);
  }
  assert.deepEqual((await settled(db)).map(({ command }) => command).slice(0, -1), kept);
  for (const _ of kept) await db.out("undo");
  assert.equal(await numbers(db), "1,0");
  console.log(`${kept.length - 1} of ${moments.length} killed writes had committed`);
});

onEngines("a write or an undo that is killed counts after its commit, and not before", async (db) => {
  await prepareWithGate(db);
  const steps = [
    [BOTH, false, "1,0", "1 stands"],
    [BOTH, true, "5,5", "3 stands,1 stands"],
    ["undo", false, "5,5", "3 stands,1 stands"],
    ["undo", true, "1,0", "5 stands,3 undone,1 stands"],
  ] as const;
  for (const [line, committed, rows, history] of steps) {
    await killAtCommit(db, line, { committed });
    const entries = (await settled(db)).map(({ id, undone }) => `${id} ${undone ? "undone" : "stands"}`);
    assert.deepEqual([await numbers(db), String(entries), marks(db)], [rows, history, []]);
  }
});

onEngines("raw SQL that is killed stops a bare undo, unless it is known to have been rolled back", async (db) => {
  await prepareWithGate(db);
  await killAtCommit(db, RAW, { committed: false });
  await settled(db);
  await killAtCommit(db, RAW, { committed: true });
  const entries = await settled(db);
  assert.deepEqual(entries.map(({ id }) => id), db.pick({ postgres: [3, 1], other: [3, 2, 1] }));
  if (db.engine !== "postgres") assert.match(entries[1].note, /not known whether it was committed/);
  assert.match((await db.fails("conflict", "undo")).message, /^write 3 /);
});

onEngines("rows that another client has changed since a kill do not give a wrong verdict", async (db) => {
  await prepareWithGate(db);
  await killAtCommit(db, BOTH, { committed: true });
  await db.sql("UPDATE t SET n = 1");
  assert.equal((await settled(db))[0].id, 2, "one row is as it was before, but the write was committed");

  await killAtCommit(db, "delete t --all", { committed: false });
  await db.sql("DELETE FROM t WHERE id = 1; UPDATE t SET n = 7");
  const [{ id, undoable }] = await settled(db);
  assert.deepEqual([id, undoable], db.pick<unknown>({ postgres: [2, true], other: [3, false] }));
});

onEngines("an undo that may never have happened leaves its write standing", async (db) => {
  await prepareWithGate(db);
  await db.out("update t --key 2 n=2");
  await killAtCommit(db, "undo", { committed: false });
  await db.sql("UPDATE t SET n = 7 WHERE id = 2");
  await db.fails("conflict", "undo");
  await db.sql("UPDATE t SET n = 2 WHERE id = 2");
  await db.out("undo");
  assert.equal(await numbers(db), "1,0");
});

on(["postgres", "mysql"], "a commit that arrives after its writer's death is waited for", async (db) => {
  await prepareWithGate(db);
  const { child, commit } = await atCommit(db, "update t --key 2 n=2");
  assert.match((await db.fails("conflict", "undo")).message, /write 2 is still being committed/);
  await kill(child);
  // PostgreSQL says that the transaction is running. MySQL makes the reader wait for its rows.
  const looking = db.rows("history");
  await (db.engine === "postgres" ? looking : sleep(500));
  await commit.deliver();
  commit.cut();
  await looking;
  await db.out("undo");
  assert.equal(await numbers(db), "1,0");
});

on(["postgres", "mysql"], "a connection that is lost during the commit is listed by what became of it", async (db) => {
  await prepareWithGate(db);
  for (const committed of [false, true]) {
    const { child, commit } = await atCommit(db, BOTH);
    if (committed) await commit.deliver();
    commit.cut();
    assert.match((await finish(child)).err, /outcome is unknown/);
    assert.deepEqual((await settled(db)).map(({ id }) => id), committed ? [3, 1] : [1]);
  }
  await db.out("undo");
  assert.equal(await numbers(db), "1,0");
});

on(["postgres", "mysql"], "a write that is interrupted as it waits to hear of its commit is listed", async (db) => {
  await prepareWithGate(db);
  const { child, commit } = await atCommit(db, BOTH);
  await commit.deliver();
  child.kill("SIGINT");
  await Promise.race([child.status, sleep(SOAK ? 8000 : 300)]);
  commit.cut();
  await finish(child);
  await db.out("undo");
  assert.equal(await numbers(db), "1,0");
});

/** Makes a write, which must go through as ever, and gives its notes. */
async function notesOfWrite(db: Scratch, n: number, options?: RunOptions): Promise<string[]> {
  const { code, out, err } = await db.run(`update t --key 2 n=${n}`, options);
  assert.deepEqual([code, out], [0, '{"inserted":0,"updated":1,"deleted":0,"key":{"id":2}}\n'], err);
  assert.equal(await db.value("SELECT n FROM t WHERE id = 2"), String(n));
  return err.split("\n").filter(Boolean);
}

async function costsOneNote(db: Scratch, n: number, options?: RunOptions): Promise<void> {
  assert.match((await notesOfWrite(db, n, options)).join("\n"), /^note: this write is not in the history: .*$/);
}

onEngines("a state folder that cannot be used costs one note, and a bare undo names what it takes", async (db) => {
  await prepare(db);
  await costsOneNote(db, 2, { env: { ROWLENS_STATE_DIR: db.file("a file", "") } });
  await costsOneNote(db, 3, { env: { ROWLENS_STATE_DIR: "", XDG_STATE_HOME: "", HOME: "" } });
  // With this limit no file can grow, which SQLite's own would have to.
  const full = ["sh", "-c", `trap '' XFSZ; ulimit -f 0; exec "$@"`, "sh", ...QUICKEST];
  if (db.engine !== "sqlite") await costsOneNote(db, 4, { program: full });
  // Permissions do not hold for root.
  if (Deno.uid() !== 0) {
    chmodSync(inHistory(db), 0o500);
    await costsOneNote(db, 5).finally(() => chmodSync(inHistory(db), 0o700));
  }
  assert.deepEqual(marks(db), []);
  rmSync(inHistory(db, "pending"), { recursive: true });
  writeFileSync(inHistory(db, "pending"), "");
  await costsOneNote(db, 6);
  assert.match((await db.run("undo")).err, /^note: .* 1: update t --key 1 n=1$/m);
  assert.equal(await numbers(db), "0,6");
});

onEngines("a write whose rows find no room is listed, and a bare undo stops at it", async (db) => {
  await prepare(db);
  symlinkSync("/dev/full", inHistory(db, "2.undo"));
  assert.match((await notesOfWrite(db, 2)).join("\n"), /^note: this write cannot be undone: .*space.*$/i);
  assert.match((await db.fails("conflict", "undo")).message, /^write 2 /);
}, { ignore: !existsSync("/dev/full") });

onEngines("a damaged entry costs no write, and a bare undo stops at it", async (db) => {
  await prepare(db);
  for (const [i, damage] of ['{"version":1}', "", "{}", "7"].slice(0, SOAK ? 4 : 2).entries()) {
    assert.deepEqual(await notesOfWrite(db, i + 2), []);
    writeFileSync(inHistory(db, `${i + 2}.json`), damage);
    assert.match((await db.fails("conflict", "undo")).message, new RegExp(`^write ${i + 2} .* damaged`));
  }
  await db.out("undo 1");
});

on(
  SOAK ? ENGINES : ["sqlite"],
  "a damaged counter costs nothing, and later writes still get higher ids",
  async (db) => {
    await prepare(db);
    const damages = ["", '"x"', "1", "-5", "2.5", "1e300"];
    for (const [i, damage] of damages.entries()) {
      writeFileSync(inHistory(db, "next"), damage);
      assert.deepEqual(await notesOfWrite(db, i + 2), []);
      rmSync(inHistory(db, "1.json"), { force: true });
    }
    assert.deepEqual((await db.rows("history")).map(({ id }) => id), [7, 6, 5, 4, 3, 2]);
  },
);
