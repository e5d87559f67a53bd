import assert from "node:assert/strict";
import { on } from "../../support/scratch.ts";
import { connected } from "./connected.ts";

on(["postgres"], "a load counts the rows that were stored, not those that were sent", async (db) => {
  await db.sql(`CREATE TABLE t (id int); CREATE FUNCTION odd() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN RETURN CASE WHEN NEW.id % 2 = 1 THEN NEW END; END $$;
    CREATE TRIGGER odd BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION odd()`);
  const { bulk, catalog } = await connected(db);
  const table = (await catalog.table({ name: "t" }))!;
  for (const length of [10, 100]) {
    assert.equal(await bulk.insert(table, table.columns, Array.from({ length }, (_, id) => [id])), length / 2);
  }
  assert.equal(await db.value("SELECT count(*) FROM t"), "55");
});

on(["postgres"], "deferrable unique keys are put off, and no other constraint is touched", async (db) => {
  await db.sql(`CREATE TABLE plain (id int PRIMARY KEY); CREATE TABLE "T" (id int PRIMARY KEY DEFERRABLE,
      pos int UNIQUE DEFERRABLE, span int, EXCLUDE (span WITH =) DEFERRABLE, late int UNIQUE INITIALLY DEFERRED,
      plain int REFERENCES plain DEFERRABLE);
    INSERT INTO "T" VALUES (1, 1, 1, 1), (2, 2, 2, 2)`);
  const sent: string[] = [];
  const connection = await connected(db, db.url, { hooks: [{ beforeExecute: ({ sql }) => void sent.push(sql) }] });
  const { bulk, catalog, transactions } = connection;
  const run = (text: string) => transactions.run(() => connection.run({ text, params: [] }));
  const plain = (await catalog.table({ name: "plain" }))!;
  sent.length = 0;
  await (await bulk.deferUniques!(plain))();
  assert.deepEqual(sent, []);
  await transactions.run(async () => {
    const check = await bulk.deferUniques!((await catalog.table({ name: "T" }))!);
    await run(`UPDATE "T" SET id = 2, pos = 2, span = 2, late = 2 WHERE late = 1`);
    await assert.rejects(transactions.run(check), /duplicate key/);
    await assert.rejects(run(`UPDATE "T" SET plain = 9`), /foreign key/);
    await run(`UPDATE "T" SET id = 3, pos = 3, span = 3 WHERE ctid = '(0,2)'`);
    await check();
    await assert.rejects(run(`UPDATE "T" SET pos = 1`), /duplicate key/);
    await run(`UPDATE "T" SET late = id`);
  });
  assert.deepEqual(await db.column(`SELECT pos FROM "T" ORDER BY 1`), ["2", "3"]);
});
