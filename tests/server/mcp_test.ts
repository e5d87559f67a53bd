import assert from "node:assert/strict";
import * as v2 from "@modelcontextprotocol/client";
import * as v2Stdio from "@modelcontextprotocol/client/stdio";
import * as v1 from "@modelcontextprotocol/sdk/client/index.js";
import * as v1Stdio from "@modelcontextprotocol/sdk/client/stdio.js";
import * as v1Http from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { freePort, waitFor } from "../../scripts/servers.ts";
import { chinook, WITH_CHINOOK } from "../support/chinook.ts";
import { startServer } from "../support/http.ts";
import { fill, music } from "../support/music.ts";
import { cleanEnv, jsonLines, QUICKEST, words } from "../support/program.ts";
import { endToEnd, on, onEngines, type Scratch } from "../support/scratch.ts";
import { sleeper } from "../support/sleeper.ts";

const INFO = { name: "test", version: "1" };
const CLIENTS = {
  "v1": () => [new v1.Client(INFO), v1Stdio.StdioClientTransport],
  "v2": () => [new v2.Client(INFO), v2Stdio.StdioClientTransport],
  "v2 on 2026-07-28":
    () => [new v2.Client(INFO, { versionNegotiation: { mode: { pin: "2026-07-28" } } }), v2Stdio.StdioClientTransport],
};

async function httpTransport(db: Scratch, flags: string, kind: string) {
  const { origin, token } = await startServer(db, `serve ${flags}`);
  const { StreamableHTTPClientTransport } = kind.startsWith("v1") ? v1Http : v2;
  const requestInit = { headers: { authorization: `Bearer ${token}` } };
  return new StreamableHTTPClientTransport(new URL("/mcp", origin), { requestInit });
}

async function open(db: Scratch, flags = "", kind = "v2") {
  const [client, Transport] = CLIENTS[kind.replace(" over HTTP", "")]();
  const [command, ...args] = [...db.program ?? QUICKEST, "mcp", ...words(flags)];
  const env = cleanEnv({ ROWLENS_DB: flags.includes("--config") ? "" : db.url });
  await client.connect(
    kind.endsWith("HTTP")
      ? await httpTransport(db, flags, kind)
      : new Transport({ command, args, cwd: db.folder, env }),
  );
  db.stack.defer(() => client.close());
  const call = async (name: string, args: object, isError = false) => {
    const result = await client.callTool({ name, arguments: args });
    assert.equal(result.isError ?? false, isError, result.content[0].text);
    return JSON.parse(result.content[0].text);
  };
  return { client, call };
}

