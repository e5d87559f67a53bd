import assert from "node:assert/strict";
import { on, onEngines, rejects, type Scratch } from "../support/scratch.ts";

async function items(db: Scratch): Promise<void> {
  await db.sql(`CREATE TABLE item (id INTEGER PRIMARY KEY, name VARCHAR(20), shop INTEGER);
    INSERT INTO item VALUES (1, 'a', 1), (2, 'b', 1), (3, 'c', 1), (4, 'd', 2)`);
}

async function tree(db: Scratch, action: string): Promise<void> {
  await db.sql(`CREATE TABLE node (id INTEGER PRIMARY KEY, name VARCHAR(20), up_id INTEGER,
    FOREIGN KEY (up_id) REFERENCES node (id) ${action});
    INSERT INTO node VALUES (1, 'a', NULL), (2, 'b', 1), (3, 'c', NULL)`);
}

function names(db: Scratch, table = "item"): Promise<(string | null)[]> {
  return db.column(`SELECT name FROM ${table} ORDER BY name`);
}

onEngines("a prune leaves the file's rows, under the guards, and can be undone", async (db) => {
  await items(db);
  const before = await db.dump("item");
  db.file("i.csv", "id,name\n1,a\n2,bb\n5,e\n");
  const line = "import item i.csv --prune";
  const { changes } = await db.json(`${line} --dry-run --format json`);
  assert.deepEqual(changes.map(({ op }: { op: string }) => op).sort(), ["delete", "delete", "insert", "update"]);
  await db.fails("row_guard", `${line} --max-rows 3`);
  await db.fails("row_guard", `${line} --expect 2`);
  assert.deepEqual(await db.dump("item"), before);
  for (const [flag, undo] of [["--undo u", "undo u"], ["", "undo"]]) {
    const { inserted, updated, deleted, unchanged } = await db.json(`${line} --expect 4 --format json ${flag}`);
    assert.deepEqual([inserted, updated, deleted, unchanged], [1, 1, 2, 1]);
    assert.deepEqual(await names(db), ["a", "bb", "e"]);
    await db.out(undo!);
    assert.deepEqual(await db.dump("item"), before);
  }
});

onEngines("a prune matches as its mode does", async (db) => {
  await items(db);
  const item = (await db.library()).lens("item");
  await item.insertMany([{ shop: 1 }], { prune: true, mode: "ensure" });
  assert.deepEqual(await names(db), ["a", "b", "c"]);
  await item.insertMany([{ id: 9, name: "a" }, { id: 1, name: "b" }], { prune: true, mode: "update", match: "name" });
  assert.deepEqual(await db.sql("SELECT id, name FROM item ORDER BY id"), [["1", "b"], ["9", "a"]]);
});

onEngines("a prune stays inside the lens, and needs the right to delete", async (db) => {
  await items(db);
  db.file("i.csv", "id,name\n1,a\n");
  db.file("kept.yaml", "table: item\nallow: [select, insert, update]\n");
  db.file("some.yaml", "table: item\nfixed: {shop: 1}\nwhere: name <> 'c'\nallow: [select, insert, update, delete]\n");
  await db.fails("forbidden", "import kept.yaml i.csv --prune");
  await db.out("import some.yaml i.csv --prune");
  assert.deepEqual(await names(db), ["a", "c", "d"]);
});

onEngines("a bad line or an empty file deletes nothing", async (db) => {
  await items(db);
  db.file("i.csv", "id,shop\n1,1\n2,x\n");
  await db.fails("bad_value", "import item i.csv --prune");
  await db.fails("usage", "import item i.csv --prune --rejects r.csv");
  await db.fails("usage", "import item i.csv --prune --mode insert");
  for (const [name, text] of [["e.csv", "id,name\n"], ["e.json", "[]"]]) {
    db.file(name!, text!);
    assert.match((await db.fails("row_guard", `import item ${name} --prune`)).hint, /delete --all/);
  }
  await rejects("row_guard", (await db.library()).lens("item").insertMany([], { prune: true }));
  assert.deepEqual(await names(db), ["a", "b", "c", "d"]);
});

onEngines("a table with no key is pruned by a match that is unique", async (db) => {
  await db.sql(`CREATE TABLE item (name VARCHAR(20), n INTEGER);
    INSERT INTO item VALUES ('a', 1), ('b', 1), (NULL, 2)`);
  const before = await db.dump("item");
  db.file("i.csv", "name,n\na,5\nc,6\n");
  assert.match((await db.fails("usage", "import item i.csv --prune")).hint, /--match/);
  await db.fails("row_guard", "import item i.csv --prune --match n");
  assert.equal((await db.json("import item i.csv --prune --match name --dry-run --format json")).changes.length, 4);
  await db.out("import item i.csv --prune --match name");
  assert.deepEqual(await db.sql("SELECT name, n FROM item ORDER BY n"), [["a", "5"], ["c", "6"]]);
  await db.out("undo");
  assert.deepEqual(await db.dump("item"), before);
});

