import assert from "node:assert/strict";
import { connect } from "../../src/mod.ts";
import { music } from "../support/music.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("every command works on odd table and column names", async (db) => {
  for (const table of ["Order", "a.b", 'we"ird']) {
    const quoted = `"${table.replace('"', '""')}"`;
    await db.sql(
      `CREATE TABLE ${quoted} (id @ID, "first name" VARCHAR(9), "a?b" INTEGER, "__proto__" VARCHAR(9), "desc" VARCHAR(9))`,
    );
    const run = (command: string, ...rest: string[]) => db.out([command, table, ...rest]);
    await run("insert", "first name=Ann", "a?b=1", "__proto__=x");
    await run("update", "--where", `"a?b" = ?`, "--param", "1", "__proto__=y", "desc=d");
    assert.deepEqual(await db.sql(`SELECT id, "first name", "a?b", "__proto__" AS proto, "desc" FROM ${quoted}`), [[
      "1",
      "Ann",
      "1",
      "y",
      "d",
    ]]);
    const row = '{"id":1,"first name":"Ann","a?b":1,"__proto__":"y","desc":"d"}\n';
    assert.equal(await run("get", "1"), row);
    assert.equal(
      await run("select", "--fields", "first name,a?b", "--order", "desc desc, a?b"),
      '{"first name":"Ann","a?b":1}\n',
    );
    assert.equal(await run("values", "__proto__") + await run("hash-get", "1", "--value", "first name"), "y\nAnn\n");
    assert.equal((await db.json(["import", table, "-", "--mode", "upsert"], { input: row })).unchanged, 1);
    assert.match(await run("delete", "1", "--returning"), /"__proto__":"y"/);
    assert.equal(await db.value(`SELECT COUNT(*) FROM ${quoted}`), "0");
  }
});

onEngines("two columns of one name both come out, under distinct keys", async (db) => {
  await music(db);
  const library = await db.library();
  assert.deepEqual(
    await library.query("select t.name, g.name from track t join genre g on g.id = t.genre_id where t.id = 1").rows(),
    [{ name: "Amp", name_2: "Rock" }],
  );
  assert.deepEqual(await library.lens("track").get(1, { fields: "name, genre as name" }), {
    name: "Amp",
    name_2: "Rock",
  });
});

onEngines("only real placeholders are filled", async (db) => {
  const library = await db.library();
  assert.deepEqual(await library.query("select '?:x' /* ? :y */, ? -- :z ?", ["a"]).arrays(), [["?:x", "a"]]);
  assert.deepEqual(await library.query(`select :"a name", $b, :b`, { "a name": "x", b: "y" }).arrays(), [[
    "x",
    "y",
    "y",
  ]]);
  assert.deepEqual(
    await library.query("select $2, $1, 'x' as hit from (select 1 as n) t where 'b' in ($1, $2)", ["a", "b"]).arrays(),
    [["b", "a", "x"]],
  );
  assert.equal(await library.query("select count(*) from (select 2 as n) t where n in (??)", [1, 2, 3]).value(), 1);
  await rejects("usage", library.query("select ?, ?", [1]).rows());
  await rejects("usage", library.query("select '?'", [1]).rows());
  assert.equal(await db.out("query 'select :a, ?' --param a=1 --param b=2 --shape arrays"), '["1","b=2"]\n');
  if (db.engine !== "postgres") return;
  const text = `select $$?:x$$, $t$'$t$, E'\\'?', :v::int, (array[1,2,3])[1:2], '{"a":1}'::jsonb ?? 'a'`;
  assert.deepEqual(await library.query(text, { v: "7" }).arrays(), [["?:x", "'", "'?", 7, [1, 2], true]]);
});

on(["postgres", "mysql"], "a role that may only SELECT sees the same links", async (db) => {
  await music(db);
  const role = `r${db.name}`;
  await db.sql(db.pick({
    postgres: `CREATE ROLE ${role} LOGIN PASSWORD 'p'; GRANT SELECT ON album, artist, track TO ${role}`,
    mysql: `CREATE USER ${role} IDENTIFIED BY 'p'; ${
      ["album", "artist", "track"].map((table) => `GRANT SELECT ON ${table} TO ${role}`).join(";")
    }`,
  }));
  db.stack.defer(async () =>
    void await db.sql(db.pick({ postgres: `DROP OWNED BY ${role}; DROP ROLE ${role}`, mysql: `DROP USER ${role}` }))
  );
  await using reader = await connect(db.url.replace(/\/\/[^@]*/, `//${role}:p`));
  assert.deepEqual(await reader.lens("album").get(1), { id: 1, title: "Loud", artist: "AC/DC" });
  assert.deepEqual(await reader.lens("track").get(1, { fields: "album, genre_id" }), { album: "Loud", genre_id: 1 });
  assert.equal((await reader.lens("track").get(1))!.genre_id, 1, "a parent that cannot be read is no link");
  await rejects("database", reader.lens("album").delete({ key: 3 }));
});

