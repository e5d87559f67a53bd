import assert from "node:assert/strict";
import { waitFor } from "../../scripts/servers.ts";
import { fill, music, MUSIC_TABLES } from "../support/music.ts";
import { jsonLines } from "../support/program.ts";
import { endToEnd, on, onEngines } from "../support/scratch.ts";
import { sleeper } from "../support/sleeper.ts";

const WRITES = [
  { op: "insert", target: "genre", record: { name: "X" } },
  { op: "update", target: "genre", key: 1, record: { name: "X" }, dryRun: true },
  { op: "delete", target: "playlist", key: 1 },
  { op: "upsert", target: "genre", record: { id: 1, name: "X" } },
  { op: "hash-set", target: "genre", key: 1, record: { name: "X" } },
  { op: "batch", requests: [{ op: "delete", target: "playlist", key: 1 }] },
  { op: "begin" },
];

onEngines("a server is read-only, takes no raw SQL and names no file until it is told otherwise", async (db) => {
  await music(db);
  const before = await db.dump(...MUSIC_TABLES);
  const [reader, writer] = [db.stdio(), db.stdio("--allow-write --max-rows 2")];
  const rawSql = [{ op: "query", sql: "select 1" }, { op: "execute", sql: "delete from track" }, {
    op: "count",
    target: "track",
    whereSql: "1=1",
  }, { op: "update", target: "track", key: 1, setSql: "seconds=1" }];
  const files = [{ op: "import", target: "genre", file: "x" }, { op: "batch", file: "x" }, { op: "undo", file: "x" }, {
    op: "delete",
    target: "playlist",
    key: 1,
    undo: "x",
  }];
  const refusals = [
    ...WRITES.map((request) => [reader, request, "forbidden"]),
    ...[...rawSql, ...files].flatMap((
      request,
    ) => [[writer, request, "forbidden"], [
      writer,
      { op: "batch", requests: [request] },
      /batch|undo/.test(request.op) ? "usage" : "forbidden",
    ]]),
    [writer, { op: "count", target: db.file("s.yaml", "table: genre") }, "unknown_target"],
    [writer, { op: "count", target: "genre", db: db.url }, "usage"],
    [writer, { op: "delete", target: "playlist", all: true, maxRows: 99 }, "row_guard"],
    [writer, { op: "delete", target: "playlist", key: 1, maxRows: 0 }, "row_guard"],
    [
      writer,
      { op: "batch", requests: [1, 2, 3].map((key) => ({ op: "delete", target: "playlist", key })) },
      "row_guard",
    ],
    [writer, { op: "delete", target: "playlist", wher: "id = 1", all: true }, "usage"],
  ];
  for (const [server, request, code] of refusals) {
    assert.equal((await server.error(request)).code, code, JSON.stringify(request));
    assert.deepEqual(await db.dump(...MUSIC_TABLES), before);
  }
  await db.fails("usage", "stdio --specs-only --allow-sql");
});

onEngines("each op gives its documented result, and a bad line gets an error", async (db) => {
  await music(db);
  const requests = [
    { op: "count", target: "genre" },
    { op: "values", target: "album", field: "artist" },
    { op: "get", target: "genre", key: 1 },
    { op: "hash-get", target: "genre", key: "2", value: "name" },
    { op: "exists", target: "genre", where: "id = 9" },
  ];
  const input = `not json\n[]\n\n{"id":"x","op":"slect"}\n${"[".repeat(5000)}\n${
    requests.map((request) => JSON.stringify(request)).join("\r\n")
  }`;
  const responses = await db.rows("stdio --audit audit.jsonl", { input });
  assert.deepEqual(responses.slice(0, 4).map(({ id, error }) => [id, error.code]), [[null, "usage"], [null, "usage"], [
    "x",
    "usage",
  ], [null, "too_large"]]);
  assert.deepEqual(responses.slice(4).map(({ result }) => result), [
    { count: 3 },
    { values: ["AC/DC", "Blue Trio", "Cold Front"] },
    { row: { id: 1, name: "Rock" } },
    { value: "Jazz" },
    { exists: false },
  ]);
  const { time, milliseconds: _, ...audited } = jsonLines(db.read("audit.jsonl"))[5];
  assert.deepEqual([Date.parse(time) > 0, audited], [true, { op: "values", target: "album", rows: 3, outcome: "ok" }]);
});

on(["sqlite"], "a request line past the limit is refused, and the server goes on", async (db) => {
  const [first, second] = await db.rows("stdio", { input: `"${"x".repeat(34_000_000)}"\n{"op":"ping"}` });
  assert.deepEqual([first.error.code, second.ok], ["too_large", true]);
});

