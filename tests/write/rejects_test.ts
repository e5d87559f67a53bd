import assert from "node:assert/strict";
import { LineSorter } from "../../src/write/import/line_sorter.ts";
import { on, onEngines, rejects, type Scratch } from "../support/scratch.ts";

const DEFERRED = "DEFERRABLE INITIALLY DEFERRED";

function rejectedLines(db: Scratch): string[] {
  return db.read("r.csv").trim().split("\n").slice(1).map((line) => line.split(",")[0]!);
}

on(["sqlite", "postgres"], "a bad key that only the commit would find is traced to its line", async (db) => {
  await db.sql(`CREATE TABLE p (id INTEGER PRIMARY KEY); INSERT INTO p VALUES (1);
    CREATE TABLE c (id INTEGER PRIMARY KEY, p_id INTEGER REFERENCES p ${DEFERRED}, up INTEGER REFERENCES c ${DEFERRED})`);
  const library = await db.library();
  const c = library.lens("c");
  const file = db.file("c.csv", "id,p_id,up\n1,1,3\n2,9,\n3,1,1\n4,1,77\n");
  for (const dryRun of [true, false]) {
    const { details } = await rejects("constraint", c.import(file, { dryRun }));
    assert.deepEqual([details.line, details.count], [3, 2]);
  }
  await rejects("constraint", library.transaction((inside) => inside.lens("c").import(file)));
  for (const options of [{ dryRun: true }, { undo: db.path("u") }]) {
    const { inserted, rejected } = await c.import(file, { ...options, rejects: db.path("r.csv") });
    assert.deepEqual([inserted, rejected, rejectedLines(db)], [2, 2, ["3", "5"]]);
  }
  assert.deepEqual(await db.sql("SELECT id, up FROM c ORDER BY id"), [["1", "3"], ["3", "1"]]);
  await db.sql("DELETE FROM c");
  await db.run("import c c.csv --rejects r.csv --format json --output summary.json");
  assert.equal(JSON.parse(db.read("summary.json")).rejected, 2);
});

on(["sqlite", "postgres"], "rows that agree only at the end still load", async (db) => {
  await db.sql(`CREATE TABLE c (id INTEGER PRIMARY KEY, up INTEGER NOT NULL REFERENCES c ${DEFERRED})`);
  const rows = Array.from({ length: 2500 }, (_, id) => ({ id, up: (id + 1) % 2500 }));
  await (await db.library()).lens("c").insertMany(rows, { rejects: db.path("r.jsonl") });
  assert.equal(await db.value("SELECT COUNT(*) FROM c"), "2500");
});

on(["postgres"], "a deferred unique key names its line, and rows may trade values beside a bad one", async (db) => {
  await db.sql(`CREATE TABLE p (id INT PRIMARY KEY); INSERT INTO p VALUES (1);
    CREATE TABLE c (id INT PRIMARY KEY, pos INT UNIQUE ${DEFERRED}, p_id INT REFERENCES p ${DEFERRED})`);
  const c = (await db.library()).lens("c");
  const options = { mode: "upsert", rejects: db.path("r.csv") } as const;
  await c.import(db.file("c.csv", "id,pos\n1,1\n2,1\n3,3\n"), options);
  assert.deepEqual(rejectedLines(db), ["3"]);
  await c.import(db.file("c.csv", "id,pos,p_id\n4,4,9\n1,3,1\n3,1,1\n"), options);
  assert.deepEqual(rejectedLines(db), ["2"]);
  assert.deepEqual(await db.sql("SELECT id, pos FROM c ORDER BY id"), [["1", "3"], ["3", "1"]]);
});

onEngines("rejects are in the order of their lines, whatever refused them", async (db) => {
  await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER)");
  const file = db.file("t.csv", "id,n\n1,1\n1,2\n2,x\n3,1,extra\n4,4\n");
  await (await db.library()).lens("t").import(file, { rejects: db.path("r.csv") });
  assert.deepEqual(rejectedLines(db), ["3", "4", "5"]);
});

Deno.test("more rejects than memory holds are put in order too", () => {
  const sorter = new LineSorter();
  const textOf = (line: number) => `${line} é`.padEnd(line % 100 === 0 ? 40_000 : 900, "ü");
  for (let i = 0; i < 6000; i++) sorter.add(i * 7 % 6000, textOf(i * 7 % 6000));
  assert.deepEqual([...sorter.texts()], Array.from({ length: 6000 }, (_, line) => textOf(line)));
  sorter.close();
});
