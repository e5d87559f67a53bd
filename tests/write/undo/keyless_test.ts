import assert from "node:assert/strict";
import { join } from "node:path";
import { Notes } from "../../../src/base/notes.ts";
import { parseAddress } from "../../../src/connection/address.ts";
import { Connection } from "../../../src/connection/connection.ts";
import { buildLens } from "../../../src/lens/build.ts";
import { Catalog } from "../../../src/lens/catalog.ts";
import { bareSpec } from "../../../src/spec/spec.ts";
import type { Cell } from "../../../src/values/types.ts";
import { addKeyless, removeKeyless } from "../../../src/write/steps/keyless.ts";
import { storedColumns } from "../../../src/write/stored_rows.ts";
import { runWrite, type WriteOptions } from "../../../src/write/transaction.ts";
import { on, onEngines, rejects, type Scratch } from "../../support/scratch.ts";

interface Changes {
  remove?: Cell[][];
  /** For the table's first columns. */
  add?: Cell[][];
}

/** Drives the steps on the table t. */
async function steps(db: Scratch, { history = false } = {}) {
  const address = db.engine === "sqlite" ? { engine: db.engine, database: db.url, options: {} } : parseAddress(db.url);
  const connection = await new Connection(address, { hooks: [] }).open();
  db.stack.defer(() => connection.close());
  const lens = await buildLens(bareSpec("t"), { catalog: new Catalog(connection) });
  const stored = storedColumns(lens.table);
  const settings = history ? { root: join(db.stateFolder, "history"), command: "apply" } : undefined;
  return {
    connection,
    async read(where = "1 = 1"): Promise<Cell[][]> {
      const text = `SELECT ${stored.map(({ name }) => name)} FROM t WHERE ${where}`;
      return (await connection.run({ text, params: [] })).rows;
    },
    write({ remove = [], add = [] }: Changes, options: WriteOptions = {}) {
      const context = { connection, notes: new Notes(), served: false, specsOnly: false, history: settings };
      return runWrite(context, { needsRollback: true, ...options }, async (write) => {
        await removeKeyless(write, lens, remove);
        await addKeyless(write, lens, { columns: stored.slice(0, add[0]?.length), rows: add });
      });
    },
  };
}

/** Checks that the file u takes the table back to `before`, and that the undo of that brings it here again. */
async function checkUndo(db: Scratch, before: string[][]): Promise<void> {
  const after = await db.dump("t");
  assert.notDeepEqual(after, before);
  await db.out("undo u --undo redo");
  assert.deepEqual(await db.dump("t"), before);
  await db.out("undo redo");
  assert.deepEqual(await db.dump("t"), after);
}

onEngines("each entry removes one copy, and undo and redo restore the same rows", async (db) => {
  await db.sql(`CREATE TABLE t (a INTEGER, b VARCHAR(9), c VARCHAR(9) DEFAULT 'given');
    INSERT INTO t VALUES (1, 'x', NULL), (1, 'x', NULL), (1, 'x', NULL), (NULL, NULL, NULL), (NULL, NULL, NULL),
      (NULL, NULL, NULL), (2, 'y', 'given')`);
  const { read, write } = await steps(db);
  const before = await db.dump("t");
  const remove = [(await read("a = 1"))[0]!, ...(await read("a IS NULL")).slice(1)];
  const summary = await write({ remove, add: [[2, "y"], [2, "y"], [3, null]] }, { undo: db.path("u") });
  assert.deepEqual(summary, { inserted: 3, updated: 0, deleted: 3 });
  assert.deepEqual(await db.column("SELECT COALESCE(a, 0) FROM t ORDER BY 1"), ["0", "1", "1", "2", "2", "2", "3"]);
  await checkUndo(db, before);
});

