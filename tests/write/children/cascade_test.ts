import assert from "node:assert/strict";
import { on, onEngines, rejects } from "../../support/scratch.ts";

const SHOP = `CREATE TABLE customer (id INTEGER PRIMARY KEY, name VARCHAR(20), referrer_id @REF(customer));
  CREATE TABLE invoice (id INTEGER PRIMARY KEY, name VARCHAR(20), customer_id INTEGER NOT NULL,
    FOREIGN KEY (customer_id) REFERENCES customer (id) ON DELETE CASCADE);
  CREATE TABLE line (invoice_id INTEGER NOT NULL, n INTEGER NOT NULL, PRIMARY KEY (invoice_id, n),
    FOREIGN KEY (invoice_id) REFERENCES invoice (id));
  CREATE TABLE remark (invoice_id INTEGER NOT NULL, n INTEGER NOT NULL, body VARCHAR(20),
    FOREIGN KEY (invoice_id, n) REFERENCES line (invoice_id, n));
  CREATE TABLE refund (id INTEGER PRIMARY KEY, invoice_id @REF(invoice));
  CREATE TABLE visit (id INTEGER PRIMARY KEY, customer_id @REF(customer ON DELETE SET NULL));
  INSERT INTO customer VALUES (1, 'Ann', NULL), (2, 'Bob', 1), (3, 'Cy', NULL);
  INSERT INTO invoice VALUES (1, 'A1', 1), (2, 'A2', 1), (3, 'C1', 3); INSERT INTO line VALUES (1, 1), (1, 2), (2, 1), (3, 1);
  INSERT INTO remark VALUES (1, 2, 'late'), (1, 2, NULL), (3, 1, 'twice'), (3, 1, 'twice');
  INSERT INTO refund VALUES (1, 1), (2, 2); INSERT INTO visit VALUES (1, 1)`;
const TABLES = ["customer", "invoice", "line", "remark", "refund", "visit"];

onEngines("a cascade stops at optional children, and otherwise takes all under a row and can be undone", async (db) => {
  await db.sql(SHOP);
  const before = await db.dump(...TABLES);
  const library = await db.library();
  const customer = library.lens("customer");
  assert.match((await rejects("constraint", customer.delete({ key: 1 }))).hint!, /`cascade: true`/);
  assert.deepEqual((await rejects("constraint", customer.delete({ key: 1, cascade: true }))).details.lists, [
    { list: "customers_by_referrer", rows: 1 },
    { list: "invoices.refunds", rows: 2 },
  ]);
  await rejects("usage", customer.delete({ key: 1, detach: "invoices" }));
  await rejects("usage", customer.delete({ key: 1, detach: "refunds", cascadeTo: "invoices.refunds" }));
  await rejects("unknown_field", customer.delete({ key: 1, detach: "refnds" }));
  const alone = await rejects("constraint", customer.delete({ key: 1, detach: "refunds,customers_by_referrer" }));
  assert.match(alone.message, /invoices.lines \(3 rows\)/);

  const request = { key: "Ann", cascadeTo: "refunds", detach: "customers_by_referrer" };
  assert.match((await rejects("row_guard", customer.delete({ ...request, maxRows: 3 }))).message, /touch 12 rows/);
  const { changes, rows } = await customer.delete({ ...request, dryRun: true, returning: true });
  assert.deepEqual(rows, [{ id: 1, name: "Ann", referrer: null }]);
  assert.equal(changes!.length, 12);
  assert.deepEqual(changes!.find(({ target }) => target === "invoice")!.before!.customer, "Ann");
  assert.deepEqual(changes!.find(({ target }) => target === "visit")!.after, { id: 1, customer: null });
  assert.deepEqual(await db.dump(...TABLES), before);

  const done = await db.json(
    "delete customer 1 --cascade-to invoices.refunds --detach customers_by_referrer --expect 1",
  );
  assert.deepEqual(done.cascaded, { invoice: 2, line: 3, refund: 2, remark: 2 });
  assert.deepEqual(done.detached, { customer: 1, visit: 1 });
  assert.deepEqual(await db.sql("SELECT id, referrer_id FROM customer ORDER BY id"), [["2", null], ["3", null]]);
  assert.deepEqual((await db.dump(...TABLES)).map(({ length }) => length), [2, 1, 1, 2, 0, 1]);
  await db.out("undo");
  assert.deepEqual(await db.dump(...TABLES), before);

  await rejects("forbidden", customer.delete({ key: 3, cascade: true, undo: db.path("alike.undo") }));
  assert.deepEqual((await customer.delete({ key: 3, cascade: true })).cascaded, { invoice: 1, line: 1, remark: 2 });
  assert.equal(await db.value("SELECT COUNT(*) FROM remark"), "2");
});

