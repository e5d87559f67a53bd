import assert from "node:assert/strict";
import { roleWith } from "../support/roles.ts";
import { on, onEngines, type Scratch } from "../support/scratch.ts";

function sizes(tables: { name: string; estimated_rows?: number | null }[]) {
  return Object.fromEntries(tables.map(({ name, estimated_rows }) => [name, estimated_rows]));
}

async function analysed(db: Scratch, ...names: string[]): Promise<void> {
  for (const name of names) {
    await db.sql(`CREATE TABLE ${name} (id INTEGER PRIMARY KEY); INSERT INTO ${name} VALUES (1), (2), (3)`);
    await db.sql(`ANALYZE ${db.pick({ mysql: "TABLE", other: "" })} ${name}`);
  }
}

onEngines("tables gives estimates only when asked, and null where there is none", async (db) => {
  await analysed(db, "pet");
  await db.sql("CREATE TABLE fresh (id INTEGER); CREATE VIEW pets AS SELECT id FROM pet");
  const expected = { fresh: db.pick({ sqlite: 0, other: null }), pet: 3, pets: null };
  assert.deepEqual(sizes(await db.rows("tables --estimates")), expected);
  assert.deepEqual((await db.rows("tables"))[1], { name: "pet", kind: "table" });
  assert.doesNotMatch(await db.out("tables --format table"), /estimated/);
  await Deno.mkdir(db.path("specs"), { recursive: true });
  const library = await db.library({ specs: db.path("specs") });
  assert.deepEqual(sizes(await library.tables({ estimates: true })), expected);
  assert.deepEqual((await library.tables())[1], { name: "pet", kind: "table" });
});

onEngines("a server gives no estimate of a table whose spec hides rows", async (db) => {
  await analysed(db, "closed", "filtered", "plain");
  await Deno.mkdir(db.path("specs"), { recursive: true });
  db.file("specs/closed.yaml", "table: closed\nallow: [insert]");
  db.file("specs/Filtered.yaml", "table: filtered\nwhere: id = 1");
  db.file("specs/plain.yaml", "table: plain");
  async function known(flags: string) {
    const { tables } = await db.stdio(flags).result({ op: "tables", estimates: true });
    return tables.filter(({ estimated_rows }: { estimated_rows: unknown }) => estimated_rows !== null);
  }
  assert.deepEqual(await known(""), [{ name: "plain", kind: "table", estimated_rows: 3 }]);
  assert.deepEqual(await known("--specs-only"), []);
});

on(["postgres", "mysql"], "a role gets no estimate of rows that it may not read", async (db) => {
  await analysed(db, "inbox", "pet", "secured");
  const url = await roleWith(db, "INSERT ON inbox", "SELECT (id) ON pet", "SELECT ON secured");
  if (db.engine === "postgres") await db.sql("ALTER TABLE secured ENABLE ROW LEVEL SECURITY");
  assert.deepEqual(
    sizes(await db.rows(["tables", "--estimates", "--db", url])),
    db.pick({ postgres: { pet: 3, secured: null }, mysql: { inbox: null, pet: 3, secured: 3 } }),
  );
});

on(["postgres"], "a partitioned table's estimate is the sum of its partitions, once each has one", async (db) => {
  await db.sql(`
    CREATE TABLE log (n INTEGER) PARTITION BY RANGE (n);
    CREATE TABLE low PARTITION OF log FOR VALUES FROM (0) TO (10);
    CREATE TABLE high PARTITION OF log DEFAULT PARTITION BY RANGE (n);
    CREATE TABLE rest PARTITION OF high DEFAULT;
    CREATE TABLE later PARTITION OF log FOR VALUES FROM (100) TO (200);
    INSERT INTO log SELECT generate_series(1, 30);
    ANALYZE low, rest`);
  assert.deepEqual(sizes(await db.rows("tables --estimates")), { log: null });
  await db.sql("ANALYZE later; CREATE SCHEMA far; CREATE MATERIALIZED VIEW far.kept AS TABLE low; ANALYZE far.kept");
  assert.deepEqual(sizes(await db.rows("tables --estimates")), { log: 30, "far.kept": 9 });
});

on(["sqlite"], "SQLite counts a small table, and needs ANALYZE for a large one", async (db) => {
  await db.sql(`
    CREATE TABLE big (n INTEGER); CREATE INDEX few ON big (n) WHERE n < 5;
    WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < 1001) INSERT INTO big SELECT n FROM s;
    CREATE TABLE small AS SELECT n FROM big LIMIT 1000`);
  assert.deepEqual(sizes(await db.rows("tables --estimates")), { big: null, small: 1000 });
  await db.sql("ANALYZE");
  assert.deepEqual(sizes(await db.rows("tables --estimates")), { big: 1001, small: 1000 });
});
