import assert from "node:assert/strict";
import * as fc from "fast-check";
import type { Server } from "../../scripts/servers.ts";
import { fill } from "../support/music.ts";
import { onOwnServer, SOAK } from "../support/own_server.ts";
import { on, type Scratch } from "../support/scratch.ts";

const ROWS = 6000;
const STATE = "SELECT COUNT(*), SUM(n), (SELECT COUNT(*) FROM kind) FROM t";
const WRITES = ["import t rows.csv --create-links", "batch requests.jsonl", "update t --all --set 'n = n + id % 400'"];

type Fault = (child: Deno.ChildProcess) => unknown;

function signalling(signal: Deno.Signal): Fault {
  return (child) => Promise.try(() => child.kill(signal)).catch(() => "it had ended");
}

async function killConnections(db: Scratch): Promise<void> {
  if (db.engine === "postgres") {
    return void await db.sql(
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '${db.name}' AND application_name = 'rowlens'`,
    );
  }
  for (
    const id of await db.column(
      `SELECT id FROM information_schema.processlist WHERE db = '${db.name}' AND id <> CONNECTION_ID()`,
    )
  ) await db.sql(`KILL ${id}`).catch(() => "it had ended");
}

/** Runs a write, and injects the fault some milliseconds after its transaction began. Gives how long it then ran. */
async function runWith(db: Scratch, line: string, fault?: { inject: Fault; after: number }) {
  const child = db.spawn(`${line} --debug`);
  let [log, began, injected] = ["", 0, undefined as Promise<unknown> | undefined];
  for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
    if (!/ BEGIN/.test(log = log.slice(-2000) + text) || began) continue;
    began = performance.now();
    if (fault) injected = new Promise((resolve) => setTimeout(resolve, fault.after)).then(() => fault.inject(child));
  }
  const [{ success }, took] = [await child.status, performance.now() - began];
  await Promise.all([injected, child.stdin.close(), child.stdout.cancel()]);
  return { success, took, unknown: log.includes("outcome is unknown"), log };
}

async function allOrNone(db: Scratch, faults: Record<string, [inject: Fault, times: number]>): Promise<void> {
  await db.sql(
    "CREATE TABLE kind (id @ID, name VARCHAR(9)); CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER, kind_id @REF(kind))",
  );
  db.file(
    "rows.csv",
    `id,n,kind\n${Array.from({ length: ROWS * 2 }, (_, i) => `${ROWS + 1 + i},1,k${i >> 10}\n`).join("")}`,
  );
  db.file(
    "requests.jsonl",
    Array.from({ length: 100 }, (_, i) => `{"op":"update","target":"t","key":${i + 1},"record":{"n":9}}\n`).join(""),
  );
  async function reset() {
    await db.sql("DELETE FROM t; DELETE FROM kind");
    await fill(db, { into: "t (id, n)", select: "n, 1", rows: ROWS });
  }
  let [cut, seed] = [0, 0];
  for (const line of WRITES) {
    await reset();
    const [before, { took }, after] = [
      String(await db.sql(STATE)),
      await runWith(db, line),
      String(await db.sql(STATE)),
    ];
    assert.notEqual(after, before);
    await reset();
    for (const [name, [inject, times]] of Object.entries(faults)) {
      for (const moment of await fc.sample(fc.noBias(fc.nat(SOAK ? 110 : 60)), { seed: ++seed, numRuns: times })) {
        const { success, unknown, log } = await runWith(db, line, { inject, after: took * moment / 100 });
        // A commit that was sent may still be under way, and this waits for its locks.
        await db.sql("UPDATE t SET n = n WHERE id = 1");
        const state = String(await db.sql(STATE));
        assert.ok(state === after || (state === before && !success), `${name} at ${moment}% of ${line} left ${state}`);
        if (log.includes("nothing was kept")) assert.equal(state, before);
        if (!name.startsWith("SIG")) {
          assert.ok(
            state === before || success || unknown,
            `${name}: a failure was reported for a write that was kept`,
          );
        }
        if (state === after) await reset();
        else cut++;
      }
    }
  }
  assert.ok(cut > 0, "no write was interrupted");
  console.log(`${cut} writes were cut short, and the others had committed`);
}

const SIGNALS = {
  SIGKILL: [signalling("SIGKILL"), SOAK ? 34 : 1],
  SIGINT: [signalling("SIGINT"), SOAK ? 5 : 1],
} as Record<string, [Fault, number]>;

on(["sqlite"], "a write that is killed or interrupted leaves all of itself or none", (db) => allOrNone(db, SIGNALS));

for (const engine of ["postgres", "mysql"] as const) {
  onOwnServer(
    engine,
    "a write leaves all of itself or none, whatever happens to rowlens, its connection or the server",
    async (db, server: Server) => {
      async function crash() {
        await server.stop(engine === "postgres" ? "SIGQUIT" : "SIGKILL");
        await server.start();
        await db.reconnect();
      }
      await allOrNone(db, {
        ...SIGNALS,
        "a killed connection": [() => killConnections(db), SOAK ? 5 : 1],
        "a crash": [crash, SOAK ? 2 : 1],
      });
    },
    { options: () => ({ durable: true }) },
  );

  onOwnServer(engine, "an export that loses its connection fails, and leaves no file", async (db) => {
    await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, body TEXT)");
    await fill(db, { into: "t", select: `n, '${"x".repeat(500)}'`, rows: 100_000 });
    for (const flags of ["--format csv", "--format json", "--where 'id > 0'"]) {
      const child = db.spawn(`select t ${flags}`);
      const reader = child.stdout.getReader();
      await reader.read();
      await killConnections(db);
      reader.releaseLock();
      await child.stdin.close();
      const { code, stdout, stderr } = await child.output();
      assert.deepEqual(
        [code, new TextDecoder().decode(stdout).endsWith("]\n")],
        [3, false],
        `${flags}: ${new TextDecoder().decode(stderr)}`,
      );
    }
    const child = db.spawn("select t --output t.xlsx --debug");
    for await (const _ of child.stderr.values({ preventCancel: true })) break;
    await killConnections(db);
    await child.stdin.close();
    assert.deepEqual([(await child.output()).code, [...Deno.readDirSync(db.folder)]], [3, []]);
  });
}
