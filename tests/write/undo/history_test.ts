import assert from "node:assert/strict";
import { existsSync, readdirSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { prune } from "../../../src/write/undo/history/prune.ts";
import { fill, music, MUSIC_TABLES } from "../../support/music.ts";
import { on, onEngines, Scratch } from "../../support/scratch.ts";

function stateFiles(db: Scratch): string[] {
  const names = existsSync(db.stateFolder) ? readdirSync(db.stateFolder, { recursive: true }) : [];
  return names.map((name) => join(db.stateFolder, String(name)));
}

async function listed(db: Scratch, ...fields: string[]): Promise<unknown[][]> {
  return (await db.rows("history")).map((row) => fields.map((field) => row[field]));
}

onEngines("every write is listed, shown by label, undone and redone, with no flag", async (db) => {
  await music(db);
  const start = await db.dump(...MUSIC_TABLES);
  const quiet = await db.run("update track --key 1 genre=Jazz");
  assert.deepEqual([quiet.out, quiet.err], ['{"inserted":0,"updated":1,"deleted":0,"key":{"id":1}}\n', ""]);
  await db.out("delete playlist 2");
  await db.out("delete playlist 1 --dry-run");
  await db.fails("constraint", "delete genre 1");
  const end = await db.dump(...MUSIC_TABLES);
  assert.deepEqual(await listed(db, "id", "command", "updated", "deleted", "undone", "undoable"), [
    [2, "delete playlist 2", 0, 1, false, true],
    [1, "update track --key 1 genre=Jazz", 1, 0, false, true],
  ]);
  const [{ before, after }] = (await db.json("history 1")).changes;
  assert.deepEqual([before.genre, after.genre], ["Rock", "Jazz"]);

  await db.out("undo");
  await db.out("undo");
  assert.deepEqual(await db.dump(...MUSIC_TABLES), start);
  await db.fails("not_found", "undo");
  await db.fails("conflict", "undo 1");
  await db.out("undo 3");
  await db.out("undo 4");
  assert.deepEqual(await db.dump(...MUSIC_TABLES), end);
  assert.deepEqual((await listed(db, "id", "command", "undone")).slice(2), [
    [4, "undo 1", true],
    [3, "undo 2", true],
    [2, "delete playlist 2", false],
    [1, "update track --key 1 genre=Jazz", false],
  ]);
});

onEngines("an undo file is refused on another database, unless --any-database says so", async (db) => {
  await using other = await Scratch.create(db.engine);
  for (const each of [db, other]) await each.sql("CREATE TABLE t (id @ID)");
  await db.sql("INSERT INTO t VALUES (276)");
  await db.out("delete t 276 --undo u");
  const env = { ROWLENS_DB: other.url };
  assert.equal((await db.fails("conflict", "undo u", { env })).exit, 4);
  await db.fails("not_found", "undo", { env });
  assert.deepEqual(await other.column("SELECT id FROM t"), []);
  await db.out("undo u --any-database", { env });
  assert.deepEqual(await other.column("SELECT id FROM t"), ["276"]);
});

onEngines("a write of over 10,000 rows is listed with the reason, and a bare undo stops at it", async (db) => {
  await db.sql(
    "CREATE TABLE t (id INT PRIMARY KEY, n INT); CREATE TABLE c (id INT PRIMARY KEY, t_id @REF(t ON DELETE CASCADE))",
  );
  const file = (from: number, rows: number) =>
    `id,n\n${Array.from({ length: rows }, (_, i) => `${from + i},0\n`).join("")}`;
  await db.out("import t -", { input: file(1, 10_000) });
  await db.out("import t -", { input: file(20_000, 10_001) });
  await fill(db, { into: "c", select: "n, 20000", rows: 10_000 });
  await db.out("delete t 20000");
  assert.deepEqual(await listed(db, "undoable"), [[false], [false], [true]]);
  assert.match((await db.fails("conflict", "undo")).message, /write 3 .* 10,000 rows/);
  await db.out("undo 1");
  assert.equal(await db.value("SELECT count(*) FROM t"), "10000");
});

on(["sqlite"], "a write that cannot be saved goes through, and is listed with the reason", async (db) => {
  await db.sql("CREATE TABLE t (id @ID); CREATE VIEW v AS SELECT 1 AS n; CREATE TABLE log (n INT)");
  await db.out(["execute", "INSERT INTO t VALUES (1)"]);
  assert.deepEqual((await db.rows("history")).map(({ note }) => note), ["cannot be undone: it ran raw SQL"]);
  await db.fails("conflict", "undo --force");
});

on(["sqlite"], "the history is turned off by a flag, a variable or the config, and cleared", async (db) => {
  await music(db);
  await db.out("insert genre name=A --no-history");
  await db.out("insert genre name=B", { env: { ROWLENS_HISTORY: "0" } });
  await db.out(["insert", "genre", "name=C", "--config", db.file("off.yaml", "history: false\n")]);
  assert.deepEqual(stateFiles(db), []);
  await db.out("insert genre name=D");
  await db.fails("usage", "undo --no-history");
  assert.deepEqual(await db.json("history --clear --format json"), { cleared: 1 });
  assert.deepEqual(stateFiles(db).filter((path) => /\.(json|undo)$/.test(path)), []);
  await db.out("insert genre name=E");
  assert.deepEqual(await listed(db, "id"), [[2]], "an id that was printed once never means another write");
});

on(["sqlite"], "servers and the library record only when asked, and only what is committed", async (db) => {
  await music(db);
  const insert = (name: string) => ({ op: "insert", target: "genre", record: { name } });
  await db.stdio("--allow-write").result(insert("A"));
  await (await db.library()).lens("genre").insert({ name: "B" });
  assert.deepEqual(stateFiles(db), []);

  const server = db.stdio("--allow-write --history --undo-dir undos");
  for (
    const request of [{ op: "begin" }, insert("C"), { op: "rollback" }, { op: "begin" }, insert("D"), { op: "commit" }]
  ) {
    await server.result(request);
  }
  assert.equal(readdirSync(db.path("undos")).length, 1, "a write that was rolled back leaves no file");
  assert.deepEqual(await listed(db, "inserted"), [[1]]);
  await db.out("undo");
  assert.deepEqual(await db.column("SELECT name FROM genre WHERE id > 3"), ["A", "B"]);
});

on(["postgres"], "the history is its owner's alone, and holds no password", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, n INT)");
  const url = new URL(db.url);
  url.password ||= "never-stored";
  await db.out(["insert", "t", "n=1", "--db", url.href]);
  await db.out(["execute", `--db=${url.href}`, "SELECT 1 /* PASSWORD 'never-stored' */ INTO made"]);
  assert.equal((await db.rows("history")).length, 2);
  for (const path of [db.stateFolder, ...stateFiles(db)]) {
    const isFolder = statSync(path).isDirectory();
    assert.equal(statSync(path).mode & 0o777, isFolder ? 0o700 : 0o600, path);
    if (!isFolder) assert.doesNotMatch(Deno.readTextFileSync(path), new RegExp(`never-stored|:${url.password}@`));
  }
});