async function everyTool(db: Scratch, kind: string) {
  await music(db);
  const { client, call } = await open(db, "--allow-write --allow-sql --undo-dir undo --audit audit.jsonl", kind);
  const before = await db.dump("album", "genre", "artist");
  assert.ok((await call("describe", {})).tables.includes("track"));
  assert.equal((await call("describe", { target: "album" })).fields[2].link, "artist");
  assert.deepEqual(
    await call("select", { target: "track", where: '{"genre":"Jazz"}', fields: "name,album", limit: "5" }),
    {
      columns: ["name", "album"],
      rows: [["Coda", "Night Set"], ["Dusk", "Night Set"]],
      truncated: false,
    },
  );
  assert.equal((await call("show", { target: "artist", key: "1" })).lists.albums.count, 2);
  assert.deepEqual(await call("count", { target: "track", where: { genre: "Rock" } }), { count: 3 });
  assert.deepEqual(await call("values", { target: "album", field: "artist", counts: true }), {
    values: ["AC/DC", "Blue Trio"],
    counts: [2, 1],
  });
  assert.deepEqual((await call("search", { target: "track", words: "night us", fields: "id" })).rows, [[4]]);
  assert.deepEqual(await call("hash_get", { target: "playlist_track", key: "[2,1]", value: "playlist" }), {
    value: "Drive",
  });
  assert.deepEqual((await call("query", { sql: "select name from genre where id = ?", param: ["2"] })).rows, [[
    "Jazz",
  ]]);
  const { error } = await call("insert", { target: "album", record: { title: "X", artist: "ACDC" } }, true);
  assert.deepEqual([error.code, error.hint], ["unknown_label", 'Did you mean "AC/DC"?']);
  assert.equal((await call("delete", { target: "genre", key: 3, expect: 2 }, true)).error.code, "row_guard");
  assert.equal(
    (await call("update", { target: "genre", key: 1, record: '{"name":"Y"}', dryRun: "true" })).changes[0].after.name,
    "Y",
  );
  assert.deepEqual(await db.dump("album", "genre", "artist"), before);
  const writes = [
    await call("insert", { target: "album", record: { title: "X", artist: "New" }, createLinks: true }),
    await call("update", { target: "album", where: "title = 'X'", record: { artist: "AC/DC" }, expect: 1 }),
    await call("upsert", { target: "genre", record: { id: 1, name: "Stone" } }),
    await call("delete", { target: "genre", key: "3" }),
    await call("merge", { target: "album", rows: ["Louder"], into: "1" }),
    await call("batch", {
      requests: [{ op: "insert", target: "genre", record: { name: "Folk" } }, {
        op: "delete",
        target: "artist",
        key: 3,
      }],
    }),
  ];
  assert.deepEqual([
    await db.column("SELECT name FROM genre ORDER BY name"),
    await db.value("SELECT artist_id FROM album WHERE title = 'X'"),
  ], [["Folk", "Jazz", "Stone"], "1"]);
  for (const { undo } of writes.toReversed()) await call("undo", { id: undo });
  assert.deepEqual(await db.dump("album", "genre", "artist"), before);
  assert.equal((await call("undo", { id: "../audit.jsonl" }, true)).error.code, "not_found");
  assert.equal((await call("execute", { sql: "delete from playlist_track" })).deleted, 4);
  const [used, { tools }] = [new Set(jsonLines(db.read("audit.jsonl")).map(({ op }) => op)), await client.listTools()];
  assert.deepEqual([...used].sort(), tools.map(({ name }) => name).sort());
}

for (const kind of ["v1", "v2"]) {
  onEngines(`the official client ${kind} can use every tool`, (db) => everyTool(db, kind));
}
endToEnd("the official client v2 on 2026-07-28 can use every tool", (db) => everyTool(db, "v2 on 2026-07-28"));
for (const [kind, engine] of [["v1", "mysql"], ["v2", "postgres"], ["v2 on 2026-07-28", "sqlite"]] as const) {
  const name = `the official client ${kind} can use every tool over HTTP`;
  endToEnd(name, (db) => everyTool(db, `${kind} over HTTP`), [engine]);
}

on(["sqlite"], "the tool list is small, plain and true to the policy", async (db) => {
  const list = async (flags: string) => (await (await open(db, flags)).client.listTools()).tools;
  const [reads, all] = [await list(""), await list("--allow-write --allow-sql --undo-dir u")];
  assert.deepEqual(reads.map(({ name }) => name), [
    "describe",
    "select",
    "count",
    "show",
    "values",
    "search",
    "hash_get",
  ]);
  assert.ok(new Blob([JSON.stringify(reads)]).size < 5000);
  assert.deepEqual((await list("--allow-write")).slice(7).map(({ name }) => name), [
    "insert",
    "update",
    "delete",
    "merge",
    "upsert",
    "batch",
  ]);
  assert.doesNotMatch(JSON.stringify(all), /oneOf|anyOf|allOf|\$ref/);
  for (const { name, inputSchema, annotations } of all) {
    assert.equal(inputSchema.type, "object");
    for (const { type, items } of Object.values(inputSchema.properties)) {
      assert.ok(typeof type === "string" && (type !== "array" || items.type), name);
    }
    assert.equal(annotations.readOnlyHint, name === "query" || reads.some((tool) => tool.name === name));
  }
});

