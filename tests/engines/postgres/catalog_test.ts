import assert from "node:assert/strict";
import { parseAddress } from "../../../src/connection/address.ts";
import { Connection } from "../../../src/connection/connection.ts";
import type { CatalogReader } from "../../../src/sql/driver.ts";
import { on, type Scratch } from "../../support/scratch.ts";

async function catalogOf(db: Scratch, url = db.url): Promise<CatalogReader> {
  const connection = await new Connection(parseAddress(url), { hooks: [] }).open();
  db.stack.defer(() => connection.close());
  return connection.catalog;
}

on(["postgres"], "a table's remarks are its comments and its CHECK rules, a domain's included", async (db) => {
  await db.sql(`CREATE SCHEMA "Odd one"; CREATE DOMAIN word AS text CHECK (VALUE <> 'VALUE'); CREATE DOMAIN tag AS word;
    CREATE TABLE "Odd one"."T" (id int, "Tag" tag, price int CONSTRAINT paid CHECK (price > 0 AND price < id));
    COMMENT ON TABLE "Odd one"."T" IS 'For sale'; COMMENT ON COLUMN "Odd one"."T".price IS 'In cents';
    CREATE TABLE plain (id int PRIMARY KEY)`);
  const catalog = await catalogOf(db);
  assert.deepEqual(await catalog.remarks!((await catalog.table({ schema: "Odd one", name: "T" }))!), {
    comment: "For sale",
    columnComments: new Map([["price", "In cents"]]),
    checks: [
      { name: "paid", condition: "price > 0 AND price < id" },
      { name: "word_check", condition: `"Tag" <> 'VALUE'::text` },
    ],
  });
  assert.deepEqual(await catalog.remarks!((await catalog.table({ name: "plain" }))!), {
    comment: undefined,
    columnComments: new Map(),
    checks: [],
  });
});

on(["postgres"], "a column is withheld where the role may select others, but not it", async (db) => {
  const role = `${db.name}_reader`;
  await db.sql(`CREATE ROLE ${role}; CREATE TABLE part (id int, name text, pay int);
    CREATE TABLE whole (id int); CREATE TABLE closed (id int);
    GRANT SELECT (id, name) ON part TO ${role}; GRANT SELECT ON whole TO ${role}`);
  db.stack.defer(async () => void await db.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  const catalog = await catalogOf(db, `${db.url}?options=-c%20role=${role}`);
  const withheld = async (name: string) =>
    (await catalog.table({ name }))!.columns.filter((column) => column.withheld).map((column) => column.name);
  assert.deepEqual([await withheld("part"), await withheld("whole"), await withheld("closed")], [["pay"], [], []]);
});
