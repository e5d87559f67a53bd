import assert from "node:assert/strict";
import { existsSync, statSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname } from "node:path";
import { gzipSync } from "node:zlib";
import { waitFor } from "../../../scripts/servers.ts";
import { COMMANDS } from "../../../src/cli/commands.ts";
import { commandFlags } from "../../../src/cli/command_flags.ts";
import { bind } from "../../../src/server/http/server.ts";
import { startServer } from "../../support/http.ts";
import { music } from "../../support/music.ts";
import { endToEnd, on, onEngines } from "../../support/scratch.ts";
import { sleeper } from "../../support/sleeper.ts";

const MCP_HEADERS = { "accept": "application/json, text/event-stream", "content-type": "application/json" };

endToEnd("ui serves a small page under a strict policy, writes, and ends on Ctrl-C", async (db) => {
  await music(db);
  await db.sql("PRAGMA journal_mode = WAL");
  const { address, send, result, stop } = await startServer(db, "ui --no-open");
  assert.match(address, /^http:\/\/127\.0\.0\.1:\d+\/#token=[\w-]{32}$/);
  let gzipped = 0;
  for (const [path, type] of [["/?target=album", "html"], ["/page.js", "javascript"], ["/page.css", "css"]]) {
    const { status, headers, bytes } = await send(path!, { method: "GET", headers: { authorization: undefined } });
    assert.deepEqual([status, headers["content-type"]], [200, `text/${type}; charset=utf-8`]);
    assert.equal(headers["x-content-type-options"], "nosniff");
    assert.match(`${headers["content-security-policy"]}`, /^default-src 'none'; script-src 'self';.*ancestors 'none'/);
    assert.doesNotMatch(`${headers["content-security-policy"]}`, /unsafe|\*|http/);
    assert.ok(bytes.length > 100, path);
    gzipped += gzipSync(bytes).length;
  }
  assert.ok(gzipped < 150_000, `the page takes ${gzipped} bytes gzipped`);
  await result({ op: "insert", target: "genre", records: Array(150).fill({ name: "Folk" }) });
  assert.deepEqual((await result({ op: "about" })).commandFlags, ["--db", db.url]);
  assert.equal((await send("/mcp")).status, 404);
  const { code, out, err } = await stop();
  assert.deepEqual([code, out, err], [130, `${address}\n`, ""]);
  assert.equal(existsSync(`${db.url}-wal`), false);
  assert.equal(await db.value("SELECT count(*) FROM genre"), "153");
  assert.match(await db.out("history"), /insert genre \(ui\)/);
}, ["sqlite"]);

on(["sqlite"], "an answer is stdio's, with exact numbers and a status that fits", async (db) => {
  await music(db);
  const { send, ask } = await startServer(db, "serve --allow-write --max-rows 2");
  const big = "9007199254740993";
  const body = `{"id":${big},"op":"insert","target":"genre","record":{"id":${big},"name":"Folk"}}`;
  assert.match((await send("/api", { body })).text, new RegExp(`^\\{"id":${big},"ok":true,"result":`));
  assert.equal(await db.value("SELECT id FROM genre WHERE name = 'Folk'"), big);
  const failures: [number, string, object][] = [
    [404, "not_found", { op: "get", target: "genre", key: 99 }],
    [400, "bad_filter", { op: "select", target: "genre", where: "name = (" }],
    [400, "usage", []],
    [403, "unfiltered_write", { op: "delete", target: "track" }],
    [409, "row_guard", { op: "delete", target: "track", all: true }],
    [409, "constraint", { op: "insert", target: "artist", record: { name: "AC/DC" } }],
  ];
  for (const [status, code, asked] of failures) {
    const answer = await ask(asked);
    assert.deepEqual([answer.status, answer.ok, answer.error.code], [status, false, code]);
  }
  for (const body of ["", "{", new Uint8Array([0xff])]) assert.equal((await send("/api", { body })).status, 400);
  const { status, headers } = await send("/api", { method: "GET" });
  assert.deepEqual([status, headers.allow], [405, "POST"]);
});

on(["sqlite"], "serve is read-only until told otherwise, ui when told so, and each says what is wrong", async (db) => {
  await music(db);
  for (const [line, hint] of [["serve", /--allow-write/], ["ui --no-open --read-only", /--read-only/]] as const) {
    const { ask, send, port } = await startServer(db, line);
    const { status, error } = await ask({ op: "delete", target: "genre", key: 3 });
    assert.equal(status, 403);
    assert.match(error.hint, hint);
    assert.equal((await send('/import?request={"target":"genre"}', { body: "name\nFolk\n" })).status, 403);
    assert.match((await db.fails("usage", `${line} --port ${port}`)).message, /in use/);
  }
  assert.equal(await db.value("SELECT count(*) FROM genre"), "3");
  await db.fails("usage", "serve --port 70000");
  await db.fails("usage", "ui --no-open --port 0 --specs-only");
  await db.fails("connection", "ui --no-open --port 0 --db missing.db");
});

on(
  ["sqlite"],
  "the help's examples start on the demo, and a browser is given the token in a private file",
  async (db) => {
    assert.match(await db.out("demo"), /web page: rowlens ui --config demo\/rowlens.yaml --specs demo\/specs\n$/);
    const browser = db.file(
      "browser",
      `#!/bin/sh\necho "$@" > ${db.path("new")}; mv ${db.path("new")} ${db.path("args")}\n`,
    );
    Deno.chmodSync(browser, 0o755);
    const env = { BROWSER: browser, ROWLENS_DB: "" };
    for (
      const example of COMMANDS.filter(({ name }) => /^(ui|serve)$/.test(name)).flatMap(({ examples }) => examples)
    ) {
      const line = `${example} --port 0 --config demo/rowlens.yaml --specs demo/specs`;
      const { address, token, result, stop } = await startServer(db, line, { env });
      assert.ok((await result({ op: "count", target: "staff" })).count > 0);
      if (example !== "ui") continue;
      await waitFor("the browser", () => existsSync(db.path("args")));
      const file = db.read("args").trim();
      assert.ok(!file.includes(token) && Deno.readTextFileSync(file).includes(`url=${address}"`));
      assert.deepEqual([file, dirname(file)].map((path) => statSync(path).mode & 0o077), [0, 0]);
      await stop();
      assert.equal(existsSync(dirname(file)), false);
    }
  },
  { ignore: Deno.build.os === "windows" },
);

Deno.test("a port that is taken gives way to a free one", async () => {
  await using first = createServer();
  await using second = createServer();
  await bind(first, "127.0.0.1", [0]);
  const { port } = first.address() as AddressInfo;
  await bind(second, "127.0.0.1", [port, 0]);
  assert.notEqual((second.address() as AddressInfo).port, port);
});

Deno.test("the flags that the page copies into a command hold no password", () => {
  const addresses = [
    "postgres://ann:s3cret@db.example/shop",
    "postgres://ann@db.example/shop?password=s3cret",
    "postgres://ann@db.example/shop?sslpassword=s3cret",
    "host=db.example user=ann dbname=shop password='s3cret too'",
    "mysql://ann:s3cret@db.example/shop",
    "dbi:Pg:dbname=shop;host=db.example;user=ann;password=s3cret",
  ];
  for (const db of addresses) assert.match(commandFlags({ db }).join(" "), /^--db \w+:\/\/ann@db.example\/shop$/);
  const db = "postgres://ann@db.example/shop?sslmode=require";
  assert.deepEqual(commandFlags({ db, specs: "s", label: ["a=b"] }), ["--db", db, "--specs", "s", "--label", "a=b"]);
});

onEngines("a slow query holds up no other, and stops when its request is dropped or the server ends", async (db) => {
  await music(db);
  const { sql, running } = sleeper(db);
  const { ask, result, stop } = await startServer(db, "serve --allow-sql");
  const client = new AbortController();
  for (const end of [() => client.abort(), stop]) {
    const slow = ask({ op: "query", sql }, { signal: client.signal.aborted ? undefined : client.signal });
    const dropped = assert.rejects(slow);
    await waitFor("the statement to start", running);
    assert.deepEqual(await result({ op: "count", target: "genre" }), { count: 3 });
    await end();
    await dropped;
    await waitFor("the statement to stop", async () => !await running(), 10);
  }
});

onEngines("a dropped batch keeps nothing, and a dropped tool call stops", async (db) => {
  await music(db);
  const { sql, running } = sleeper(db);
  const { send, result } = await startServer(db, "serve --allow-sql --allow-write");
  const requests = [{ op: "delete", target: "genre", key: 3 }, { op: "query", sql }];
  const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "query", arguments: { sql } } };
  for (const [path, asked] of [["/api", { op: "batch", requests }], ["/mcp", call]] as const) {
    const client = new AbortController();
    const sent = send(path, { headers: MCP_HEADERS, body: JSON.stringify(asked), signal: client.signal });
    const dropped = assert.rejects(sent);
    await waitFor("the statement to start", running);
    client.abort();
    await dropped;
    await waitFor("the statement to stop", async () => !await running(), 10);
  }
  await result({ op: "insert", target: "genre", record: { name: "Folk" } });
  assert.deepEqual(await db.column("SELECT name FROM genre ORDER BY id"), ["Rock", "Jazz", "Blues", "Folk"]);
});