onEngines("only the exact row goes, whatever the collation or the type", async (db) => {
  const [text, float, blob] = db.pick({
    sqlite: ["TEXT COLLATE NOCASE", "REAL", "BLOB"],
    postgres: ["citext", "real", "bytea"],
    mysql: ["VARCHAR(9) COLLATE utf8mb4_general_ci", "FLOAT", "BLOB"],
  });
  if (db.engine === "postgres") await db.sql("CREATE EXTENSION citext");
  await db.sql(`CREATE TABLE t (s ${text}, f ${float}, b ${blob}, j JSON, n BIGINT, d DECIMAL(6, 2) DEFAULT 1.5)`);
  const { read, write } = await steps(db);
  const base: Cell[] = ["a", 1.0000001, new Uint8Array([0, 255]), '{"a":  1}', 9007199254740993n];
  const others: Cell[][] = [["A", "a ", "", null], [1.0000002, null], [new Uint8Array([0, 254]), null], ["[]", null], [
    9007199254740992n,
  ]];
  const add = [base, base, ...others.flatMap((cells, i) => cells.map((cell) => base.with(i, cell)))];
  await write({ add }, { undo: db.path("u") });
  await checkUndo(db, [[]]);
  const rows = await read();
  for (const row of rows) {
    await write({ remove: [row] }, { undo: db.path("u") });
    const spelled = (some: Cell[][]) => some.map((cells) => Deno.inspect(cells)).sort();
    assert.deepEqual(spelled(await read()), spelled(rows.filter((other) => other !== row)));
    await (await db.library()).undo(db.path("u"));
  }
});

onEngines("a row that is no longer there is a conflict, for the write and for its undo", async (db) => {
  await db.sql("CREATE TABLE t (a VARCHAR(9))");
  const { write } = await steps(db);
  await write({ add: [["a"], ["a"], ["b"]] }, { undo: db.path("u") });
  await rejects("conflict", write({ remove: [["a"], ["b"], ["b"]] }));
  await db.sql("UPDATE t SET a = 'B' WHERE a = 'b'");
  const before = await db.dump("t");
  await db.fails("conflict", "undo u");
  assert.deepEqual([await db.dump("t"), before[0]!.length], [before, 3]);
});

onEngines("the rows are guarded, and show in labels in a dry run and in the history", async (db) => {
  await db.sql(`CREATE TABLE p (id @ID, name VARCHAR(9) NOT NULL UNIQUE); INSERT INTO p VALUES (1, 'one'), (2, 'two');
    CREATE TABLE t (p_id @REF(p), n INTEGER DEFAULT 7); INSERT INTO t VALUES (1, 1), (1, 1)`);
  const { read, write } = await steps(db, { history: true });
  const before = await db.dump("t");
  const changes = { remove: (await read()).slice(1), add: [[2], [2]] };
  const added = { op: "insert", target: "t", key: null, before: null, after: { p: "two", n: 7 } };
  const expected = [{ op: "delete", target: "t", key: null, before: { p: "one", n: 1 }, after: null }, added, added];
  await rejects("row_guard", write(changes, { maxRows: 2 }));
  assert.deepEqual(JSON.parse(JSON.stringify((await write(changes, { dryRun: true })).changes)), expected);
  assert.deepEqual(await db.dump("t"), before);
  await write(changes);
  assert.deepEqual((await db.json("history 1")).changes, expected);
  assert.equal((await db.json("undo --dry-run")).changes.length, 3);
  await db.out("undo");
  assert.deepEqual(await db.dump("t"), before);
  await db.fails("usage", "insert t n=1 --undo u");
});

