import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { request } from "node:http";
import { hostname } from "node:os";
import { waitFor } from "../../../scripts/servers.ts";
import { LIMITS } from "../../../src/base/limits.ts";
import { isLoopback, namesOf } from "../../../src/server/http/hosts.ts";
import { MOST_REQUESTS } from "../../../src/server/http/server.ts";
import { startServer } from "../../support/http.ts";
import { music } from "../../support/music.ts";
import { on } from "../../support/scratch.ts";

const DATA_PATHS = ["/api", "/export", "/import", "/mcp"];
const COUNT = { op: "count", target: "genre" };

on(["sqlite"], "every request for data needs the token, which is never logged", async (db) => {
  await music(db);
  const token = "a-token-of-the-operator";
  const server = await startServer(db, "serve --debug --audit audit.jsonl", { env: { ROWLENS_TOKEN: token } });
  assert.match(server.address, /^http:\/\/127\.0\.0\.1:\d+\/$/);
  for (const path of DATA_PATHS) {
    for (const authorization of [undefined, "Bearer", `Bearer ${token}x`, `Bearer ${token.slice(0, -1)}`, token]) {
      const { status, headers } = await server.send(`${path}?token=${token}`, { headers: { authorization } });
      assert.deepEqual([status, headers["www-authenticate"]], [401, "Bearer"], `${path} ${authorization}`);
    }
  }
  assert.deepEqual(await server.result(COUNT), { count: 3 });
  const { out, err } = await server.stop();
  assert.match(err, /debug: .*COUNT/);
  assert.ok(!(out + err + db.read("audit.jsonl")).includes(token));
  await db.fails("usage", "serve --port 0", { env: { ROWLENS_TOKEN: "two words" } });
});

on(["sqlite"], "a request must name this server, and come from its own page or from no browser", async (db) => {
  await music(db);
  const { send, ask, port, origin } = await startServer(db, "serve --allow-host Data.Example");
  for (const host of [`localhost:${port}`, `[::1]:${port}`, "LOCALHOST:1", "data.example"]) {
    assert.equal((await ask(COUNT, { headers: { host } })).status, 200, host);
  }
  for (const host of [`other.example:${port}`, "localhost.example", "127.0.0.1.example", "a@localhost", ":1"]) {
    for (const path of [...DATA_PATHS, "/"]) assert.equal((await send(path, { headers: { host } })).status, 403, host);
  }
  assert.equal((await ask(COUNT, { headers: { origin, "sec-fetch-site": "same-origin" } })).status, 200);
  const foreign = [
    ...["http://other.example", "null", "http://127.0.0.1:1", `${origin}0`].map((origin) => ({ origin })),
    ...["cross-site", "same-site"].map((site) => ({ "sec-fetch-site": site })),
  ];
  for (const headers of foreign) {
    for (const path of DATA_PATHS) {
      for (const method of ["POST", "OPTIONS"]) {
        const answer = await send(path, { method, headers });
        assert.equal(answer.status, 403, JSON.stringify(headers));
        assert.deepEqual(Object.keys(answer.headers).filter((name) => name.startsWith("access-control")), []);
      }
    }
  }
});

Deno.test("a server answers to the machine's names only when it listens on all its addresses", () => {
  assert.deepEqual(namesOf("FD00::1", ["a.example:8443"]).slice(3), ["[fd00::1]", "a.example"]);
  assert.ok(namesOf("0.0.0.0").slice(3).includes(hostname().toLowerCase()));
  assert.deepEqual(["127.0.0.2", "::1", "0.0.0.0", "::"].map(isLoopback), [true, true, false, false]);
});