onEngines("fifty clients read and write at once with no error, and no write is lost", async (db) => {
  await music(db);
  const { result } = await startServer(db, "ui --no-open");
  await Promise.all(Array.from({ length: 50 }, async (_, i) => {
    await result({ op: "select", target: "track" });
    await result({ op: "insert", target: "album", record: { title: `A${i}`, artist: "AC/DC" } });
    assert.equal((await result({ op: "get", target: "album", key: `A${i}` })).row.artist, "AC/DC");
    await result({ op: "update", target: "track", key: 1, set: "seconds = seconds + 1" });
  }));
  assert.equal(await db.value("SELECT count(*) FROM album"), "53");
  assert.equal(await db.value("SELECT seconds FROM track WHERE id = 1"), "250");
});

on(["sqlite"], "a request that waits for another program's lock does not stop the server", async (db) => {
  await music(db);
  const { send, result } = await startServer(db, "serve");
  await db.sql("BEGIN EXCLUSIVE");
  const waiting = [1, 2].map((key) => result({ op: "get", target: "genre", key }));
  for (let i = 0; i < 20; i++) assert.equal((await send("/", { method: "GET" })).status, 200);
  await db.sql("COMMIT");
  assert.deepEqual((await Promise.all(waiting)).map(({ row }) => row.name), ["Rock", "Jazz"]);
});

