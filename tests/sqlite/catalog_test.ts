import assert from "node:assert/strict";
import { Connection } from "../../src/connection/connection.ts";
import type { CatalogReader } from "../../src/sql/driver.ts";
import { on, type Scratch } from "../support/scratch.ts";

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
