// One test for each row under DBIx::TableHash in docs/from-perl.md, under the same name.
import assert from "node:assert/strict";
import { row } from "./row.ts";

const SETTINGS =
  `CREATE TABLE kv (scope VARCHAR(9), name VARCHAR(9), value VARCHAR(20), note VARCHAR(9), PRIMARY KEY (scope, name));
  INSERT INTO kv VALUES ('a', 'x', '1', 'n'), ('b', 'x', '2', 'n')`;
const TABLE_HASH = { TableName: "kv", KeyField: "name", ValueField: "value", FixedKeys: { scope: "a" } };

row("TableHash: spec keys", async (db) => {
  await db.sql(SETTINGS);
  const url = db.engine === "sqlite" ? undefined : new URL(db.url);
  const connection = {
    DBIDriver: db.pick({ sqlite: "SQLite", postgres: "Pg", mysql: "mysql" }),
    Database: url ? db.name : db.url,
    HostName: url?.hostname,
    Port: url?.port,
    Login: url?.username,
    Password: url?.password,
  };
  db.file("specs/kv.json", JSON.stringify({ ...TABLE_HASH, ...connection, CacheMode: "CacheOneTime" }));
  assert.equal(await db.out("hash-get kv x", { env: { ROWLENS_DB: "" } }), "1\n");
});

row("TableHash: map operations", async (db, library) => {
  await db.sql(SETTINGS);
  const map = library.hash(TABLE_HASH);
  for (const [key, value] of [[0, "zero"], ["", "empty"], ["x", null]]) await map.set(key, value);
  assert.deepEqual([
    await map.get(0),
    await map.get(""),
    await map.get("x"),
    await map.get("y"),
    await map.has("x"),
    await map.has("y"),
  ], ["zero", "empty", null, undefined, true, false]);
  const copy = await map.snapshot();
  assert.deepEqual([await map.delete("0"), await map.delete("0"), await Array.fromAsync(map.keys()), copy.size], [
    "zero",
    undefined,
    ["", "x"],
    3,
  ]);
  const flags = "--value value --fixed scope=b";
  for (const entry of ["y a=b", "z value:=null"]) await db.out(`hash-set kv ${entry} ${flags}`);
  await db.fails("usage", `hash-set kv y note=n ${flags}`);
  assert.deepEqual([await db.json(`hash-dump kv ${flags}`), await db.out(`hash-keys kv ${flags}`)], [{
    x: "2",
    y: "a=b",
    z: null,
  }, "x\ny\nz\n"]);
  assert.deepEqual([
    (await db.json(`hash-delete kv x ${flags}`)).value,
    (await db.run(`hash-exists kv x ${flags}`)).code,
    (await db.run(`hash-get kv x ${flags}`)).code,
  ], ["2", 1, 1]);
  assert.equal(await db.out("hash-get kv b y --value value"), "a=b\n");
});

row("TableHash: rows as values", async (db, library) => {
  await db.sql(SETTINGS);
  const map = library.hash({ ...TABLE_HASH, ValueField: undefined, RetrieveFields: ["value"] });
  await map.set("x", { name: "ignored", note: "changed" });
  assert.deepEqual(await map.get("x"), { value: "1", name: "x" });
  assert.deepEqual(await db.sql("SELECT * FROM kv WHERE scope = 'a'"), [["a", "x", "1", "changed"]]);
});

row("TableHash: fixed keys", async (db, library) => {
  await db.sql(SETTINGS);
  const map = library.hash({ kind: "hash", table: "kv", value: "value", fixed: { scope: "a" } });
  await map.set("y", "3");
  assert.equal(await db.value("SELECT scope FROM kv WHERE name = 'y'"), "a");
  await map.clear();
  await db.fails("unfiltered_write", "hash-clear kv --fixed scope=b");
  assert.deepEqual(await db.column("SELECT scope FROM kv"), ["b"]);
});

row("TableHash: cache modes", async (db, library) => {
  const maps = (["none", "before-iterate", "once"] as const).map((cache) =>
    library.hash("genre", { valueField: "name", cache })
  );
  const reads = (key: number) => Promise.all(maps.map((map) => map.get(key)));
  for (const map of maps) await map.snapshot();
  await db.sql("UPDATE genre SET name = 'Stone' WHERE id = 1");
  assert.deepEqual(await reads(1), ["Stone", "Rock", "Rock"]);
  for (const map of maps) await map.size();
  assert.deepEqual(await reads(1), ["Stone", "Stone", "Rock"]);
  await maps[2]!.set(0, "Zero");
  await maps[2]!.delete(3);
  assert.deepEqual([await Array.fromAsync(maps[2]!.keys()), await db.column("SELECT id FROM genre ORDER BY id")], [[
    0,
    1,
    2,
  ], ["0", "1", "2"]]);
  db.file("specs/once.yaml", "table: genre\nvalue: name\ncache: once");
  const server = db.stdio("--allow-write");
  await server.result({ op: "hash-set", target: "once", key: 2, value: "Bop" });
  await server.result({ op: "hash-keys", target: "once" });
  await db.sql("UPDATE genre SET name = 'unseen'");
  assert.deepEqual(await server.result({ op: "hash-get", target: "once", key: 2 }), { value: "Bop" });
});

row("TableHash: concurrent stores", async (db) => {
  await db.sql(SETTINGS);
  await Promise.all([1, 2, 3, 4].map((n) => db.out(`hash-set kv same ${n} --value value --fixed scope=c`)));
  assert.equal(await db.value("SELECT COUNT(*) FROM kv WHERE scope = 'c'"), "1");
});

row("TableHash: encode and decode", async (db, library) => {
  const map = library.hash<string[]>("genre", {
    valueField: "name",
    encode: (list) => list.join("+"),
    decode: (text) => String(text).split("+"),
  });
  await map.set(1, ["Hard", "Rock"]);
  assert.deepEqual([
    await db.value("SELECT name FROM genre WHERE id = 1"),
    await map.get(1),
    (await Array.fromAsync(map.values()))[1],
  ], ["Hard+Rock", ["Hard", "Rock"], ["Jazz"]]);
});

row("TableHash: helpers", async (db, library) => {
  await library.lens("genre").upsert({ id: 3, name: "Folk" });
  await library.lens("track").delete({ where: { "album.artist": "Blue Trio" } });
  assert.equal(await library.query("select id from genre where name = $name", { name: "Folk" }).value(), 3);
  assert.equal(await db.value("SELECT COUNT(*) FROM track"), "4");
});
