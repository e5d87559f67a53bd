import assert from "node:assert/strict";
import { Json } from "../../src/mod.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("a 64-bit key never finds its neighbour", async (db) => {
  await db.sql(`CREATE TABLE t (id BIGINT PRIMARY KEY, name VARCHAR(9));
    INSERT INTO t VALUES (9007199254740992, 'low'), (9007199254740993, 'odd'), (9007199254740994, 'high')`);
  for (
    const filter of [
      "id=9007199254740993",
      "id:=9007199254740993",
      "--where 'id = 9007199254740993'",
      `--where '{"id":[9007199254740993,5]}'`,
    ]
  ) {
    assert.deepEqual(await db.rows(`select t ${filter}`), [{ id: "9007199254740993", name: "odd" }], filter);
  }
  await db.out("update t --key 9007199254740993 name=new");
  await db.out("import t - --mode upsert", {
    input: '{"id":9007199254740995,"name":"next"}\n{"id":9007199254740994,"name":"top"}',
  });
  assert.deepEqual(await db.column("SELECT name FROM t ORDER BY id"), ["low", "new", "top", "next"]);
  assert.equal(await db.out("count t --where 'id < 99999999999999999999999 and id <> 2.5'"), "4\n");
});

onEngines("a long decimal keeps every digit, or is refused where the engine cannot keep them", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, amount DECIMAL(22,2))");
  const t = (await db.library()).lens("t");
  if (db.engine === "sqlite") {
    await rejects("bad_value", t.insert({ amount: "12345678901234567890.10" }));
    await t.insertMany([{ amount: 1.5 }, { amount: "0.125" }]);
    return assert.deepEqual(await t.select({ fields: "amount" }).list(), ["1.50", "0.125"]);
  }
  await t.insertMany([{ amount: "12345678901234567890.10" }, { amount: "12345678901234567890.11" }]);
  assert.deepEqual(await t.select({ where: "amount in (12345678901234567890.10, 1)" }).rows(), [{
    id: 1,
    amount: "12345678901234567890.10",
  }]);
  await rejects("bad_value", t.insert({ amount: "0.125" }));
  assert.deepEqual(await db.column("SELECT amount FROM t ORDER BY id"), [
    "12345678901234567890.10",
    "12345678901234567890.11",
  ]);
});

onEngines("a boolean takes the usual words and no others", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, ok BOOLEAN)");
  const t = (await db.library()).lens("t");
  for (const ok of ["true", "t", "1", "yes", "false"]) await t.insert({ ok });
  await rejects("bad_value", t.insert({ ok: "maybe" }));
  assert.deepEqual(await t.select({ fields: "ok" }).list(), [true, true, true, true, false]);
  assert.deepEqual([
    await db.value("SELECT COUNT(*) FROM t WHERE ok"),
    await t.count({ where: "not ok" }),
    await t.count({ where: { ok: true } }),
  ], ["4", 1, 4]);
});

