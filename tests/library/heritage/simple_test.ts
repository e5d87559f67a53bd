// One test for each row under DBIx::Simple and its kin in docs/from-perl.md, under the same name.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import mysql from "mysql2/promise";
import postgres from "postgres";
import { connect, identifier, raw, sql } from "../../../src/mod.ts";
import { rejects } from "../../support/scratch.ts";
import { row } from "./row.ts";

row("Simple: connect", async (db) => {
  const url = db.engine === "sqlite" ? undefined : new URL(db.url);
  const parts = {
    engine: db.engine,
    host: url?.hostname,
    port: Number(url?.port) || undefined,
    user: url?.username,
    password: url?.password,
    database: url ? db.name : db.url,
  };
  const dsn = url
    ? `dbi:${
      db.pick({ postgres: "Pg", mysql: "mysql" })
    }:dbname=${db.name};host=${parts.host};port=${url.port};user=${parts.user};password=${parts.password}`
    : `dbi:SQLite:dbname=${db.url}`;
  const config = db.file("c.yaml", `profiles:\n  main: ${db.url}`);
  const handle = await db.pick({
    sqlite: () => new DatabaseSync(db.url),
    postgres: () => postgres(db.url, { max: 1 }),
    mysql: () => mysql.createConnection(db.url),
  })();
  for (const source of [dsn, parts, "main", { url: db.url, replicas: [{ url: db.url, weight: 2 }] }, { handle }]) {
    await using library = await connect(source, { config });
    await library.reconnect();
    assert.deepEqual([(await library.ping()).engine, await library.lens("genre").count()], [db.engine, 3]);
  }
  assert.ok(
    await db.pick({
      sqlite: () => handle.prepare("select 1").get(),
      postgres: () => handle`select 1`,
      mysql: () => handle.query("select 1"),
    })(),
    "the handle is handed back open",
  );
  await (handle.end?.() ?? handle.close());
  await rejects("connection", (await connect(db.path("missing.db"))).ping());
});

row("Simple: placeholders", async (db, library) => {
  await library.execute("insert into genre (id, name) values (??)", [7, "Ska"]);
  await library.execute(sql`insert into ${identifier("genre")} ${[{ id: 8, name: "O'Dub" }, { id: 9, name: null }]}`);
  await library.execute(sql`update genre set ${{ name: "Two-tone" }} where ${{ id: [7, 9], name: null }}`);
  assert.deepEqual(
    await library.query(sql`select name from genre where id in ${[7, 8, 9]} order by ${raw("id desc")}`).list(),
    ["Two-tone", "O'Dub", "Ska"],
  );
  assert.equal(await db.value("SELECT COUNT(*) FROM genre"), "6");
  await rejects("usage", () => sql`delete from genre where ${{}}`);
});

row("Simple: result shapes", async (_, library) => {
  const query = () => library.query("select id, name from genre where id < 3 order by id");
  assert.deepEqual([await query().value(), await query().row(), await query().list("name"), await query().flat()], [
    1,
    { id: 1, name: "Rock" },
    ["Rock", "Jazz"],
    [1, "Rock", 2, "Jazz"],
  ]);
  const result = query();
  assert.deepEqual([await result.columns(), await result.fetch(), result.count, await result.arrays(), result.count], [
    ["id", "name"],
    { id: 1, name: "Rock" },
    1,
    [[2, "Jazz"]],
    2,
  ]);
});

row("Simple: maps and groups", async (_, library) => {
  const albums = () => library.lens("album").select();
  assert.deepEqual((await albums().map({ by: "title" })).get("Loud"), { id: 1, artist: "AC/DC" });
  assert.deepEqual([
    (await albums().map({ as: "array" })).get(2),
    (await albums().group({ by: 2, as: "value" })).get("AC/DC"),
  ], [["Night Set", "Blue Trio"], [1, 3]]);
});

row("Simple: column names", async (_, library) => {
  const names = (names) => library.query(sql`select 1 as ${identifier("MiXed")}`, undefined, { names }).columns();
  assert.deepEqual([await names("as-is"), await names("lower"), await names("upper")], [["MiXed"], ["mixed"], [
    "MIXED",
  ]]);
});

row("Simple: filters as data", async (_, library) => {
  assert.equal(
    await library.lens("track").count({
      where: { "-or": [{ genre: ["Jazz", "Blues"] }, { seconds: [{ "<": 100 }, { ">": 300 }] }] },
    }),
    4,
  );
});