on(["sqlite"], "describe lists 500 tables in one small answer, and results stop at 100 rows", async (db) => {
  await db.sql(
    `BEGIN; ${
      Array.from({ length: 520 }, (_, i) => `CREATE TABLE table_${i} (id INTEGER PRIMARY KEY, body TEXT);`).join("")
    } COMMIT`,
  );
  await fill(db, { into: "table_1", select: "n, 'x'", rows: 150 });
  await fill(db, { into: "table_2", select: `n, '${"x".repeat(1000)}'`, rows: 150 });
  const { call } = await open(db);
  const page = await call("describe", {});
  assert.deepEqual([
    page.tables.length,
    JSON.stringify(page).length < 8000,
    (await call("describe", { after: page.next })).tables.length,
  ], [500, true, 20]);
  assert.deepEqual((await call("describe", { search: "e_519" })).tables, ["table_519"]);
  const [long, wide] = [
    await call("select", { target: "table_1", limit: 1000 }),
    await call("select", { target: "table_2" }),
  ];
  assert.deepEqual([long.rows.length, long.truncated, wide.truncated, JSON.stringify(wide).length <= 32_000], [
    100,
    true,
    true,
    true,
  ]);
});

on(["sqlite"], "a long number in a tool's arguments is not rounded, and the server ends with its input", async (db) => {
  await db.sql(
    "CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO t VALUES (9007199254740992, 'low'), (9007199254740993, 'odd')",
  );
  const input = `${
    JSON.stringify({
      jsonrpc: "2.0",
      id: 1,
      method: "initialize",
      params: { protocolVersion: "2025-03-26", capabilities: {}, clientInfo: INFO },
    })
  }
not json
{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"hash_get","arguments":{"target":"t","key":9007199254740993,"value":"name"}}}\n`;
  const responses = await db.rows("mcp", { input });
  assert.deepEqual([
    responses.find(({ id }) => id === null).error.code,
    responses.find(({ id }) => id === 2).result.content[0].text,
  ], [-32700, '{"value":"odd"}']);
});

onEngines("cancelling a call stops its statement in the database", async (db) => {
  await music(db);
  const [{ client, call }, { sql, running }, controller] = [
    await open(db, "--allow-sql"),
    sleeper(db),
    new AbortController(),
  ];
  const pending = client.callTool({ name: "query", arguments: { sql } }, { signal: controller.signal }).then(
    () => "answered",
    () => "cancelled",
  );
  await waitFor("the statement to start", running, 20);
  controller.abort();
  await waitFor("the statement to stop", async () => !await running(), 10);
  assert.deepEqual([await pending, await call("count", { target: "genre" })], ["cancelled", { count: 3 }]);
});

onEngines("one server has several profiles, and one that is down does not stop the others", async (db) => {
  await music(db);
  db.file(
    "c.yaml",
    `default: down\nprofiles:\n  down: postgres://u:secret@127.0.0.1:${freePort()}/x\n  up: ${db.url}\n  unset: \${NO_SUCH_VARIABLE}`,
  );
  const { client, call } = await open(db, "--config c.yaml");
  const { error } = await call("count", { target: "genre" }, true);
  assert.deepEqual([error.code, JSON.stringify(error).includes("secret")], ["connection", false]);
  assert.deepEqual(await call("count", { target: "genre", profile: "up" }), { count: 3 });
  assert.equal((await call("count", { target: "genre", profile: db.url }, true)).error.code, "usage");
  assert.deepEqual((await call("describe", {})).profiles, ["down", "up", "unset"]);
  assert.ok(JSON.stringify((await client.listTools()).tools).length < 5000);
});

onEngines("an agent's four tasks on Chinook take at most three calls each", async (db) => {
  await chinook(db);
  const { call } = await open(db, "--allow-write --undo-dir undo");
  const table = (await call("describe", {})).tables.find((name) => /^track$/i.test(name));
  const top = await call("select", {
    target: table,
    fields: "genre, count(*) as n",
    group: "genre",
    order: "n desc",
    limit: 5,
  });
  assert.deepEqual(top.rows.map(String), ["Rock,1297", "Latin,579", "Metal,374", "Alternative & Punk,332", "Jazz,130"]);
  const { columns, rows: [jane] } = await call("search", { target: "employee", words: "Jane Peacock" });
  assert.equal(jane[columns.findIndex((name) => /reports/i.test(name))], "Nancy Edwards");
  const before = await db.dump(table);
  const { updated, undo } = await call("update", {
    target: "track",
    where: "album = 'Let There Be Rock'",
    record: { genre: "Metal" },
  });
  assert.notDeepEqual(await db.dump(table), before);
  assert.deepEqual([updated, (await call("undo", { id: undo })).updated, await db.dump(table)], [8, 8, before]);
}, WITH_CHINOOK);