onEngines("JSON null, SQL NULL and a JSON string stay apart, and digits inside JSON stay whole", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, doc ${db.pick({ postgres: "JSONB", other: "JSON" })})`);
  for (const pair of ["doc=null", "doc:=null", `doc:='"42"'`, `doc:='{"n":9007199254740993}'`]) {
    await db.out(`insert t ${pair}`);
  }
  const stored = (await db.column("SELECT doc FROM t ORDER BY id")).map((text) => text?.replace(" ", "") ?? null);
  assert.deepEqual(stored, ["null", null, '"42"', '{"n":9007199254740993}']);
  assert.equal(await db.out("select t --fields doc --offset 2"), '{"doc":"42"}\n{"doc":{"n":9007199254740993}}\n');
  assert.equal(await db.out("select t --limit 3 --format csv"), 'id,doc\n1,null\n2,\n3,"""42"""\n');
  const before = await db.dump("t");
  for (const format of ["csv", "jsonl"]) {
    assert.equal(
      (await db.json("import t - --mode update", { input: await db.out(`select t --format ${format}`) })).unchanged,
      4,
    );
  }
  assert.deepEqual(await db.dump("t"), before);
  const t = (await db.library()).lens("t");
  assert.deepEqual((await t.get(4))!.doc, { n: new Json("9007199254740993") });
  await t.insert({ doc: { a: [1, "b"] } });
  assert.deepEqual(JSON.parse((await db.value("SELECT doc FROM t WHERE id = 5"))!), { a: [1, "b"] });
  assert.deepEqual(await t.select({ where: `doc = '{"a": [1, "b"]}'`, fields: "id" }).list(), [5]);
  await db.out("update t --key 1 doc:=null");
  assert.equal(await db.value("SELECT doc FROM t WHERE id = 1"), null);
});

onEngines("text that looks like something else is stored verbatim", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, body VARCHAR(20), data ${db.pick({ postgres: "BYTEA", other: "BLOB" })})`);
  const t = (await db.library()).lens("t");
  const texts = ["00123", "NA", "NULL", "", "O'Brien\\", " a ", "\\x00"];
  for (const body of [...texts, 123]) await t.insert({ body, data: "\\x" });
  await t.insert({ data: new Uint8Array([0, 255]) });
  assert.deepEqual(await db.column("SELECT body FROM t WHERE id < 9 ORDER BY id"), [...texts, "123"]);
  assert.deepEqual(await t.select({ fields: "data", offset: 7 }).list(), ["\\x", "\\x00ff"]);
  assert.deepEqual([await t.count({ where: { body: "O'Brien\\" } }), await t.count({ where: "body = 00123" })], [1, 1]);
  assert.equal(await t.count({ where: { body: 0 } }), 0, "text is not compared as a number");
  await rejects("bad_filter", t.count({ where: { body: { id: 1 } } }));
  await rejects("bad_value", t.count({ where: { body: { "=": { id: 1 } } } }));
});

on(["sqlite", "mysql"], "text with a NUL in it reads whole", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, body VARCHAR(20))");
  const library = await db.library();
  await library.lens("t").insertMany([{ body: "a\0b" }, { body: '\x01"c"' }]);
  assert.equal(await db.value("SELECT hex(body) FROM t WHERE id = 1"), "610062");
  assert.deepEqual(await library.query("select body from t order by id desc").list(), ['\x01"c"', "a\0b"]);
});

onEngines("a value that does not fit is an error, not a changed value", async (db) => {
  await db.sql(
    `CREATE TABLE t (id @ID, n SMALLINT, body VARCHAR(3), day DATE, at ${
      db.pick({ postgres: "TIMESTAMP(0)", other: "DATETIME" })
    }, f DOUBLE PRECISION)`,
  );
  const t = (await db.library()).lens("t");
  const everywhere = [{ n: "1.5" }, { n: "abc" }, { n: "" }, { day: "2026-02-30" }, { day: "2026-01-01 10:00" }, {
    f: "9007199254740993",
  }, { body: "\ud800" }];
  const enforced = db.engine === "sqlite"
    ? []
    : [{ n: 40000 }, { body: "abcd" }, { body: "abc " }, { at: "2026-01-01 10:00:00.5" }, {
      at: "2026-01-01 10:00:00+02",
    }];
  for (const record of [...everywhere, ...enforced]) {
    assert.equal((await rejects("bad_value", t.insert(record))).details.field, Object.keys(record)[0]);
  }
  for (const f of ["1e999", "1e-999"]) {
    assert.match((await rejects("bad_value", t.insert({ f }))).message, /out of range/);
  }
  assert.deepEqual(await db.dump("t"), [[]]);
});

