import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { Connection } from "../../../src/connection/connection.ts";
import type { CatalogReader } from "../../../src/sql/driver.ts";
import { endToEnd, on, type Scratch } from "../../support/scratch.ts";

async function catalogOf(db: Scratch): Promise<CatalogReader> {
  const connection = await new Connection({ engine: "sqlite", database: db.url, options: {} }, { hooks: [] }).open();
  db.stack.defer(() => connection.close());
  return connection.catalog;
}

on(["sqlite"], "comments and CHECK rules are read from a table's definition", async (db) => {
  await db.sql(`CREATE TABLE item /* For sale, */ ( -- or sold
    id INTEGER PRIMARY KEY, -- Never reused
    -- What the label says,
    -- in English
    "the name" TEXT DEFAULT '-- none, (yet' CHECK (length("the name") > 0),
    price DECIMAL(8, 2) /* In euros */ CONSTRAINT [not free] CHECK (price > 0 -- no gifts
      AND price < 1e6), /* Grams */ weight INTEGER,
    "check" TEXT,
    stock INTEGER -- On the shelf
    , CONSTRAINT sane CHECK (stock IN (1, 2)) CHECK ("check" <> 'a  b') -- About no column
  ); CREATE VIEW cheap (id) AS SELECT id /* of the item */ FROM item`);
  const catalog = await catalogOf(db);
  const remarks = async (name: string) => await catalog.remarks!((await catalog.table({ name }))!);
  assert.deepEqual(await remarks("item"), {
    comment: "For sale, or sold",
    columnComments: new Map([
      ["id", "Never reused"],
      ["the name", "What the label says, in English"],
      ["price", "In euros no gifts"],
      ["weight", "Grams"],
      ["stock", "On the shelf"],
    ]),
    checks: [
      { condition: 'length("the name") > 0' },
      { name: "not free", condition: "price > 0 AND price < 1e6" },
      { name: "sane", condition: "stock IN (1, 2)" },
      { condition: `"check" <> 'a  b'` },
    ],
  });
  assert.deepEqual(await remarks("cheap"), { comment: undefined, columnComments: new Map(), checks: [] });
});

endToEnd("a view or a virtual table that cannot be read is named, with the cause", async (db) => {
  await db.sql(
    "CREATE TABLE t (id @ID); CREATE VIEW scored AS SELECT score(id) FROM t; CREATE VIEW old AS SELECT * FROM gone",
  );
  using database = new DatabaseSync(db.url, { defensive: false });
  database.exec(`PRAGMA writable_schema = ON;
    INSERT INTO sqlite_schema VALUES ('table', 'near', 'near', 0, 'CREATE VIRTUAL TABLE near USING vec0(a)')`);
  for (const [name, cause] of [["scored", "function: score"], ["old", "table: main.gone"], ["near", "module: vec0"]]) {
    const { message, details } = await db.fails("database", `select ${name}`);
    assert.match(message, new RegExp(`"${name}" cannot be read: no such ${cause}`));
    assert.equal(details.unreadableTable, name);
  }
  assert.deepEqual((await (await catalogOf(db)).tables()).map(({ name }) => name), ["near", "old", "scored", "t"]);
  await db.out("insert t id=1");
  await db.out("delete t 1 --dry-run");
}, ["sqlite"]);

on(["sqlite"], "the shadow tables of FTS and R*Tree are not listed, but open by name", async (db) => {
  await db.sql(`CREATE VIRTUAL TABLE doc USING fts5(body); CREATE VIRTUAL TABLE old USING fts4(body);
    CREATE VIRTUAL TABLE box USING rtree(id, low, high); CREATE TABLE "doc_notes" (id @ID)`);
  const catalog = await catalogOf(db);
  assert.deepEqual((await catalog.tables()).map(({ name }) => name), ["box", "doc", "doc_notes", "old"]);
  assert.deepEqual(await catalog.tablesNamed(["docdata", "docnotes"]), [{ name: "doc_notes" }]);
  assert.equal(await db.out("count doc_content"), "0\n");
});
