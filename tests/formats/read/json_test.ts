import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { loader } from "../../support/loading.ts";
import { on, onEngines, rejects } from "../../support/scratch.ts";

const AB = [["A", "1"], ["B", "2"]];
const ROWS = [{ name: "A", x: 1 }, { name: "B", x: 2 }];

on(["sqlite"], "rows are found inside a document, or the error names both readings", async (db) => {
  await db.sql("CREATE TABLE t (name TEXT, x INTEGER)");
  const { gives, load } = await loader(db, "t");
  const documents = [
    { count: 2, data: ROWS },
    { result: { items: ROWS, errors: [], links: [{ href: "/" }] } },
    { schema: { fields: [{ name: "x" }] }, data: ROWS.map((row, index) => ({ index, ...row })) },
    { name: { 0: "A", 1: "B" }, x: { 0: 1, 1: 2 } },
    { 0: ROWS[0], 1: ROWS[1] },
    { columns: ["name", "x"], index: [0, 1], data: [["A", 1], ["B", 2]] },
  ];
  for (const document of documents) await gives(JSON.stringify(document, null, 1), AB, { note: /passed over/ });
  await gives(ROWS.map((row, page) => JSON.stringify({ page, data: [row] })).join("\n"), AB, { note: /under "data"/ });
  await rejects("unknown_field", load(JSON.stringify({ 7: ROWS[0], 9: ROWS[1] })));

  await gives('{"name":["A","B"],"x":[1,2]}', AB, { note: /each list is read as a column/ });

  const named = JSON.stringify({ name: "Export", count: 2, data: ROWS });
  const { hint } = await rejects("bad_file", load(named, { ignoreExtra: true }));
  assert.equal(hint, "Pass `rowsAt` data or `rowsAt` . for the object itself.");
  await gives(named, AB, { rowsAt: "data" });
  await gives(named, [["Export", null]], { rowsAt: ".", ignoreExtra: true, note: /"count", "data"/ });
  await gives(`${named}\n${named}`, [["Export", null], ["Export", null]], { ignoreExtra: true, note: /"data"/ });
  await rejects("bad_file", load(JSON.stringify({ old: ROWS, new: ROWS })));
  assert.match((await rejects("bad_file", load(named, { rowsAt: "date" }))).hint, /"data"/);
});

on(["sqlite"], "an unknown key is reported at the line where it first stands", async (db) => {
  await db.sql("CREATE TABLE t (name TEXT, x INTEGER)");
  const { load } = await loader(db, "t");
  assert.match((await rejects("unknown_field", load('{"nam":"A"}\n{"x":1}\n'))).message, /line 1:/);
  assert.match((await rejects("unknown_field", load('{"x":1}\n{"y":1}\n{"name":"A"}\n'))).message, /line 2:/);
});

onEngines("an object for a link gives its paths, and never becomes a label", async (db) => {
  await db.sql("CREATE TABLE country (id @ID, name VARCHAR(60))");
  await db.sql("CREATE TABLE office (id @ID, name VARCHAR(60), country_id @REF(country))");
  await db.sql("CREATE TABLE clerk (id @ID, name VARCHAR(60), office_id @REF(office))");
  const input = [
    { name: "A", office: { id: 2, name: "Osaka", country: { name: "Japan" } } },
    { name: "B", office: null },
    { name: "C", office: { id: 2 } },
    { name: "D", office: "Osaka" },
  ].map((row) => JSON.stringify(row)).join("\n");
  assert.deepEqual((await db.json("import clerk - --create-links", { input })).created, { country: 1, office: 1 });
  const clerk = (await db.library()).lens("clerk");
  await clerk.insert({ name: "E", office: { name: "Osaka" } });
  await clerk.insertMany([{ name: "F", office: { name: "Kyoto" } }], { createLinks: true });
  for (const office of [["Osaka"], {}]) await rejects("bad_value", clerk.insert({ office }, { createLinks: true }));
  await rejects("unknown_field", clerk.insert({ office: { city: "Osaka" } }, { createLinks: true }));
  assert.deepEqual(await db.column("SELECT name FROM office ORDER BY id"), ["Osaka", "Kyoto"]);
  assert.deepEqual(await db.column("SELECT office_id FROM clerk WHERE name < 'F' ORDER BY id"), [
    "2",
    null,
    "2",
    "2",
    "2",
  ]);
});

on(["sqlite"], "JSON text and blobs as sqlite3 writes them are told from strings", async (db) => {
  await db.sql("CREATE TABLE t (name TEXT, doc JSON, data BLOB)");
  const { gives } = await loader(db, "t", "name, doc, hex(data)");
  const written =
    '[{"name":"\xc3\xa9","doc":"{\\"a\\":1}","data":"\\u0000\xff"},\n{"name":"B","doc":5,"data":"\\u00ff"}]\n';
  await gives(Buffer.from(written, "latin1"), [["é", '{"a":1}', "00FF"], ["B", "5", "FF"]], { note: /as JSON text/ });
  await gives('{"doc":"[1]"}', [[null, '"[1]"', ""]], { note: /`jsonText/ });
  await gives('[{"doc":"[1]"}]\n', [[null, '"[1]"', ""]], { inputFormat: "json", note: /`jsonText/ });
});

on(["sqlite"], "a batch may be a JSON list", async (db) => {
  await db.sql("CREATE TABLE t (name TEXT)");
  const requests = ["A", "B"].map((name) => ({ op: "insert", target: "t", record: { name } }));
  await db.out("batch -", { input: JSON.stringify(requests, null, 2) });
  assert.deepEqual(await db.column("SELECT name FROM t"), ["A", "B"]);
  const { message } = await db.fails("usage", "batch -", { input: '[\n{"op":"count","target":"t"},\n{"op":"x"}]' });
  assert.match(message, /line 3/);
});