on(["sqlite"], "/mcp has mcp's caps, keeps long numbers, and needs no earlier request", async (db) => {
  await music(db);
  const { send } = await startServer(db, "serve --allow-write --max-rows 200");
  async function call(id: string, name: string, args: string): Promise<string> {
    const body = `{"jsonrpc":"2.0","id":${id},"method":"tools/call","params":{"name":"${name}","arguments":${args}}}`;
    return (await send("/mcp", { headers: MCP_HEADERS, body })).text;
  }
  const big = "9007199254740993";
  await call("1", "insert", JSON.stringify({ target: "genre", records: Array(150).fill({ name: "Ska" }) }));
  const inserted = await call(big, "insert", `{"target":"genre","record":{"id":${big},"name":"Folk"}}`);
  assert.match(inserted, new RegExp(`"id":${big}[,}]`));
  assert.equal(await db.value("SELECT id FROM genre WHERE name = 'Folk'"), big);
  const { result } = JSON.parse(/\{.*\}/.exec(await call("2", "select", '{"target":"genre"}'))![0]);
  assert.equal(JSON.parse(result.content[0].text).rows.length, 100);
  const { status, text } = await send("/mcp", { headers: MCP_HEADERS, body: "{" });
  assert.deepEqual([status, JSON.parse(text).error.code], [400, -32700]);
});
