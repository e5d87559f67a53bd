import assert from "node:assert/strict";
import type { CatalogReader } from "../../../src/sql/driver.ts";
import { on, type Scratch } from "../../support/scratch.ts";
import { connected, urlOfRole } from "./connected.ts";

async function catalogOf(db: Scratch, url = db.url): Promise<CatalogReader> {
  return (await connected(db, url)).catalog;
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

on(["postgres"], "a table says what may intercept a write, and its fingerprint changes with that", async (db) => {
  await db.sql(`CREATE TABLE plain (id int PRIMARY KEY, up int REFERENCES plain); CREATE TABLE ruled (id int);
    CREATE TABLE fired (id int); CREATE TABLE guarded (id int); CREATE VIEW seen AS SELECT * FROM fired;
    CREATE TABLE p (id int) PARTITION BY LIST (id); CREATE TABLE p1 PARTITION OF p DEFAULT;
    CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'`);
  const catalog = await catalogOf(db);
  const tableOf = async (name: string) => (await catalog.table({ name }))!;
  const fire = (name: string) => `CREATE TRIGGER t BEFORE INSERT ON ${name} FOR EACH ROW EXECUTE FUNCTION skip()`;
  const changes = {
    seen: fire("fired"),
    p: fire("p1"),
    plain: fire("plain"),
    ruled: "CREATE RULE r AS ON DELETE TO ruled DO INSTEAD NOTHING",
    guarded: "ALTER TABLE guarded ENABLE ROW LEVEL SECURITY",
  };
  for (const [name, change] of Object.entries(changes)) {
    const table = await tableOf(name);
    const before = await catalog.fingerprint([table]);
    await db.sql(change);
    assert.deepEqual([table.intercepted, (await tableOf(name)).intercepted], [false, true], name);
    assert.notEqual(await catalog.fingerprint([table]), before, name);
  }
  const guarded = await tableOf("guarded");
  const before = await catalog.fingerprint([guarded]);
  await db.sql("CREATE POLICY everyone ON guarded USING (true)");
  assert.notEqual(await catalog.fingerprint([guarded]), before);
  assert.equal(guarded.unlockable, false);
  const limited = await catalogOf(
    db,
    await urlOfRole(db, "GRANT ALL ON plain, guarded TO @ROLE; GRANT SELECT ON fired TO @ROLE"),
  );
  for (const [name, unlockable] of Object.entries({ plain: false, guarded: true, fired: true })) {
    assert.equal((await limited.table({ name }))!.unlockable, unlockable, name);
  }
});

on(["postgres"], "a key to a partitioned table refers to its partitions too, and the other way round", async (db) => {
  await db.sql(`CREATE TABLE p (id int PRIMARY KEY) PARTITION BY LIST (id);
    CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1); CREATE TABLE p2 PARTITION OF p DEFAULT;
    CREATE TABLE c (id int PRIMARY KEY, p int REFERENCES p ON DELETE CASCADE) PARTITION BY LIST (id);
    CREATE TABLE c1 PARTITION OF c DEFAULT; CREATE TABLE d (p int REFERENCES p2)`);
  const catalog = await catalogOf(db);
  for (const [name, children] of Object.entries({ p: ["c", "d"], p1: ["c"], p2: ["c", "d"], d: [] })) {
    const referrers = await catalog.referrers((await catalog.table({ name }))!);
    assert.deepEqual(referrers.map(({ child }) => child.name), children, name);
  }
});
