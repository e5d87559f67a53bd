import assert from "node:assert/strict";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { cleanEnv, QUICKEST, words } from "../support/program.ts";
import { on, onEngines, type Scratch } from "../support/scratch.ts";
import { snapshotter } from "../support/snapshot.ts";

async function open(db: Scratch, flags: string) {
  const client = new Client({ name: "test", version: "1" });
  const [command, ...args] = [...QUICKEST, "mcp", ...words(flags)];
  await client.connect(
    new StdioClientTransport({ command, args, cwd: db.folder, env: cleanEnv({ ROWLENS_DB: db.url }) }),
  );
  db.stack.defer(() => client.close());
  async function call(name: string, args: Record<string, unknown>) {
    const { isError, content: [{ text }] } = await client.callTool({ name, arguments: args });
    assert.ok(!isError, text);
    return JSON.parse(text);
  }
  return { client, call };
}

function store(db: Scratch): Promise<unknown> {
  return db.sql(`
    CREATE TABLE artist (id @ID, name VARCHAR(40));
    CREATE TABLE album (id @ID, title VARCHAR(40), artist_id @REF(artist) NOT NULL);
    CREATE TABLE customer (id @ID, name VARCHAR(40));
    CREATE TABLE invoice (id @ID, customer_id @REF(customer) NOT NULL, sold DATE, total INTEGER);
    CREATE TABLE invoice_line (id @ID, invoice_id @REF(invoice) NOT NULL, album_id @REF(album) NOT NULL, quantity INTEGER);
    INSERT INTO artist (name) VALUES ('Blue Trio'), ('The Blue Trio'), ('Cold Front');
    INSERT INTO album (title, artist_id) VALUES ('Dawn', 1), ('Noon', 2), ('Dusk', 2);
    INSERT INTO customer (name) VALUES ('Ann'), ('Bo');
    INSERT INTO invoice (customer_id, sold, total) VALUES (1, '2026-01-05', 10), (2, '2026-01-31', 5), (1, '2026-02-01', 7);
    INSERT INTO invoice_line (invoice_id, album_id, quantity) VALUES (1, 1, 1), (1, 2, 1), (2, 1, 1), (3, 3, 1)`);
}

onEngines("everyday tasks take one MCP call each, and each write's undo restores every table", async (db) => {
  await store(db);
  const { call } = await open(db, "--allow-write --undo-dir undo");
  const snapshot = await snapshotter(db);
  const before = await snapshot();
  async function write(name: string, args: Record<string, unknown>, [query, stored]: [string, string[]]) {
    const { undo } = await call(name, args);
    assert.deepEqual(await db.column(query), stored);
    await call("undo", { id: undo });
    assert.deepEqual(await snapshot(), before);
  }

  const revenue = await call("select", {
    target: "invoice",
    fields: "trunc(sold, 'month') as month, sum(total) as revenue",
    group: "month",
  });
  assert.deepEqual(revenue.rows.map((row: unknown[]) => row.join()), ["2026-01-01,15", "2026-02-01,7"]);
  const idle = await call("select", { target: "artist", where: "none(albums)", fields: "name" });
  assert.deepEqual(idle.rows, [["Cold Front"]]);
  assert.equal((await call("show", { target: "customer", key: "Ann" })).lists.invoices.count, 2);

  const lines = ["Dawn", "Noon", "Dusk"].map((album) => ({ album, quantity: 2 }));
  await write("insert", { target: "invoice", record: { customer: "Bo", total: 6, invoice_lines: lines } }, [
    "SELECT album_id FROM invoice_line JOIN invoice ON invoice.id = invoice_id WHERE total = 6 ORDER BY 1",
    ["1", "2", "3"],
  ]);
  const records = [{ name: "Cy", invoices: [{ total: 1, invoice_lines: lines }] }, {
    name: "Di",
    invoices: [{ total: 2 }],
  }];
  await write("insert", { target: "customer", records }, [
    "SELECT name FROM customer JOIN invoice ON customer.id = customer_id WHERE total < 3 ORDER BY total",
    ["Cy", "Di"],
  ]);
  await write("merge", { target: "artist", rows: ["The Blue Trio"], into: "Blue Trio" }, [
    "SELECT count(album.id) FROM artist LEFT JOIN album ON artist.id = artist_id GROUP BY artist.id ORDER BY artist.id",
    ["3", "0"],
  ]);
  await write("delete", { target: "customer", key: "Ann", cascade: true }, ["SELECT id FROM invoice_line", ["3"]]);
});

on(["sqlite"], "the instructions give the server's own caps, and describe names each list's table", async (db) => {
  await store(db);
  const reader = await open(db, "--result-rows 37");
  const writer = await open(db, "--allow-write --max-rows 12");
  assert.match(reader.client.getInstructions()!, /none\(albums\).*trunc\(.*at most 37 rows/s);
  assert.doesNotMatch(reader.client.getInstructions()!, /touch/);
  assert.match(writer.client.getInstructions()!, /touch at most 12 rows/);
  assert.deepEqual((await reader.call("describe", { target: "customer" })).lists, { invoices: "invoice" });
});