onEngines("thousands of rows with copies take few statements", async (db) => {
  await db.sql("CREATE TABLE t (a INTEGER, b VARCHAR(9))");
  const { connection, read, write } = await steps(db);
  const rows = Array.from({ length: 2500 }, (_, i) => [i, `v${i}`]);
  await write({ add: [...rows, ...rows] });
  const before = await db.dump("t");
  const remove = [...new Map((await read()).map((row) => [row[1], row])).values()];
  let statements = 0;
  const run = connection.run.bind(connection);
  connection.run = (...given) => {
    statements++;
    return run(...given);
  };
  await write({ remove, add: rows.map(([a]) => [a!, "new"]) }, { undo: db.path("u") });
  assert.ok(statements < 50, `${statements} statements`);
  assert.deepEqual(await db.sql("SELECT COUNT(*), COUNT(DISTINCT a) FROM t WHERE b <> 'new'"), [["2500", "2500"]]);
  await checkUndo(db, before);
});

onEngines("a cascade from a row with no key is not passed off as saved", async (db) => {
  await db.sql(`CREATE TABLE t (a INTEGER UNIQUE); INSERT INTO t VALUES (1);
    CREATE TABLE c (id @ID, a INTEGER, FOREIGN KEY (a) REFERENCES t (a) ON DELETE CASCADE); INSERT INTO c VALUES (1, 1)`);
  const { read, write } = await steps(db);
  await rejects("forbidden", write({ remove: await read() }, { undo: db.path("u") }));
  assert.equal((await write({ remove: await read() })).deleted, 1);
});

on(["postgres"], "rows of two partitions with one ctid are told apart", async (db) => {
  await db.sql(`CREATE TABLE t (a int) PARTITION BY LIST (a); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
    CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2); INSERT INTO t VALUES (1), (2)`);
  const { read, write } = await steps(db);
  const before = await db.dump("t");
  await write({ remove: await read("a = 1"), add: [[2]] }, { undo: db.path("u") });
  assert.deepEqual(await db.column("SELECT a FROM t"), ["2", "2"]);
  await checkUndo(db, before);
});

on(["mysql"], "a server without RETURNING saves the stored rows, or says that it cannot", async (db) => {
  await db.sql(`CREATE TABLE t (a INTEGER, f FLOAT, b BIT(3) DEFAULT 5, g POINT, e ENUM('x') DEFAULT 'x',
    at TIMESTAMP(6) DEFAULT CURRENT_TIMESTAMP(6)); INSERT INTO t (a, g) VALUES (1, POINT(1, 2))`);
  const { connection, read, write } = await steps(db);
  Object.assign(connection.dialect, { insertReturns: false });
  const before = await db.dump("t");
  await write({ remove: await read(), add: [[1, 0.1], [1, 0.1]] }, { undo: db.path("u") });
  await checkUndo(db, before);
  await db.sql("CREATE TRIGGER moved BEFORE INSERT ON t FOR EACH ROW SET NEW.a = 9");
  assert.match(String((await write({ add: [[2]] }, { undo: db.path("u") })).notes), /cannot be read back/);
});

on(["sqlite"], "a row is saved as its triggers left it, and a column may be named rowid", async (db) => {
  await db.sql(`CREATE TABLE t (rowid, b); INSERT INTO t VALUES (1, 'x'), (1.0, 'x');
    CREATE TRIGGER filled AFTER INSERT ON t WHEN new.b IS NULL BEGIN UPDATE t SET b = 'set' WHERE oid = new.oid; END`);
  const { read, write } = await steps(db);
  const before = await db.dump("t");
  await write({ remove: await read("typeof(rowid) = 'real'"), add: [["k"]] }, { undo: db.path("u") });
  assert.deepEqual(await db.sql("SELECT typeof(rowid), b FROM t"), [["integer", "x"], ["text", "set"]]);
  await checkUndo(db, before);
});

on(["sqlite"], "text that is not UTF-8 refuses an undo file, and no other write", async (db) => {
  await db.sql("CREATE TABLE t (a TEXT); INSERT INTO t VALUES (CAST(x'ff' AS TEXT))");
  const { read, write } = await steps(db, { history: true });
  await rejects("forbidden", write({ remove: await read() }, { undo: db.path("u") }));
  assert.equal((await write({ remove: await read() })).deleted, 1);
});
