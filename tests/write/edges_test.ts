import assert from "node:assert/strict";
import { RowlensError } from "../../src/mod.ts";
import { writerFor } from "../../src/values/write.ts";
import { music } from "../support/music.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("a spec's own key never reaches a row outside the lens", async (db) => {
  await db.sql(
    "CREATE TABLE t (scope VARCHAR(9), name VARCHAR(9), n INTEGER); INSERT INTO t VALUES ('test', 'k', 1), ('live', 'k', 2)",
  );
  const library = await db.library();
  const fixed = library.lens({ table: "t", key: "name", fixed: { scope: "test" } });
  await rejects("row_guard", library.lens({ table: "t", key: "name", where: "n = 1" }).delete({ key: "k" }));
  await fixed.update({ n: 5 }, { key: "k" });
  assert.deepEqual((await fixed.delete({ key: "k", returning: true, undo: db.path("u") })).rows, [{
    scope: "test",
    name: "k",
    n: 5,
  }]);
  assert.deepEqual(await db.sql("SELECT * FROM t"), [["live", "k", "2"]]);
  await library.undo(db.path("u"));
  assert.deepEqual(await db.column("SELECT n FROM t ORDER BY n"), ["2", "5"]);
});

onEngines("--create-links neither hides a cleared link nor adds anything twice", async (db) => {
  await music(db);
  await db.out("import track - --mode update --create-links", { input: "id,genre\n1,\n2,Brand New\n" });
  assert.deepEqual(await db.column("SELECT genre_id FROM track WHERE id < 3 ORDER BY id"), [null, "4"]);
  await db.out("import album - --mode ensure --create-links", { input: "title,artist\nX,Newcomer\nX,Newcomer\n" });
  await db.sql("CREATE TABLE gig (id @ID, album_id @REF(album), artist_id @REF(artist), guest_id @REF(artist))");
  await db.out("insert gig album=Debut album.artist=Fresh artist=Fresh guest=AC/DC --create-links");
  await db.out("update gig --key 1 artist=Other guest:=null --create-links");
  assert.deepEqual(
    await db.sql("SELECT (SELECT COUNT(*) FROM album), (SELECT COUNT(*) FROM artist), guest_id FROM gig"),
    [["5", "6", null]],
  );
});

onEngines("a spec's limits hold for a path that it names, and for a path that comes back", async (db) => {
  await music(db);
  await db.sql(
    `ALTER TABLE album ADD hit_id INTEGER${
      db.pick({ mysql: ", ADD FOREIGN KEY (hit_id)", other: "" })
    } REFERENCES track (id)`,
  );
  const lens = (await db.library()).lens({
    table: "track",
    fields: { name: null, album: null, by: "album.artist" },
    fixed: { by: "AC/DC" },
    omit: "price",
  });
  await rejects("forbidden", lens.insert({ name: "X", album: "Night Set" }));
  assert.deepEqual(await lens.get(1, { fields: "album.hit.seconds" }), { "album.hit.seconds": null });
  await rejects("unknown_field", lens.get(1, { fields: "album.hit.price" }));
  assert.equal(await db.value("SELECT COUNT(*) FROM track"), "6");
});

onEngines("a server's undo does not show the rows that a cascade took", async (db) => {
  await music(db);
  await db.sql("UPDATE playlist_track SET note = 'hush'");
  const server = db.stdio("--allow-write --undo-dir undo");
  const { undo: undoId } = await server.result({ op: "delete", target: "playlist", key: 1 });
  assert.doesNotMatch(
    JSON.stringify(await server.result({ op: "undo", undoId, dryRun: true, returning: true })),
    /hush/,
  );
});

onEngines("rows are matched on a computed column, and rules hold on a table with no key", async (db) => {
  await db.sql(
    `CREATE TABLE t (id @ID, name VARCHAR(9), n INTEGER, code VARCHAR(9) GENERATED ALWAYS AS (lower(name)) STORED);
    INSERT INTO t (name, n) VALUES ('Ann', 1); CREATE TABLE loose (a VARCHAR(9), b VARCHAR(9))`,
  );
  await db.out("import t - --mode upsert --match code", { input: "code,n\nann,2\n" });
  assert.deepEqual(await db.sql("SELECT name, n FROM t"), [["Ann", "2"]]);
  await rejects(
    "usage",
    (await db.library()).lens({ table: "loose", fields: { a: { choices: ["x"] } } }).update({}, {
      all: true,
      set: "a = b",
    }),
  );
});

on(["postgres"], "a dry run does not move a sequence to a given key", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, n INTEGER)");
  const { changes } = await db.json("import t - --dry-run", { input: "id,n\n1,1\n2000000000,2\n,3\n" });
  assert.deepEqual([changes.at(-1).key, (await db.json("insert t n=4")).key], [{ id: 2000000001 }, { id: 1 }]);
});

on(["postgres"], "a key that the engine respells is found again", async (db) => {
  await db.sql("CREATE TABLE t (id UUID PRIMARY KEY); CREATE TABLE hosts (id INET PRIMARY KEY)");
  for (
    const [table, input] of [["t", `id\n${"A".repeat(32)}\n${crypto.randomUUID().toUpperCase()}\n`], [
      "hosts",
      "id\n0:0::1\n0:0::2\n",
    ]]
  ) {
    assert.equal((await db.json(`import ${table} - --returning --undo u`, { input })).rows.length, 2);
    await db.out("undo u");
    assert.deepEqual(await db.dump(table!), [[]]);
  }
});

