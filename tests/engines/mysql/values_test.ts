import assert from "node:assert/strict";
import mysql from "mysql2/promise";
import { parseAddress } from "../../../src/connection/address.ts";
import { open } from "../../../src/engines/mysql/engine.ts";
import { connect, type Database } from "../../../src/mod.ts";
import { parsePattern } from "../../../src/query/operands.ts";
import { id, render, sql } from "../../../src/sql/fragment.ts";
import { fill } from "../../support/music.ts";
import { on, rejects } from "../../support/scratch.ts";

async function idsWhere(library: Database, where: string): Promise<string> {
  const rows = await library.lens("t").select({ fields: "id", where, order: "id" }).rows();
  return rows.map(({ id }) => id).join();
}

/** Each character set, with text that it holds and text that it cannot. */
const CHARSETS = [
  ["latin1", "€ß", "Łódź"],
  ["ascii", "Lodz", "Łódź"],
  ["utf8mb3", "Łódź", "Ł😀"],
  ["latin2", "Łódź", "Юг"],
  ["cp1251", "Юг", "中"],
  ["sjis", "中", "한"],
];

on(["mysql"], "text that a column's character set cannot hold matches no row", async (db) => {
  for (const [charset, held, foreign] of CHARSETS) {
    await db.sql(`DROP TABLE IF EXISTS t; CREATE TABLE t (id @ID, name VARCHAR(20) CHARACTER SET ${charset});
      INSERT INTO t (name) VALUES ('Ann'), ('${held}'), (NULL), (CONVERT('${foreign}' USING ${charset}))`);
    const library = await db.library();
    const answers = {
      [`name = '${held}'`]: "2",
      [`name = '${foreign}'`]: "",
      [`name != '${foreign}'`]: "1,2,4",
      [`name in ('ann', '${foreign}')`]: "1",
      [`name not in ('ann', '${foreign}')`]: "2,4",
      [`name like '%${foreign}%'`]: "",
      [`name not like '${foreign}%'`]: "1,2,4",
      [`name ilike '${foreign}'`]: "",
      [`lower(name) like '${foreign}'`]: "",
      [`id = 1 and name < 'b${foreign}'`]: "1",
      [`id = 1 and name between 'a' and 'b${foreign}'`]: "1",
      [`coalesce(name, '${foreign}') = '${foreign}'`]: "3",
      [`coalesce(name, '${foreign}') = 'ann'`]: "1",
    };
    for (const [where, ids] of Object.entries(answers)) {
      assert.equal(await idsWhere(library, where), ids, `${charset}: ${where}`);
    }
    const lens = library.lens("t");
    assert.deepEqual(await lens.get(3, { fields: `coalesce(name, '${foreign}') as name` }), { name: foreign });
    assert.equal((await lens.delete({ where: `name = '${foreign}'` })).deleted, 0);
    await rejects("bad_value", lens.insert({ name: foreign }));
  }
});

on(["mysql"], "a latin1 column keeps its collation and its index for text that it can hold", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, name VARCHAR(20) CHARACTER SET latin1 UNIQUE, note TEXT)");
  await fill(db, { into: "t", select: "n, CONCAT('é', n), ''", rows: 1000 });
  await db.sql("UPDATE t SET name = 'ä' WHERE id = 1");
  assert.equal(await db.out("select t name=Łódź"), "");
  const library = await db.library();
  const scanned = async () =>
    Number(
      (await library.query("show session status like 'Handler_read%next'").arrays()).reduce(
        (sum, [, count]) => sum + Number(count),
        0,
      ),
    );
  const answers = { "name = 'É7'": "7", "name in ('é7', 'é8')": "7,8", "name like 'é999%'": "999", "name = 'a'": "" };
  for (const [where, ids] of Object.entries(answers)) {
    const before = await scanned();
    assert.equal(await idsWhere(library, where), ids, where);
    assert.ok(await scanned() - before < 500, where);
  }
});