on(["sqlite"], "entries go after 30 days, and the oldest go when all are too large", async (db) => {
  await music(db);
  for (const name of "ABC") await db.out(`insert genre name=${name}`);
  const filesOf = (id: number) => stateFiles(db).filter((path) => new RegExp(`/${id}\\.\\w+$`).test(path));
  for (const [id, days] of [[1, 31], [2, 29]] as const) {
    const then = Date.now() / 1000 - days * 24 * 60 * 60;
    for (const path of filesOf(id)) utimesSync(path, then, then);
  }
  assert.deepEqual(await listed(db, "id"), [[3], [2]]);
  prune(join(db.stateFolder, "history"), filesOf(3).reduce((total, path) => total + statSync(path).size, 0));
  assert.deepEqual([await listed(db, "id"), filesOf(1), filesOf(2)], [[[3]], [], []]);
});

on(["sqlite"], "an undo file that makes way for another says where it went", async (db) => {
  await music(db);
  await db.out("insert genre name=A --undo x");
  assert.match(String((await db.json("insert genre name=B --undo x")).notes), /is now x\.1/);
  await db.out("undo x.1");
  assert.deepEqual(await listed(db, "id", "undone"), [[3, false], [2, false], [1, true]]);
});

on(["sqlite"], "the undo of a write that made a parent reports it as removed, not as cascaded", async (db) => {
  await music(db);
  await db.out("insert track name=X genre=Folk --create-links");
  const { deleted, removed, cascaded } = await db.json("undo");
  assert.deepEqual([deleted, removed, cascaded], [1, { genre: 1 }, undefined]);
});

on(["sqlite"], "text that is not valid UTF-8 stops only a write that asked for an undo file", async (db) => {
  await db.sql(`CREATE TABLE note (id @ID, body TEXT);
    INSERT INTO note (body) VALUES (CAST(x'61ff' AS TEXT)), (CAST(x'62ff' AS TEXT))`);
  await db.fails("forbidden", "delete note 1 --undo delete.undo");
  assert.equal((await db.json("delete note 1 --dry-run")).deleted, 1);
  assert.equal((await db.json("delete note 1")).deleted, 1);
  assert.equal((await db.json("update note --key 2 body=mended")).updated, 1);
  assert.match((await db.run("undo")).err, /cannot be undone: note.body holds text that is not valid UTF-8/);
  assert.deepEqual(await db.sql("SELECT body FROM note"), [["mended"]]);
});
