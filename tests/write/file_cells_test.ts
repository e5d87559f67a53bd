import assert from "node:assert/strict";
import { connect } from "../../src/mod.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("an empty cell gives a new row its default, and leaves a stored row as it is", async (db) => {
  const fresh = db.pick({ sqlite: "hex(randomblob(8))", postgres: "gen_random_uuid()", mysql: "uuid()" });
  await db.sql(`CREATE TABLE team (id @ID, name VARCHAR(9)); INSERT INTO team (name) VALUES ('Red'), ('Blue');
    CREATE TABLE t (id ${db.pick({ postgres: "uuid", other: "VARCHAR(40)" })} DEFAULT (${fresh}) PRIMARY KEY,
      name VARCHAR(9), status VARCHAR(9) NOT NULL DEFAULT 'new', memo VARCHAR(9) DEFAULT 'none',
      team_id INTEGER NOT NULL DEFAULT 1, FOREIGN KEY (team_id) REFERENCES team (id))`);
  const t = (await db.library()).lens("t");
  const csv = (...lines: string[]) => db.file("t.csv", ["id,name,status,memo,team", ...lines].join("\n"));
  await t.import(csv(",a,,,", ",b,done,x,Blue"));
  await t.import(db.file("t.jsonl", '{"id":null,"name":"c","status":null,"memo":null,"team":null}'), {
    mode: "upsert",
  });
  const again = await t.import(csv(",b,,x,", ",d,,,"), { mode: "upsert", match: "name" });
  assert.deepEqual([again.inserted, again.unchanged], [1, 1]);
  assert.match(again.notes!.join(), /"status" cannot be empty/);
  const ensured = await t.import(csv(",e,new,,Red", ",e,,,", ",f,,,", ",b,,x,"), { mode: "ensure" });
  assert.deepEqual([ensured.inserted, ensured.unchanged], [2, 2]);
  assert.deepEqual(
    await db.sql("SELECT name, status, memo, team_id FROM t WHERE id IS NOT NULL ORDER BY name"),
    [..."abcdef"].map((name) => name === "b" ? ["b", "done", "x", "2"] : [name, "new", null, "1"]),
  );
  await rejects("constraint", t.insert({ name: "g", status: null }));
  await db.out(["query", "SELECT NULL AS id, 'g' AS name, NULL AS status, NULL AS team", "--output", "t.xlsx"]);
  await t.import(db.path("t.xlsx"));
  assert.deepEqual(await db.sql("SELECT status, team_id FROM t WHERE name = 'g' AND id IS NOT NULL"), [["new", "1"]]);
});

onEngines("an empty part of a key matches the row that has its default", async (db) => {
  await db.sql(`CREATE TABLE t (name VARCHAR(9), lang VARCHAR(2) DEFAULT 'en', n INTEGER, PRIMARY KEY (name, lang));
    INSERT INTO t VALUES ('a', 'fr', 0)`);
  const t = (await db.library()).lens("t");
  for (const n of [1, 2]) await t.import(db.file("t.csv", `name,lang,n\na,,${n}\n`), { mode: "upsert" });
  assert.deepEqual(await db.sql("SELECT * FROM t ORDER BY lang"), [["a", "en", "2"], ["a", "fr", "0"]]);
});

onEngines("an empty key with no default is refused", async (db) => {
  await db.sql("CREATE TABLE t (code VARCHAR(9) PRIMARY KEY, n INTEGER)");
  const t = (await db.library()).lens("t");
  for (const mode of ["insert", "upsert", "ensure"] as const) {
    assert.equal(
      (await rejects("constraint", t.import(db.file("t.csv", "code,n\na,1\n,2\n"), { mode }))).details.line,
      3,
    );
  }
  assert.equal(await db.value("SELECT COUNT(*) FROM t"), "0");
});