const ODD = {
  postgres: [
    ["TEXT[]", `'{a,NULL,"NULL"}'`, ["a", null, "NULL"]],
    ["INT8[]", "'{{1,2},{3,9007199254740993}}'", [[1, 2], [3, "9007199254740993"]]],
    ["INT[]", "'[0:1]={1,2}'", "[0:1]={1,2}"],
    ["TIMESTAMP", "'infinity'", "infinity"],
    ["TIMESTAMPTZ", "'2026-01-01 00:30:00+02'", "2025-12-31 22:30:00+00"],
    ["DATE", "'0044-03-15 BC'", "0044-03-15 BC"],
    ["FLOAT8", "'NaN'", "NaN"],
    ["REAL", "0.1", 0.1],
    ["NUMERIC", "1.500", "1.500"],
    ["INTERVAL", "'1 day 02:00'", "1 day 02:00:00"],
    ["POINT", "'(1,2)'", "(1,2)"],
    ["CHAR(5)", "'ab'", "ab"],
    ["mood[]", "'{sad}'", ["sad"]],
    ["cents", "1.5", "1.50"],
  ],
  mysql: [
    ["BIT(8)", "b'10000001'", 129],
    ["BIT(64)", "18446744073709551615", "18446744073709551615"],
    ["TINYINT(1)", "2", 2],
    ["DATE", "'0000-00-00'", "0000-00-00"],
    ["DATETIME", "'0000-00-00 00:00:00'", "0000-00-00 00:00:00"],
    ["TIME(3)", "'-100:00:01.5'", "-100:00:01.5"],
    ["YEAR", "2026", 2026],
    ["FLOAT", "1.2345678", 1.2345678],
    ["BIGINT UNSIGNED", "18446744073709551615", "18446744073709551615"],
    ["ENUM('2','it''s')", "'it''s'", "it's"],
    ["SET('a','b')", "'a,b'", "a,b"],
    ["POINT", "POINT(1, 2)", "\\x000000000101000000000000000000f03f0000000000000040"],
  ],
} as const;

on(["postgres", "mysql"], "an engine's own kinds of value are read, and written back unchanged", async (db) => {
  const cases = ODD[db.engine as "mysql"];
  if (db.engine === "postgres") {
    await db.sql("CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE DOMAIN cents AS NUMERIC(5,2)");
  }
  await db.sql(
    `CREATE TABLE t (id INT PRIMARY KEY, ${cases.map(([type], i) => `c${i} ${type}`)}); INSERT INTO t VALUES (1, ${
      cases.map(([, sql]) => sql)
    })`,
  );
  const t = (await db.library()).lens("t");
  const { id: _, ...row } = (await t.get(1))!;
  assert.deepEqual(Object.values(row), cases.map(([, , value]) => value));
  await t.insert({ ...row, id: 2 });
  await db.out("import t -", { input: (await db.out("select t id=1 --format csv")).replace("\n1,", "\n3,") });
  const [first, ...copies] = (await db.sql("SELECT * FROM t ORDER BY id")).map((cells) => cells.slice(1));
  assert.deepEqual(copies, [first, first]);
});

on(
  ["sqlite"],
  "what does not fit a declared type reads as it is stored, and stays so when written back",
  async (db) => {
    await db.sql(`CREATE TABLE t (id @ID, n INTEGER, day DATE, at DATETIME, loose, doc JSON, code UUID);
    INSERT INTO t VALUES (1, 'abc', '03/04/2026', 1700000000, x'00', 'not json', 'a'), (2, 1.5, 20260101, '2026-01-01T10:00:00Z', 1.0, 7, 5)`);
    const before = await db.dump("t");
    for (const file of ["t.csv", "t.jsonl", "t.xlsx"]) {
      await db.out(`select t --output ${file}`);
      assert.equal((await db.json(`import t ${file} --mode upsert`)).unchanged, 2, file);
    }
    assert.deepEqual(await db.dump("t"), before);
    assert.equal(await db.out(`count t --where "at = '2026-01-01 10:00'"`), "1\n");
    await db.fails("bad_value", "insert t code=007");
  },
);

on(["mysql"], "the server's SQL mode changes nothing about what is stored", async (db) => {
  const mysql = (await import("mysql2/promise")).default;
  const { connect } = await import("../../src/mod.ts");
  await db.sql("CREATE TABLE t (id @ID, body VARCHAR(8), small TINYTEXT)");
  for (const mode of ["", "NO_BACKSLASH_ESCAPES,ANSI_QUOTES"]) {
    const handle = await mysql.createConnection(db.url);
    await handle.query("SET sql_mode = ?", [mode]);
    const library = await connect({ handle });
    await library.lens("t").insert({ body: "O'Brien\\" });
    await rejects("bad_value", library.lens("t").insert({ small: "x".repeat(256) }));
    assert.equal(await library.query(`select ${await library.quote("a\\'?")}`).value(), "a\\'?");
    await library.close();
    assert.deepEqual(
      String(Object.values((await handle.query("SELECT @@sql_mode"))[0][0])).split(",").sort(),
      mode.split(",").sort(),
    );
    await handle.end();
  }
  assert.deepEqual(await db.column("SELECT body FROM t"), ["O'Brien\\", "O'Brien\\"]);
});