on(["mysql"], "a label may mix text and a number on any collation, and a column may be invisible", async (db) => {
  await db.sql(
    `CREATE TABLE room (id @ID, wing VARCHAR(9) COLLATE utf8mb4_unicode_ci, n INTEGER); INSERT INTO room VALUES (1, 'East', 5);
    CREATE TABLE t (id @ID, room_id INTEGER, hidden INTEGER DEFAULT 7 INVISIBLE)`,
  );
  const t = (await db.library()).lens({
    table: "t",
    fields: { room: { link: "room", label: ["wing", "n"] }, hidden: null },
  });
  await t.insert({ room: "East 5" });
  assert.deepEqual(await t.select({ where: { room: "East 5" }, whereSql: "id = 1" }).rows(), [{
    room: "East 5",
    hidden: 7,
    id: 1,
  }]);
});

Deno.test("a number that MySQL 8 would round inside JSON is refused", () => {
  const write = writerFor({ kind: "json", name: "json", floatsInside: true }, true);
  assert.equal(
    write('[9007199254740993, 1.50, "0.12345678901234567890"]'),
    '[9007199254740993, 1.50, "0.12345678901234567890"]',
  );
  assert.throws(() => write('{"a":0.12345678901234567890}'), RowlensError);
});

onEngines("timestamps sort, group and page by their moment, however they were spelled", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, placed ${db.engine === "postgres" ? "TIMESTAMP" : "DATETIME"})`);
  const t = (await db.library()).lens("t");
  await t.insertMany(
    ["2026-03-09 09:00:00", "2026-03-09T01:00:00", "2026-03-09 01:00:00"].map((placed) => ({ placed })),
  );
  const page = t.select({ order: "placed", limit: 1 });
  assert.deepEqual([await page.list(), await t.select({ order: "placed", after: page.next }).list()], [[2], [3, 1]]);
  const groups = [["2026-03-09 01:00:00", 2], ["2026-03-09 09:00:00", 1]];
  assert.deepEqual(await t.select({ fields: "placed, count(*)", group: "placed" }).arrays(), groups);
  assert.deepEqual(await t.select({ fields: "min(placed), max(placed)" }).flat(), groups.map(([moment]) => moment));
});

onEngines("a map whose key repeats is refused, not cut", async (db) => {
  await music(db);
  const library = await db.library();
  for (const cache of ["none", "once"]) {
    await rejects("row_guard", library.hash("playlist", { keyField: "name", valueField: "id", cache }).snapshot());
  }
  assert.equal(await library.hash("genre", { keyField: "name" }).size(), 3);
});

onEngines("parents with one label are told apart in a diff, and in a closed lens's hint", async (db) => {
  await music(db);
  await db.sql("CREATE TABLE t (id @ID, playlist_id @REF(playlist)); INSERT INTO t (playlist_id) VALUES (1)");
  const [{ before, after }] = (await db.json("update t --key 1 playlist.id=3 --dry-run")).changes;
  assert.deepEqual([before, after], [1, 3].map((playlist_id) => ({ id: 1, playlist: "Music", playlist_id })));
  db.file("specs/t.yaml", "table: t\nfields: [playlist, playlist_id]");
  const server = db.stdio("--allow-write --specs-only");
  assert.match(
    (await server.error({ op: "insert", target: "t", record: { playlist: "Music" } })).hint,
    /as playlist_id/,
  );
  await server.result({ op: "insert", target: "t", record: { playlist_id: 3 } });
  assert.equal(await db.value("SELECT playlist_id FROM t WHERE id = 2"), "3");
});

onEngines("a server refuses a map whose key repeats on another page", async (db) => {
  await db.sql(
    "CREATE TABLE t (id INTEGER PRIMARY KEY, name VARCHAR(9)); INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, 'b')",
  );
  const [server, map] = [db.stdio("--result-rows 2"), { target: "t", keyField: "name", valueField: "id" }];
  for (const op of ["hash-dump", "hash-keys"]) assert.equal((await server.error({ op, ...map })).code, "row_guard");
  await db.sql("UPDATE t SET name = 'c' WHERE id = 3");
  const { entries, next } = await server.result({ op: "hash-dump", ...map });
  const rest = await server.result({ op: "hash-dump", ...map, after: next });
  assert.deepEqual([entries, rest.entries], [{ a: 1, b: 2 }, { c: 3 }]);
});

onEngines("a cached map lists a stored entry where the database would", async (db) => {
  await db.sql(
    `CREATE TABLE price (k DECIMAL(5, 2) PRIMARY KEY, n INTEGER); INSERT INTO price VALUES (2.5, 1), (9, 2), (70, 3);
    CREATE TABLE word (k VARCHAR(9) PRIMARY KEY, n INTEGER); INSERT INTO word VALUES ('a', 1), ('c', 2)`,
  );
  db.file("specs/ranked.yaml", "table: word\norder: n desc");
  const library = await db.library({ specs: db.path("specs") });
  const stores = [["price", "10", 4, "price ORDER BY k"], ["word", "B", 3, "word ORDER BY k"], [
    "ranked",
    "a",
    9,
    "word ORDER BY n DESC",
  ]] as const;
  for (const [target, key, value, order] of stores) {
    const map = library.hash(target, { valueField: "n", cache: "once" });
    await map.snapshot();
    await map.set(key, value);
    assert.deepEqual(
      (await Array.fromAsync(map.values())).map(String),
      await db.column(`SELECT n FROM ${order}`),
      target,
    );
  }
  const prices = library.hash("price", { valueField: "n", cache: "once" });
  await db.sql("DELETE FROM price WHERE k = 9; INSERT INTO price VALUES (1, 0)");
  await prices.set("20", 5);
  assert.deepEqual(await Array.fromAsync(prices.keys()), ["2.50", "9.00", "10.00", "20.00", "70.00"]);
});