on(["mysql"], "labels are joined and found across character sets and collations", async (db) => {
  const pairs = [
    ["latin1_swedish_ci", "latin1_swedish_ci"],
    ["latin1_swedish_ci", "latin2_general_ci"],
    ["utf8mb4_general_ci", "utf8mb4_unicode_ci"],
    ["utf8mb3_general_ci", "latin1_bin"],
  ];
  for (const [first, last] of pairs) {
    await db.sql(`DROP TABLE IF EXISTS t, person;
      CREATE TABLE person (id @ID, first_name VARCHAR(20) COLLATE ${first}, last_name VARCHAR(20) COLLATE ${last});
      CREATE TABLE t (id @ID, person_id @REF(person));
      INSERT INTO person VALUES (1, 'Zoë', 'Reed'), (2, NULL, 'Wood')`);
    const library = await db.library();
    const lens = library.lens("t");
    await lens.insertMany([{ person: "Zoë Reed" }, { person: "Wood" }]);
    assert.deepEqual(await lens.select().rows(), [{ id: 1, person: "Zoë Reed" }, { id: 2, person: "Wood" }]);
    assert.equal(await idsWhere(library, "person = 'zoë reed'"), "1");
    assert.equal(await idsWhere(library, "person like '%Ł😀%'"), "");
    await rejects("unknown_label", lens.insertMany([{ person: "Wood" }, { person: "Łukasz 😀" }]));
  }
});

on(["mysql"], "rows are matched by keys of which one is outside the character set", async (db) => {
  await db.sql(
    `CREATE TABLE t (name VARCHAR(20) CHARACTER SET latin1 PRIMARY KEY, n INT); INSERT INTO t VALUES ('a', 1)`,
  );
  await db.run("import t - --mode upsert --rejects bad.csv", { input: "name,n\na,2\nŁódź,3\nb,4\n" });
  assert.deepEqual(await db.sql("SELECT * FROM t ORDER BY name"), [["a", "2"], ["b", "4"]]);
  assert.match(db.read("bad.csv"), /Łódź/);
});

on(["mysql"], "JSON is compared as JSON in a list and in a match", async (db) => {
  await db.sql(`CREATE TABLE t (id INT, doc JSON);
    INSERT INTO t VALUES (1, '{"a": 1, "b": 2}'), (2, '[1.0]'), (3, '"x"'), (4, '"X"'), (5, NULL), (6, '7')`);
  const library = await db.library();
  assert.equal(await idsWhere(library, `doc in ('{"b":2,"a":1}', '[1]', '"x"', '7')`), "1,2,3,6");
  assert.equal(await idsWhere(library, `doc not in ('{"b":2,"a":1}', '"x"')`), "2,4,6");
  await db.sql("ALTER TABLE t ADD PRIMARY KEY (id), ADD n INT");
  await db.out("import t - --mode update --match doc", { input: 'doc,n\n7,1\n"""x""",1\n' });
  await db.out("import t - --mode update --match doc", { input: 'doc,n\n"""X""",2\n' });
  assert.deepEqual(await db.sql("SELECT id, n FROM t WHERE n > 0 ORDER BY id"), [["3", "1"], ["4", "2"], ["6", "1"]]);
});

