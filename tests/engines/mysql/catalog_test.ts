import assert from "node:assert/strict";
import { parseAddress } from "../../../src/connection/address.ts";
import { open } from "../../../src/engines/mysql/engine.ts";
import type { CatalogReader, Runner } from "../../../src/sql/driver.ts";
import { raw, render, Sql } from "../../../src/sql/fragment.ts";
import { on, type Scratch } from "../../support/scratch.ts";
import { connectionTo, roleWith } from "./roles.ts";

async function catalogOf(db: Scratch, url = db.url): Promise<CatalogReader> {
  const { driver, dialect, catalog } = await open(parseAddress(url), {});
  db.stack.defer(() => driver.close());
  const run: Runner["run"] = (statement) =>
    driver.run(statement instanceof Sql ? render(statement, dialect) : statement);
  return catalog({ dialect, run } as Runner);
}

on(
  ["mysql"],
  "remarks are the comments and rules that the author wrote, also for a role that only reads",
  async (db) => {
    await db.sql(`
    CREATE TABLE t (id @ID, n INT COMMENT 'größe CHECK (x)' CHECK (n > 0), doc JSON, "é" VARCHAR(20),
      CONSTRAINT "a b" CHECK ("é" <> 'Ł)😀'), CONSTRAINT own CHECK (json_valid("é"))) COMMENT 'Łódź';
    CREATE TABLE plain (id @ID);
    CREATE VIEW v AS SELECT id FROM t`);
    for (const url of [db.url, await roleWith(db, "SELECT ON t")]) {
      const catalog = await catalogOf(db, url);
      const { comment, columnComments, checks } = await catalog.remarks!((await catalog.table({ name: "t" }))!);
      assert.equal(comment, "Łódź");
      assert.deepEqual([...columnComments], [["n", "größe CHECK (x)"]]);
      assert.deepEqual(checks.map(({ condition }) => condition).sort(), [
        "`n` > 0",
        "`é` <> 'Ł)😀'",
        "json_valid(`é`)",
      ]);
      assert.equal(checks.find(({ name }) => name === "own")?.condition, "json_valid(`é`)");
      assert.ok(checks.some(({ name }) => name === "a b"));
    }
    const catalog = await catalogOf(db);
    for (const name of ["plain", "v"]) {
      const { comment, columnComments, checks } = await catalog.remarks!((await catalog.table({ name }))!);
      assert.deepEqual([comment, columnComments.size, checks], [undefined, 0, []], name);
    }
  },
);

on(["mysql"], "a column that the role may write but not read is withheld", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, name VARCHAR(9) COMMENT 'shown', salary LONGTEXT)");
  const catalog = await catalogOf(db, await roleWith(db, "SELECT (id, name), INSERT ON t"));
  const table = (await catalog.table({ name: "t" }))!;
  assert.deepEqual(table.columns.filter(({ withheld }) => withheld).map(({ name }) => name), ["salary"]);
  assert.equal((await catalog.remarks!(table)).columnComments.get("name"), "shown");
});

on(["mysql"], "tables are found by their loose names", async (db) => {
  await db.sql(`CREATE TABLE order_line (id @ID); CREATE TABLE "é t" (id @ID); CREATE TABLE other (id @ID)`);
  const found = await (await catalogOf(db)).tablesNamed(["orderline", "ét", "missing", "😀"]);
  assert.deepEqual(found.map(({ name }) => name).sort(), ["order_line", "é t"]);
});

on(["mysql"], "a table is unlockable exactly where the server refuses to lock its rows", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, n INT); CREATE TABLE other (id @ID)");
  for (const grant of ["INSERT ON t", "DELETE ON t", "DELETE ON other", "UPDATE (n) ON t", "LOCK TABLES ON *"]) {
    const connection = await connectionTo(db, await roleWith(db, "SELECT ON t", grant));
    const refused = await connection.run(raw("SELECT id FROM t FOR UPDATE")).then(() => undefined, () => true);
    assert.equal((await connection.catalog.table({ name: "t" }))!.unlockable, refused, grant);
  }
});
