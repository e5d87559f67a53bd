import assert from "node:assert/strict";
import { raw } from "../../src/mod.ts";
import { fill, music, MUSIC_TABLES } from "../support/music.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("updated counts matched rows, and the guards roll back", async (db) => {
  await music(db);
  const track = (await db.library()).lens("track");
  const before = await db.dump("track");
  assert.equal((await track.update({ genre: "Rock" }, { where: { "album.artist": "AC/DC" } })).updated, 3);
  await rejects("row_guard", track.update({ seconds: 1 }, { all: true, maxRows: 5 }));
  await rejects("row_guard", track.delete({ where: { genre: "Jazz" }, expect: 1 }));
  await rejects("not_found", track.delete({ key: 99 }));
  await rejects("not_found", track.delete({ key: 1, where: "seconds = 1" }));
  await rejects("unknown_label", track.update({ genre: "Polka" }, { where: "id = 99" }));
  await rejects("usage", track.update({ genre: "Rock", Genre: "Jazz" }, { key: 1 }));
  await rejects("usage", track.delete({ key: undefined, all: true }));
  assert.deepEqual(await db.dump("track"), before);
});

onEngines("--set computes from the row as it was, --set-sql is raw, and --replace resets", async (db) => {
  await music(db);
  await db.out(
    `update track --where "genre = :g" --param g=Rock --set 'price = price * 1.1, seconds = id' --set 'name = album'`,
  );
  assert.deepEqual(
    (await db.sql("SELECT name, seconds, price FROM track WHERE genre_id = 1 ORDER BY id")).map(String),
    ["Loud,1,1.09", "Loud,2,1.09", "Louder,5,"],
  );
  await db.out("update track --key 3 --set 'album_id = genre_id + 1, genre_id = album_id - 1'");
  assert.deepEqual(await db.sql("SELECT album_id, genre_id FROM track WHERE id = 3"), [["3", "1"]]);
  await db.fails("bad_value", "update track --key 6 --set 'seconds = seconds / 7'");
  await db.out(
    `update track --where-sql "name = 'Dusk'" --where "genre = 'Jazz'" --set-sql 'seconds=seconds + ?' --param 5`,
  );
  assert.equal(await db.value("SELECT seconds FROM track WHERE id = 4"), "205");
  await db.out("update track --key 4 --replace name=Bare");
  assert.deepEqual(await db.sql("SELECT * FROM track WHERE id = 4"), [["4", "Bare", null, null, "60", null]]);
  await (await db.library()).lens("track").insert({ name: raw("upper('x')") }, { set: "seconds = 6 * 7" });
  assert.equal(await db.value("SELECT seconds FROM track WHERE name = 'X'"), "42");
});

onEngines("an update of more rows than one batch changes each once", async (db) => {
  await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER)");
  await fill(db, { into: "t", select: "n, n % 7", rows: 25_000 });
  assert.equal((await db.json("update t --where 'n < 100' --set 'n = n + 1'")).updated, 25_000);
  assert.equal(await db.value("SELECT COUNT(*) FROM t WHERE n = id % 7 + 1"), "25000");
});

onEngines("upsert changes only what is given, and never another row", async (db) => {
  await db.sql(`CREATE TABLE item (id @ID, name VARCHAR(9) NOT NULL, code VARCHAR(9) UNIQUE, qty INTEGER);
    INSERT INTO item (name, code, qty) VALUES ('nut', 'n', 1), ('bolt', 'b', 1), ('pin', NULL, 1)`);
  const item = (await db.library()).lens("item");
  assert.deepEqual(await item.upsert({ id: 1, qty: 2 }), { inserted: 0, updated: 1, deleted: 0, key: { id: 1 } });
  await item.upsert({ code: "b", qty: null }, { match: "code" });
  await rejects("constraint", item.upsert({ id: 9, name: "new", code: "n" }));
  await rejects("constraint", item.upsert({ id: 2, code: "n" }));
  await rejects("usage", item.upsert({ name: "no key" }));
  assert.deepEqual(await db.sql("SELECT * FROM item ORDER BY id"), [["1", "nut", "n", "2"], ["2", "bolt", "b", null], [
    "3",
    "pin",
    null,
    "1",
  ]]);
  assert.equal(
    (await item.upsert({ code: null, name: "new" }, { match: "code" })).inserted,
    1,
    "NULL is not a code that a row has",
  );
  await rejects(
    "row_guard",
    item.upsert({ qty: 1, name: "x" }, { match: "qty" }).then(() => item.update({ qty: 1 }, { key: 1 })).then(() =>
      item.upsert({ qty: 1 }, { match: "qty" })
    ),
  );
});

