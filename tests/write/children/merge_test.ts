import assert from "node:assert/strict";
import { connect } from "../../../src/mod.ts";
import { roleWith } from "../../support/roles.ts";
import { on, onEngines, rejects } from "../../support/scratch.ts";

onEngines("a merge moves every child, and drops only the repeats that have nothing to lose", async (db) => {
  await db.sql(
    `CREATE TABLE item (id INTEGER PRIMARY KEY, name VARCHAR(20), code VARCHAR(9) UNIQUE, parent_id @REF(item));
    CREATE TABLE tag (id INTEGER PRIMARY KEY, name VARCHAR(20));
    CREATE TABLE item_tag (item_id @REF(item ON DELETE CASCADE), tag_id @REF(tag));
    CREATE TABLE stock (id INTEGER PRIMARY KEY, item_id @REF(item), tag_id @REF(tag), quantity INTEGER, UNIQUE (item_id, tag_id));
    CREATE TABLE scan (id INTEGER PRIMARY KEY, code VARCHAR(9), FOREIGN KEY (code) REFERENCES item (code) ON DELETE SET NULL);
    CREATE TABLE "manual" (id INTEGER PRIMARY KEY, item_id @REF(item ON DELETE CASCADE), UNIQUE (item_id));
    INSERT INTO item VALUES (1, 'Root', 'r', NULL), (2, 'Old', 'o', 1), (3, 'Middle', 'm', 2), (4, 'New', 'n', 3), (5, 'Bare', NULL, 2);
    INSERT INTO tag VALUES (1, 'red'), (2, 'big'); INSERT INTO item_tag VALUES (2, 1), (2, 2), (4, 1);
    INSERT INTO stock VALUES (1, 2, 1, 5), (2, 4, 1, 5); INSERT INTO scan VALUES (1, 'o'); INSERT INTO "manual" VALUES (1, 1), (2, 2)`,
  );
  const tables = ["item", "item_tag", "stock", "scan", "manual"];
  const before = await db.dump(...tables);
  const item = (await db.library()).lens("item");
  await rejects("usage", item.merge([2, 4], { into: "New" }));
  await rejects("not_found", item.merge([9], { into: 4 }));
  assert.match((await rejects("constraint", item.merge([2], { into: 4 }))).message, /lose data in quantity/);
  assert.match((await rejects("constraint", item.merge([2], { into: 1 }))).message, /manual cannot move/);
  assert.match((await rejects("constraint", item.merge([2], { into: 5 }))).message, /code, which is NULL/);
  const { changes } = await item.merge([2], { into: 4, dropRepeats: true, dryRun: true });
  const manual = changes!.find(({ target }) => target === "manual")!;
  assert.deepEqual([manual.before!.item, manual.after!.item], ["Old", "New"]);
  assert.deepEqual(await db.dump(...tables), before);

  const done = await db.json("merge item Old --into New --drop-repeats");
  assert.deepEqual(done.moved, { item: 3, item_tag: 1, manual: 1, scan: 1 });
  assert.deepEqual(done.dropped, { item_tag: 1, stock: 1 });
  assert.deepEqual(await db.column("SELECT parent_id FROM item ORDER BY id"), [null, "4", "1", "4"]);
  assert.deepEqual(await db.sql("SELECT * FROM item_tag ORDER BY 2"), [["4", "1"], ["4", "2"]]);
  assert.equal(await db.value("SELECT code FROM scan"), "n");
  await db.out("undo");
  assert.deepEqual(await db.dump(...tables), before);
});

onEngines("a merge takes composite keys, and the children of a child's key follow it", async (db) => {
  await db.sql(`CREATE TABLE room (site INTEGER, n INTEGER, PRIMARY KEY (site, n));
    CREATE TABLE desk (site INTEGER, n INTEGER, d INTEGER, PRIMARY KEY (site, n, d), FOREIGN KEY (site, n) REFERENCES room (site, n));
    CREATE TABLE lamp (id INTEGER PRIMARY KEY, site INTEGER, n INTEGER, d INTEGER,
      FOREIGN KEY (site, n, d) REFERENCES desk (site, n, d) ON UPDATE CASCADE);
    INSERT INTO room VALUES (1, 1), (1, 2), (2, 3); INSERT INTO desk VALUES (1, 2, 7), (2, 3, 8); INSERT INTO lamp VALUES (1, 1, 2, 7)`);
  const before = await db.dump("room", "desk", "lamp");
  const { moved } = await db.json(["merge", "room", "[1,2]", "[2,3]", "--into", "[1,1]", "--undo", "m.undo"]);
  assert.deepEqual(moved, { desk: 2, lamp: 1 });
  assert.deepEqual(await db.sql("SELECT * FROM lamp"), [["1", "1", "1", "7"]]);
  await db.out("undo m.undo");
  assert.deepEqual(await db.dump("room", "desk", "lamp"), before);
});

on(["postgres", "mysql"], "a merge does not let a cascade take children that the role cannot see", async (db) => {
  await db.sql(
    `CREATE TABLE a (id INTEGER PRIMARY KEY); CREATE TABLE b (id INTEGER PRIMARY KEY, a_id @REF(a ON DELETE CASCADE));
    INSERT INTO a VALUES (1), (2); INSERT INTO b VALUES (1, 2)`,
  );
  const urls = [await roleWith(db, "ALL ON a")];
  if (db.engine === "postgres") {
    await db.sql("ALTER TABLE b ENABLE ROW LEVEL SECURITY");
    urls.push(await roleWith(db, "ALL ON a", "ALL ON b"));
  }
  for (const url of urls) {
    await using library = await connect(url);
    await rejects("forbidden", library.lens("a").merge([2], { into: 1 }));
  }
  assert.deepEqual(await db.sql("SELECT * FROM b"), [["1", "2"]]);
});