onEngines("a transaction spans requests, survives a failed one, and is rolled back at the end of input", async (db) => {
  await music(db);
  const server = db.stdio("--allow-write");
  const add = (name: string) => ({ op: "insert", target: "artist", record: { name } });
  for (const request of [{ op: "begin" }, add("kept"), { op: "begin" }, add("dropped"), { op: "rollback" }]) {
    await server.result(request);
  }
  assert.equal((await server.error(add("kept"))).code, "constraint");
  assert.deepEqual([
    await server.result({ op: "count", target: "artist" }),
    await db.value("SELECT COUNT(*) FROM artist"),
  ], [{ count: 4 }, "3"]);
  await server.result({ op: "commit" });
  assert.equal((await server.error({ op: "commit" })).code, "usage");
  for (const request of [{ op: "begin" }, add("open")]) await server.result(request);
  assert.equal(await server.close(), 0);
  assert.deepEqual(await db.column("SELECT name FROM artist WHERE id > 3"), ["kept"]);
});

onEngines("a result is flagged when it is cut, and only then", async (db) => {
  await db.sql(`CREATE TABLE t (id INTEGER PRIMARY KEY, body ${db.pick({ mysql: "LONGTEXT", other: "TEXT" })})`);
  await fill(db, { into: "t", select: "n, 'x'", rows: 11 });
  const server = db.stdio("--allow-sql --result-rows 10 --result-bytes 8000");
  for (
    const ask of [
      (where) => ({ op: "select", target: "t", where }),
      (where) => ({ op: "query", sql: `select * from t where ${where} order by id` }),
    ]
  ) {
    const [over, exact, empty] = [
      await server.result(ask("id > 0")),
      await server.result(ask("id > 1")),
      await server.result(ask("id < 0")),
    ];
    assert.deepEqual([over.rows.length, over.truncated, exact.rows.length, exact.truncated, exact.next], [
      10,
      true,
      10,
      false,
      undefined,
    ]);
    assert.deepEqual(empty, { columns: ["id", "body"], rows: [], truncated: false });
    assert.deepEqual((await server.result({ ...ask("id > 0"), after: over.next })).rows, [{ id: 11, body: "x" }]);
  }
  await (await db.library()).lens("t").update({ body: "é".repeat(2_500_000) }, { key: 1 });
  for (
    const request of [{ op: "select", target: "t" }, { op: "get", target: "t", key: 1 }, {
      op: "query",
      sql: "select * from t order by id",
    }]
  ) {
    const result = await server.result(request);
    assert.deepEqual([result.truncated, result.clipped, new Blob([JSON.stringify(result)]).size <= 8000], [true, [
      "body",
    ], true]);
  }
  const endless = "with recursive c(n) as (select 1 union all select n + 1 from c) select n from c";
  // MySQL 8 sends no row of a join until it has hashed all but one of its tables, unless the query has a limit.
  const product = `select a.id from ${[..."abcdefghijk"].map((name) => `t ${name}`)} limit ${10 ** 12}`;
  const huge = await server.result({
    op: "query",
    sql: db.pick({ mysql: product, other: endless }),
  });
  assert.deepEqual([huge.rows.length, huge.truncated, (await server.result({ op: "count", target: "t" })).count], [
    10,
    true,
    11,
  ]);
});

endToEnd("a timeout stops the statement in the database, and the server goes on", async (db) => {
  await music(db);
  const [server, { sql, running }] = [db.stdio("--allow-sql --timeout 1"), sleeper(db)];
  assert.equal((await server.error({ op: "query", sql })).code, "timeout");
  await waitFor("the statement to stop", async () => !await running(), 5);
  assert.deepEqual(await server.result({ op: "count", target: "genre" }), { count: 3 });
});

onEngines("a server sees a change to the schema", async (db) => {
  await music(db);
  const server = db.stdio();
  const read = async () => (await server.result({ op: "get", target: "album", key: 1 })).row;
  for (let i = 0; i < 12; i++) await read();
  await db.sql("ALTER TABLE album ADD year INTEGER; ALTER TABLE artist RENAME COLUMN name TO title");
  await new Promise((resolve) => setTimeout(resolve, 5));
  assert.deepEqual(await read(), { id: 1, title: "Loud", artist: "AC/DC", year: null });
});

onEngines("a spec that has its table's name stands in for that table, however it is reached", async (db) => {
  await music(db);
  db.file("specs/album.yaml", "table: album\nomit: [artist]\nwhere: id <> 2");
  const server = db.stdio();
  for (const target of ["album", "ALBUM", `${db.pick({ sqlite: "main", postgres: "public", mysql: db.name })}.album`]) {
    assert.deepEqual((await server.result({ op: "select", target, raw: true })).rows, [{ id: 1, title: "Loud" }, {
      id: 3,
      title: "Louder",
    }]);
  }
  assert.equal((await server.error({ op: "select", target: "track", fields: "album.artist" })).code, "unknown_field");
  assert.equal((await server.result({ op: "get", target: "track", key: 3 })).row.album, "#2");
});