onEngines("ensure adds a row only if none matches, and gives the key either way", async (db) => {
  await music(db);
  const album = (await db.library()).lens("album");
  assert.deepEqual(await album.ensure({ title: "Loud", artist: "AC/DC" }), {
    inserted: 0,
    updated: 0,
    deleted: 0,
    key: { id: 1 },
  });
  assert.deepEqual(
    (await album.ensure({ title: "Loud", artist: "Nobody" }, { match: "title", returning: true, createLinks: true }))
      .rows,
    [{ id: 1, title: "Loud", artist: "AC/DC" }],
  );
  assert.deepEqual((await album.ensure({ title: "Loud", artist: "Blue Trio" })).key, { id: 4 });
  assert.deepEqual(await db.sql("SELECT (SELECT COUNT(*) FROM album), (SELECT COUNT(*) FROM artist)"), [["4", "3"]]);
});

onEngines("eight processes that set, upsert and ensure the same keys make no duplicate and no error", async (db) => {
  await db.sql(
    `CREATE TABLE kv (id @ID, name VARCHAR(9) NOT NULL UNIQUE, value INTEGER); CREATE TABLE loose (id @ID, name VARCHAR(9))`,
  );
  const servers = Array.from({ length: 8 }, () => db.stdio("--allow-write"));
  await Promise.all(servers.map((server) => server.result({ op: "count", target: "kv" })));
  await Promise.all(servers.map(async (server, value) => {
    for (let i = 0; i < 24; i++) {
      const name = `k${i}`;
      await server.result(
        [
          { op: "hash-set", target: "kv", keyField: "name", valueField: "value", key: name, value },
          { op: "upsert", target: "kv", match: "name", record: { name, value } },
          { op: "ensure", target: "kv", record: { name } },
        ][(i + value) % 3]!,
      );
      if (i % 4 === 0) await server.result({ op: "ensure", target: "loose", record: { name } });
    }
  }));
  assert.deepEqual(await db.sql("SELECT COUNT(*), COUNT(DISTINCT name), (SELECT COUNT(*) FROM loose) FROM kv"), [[
    "24",
    "24",
    "6",
  ]]);
});