onEngines("a file's computed columns are passed over in every mode, with one note", async (db) => {
  await db.sql(`CREATE TABLE t (id INTEGER PRIMARY KEY, a INTEGER, b INTEGER GENERATED ALWAYS AS (a * 2) STORED,
    c INTEGER GENERATED ALWAYS AS (a * 3) STORED)`);
  const t = (await db.library()).lens("t");
  const file = db.file("t.csv", 'id,a,b,c\n1,5,2,"1,234"\n');
  for (const mode of ["insert", "update", "update", "upsert", "ensure"] as const) {
    const { notes } = await t.import(file, { mode });
    assert.deepEqual(notes?.map((note) => note.includes('computes "b", "c"')), [true]);
  }
  await t.import(db.file("t.csv", "b,a\n10,6\n"), { mode: "update", match: "b" });
  await rejects("bad_value", t.update({ b: 1 }, { key: 1 }));
  assert.deepEqual(await db.sql("SELECT * FROM t"), [["1", "6", "12", "18"]]);
});

onEngines("an upsert that adds a row for an edited label in its key says so", async (db) => {
  await db.sql(`CREATE TABLE part (id @ID, name VARCHAR(9)); INSERT INTO part (name) VALUES ('Nut'), ('Bolt'), ('Pin');
    CREATE TABLE line (bill INTEGER, part_id INTEGER, n INTEGER, PRIMARY KEY (bill, part_id),
      FOREIGN KEY (part_id) REFERENCES part (id));
    INSERT INTO line VALUES (1, 1, 5), (2, 1, 7)`);
  const line = (await db.library()).lens("line");
  const notesOf = async (text: string) =>
    (await line.import(db.file("l.csv", text), { mode: "upsert", dryRun: true })).notes ?? [];
  assert.match((await notesOf("bill,part,n\n1,Bolt,5\n")).join(), /only in part\..*update with `key`/);
  assert.equal((await notesOf("bill,part\n1,Bolt\n2,Nut\n")).length, 1);
  for (
    const plain of [
      "bill,part,n\n1,Bolt,6",
      "bill,part,n\n1,Bolt,5\n1,Nut,5",
      "bill,part_id,n\n1,2,5",
      "bill,part\n1,Pin",
    ]
  ) {
    assert.deepEqual(await notesOf(plain), [], plain);
  }
  const stale = await rejects("unknown_label", notesOf("bill,part,n,part_id\n1,Bolt,5,1\n"));
  assert.equal(stale.details.line, 2);
});

on(["postgres"], "a matching row that the role can see and not update is refused, not added again", async (db) => {
  const role = `r${db.name}`;
  await db.sql(`CREATE TABLE t (id @ID, name TEXT, n INT); INSERT INTO t (name, n) VALUES ('a', 1), ('own', 1);
    CREATE ROLE ${role} LOGIN PASSWORD 'p'; GRANT ALL ON t TO ${role}; GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO ${role};
    ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY s ON t FOR SELECT USING (true);
    CREATE POLICY i ON t FOR INSERT WITH CHECK (true); CREATE POLICY u ON t FOR UPDATE USING (name = 'own')`);
  db.stack.defer(async () => void await db.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  const open = async () => db.stack.use(await connect(db.url.replace(/\/\/[^@]*/, `//${role}:p`)));
  const file = db.file("t.csv", "name,n\na,2\nown,2\n");
  async function check(name: string): Promise<void> {
    const library = await open();
    const t = library.lens("t");
    await rejects("forbidden", t.upsert({ name: "a", n: 2 }, { match: "name" }));
    await rejects("forbidden", library.hash({ table: "t", key: "name", value: "n" }).set("a", 2));
    for (const mode of ["upsert", "update"] as const) {
      assert.equal((await rejects("forbidden", t.import(file, { mode, match: "name" }))).details.line, 2);
    }
    assert.equal((await t.upsert({ name, n: 3 }, { match: "name" })).inserted, 1);
  }
  await check("b");
  const t = (await open()).lens("t");
  assert.equal((await t.import(file, { mode: "upsert", match: "name", rejects: db.path("r.csv") })).rejected, 1);
  await db.sql("DROP POLICY u ON t");
  await check("c");
  await db.sql(`ALTER TABLE t DISABLE ROW LEVEL SECURITY; REVOKE UPDATE ON t FROM ${role}`);
  await check("d");
  assert.deepEqual(await db.column("SELECT name || n FROM t ORDER BY id"), ["a1", "own2", "b3", "c3", "d3"]);
});
