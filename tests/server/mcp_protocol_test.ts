import assert from "node:assert/strict";
import { StdioClient } from "../support/program.ts";
import { on, type Scratch } from "../support/scratch.ts";

const ENDLESS = "with recursive n(i) as (select 1 union all select i + 1 from n) select max(i) from n";

function message(members: object): object {
  return { jsonrpc: "2.0", ...members };
}

function ping(id: unknown): object {
  return message({ id, method: "ping" });
}

function initialize(protocolVersion: string): object {
  const params = { protocolVersion, capabilities: {}, clientInfo: { name: "test", version: "1" } };
  return message({ id: "first", method: "initialize", params });
}

async function serverOn(db: Scratch, revision: string): Promise<StdioClient> {
  const server = new StdioClient(db.spawn("mcp --allow-sql"));
  db.stack.defer(async () => void await server.close());
  assert.equal((await server.ask(initialize(revision))).result.protocolVersion, revision);
  return server;
}

function outcome({ id, error }: { id?: unknown; error?: { code: number } }): unknown[] {
  return [id, error?.code ?? "ok"];
}

on(["sqlite"], "every request gets an answer, with its id wherever that can be read", async (db) => {
  const server = await serverOn(db, "2025-11-25");
  const cases: [object | string, unknown[]][] = [
    [message({ id: 1, method: "tools/list", params: null }), [1, -32600]],
    [message({ id: 2, method: "ping", params: "x" }), [2, -32600]],
    [message({ id: 3, method: "ping", params: [] }), [3, -32602]],
    [message({ id: 4, method: "ping", params: { _meta: null } }), [4, -32602]],
    [message({ id: 5, method: "ping", extra: true }), [5, "ok"]],
    [message({ id: 6 }), [6, -32600]],
    [message({ id: 7, method: 7 }), [7, -32600]],
    [{ id: "eight", method: "ping" }, ["eight", -32600]],
    [message({ id: 9, method: "nothing" }), [9, -32601]],
    [ping(0), [0, "ok"]],
    ...[ping(null), ping(1.5), ping({}), "7", [ping(10)]].map((
      line,
    ): [object | string, unknown[]] => [line, [undefined, -32600]]),
    ["not json", [undefined, -32700]],
  ];
  for (const [line, expected] of cases) {
    assert.deepEqual(outcome(await server.ask(line)), expected, JSON.stringify(line));
  }
  await server.send(message({ method: "notifications/initialized", params: null }));
  await server.send(message({ id: 11, result: {} }));
  await server.send('{"jsonrpc":"2.0","id":9007199254740993,"method":"ping"}');
  assert.match(await server.line(), /"id":9007199254740993\b/, "a notification and a response get no answer");
});

on(["sqlite"], "under 2025-03-26 a batch is answered by one array", async (db) => {
  const server = await serverOn(db, "2025-03-26");
  const ask = async (batch: unknown[]) => (await server.ask(batch)).map(outcome).sort();
  const notice = message({ method: "notifications/initialized" });
  const query = (id: number, sql: string) =>
    message({ id, method: "tools/call", params: { name: "query", arguments: { sql } } });
  assert.deepEqual(
    await ask([query(1, "select 1"), notice, ping(2), message({ id: 3 }), 4, initialize("2025-03-26")]),
    [
      [null, -32600],
      [1, "ok"],
      [2, "ok"],
      [3, -32600],
      ["first", -32600],
    ],
  );
  assert.deepEqual(await ask([query(4, "select 1"), ping(4)]), [[4, -32600], [4, "ok"]]);
  await server.send([notice]);
  assert.deepEqual(outcome(await server.ask([])), [null, -32600], "notifications alone get no answer");
  await server.send([query(5, ENDLESS), ping(6)]);
  assert.deepEqual(outcome(await server.ask(ping(7))), [7, "ok"]);
  const cancel = message({ method: "notifications/cancelled", params: { requestId: 5 } });
  assert.deepEqual((await server.ask(cancel)).map(outcome), [[6, "ok"]]);
});

on(["sqlite"], "a batch on the last line of the input is answered", async (db) => {
  const input = [initialize("2025-03-26"), [ping(1), ping(2)]].map((line) => JSON.stringify(line)).join("\n");
  assert.deepEqual((await db.rows("mcp", { input }))[1].map(outcome), [[1, "ok"], [2, "ok"]]);
});