on(["mysql"], "pages in the order of a JSON column give every row once", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, doc JSON);
    INSERT INTO t (doc) VALUES ('{"b": 1}'), ('[2]'), ('{"a": 1}'), ('[1]'), ('"x"'), (NULL), ('[1]')`);
  const server = db.stdio("--result-rows 2");
  const ids: number[] = [];
  let after: string | undefined;
  do {
    const page = await server.result({ op: "select", target: "t", order: "doc", after });
    ids.push(...page.rows.map(({ id }: { id: number }) => id));
    after = page.next;
  } while (after);
  assert.deepEqual(ids, [6, 5, 4, 7, 2, 3, 1]);
});

on(["mysql"], "a default is shown as the SQL that gives it", async (db) => {
  await db.sql(
    `CREATE TABLE t (n INT DEFAULT 7, d DECIMAL(5,2) DEFAULT -1.5, f DOUBLE DEFAULT 0.5, b BOOLEAN DEFAULT TRUE,
    y YEAR DEFAULT 2020, bits BIT(3) DEFAULT 5, s VARCHAR(9) DEFAULT '7', q VARCHAR(9) DEFAULT 'é''',
    e VARCHAR(9) DEFAULT (concat('é-', 'Ł')))`,
  );
  const { fields } = await (await db.library()).lens("t").describe();
  const expected = ["7", "-1.50", "0.5", "1", "2020", "b'101'", "'7'", "'é'''", "concat('é-','Ł')"];
  assert.deepEqual(fields.map((field) => field.default), expected);
});

on(["mysql"], "a key takes its default's own text, in each SQL mode", async (db) => {
  const text = "é-Ł😀 it's \\ \n?";
  await db.sql(`SET sql_mode = '';
    CREATE TABLE t (id VARCHAR(40) DEFAULT (concat(${mysql.escape(text)}, 1)) PRIMARY KEY, n INT)`);
  // MySQL itself cannot open this table where a backslash is no escape.
  const mariadb = (await db.value("SELECT VERSION()"))!.includes("MariaDB");
  for (const mode of ["", "ANSI_QUOTES", ...mariadb ? ["NO_BACKSLASH_ESCAPES"] : []]) {
    const handle = await mysql.createConnection({ uri: db.url, allowPublicKeyRetrieval: true });
    db.stack.defer(() => handle.end());
    await handle.query(`SET sql_mode = '${mode}'`);
    await using library = await connect({ handle });
    await library.lens("t").insert({ n: 1 });
    assert.deepEqual(await db.column("SELECT id FROM t"), [`${text}1`], mode);
    await db.sql("DELETE FROM t");
  }
});

on(["mysql"], "a LIKE that ignores accents runs on the server, in any character set", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, wide VARCHAR(20), narrow VARCHAR(20) CHARACTER SET latin1);
    INSERT INTO t VALUES (1, 'Luís Gonçalves', 'Luís Gonçalves'), (2, 'ŁÓDŹ (a.b)', 'LÓDZ (a.b)'), (3, 'Lodz (axb)', NULL)`);
  const { driver, dialect } = await open(parseAddress(db.url), {});
  db.stack.defer(() => driver.close());
  for (const column of ["wide", "narrow"]) {
    for (const [pattern, ids] of Object.entries({ "%goncalves": "1", "LUIS_G%": "1", "łódź (a.b)": "2", "%😀%": "" })) {
      const test = dialect.ilikeAnyAccent(id(column), parsePattern(pattern));
      const { rows } = await driver.run(render(sql`SELECT id FROM t WHERE ${test}`, dialect));
      assert.equal(rows.join(), ids, `${column} ${pattern}`);
    }
  }
});

on(["mysql"], "computed text and columns of different collations are compared", async (db) => {
  await db.sql(`CREATE TABLE person (id @ID, first_name VARCHAR(9), last_name VARCHAR(9)) CHARACTER SET latin1;
    CREATE TABLE t (id @ID, person_id @REF(person), a VARCHAR(20) COLLATE utf8mb4_general_ci,
      b VARCHAR(20) COLLATE utf8mb4_unicode_ci, l1 VARCHAR(20) CHARACTER SET latin1, l2 VARCHAR(20) CHARACTER SET latin2);
    INSERT INTO person VALUES (1, 'Ann', 'Reed');
    INSERT INTO t VALUES (1, 1, 'x', 'X', 'é', 'é'), (2, 1, 'aa', 'bbbbbbbbbb', 'Dzwig', 'Ł'), (3, NULL, NULL, 'c', NULL, NULL)`);
  const library = await db.library();
  const answers = {
    "a = b": "1",
    "a != b": "2",
    "a < b": "2",
    "l1 = l2": "1",
    "a in (b, 'aa')": "1,2",
    "lower(a) = lower(b)": "1",
    "length(a) < length(b)": "2",
    "coalesce(a, b) = 'C'": "3",
    "coalesce(l2, l1) = 'Ł'": "2",
    "l1 = 'Dźwig'": "",
    "lower(l1) = 'łódź'": "",
    "trim(l1) < 'Łódź'": "1,2",
    "person = 'Łukasz Reed'": "",
    "person in ('ann reed', 'Łukasz Reed')": "1,2",
  };
  for (const [where, ids] of Object.entries(answers)) assert.equal(await idsWhere(library, where), ids, where);
});