onEngines("a plain insert works after rows with explicit keys, and a counter only moves forward", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, n INTEGER)`);
  await db.out("import t -", { input: "id,n\n1,1\n,2\n50,3\n" });
  assert.deepEqual(await db.column("SELECT id FROM t ORDER BY n"), ["1", "2", "50"]);
  assert.equal((await db.json("insert t n=4")).key.id > 50, true);
  if (db.engine !== "postgres") return;
  await db.sql("DELETE FROM t; CREATE TABLE strict (id INT GENERATED ALWAYS AS IDENTITY (START 100) PRIMARY KEY)");
  for (const table of ["t", "strict"]) await db.out(`insert ${table} id=3`);
  assert.deepEqual([
    (await db.json("insert t id:=null")).key.id,
    (await db.json("insert strict id:=null")).key.id >= 100,
  ], [52, true]);
});

onEngines("an insert reports a key that a default made, and a computed column cannot be written", async (db) => {
  await db.sql(
    `CREATE TABLE t (code VARCHAR(40) DEFAULT (lower('A')) PRIMARY KEY, n INTEGER, twice INTEGER GENERATED ALWAYS AS (n * 2) STORED)`,
  );
  assert.deepEqual(await db.json("insert t n=2 --returning"), {
    inserted: 1,
    updated: 0,
    deleted: 0,
    rows: [{ code: "a", n: 2, twice: 4 }],
    key: { code: "a" },
  });
  await db.fails("bad_value", "update t --key a twice=5");
  await db.out("import t - --mode upsert", { input: "code,n,twice\na,3,4\nb,5,0\n" });
  assert.deepEqual(await db.column("SELECT twice FROM t ORDER BY code"), ["6", "10"]);
});

onEngines("a dry run shows in labels what the real run then does, and keeps nothing", async (db) => {
  await music(db);
  for (
    const line of [
      "update track --where 'id < 3' genre=Blues",
      "upsert genre id=9 name=Folk",
      "delete playlist 1",
      "hash-set genre 1 Stone --value name",
      "delete person --all",
    ]
  ) {
    const before = await db.dump(...MUSIC_TABLES);
    const { changes, dryRun, cascaded: _, ...preview } = await db.json(`${line} --dry-run`);
    assert.deepEqual([dryRun, await db.dump(...MUSIC_TABLES)], [true, before], line);
    const { rows, ...real } = await db.json(`${line} --returning`);
    assert.deepEqual([preview, changes.map(({ before, after }) => after ?? before)], [real, rows], line);
    assert.notDeepEqual(await db.dump(...MUSIC_TABLES), before, line);
  }
  assert.equal(
    await db.out("update track --key 1 genre=Jazz --dry-run --format table"),
    '~ id=1\n    genre: "Blues" -> "Jazz"\nWould update 1 row (id=1). Dry run: nothing was kept.\n',
  );
  assert.deepEqual((await db.json("delete track 1 --dry-run")).cascaded, { playlist_track: 2 });
});

on(["sqlite", "postgres"], "a dry run fails where the commit would", async (db) => {
  await db.sql("CREATE TABLE p (id @ID); CREATE TABLE c (id @ID, p_id @REF(p DEFERRABLE INITIALLY DEFERRED))");
  for (const flag of ["--dry-run", "--undo u"]) await db.fails("constraint", `insert c p_id=5 ${flag}`);
  assert.deepEqual([await db.dump("c"), [...Deno.readDirSync(db.folder)].filter(({ name }) => name !== "test.db")], [[
    [],
  ], []]);
});

onEngines("execute counts its rows, obeys the guards and runs once per row of a file", async (db) => {
  await music(db);
  assert.deepEqual(await db.json("execute 'update track set seconds = seconds where genre_id = ?' --param 1"), {
    inserted: 0,
    updated: 3,
    deleted: 0,
  });
  await db.fails("row_guard", "execute 'delete from playlist_track' --max-rows 1");
  await db.out("execute 'delete from playlist_track' --dry-run");
  await db.fails("usage", "execute commit");
  const { message } = await db.fails("constraint", "execute 'insert into artist (name) values (:name)' --each -", {
    input: "Name\nNew\nAC/DC\n",
  });
  assert.match(message, /^standard input line 3/);
  assert.equal(
    (await db.json("execute 'insert into genre (id, name) values (??)' --each -", { input: "a,b\n8,x\n9,\n" }))
      .inserted,
    2,
  );
  await db.out("execute 'create table made (n integer)'");
  assert.deepEqual(
    await db.sql(
      "SELECT (SELECT COUNT(*) FROM playlist_track), (SELECT COUNT(*) FROM artist), (SELECT COUNT(name) FROM genre), (SELECT COUNT(*) FROM made)",
    ),
    [["4", "3", "4", "0"]],
  );
  if (db.engine === "mysql") await db.fails("forbidden", "execute 'drop table made' --dry-run");
});

onEngines("a batch is one transaction, and a failure names its line and keeps nothing", async (db) => {
  await music(db);
  const before = await db.dump(...MUSIC_TABLES);
  const input =
    `{"op":"insert","target":"genre","record":{"name":"Folk"}}\n\n{"op":"update","target":"track","key":1,"record":{"genre":"Folk"}}\n{"op":"count","target":"track","where":{"genre":"Folk"}}\n`;
  assert.match(
    (await db.fails("constraint", "batch -", { input: `${input}{"op":"delete","target":"artist","key":1}` })).message,
    /^standard input line 5: /,
  );
  assert.match((await db.fails("bad_file", "batch -", { input: `${input}{"op":` })).message, /line 5/);
  await db.fails("row_guard", "batch - --max-rows 1", { input });
  assert.deepEqual((await db.json("batch - --dry-run", { input })).changes.map(({ op, target }) => `${op} ${target}`), [
    "insert genre",
    "update track",
  ]);
  assert.deepEqual(await db.dump(...MUSIC_TABLES), before);
  const { inserted, updated, results } = await db.json("batch - --undo u", { input });
  assert.deepEqual([inserted, updated, results[2]], [1, 1, { count: 1 }]);
  assert.equal(
    await db.value("SELECT genre.name FROM track JOIN genre ON genre.id = genre_id WHERE track.id = 1"),
    "Folk",
  );
  await db.out("batch u");
  assert.deepEqual(await db.dump(...MUSIC_TABLES), before);
});

on(["mysql"], "a table that cannot roll back is refused for dry runs and for several rows", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, n INTEGER) ENGINE = MyISAM; INSERT INTO t (n) VALUES (1), (2)");
  const before = await db.dump("t");
  for (
    const line of [
      "insert t n=3 --dry-run",
      "update t --all n=9",
      "delete t --all",
      "import t -",
      "delete t --all --dry-run --allow-nontransactional",
      "execute 'delete from t' --dry-run",
    ]
  ) {
    assert.match((await db.fails("forbidden", line, { input: "n\n5\n" })).message, /MyISAM/, line);
  }
  assert.deepEqual(await db.dump("t"), before);
  await db.out("update t --key 1 n=7");
  await db.out("update t --all --set 'n = n + 1' --allow-nontransactional");
  assert.deepEqual(await db.column("SELECT n FROM t ORDER BY id"), ["8", "3"]);
});