row("Simple: prepare", async (db, library) => {
  const [add, find] = [
    library.prepare("insert into genre (name) values (:name)"),
    library.prepare("select count(*) from genre where name = ?"),
  ];
  for (const name of ["A", "B", "A"]) await add.execute({ name });
  assert.deepEqual([
    await find.query(["A"]).value(),
    await find.query(["B"]).value(),
    await db.value("SELECT COUNT(*) FROM genre"),
  ], [2, 1, "6"]);
});

row("Simple: conditional inserts", async (db, library) => {
  const track = library.lens("track");
  assert.equal(
    (await track.ensure({ name: "Coda", seconds: 1 }, { match: "name", returning: true })).rows![0]!.seconds,
    420,
  );
  assert.deepEqual([
    (await track.upsert({ name: "Gig" }, { match: "name" })).key,
    await track.exists({ where: { name: "Gig" } }),
  ], [{ id: 7 }, true]);
  assert.equal(await db.value("SELECT name FROM track WHERE id = 7"), "Gig");
});

row("Simple: literal SQL", async (db, library) => {
  await library.lens("track").update({ seconds: raw("seconds * 2"), name: sql`lower(${"LOW"})` }, { key: 1 });
  assert.deepEqual(await db.sql("SELECT name, seconds FROM track WHERE id = 1"), [["low", "400"]]);
});

row("Simple: transactions", async (db, library) => {
  const genre = library.lens("genre");
  let outside: Promise<number> | undefined;
  const started = Promise.withResolvers<void>();
  started.promise.then(() => outside = genre.count());
  await library.transaction(async () => {
    await genre.insert({ name: "kept" });
    started.resolve();
    await assert.rejects(
      library.transaction(() => genre.insert({ name: "dropped" }).then(() => Promise.reject(new Error("no")))),
      /no/,
    );
    assert.ok((await rejects("constraint", genre.insert({ id: 1 }))).details.engineCode);
    await rejects("database", library.query("select nothing from genre").rows());
    await Promise.all([genre.insert({ name: "also" }), genre.count()]);
  });
  assert.equal(await outside, 5, "a call from outside waits for the commit");
  await assert.rejects(
    library.transaction(() => genre.delete({ key: 3 }).then(() => Promise.reject(new Error("no")))),
    /no/,
  );
  assert.deepEqual(await db.column("SELECT name FROM genre WHERE id > 2 ORDER BY id"), ["Blues", "kept", "also"]);
  assert.equal(
    await library.query(`select ${await library.quote("O'B\\")} as ${await library.quoteName("a b")}`).value(),
    "O'B\\",
  );
});

row("Simple: hooks", async (_, library) => {
  const seen: string[] = [];
  const stages = [
    "beforePrepare",
    "afterPrepare",
    "beforeExecute",
    "beforeFetch",
    "afterFetch",
    "afterExecute",
    "error",
    "debug",
  ];
  library.use({ beforePrepare: (event) => (event.sql = event.sql.replace("41", "42"), "stop") });
  library.use(
    Object.fromEntries(
      stages.map((stage) => [stage, ({ sql }) => void (sql.startsWith("select") && seen.push(stage))]),
    ),
  );
  assert.deepEqual(await library.query("select 41").flat(), [42]);
  assert.deepEqual([...new Set(seen)], [
    "afterPrepare",
    "beforeExecute",
    "beforeFetch",
    "afterFetch",
    "debug",
    "afterExecute",
  ]);
  await rejects("database", library.query("select nothing").rows());
  assert.equal(seen.at(-1), "error");
});

row("Simple: output formats", async (db) => {
  const starts = {
    neat: "'id', 'name'\n1, 'Rock'",
    table: "id  name",
    box: "┌",
    html: "<meta",
    csv: "id,name\n1,Rock",
    xml: "<?xml",
    json: '[\n{"id":1',
    bencode: "ld2:idi1e",
  };
  for (const [format, start] of Object.entries(starts)) {
    assert.ok((await db.out(`query 'select * from genre order by id' --format ${format}`)).startsWith(start), format);
  }
  assert.equal(
    (await db.json("import genre - --mode upsert", { input: await db.out("select genre --format bencode") })).unchanged,
    3,
  );
});