onEngines("a prune finds rows by a key of several types", async (db) => {
  const bytes = db.pick({ postgres: "BYTEA", mysql: "VARBINARY(4)", sqlite: "BLOB" });
  await db.sql(`CREATE TABLE item (day DATE, big BIGINT, code ${bytes}, name VARCHAR(20),
    PRIMARY KEY (day, big, code))`);
  const item = (await db.library()).lens("item");
  const rows = ["a", "b", "c"].map((name, i) => ({
    day: "2026-01-02",
    big: 9007199254740992n + BigInt(i),
    code: Uint8Array.of(0, 255),
    name,
  }));
  await item.insertMany(rows);
  await item.insertMany([rows[1]!], { prune: true });
  assert.deepEqual(await names(db), ["b"]);
});

onEngines("a parent that --create-links adds to the same table stays", async (db) => {
  await db.sql(`CREATE TABLE node (id @ID, name VARCHAR(20), up_id INTEGER, FOREIGN KEY (up_id) REFERENCES node (id));
    INSERT INTO node (name) VALUES ('old'), ('a')`);
  db.file("n.csv", "name,up\na,boss\nb,a\n");
  await db.out("import node n.csv --prune --match name --create-links");
  assert.deepEqual(await names(db, "node"), ["a", "b", "boss"]);
});

onEngines("children go before their parents, across many steps", async (db) => {
  await tree(db, "");
  // Parents have lower keys in one half, and higher keys in the other.
  const rising = Array.from({ length: 2100 }, (_, i) => `(${10 + i}, 'x', ${i < 3 ? 1 : 10 + (i >> 1)})`);
  const falling = Array.from({ length: 2100 }, (_, i) => `(${9000 - i}, 'x', ${i < 3 ? 1 : 9000 - (i >> 1)})`);
  await db.sql(`INSERT INTO node VALUES ${[...rising, ...falling]}`);
  const before = await db.dump("node");
  db.file("n.csv", "id,up_id\n2,3\n3,\n");
  assert.equal((await db.json("import node n.csv --prune --undo u --format json")).deleted, 4201);
  assert.deepEqual(await names(db, "node"), ["b", "c"]);
  await db.out("undo u");
  assert.deepEqual(await db.dump("node"), before);
});

on(["sqlite", "postgres"], "rows that point at each other in a circle go together", async (db) => {
  await tree(db, "");
  await db.sql("UPDATE node SET up_id = 2 WHERE id = 1");
  await (await db.library()).lens("node").insertMany([{ id: 3 }], { prune: true });
  assert.deepEqual(await names(db, "node"), ["c"]);
});

for (const action of ["CASCADE", "SET NULL", "RESTRICT"]) {
  onEngines(`ON DELETE ${action} does not undo what the file says`, async (db) => {
    await tree(db, `ON DELETE ${action}`);
    const before = await db.dump("node");
    for (const lines of ["2,1", "7,1"]) {
      db.file("n.csv", `id,up_id\n${lines}\n`);
      assert.match((await db.fails("constraint", "import node n.csv --prune")).message, /--prune/);
      assert.deepEqual(await db.dump("node"), before);
    }
  });
}

onEngines("a cascade reaches other tables, and clears a link that the file does not give", async (db) => {
  await tree(db, "ON DELETE SET NULL");
  await db.sql(`CREATE TABLE tag (node_id INTEGER, FOREIGN KEY (node_id) REFERENCES node (id) ON DELETE CASCADE);
    INSERT INTO tag VALUES (1), (2)`);
  await (await db.library()).lens("node").insertMany([{ id: 2 }], { prune: true });
  assert.deepEqual(await db.sql("SELECT id, up_id FROM node"), [["2", null]]);
  assert.deepEqual(await db.column("SELECT node_id FROM tag"), ["2"]);
});

on(["sqlite"], "a row that replaces an unmatched one stays", async (db) => {
  await db.sql(`CREATE TABLE item (id INTEGER PRIMARY KEY ON CONFLICT REPLACE, name TEXT);
    INSERT INTO item VALUES (1, 'a'), (2, 'b')`);
  await (await db.library()).lens("item").insertMany([{ id: 1, name: "z" }], { prune: true, match: "name" });
  assert.deepEqual(await names(db), ["z"]);
});