on(["sqlite"], "a guessed link is named, and a setting settles it", async (db) => {
  await db.sql(
    `CREATE TABLE shop (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO shop VALUES (1, 'a'), (2, 'b'), (3, 'c');
    CREATE TABLE sale (id INTEGER PRIMARY KEY, shop_id INTEGER NOT NULL); INSERT INTO sale VALUES (1, 1), (2, 2)`,
  );
  for (const line of ["delete shop 1 --cascade", "merge shop 1 --into 3"]) {
    assert.match((await db.fails("constraint", line)).hint, /links:.*sale.shop_id: shop/);
  }
  await db.out("merge shop 1 --into 3 --link sale.shop_id=shop");
  await db.out("delete shop 2 --cascade --link sale.shop_id=shop");
  assert.deepEqual(await db.sql("SELECT * FROM sale"), [["1", "3"]]);
});

on(["sqlite"], "a server's cascade counts every row, keeps to its specs, and is undone", async (db) => {
  await db.sql(SHOP);
  await db.sql("DELETE FROM remark; DELETE FROM refund; UPDATE customer SET referrer_id = NULL");
  const before = await db.dump(...TABLES);
  const spec = (name: string, parts: object) =>
    db.file(`lenses/${name}.json`, JSON.stringify({ allow: ["select", "delete"], ...parts }));
  spec("people", { table: "customer", lists: ["invoices"] });
  spec("unlisted", { table: "customer" });
  spec("bills", { table: "invoice", lists: ["lines"] });
  spec("items", { table: "line", where: "n = 1" });
  const server = db.stdio("--allow-write --specs lenses --specs-only --max-rows 3 --undo-dir undos");
  const request = { op: "delete", target: "people", cascade: true };
  assert.match((await server.error({ ...request, key: 1 })).message, /touch 5 rows, and the limit is 3/);
  const hidden = await server.error({ ...request, target: "unlisted", key: 3 });
  assert.deepEqual(hidden, await server.error({ op: "delete", target: "unlisted", key: 3 }));
  assert.equal((await server.error({ ...request, target: "bills", key: 1 })).code, "constraint");
  assert.equal((await server.error({ op: "merge", target: "unlisted", rows: [2], into: 3 })).code, "forbidden");
  const { cascaded, undo } = await server.result({ ...request, key: 3 });
  assert.deepEqual(cascaded, { bills: 1, items: 1 });
  assert.equal(await db.value("SELECT COUNT(*) FROM line"), "3");
  await server.result({ op: "undo", undoId: undo });
  assert.deepEqual(await db.dump(...TABLES), before);
});

on(["sqlite"], "a row guard says how many rows matched", async (db) => {
  await db.sql(`CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER);
    WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 30000) INSERT INTO t SELECT i, 0 FROM s`);
  const t = (await db.library()).lens("t");
  const options = { all: true, maxRows: 10 };
  const records = Array.from({ length: 30000 }, () => ({ n: 2 }));
  for (
    const write of [
      () => t.update({ n: 1 }, options),
      () => t.delete(options),
      () => t.insertMany(records, { maxRows: 10 }),
    ]
  ) {
    const { message, hint } = await rejects("row_guard", write);
    assert.match(message, / 30,?000 rows, and the limit is 10/);
    assert.doesNotMatch(hint!, /narrow|split/i);
  }
  assert.deepEqual(await db.sql("SELECT COUNT(*), SUM(n) FROM t"), [["30000", "0"]]);
});