on(["sqlite"], "a server listens on 127.0.0.1 alone unless --host names another address", async (db) => {
  for (const [line, bound] of [["ui --no-open", "01"], ["serve --host ''", "01"], ["serve --host 127.0.0.2", "02"]]) {
    const { port, result } = await startServer(db, line!);
    const ending = `:${Number(port).toString(16).toUpperCase().padStart(4, "0")}`;
    const sockets = ["tcp", "tcp6"].map((name) => `/proc/net/${name}`).filter(existsSync)
      .flatMap((path) => Deno.readTextFileSync(path).split("\n")).map((row) => row.trim().split(/\s+/));
    const listening = sockets.filter(([, local, , state]) => state === "0A" && local!.endsWith(ending));
    assert.deepEqual(listening.map(([, local]) => local), [`${bound}00007F${ending}`]);
    await result({ op: "ping" });
  }
  await db.fails("usage", "ui --host 127.0.0.2");
}, { ignore: Deno.build.os !== "linux" });

on(["sqlite"], "no request runs raw SQL, names a file or an address, or leaves state behind", async (db) => {
  await music(db);
  const spec = db.file("private/genre.yaml", "table: genre\n");
  const file = db.file("rows.csv", "name\nFolk\n");
  const before = await db.dump("genre");
  for (const line of ["ui --no-open", "serve --allow-write"]) {
    const { ask, send } = await startServer(db, line);
    const refusals: [number, object][] = [
      [403, { op: "query", sql: "select 1" }],
      [403, { op: "execute", sql: "delete from genre" }],
      [403, { ...COUNT, whereSql: "1 = 1" }],
      [403, { op: "update", target: "genre", key: 1, setSql: "name='x'" }],
      [403, { op: "import", target: "genre", file }],
      [403, { op: "batch", file }],
      [403, { op: "batch", requests: [{ op: "import", target: "genre", file }] }],
      [403, { op: "delete", target: "genre", key: 3, undo: db.path("made") }],
      [404, { op: "select", target: spec }],
      [400, { ...COUNT, db: db.url }],
      [400, { ...COUNT, profile: db.url }],
      [400, { op: "begin" }],
      [400, { op: "cursor-open", target: "genre" }],
    ];
    for (const [status, asked] of refusals) assert.equal((await ask(asked)).status, status, JSON.stringify(asked));
    for (const flags of [{ file }, { rejects: db.path("made") }, { undo: db.path("made") }]) {
      const query = encodeURIComponent(JSON.stringify({ target: "genre", ...flags }));
      assert.equal((await send(`/import?request=${query}`, { body: "name\nFolk\n" })).status, 403);
    }
    const body = JSON.stringify({ format: "csv", request: { target: "genre", whereSql: "1 = 1" } });
    assert.equal((await send("/export", { body })).status, 403);
    for (const path of ["/../deno.json", "/rows.csv", "//page.js", "/%2e%2e/main.ts", "/page/main.tsx"]) {
      assert.equal((await send(path, { method: "GET" })).status, 404, path);
    }
  }
  assert.deepEqual([await db.dump("genre"), existsSync(db.path("made"))], [before, false]);
});

on(["sqlite"], "a body that is too large and one request too many are refused, and the server goes on", async (db) => {
  await music(db);
  const { origin, token, ask, send } = await startServer(db, "serve --allow-write");
  const declared = (size: number) => ({ headers: { "content-length": String(size + 1), connection: "keep-alive" } });
  for (const path of ["/api", "/export", "/mcp"]) {
    assert.equal((await send(path, declared(LIMITS.requestLine.most))).status, 413);
  }
  assert.equal((await send("/import?request={}", declared(LIMITS.upload.most))).status, 413);
  const headers = { "transfer-encoding": "chunked", connection: "keep-alive" };
  assert.equal((await send("/api", { headers, body: " ".repeat(LIMITS.requestLine.most + 1) })).status, 413);

  const unfinished = Array.from({ length: MOST_REQUESTS + 1 }, () => {
    const options = { method: "POST", headers: { authorization: `Bearer ${token}` }, agent: false };
    const sent = request(`${origin}/api`, options).on("error", () => {});
    sent.write("{");
    return sent;
  });
  const refused = await Promise.race(
    unfinished.map((sent) => new Promise((resolve) => sent.on("response", ({ statusCode }) => resolve(statusCode)))),
  );
  assert.deepEqual([refused, (await ask(COUNT)).status], [429, 429]);
  for (const sent of unfinished) sent.destroy();
  await waitFor("room for a request", async () => (await ask(COUNT)).status === 200);
});