onEngines("10,000 rows of 70 columns hit no bind limit, and their labels cost a few queries", async (db) => {
  const names = Array.from({ length: 68 }, (_, i) => `c${i}`);
  await music(db);
  await db.sql(`CREATE TABLE wide (id @ID, genre_id @REF(genre), ${names.map((name) => `${name} INTEGER`)})`);
  const statements: string[] = [];
  const library = await db.library({ hooks: { afterExecute: ({ sql }) => void statements.push(sql) } });
  const rows = Array.from(
    { length: 10_000 },
    (_, i) => ({ genre: ["Rock", "Jazz"][i % 2], ...Object.fromEntries(names.map((name) => [name, i])) }),
  );
  await library.lens("wide").insertMany(rows);
  assert.deepEqual(await db.sql("SELECT COUNT(*), SUM(genre_id), SUM(c67) FROM wide"), [[
    "10000",
    "15000",
    "49995000",
  ]]);
  assert.ok(statements.filter((sql) => /^SELECT.* FROM .genre./.test(sql)).length <= 3);
});

on(["postgres", "mysql"], "a table in another schema is a target and a parent", async (db) => {
  const other = `o${db.name}`;
  await db.sql(
    `CREATE SCHEMA ${other}; CREATE TABLE ${other}.thing (id INT PRIMARY KEY, name VARCHAR(9)); INSERT INTO ${other}.thing VALUES (7, 'far');
    CREATE TABLE thing (id INT PRIMARY KEY, far_id INT, FOREIGN KEY (far_id) REFERENCES ${other}.thing (id))`,
  );
  if (db.engine === "mysql") db.stack.defer(async () => void await db.sql(`DROP TABLE thing; DROP SCHEMA ${other}`));
  await db.out("insert thing id=1 far=far");
  await db.out(`update ${other}.thing --where "name = 'far'" name=near`);
  assert.deepEqual(await db.rows("select thing"), [{ id: 1, far: "near" }]);
  assert.equal((await db.json(`delete thing --where "far = 'near'"`)).deleted, 1);
});

on(["postgres"], "a server reads a table whose parents are in a schema that the role may not use", async (db) => {
  const role = `r${db.name}`;
  await db.sql(`CREATE SCHEMA hidden; CREATE TABLE hidden.p (a INT UNIQUE, b INT, name TEXT, PRIMARY KEY (a, b));
    CREATE TABLE t (id INT PRIMARY KEY, a INT REFERENCES hidden.p (a), b INT, FOREIGN KEY (a, b) REFERENCES hidden.p);
    INSERT INTO hidden.p VALUES (2, 3, 'secret'); INSERT INTO t VALUES (1, 2, 3);
    CREATE ROLE ${role} LOGIN PASSWORD 'p'; GRANT SELECT ON t TO ${role}`);
  db.stack.defer(async () => void await db.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  const server = db.stdio("", { env: { ROWLENS_DB: db.url.replace(/\/\/[^@]*/, `//${role}:p`) } });
  assert.deepEqual((await server.result({ op: "select", target: "t" })).rows, [{ id: 1, a: 2, b: 3 }]);
});

on(["postgres"], "a cascade into a schema that the role may not use stops an undo, and not a dry run", async (db) => {
  const role = `r${db.name}`;
  await db.sql(`CREATE SCHEMA hidden; CREATE TABLE t (id INT PRIMARY KEY); INSERT INTO t VALUES (1);
    CREATE TABLE hidden.c (id INT PRIMARY KEY, t_id INT REFERENCES t ON DELETE CASCADE); INSERT INTO hidden.c VALUES (1, 1);
    CREATE ROLE ${role} LOGIN PASSWORD 'p'; GRANT ALL ON t, hidden.c TO ${role}`);
  db.stack.defer(async () => void await db.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  const options = { env: { ROWLENS_DB: db.url.replace(/\/\/[^@]*/, `//${role}:p`) } };
  assert.match(
    (await db.fails("forbidden", "delete t --key 1 --undo u", options)).message,
    /hidden\.c, which this role cannot read/,
  );
  assert.equal((await db.json("delete t --key 1 --dry-run", options)).deleted, 1);
  assert.equal(await db.value("SELECT COUNT(*) FROM hidden.c"), "1");
});
