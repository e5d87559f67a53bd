// Scripts of INSERT statements, run by each engine's own client.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { clientArguments, CLIENTS, hasClients } from "../support/clients.ts";
import type { EngineName } from "../support/direct.ts";
import { ENGINES, onEngines, Scratch, SERVER_URLS } from "../support/scratch.ts";

const TYPES: Record<string, Partial<Record<EngineName | "other", string>>> = {
  id: {
    postgres: "INT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
    mysql: "INT AUTO_INCREMENT PRIMARY KEY",
    sqlite: "INTEGER PRIMARY KEY",
  },
  body: { other: "TEXT" },
  big: { other: "BIGINT" },
  price: { other: "DECIMAL(10,2)" },
  ratio: { other: "DOUBLE PRECISION" },
  flag: { other: "BOOLEAN" },
  born: { other: "DATE" },
  opens: { other: "TIME(3)" },
  seen: { postgres: "TIMESTAMPTZ", mysql: "TIMESTAMP(6) NULL", sqlite: "DATETIME" },
  raw: { postgres: "BYTEA", other: "BLOB" },
  doc: { postgres: "JSONB", other: "JSON" },
  tags: { postgres: "TEXT[]", other: "JSON" },
  twice: { other: "DECIMAL(12,2) GENERATED ALWAYS AS (price * 2) STORED" },
};
const TEXTS = [
  "",
  "it's \\' \\\\ \\",
  "a\r\nb\n.quit\n\\q\ngo\n/\ndelimiter //\n\\.\n",
  "'); DROP TABLE t; -- /* :name :'name' $$ ` \" \x1a\x1b\x85",
  "Łódź 😀 ",
  "line\n".repeat(3000),
];
const FLOATS = [0.1, 0.1 + 0.2, 1 / 7, 1e300, 5e-324, 2.2250738585072014e-308, 1.7976931348623157e308, 2 ** 60, -3];
const ROWS = FLOATS.map((ratio, i) => ({
  id: i * 2 + 1,
  ratio,
  ...i >= TEXTS.length ? {} : {
    body: TEXTS[i],
    big: "-9223372036854775808",
    price: "-12.50",
    flag: i % 2 === 0,
    born: "1900-02-28",
    opens: "09:30:00.25",
    seen: "2026-03-08 02:30:00.123456",
    raw: i === 0 ? "\\x" : "\\x00ff275c0d0a",
    doc: { a: [TEXTS[i], 1.5, null] },
    tags: i === 0 ? [] : ['a "b"', "c\\,", null],
  },
}));

/** With `odd`, the session has the settings under which a careless literal means something else. */
function runScript(db: Scratch, input: string, { odd = false } = {}): void {
  const url = URL.parse(db.url);
  const mode = "--init-command=SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES', time_zone = '+05:00', NAMES latin1";
  const args = [...clientArguments(db), ...odd && db.engine === "mysql" ? [mode] : []];
  const settings = { PGOPTIONS: "-c standard_conforming_strings=off", PGTZ: "Asia/Tokyo", PGCLIENTENCODING: "LATIN1" };
  const env = { ...Deno.env.toObject(), MYSQL_PWD: decodeURIComponent(url?.password ?? ""), ...odd ? settings : {} };
  const { status, stderr } = spawnSync(CLIENTS[db.engine], args, { input, env, encoding: "utf8" });
  assert.equal(status, 0, stderr);
}

async function table(
  db: Scratch,
  name: string,
  { filled, from = db }: { filled: boolean; from?: Scratch },
): Promise<void> {
  // A script cannot know that a JSON list is meant for an array column.
  const types = { ...TYPES, ...from.engine === "postgres" ? {} : { tags: TYPES.doc! } };
  await db.sql(`CREATE TABLE ${name} (${Object.entries(types).map(([name, type]) => `${name} ${db.pick(type)}`)})`);
  if (filled) await (await db.library()).lens(name).import(db.file("rows.json", JSON.stringify(ROWS)));
}

/** MariaDB and SQLite keep JSON as it was spelled. */
async function contents(db: Scratch, name: string): Promise<unknown[]> {
  const columns = Object.keys(TYPES).map((column) =>
    db.engine !== "postgres" && /doc|tags/.test(column)
      ? `${db.pick({ sqlite: "json", mysql: "JSON_EXTRACT" })}(${column}${db.pick({ sqlite: "", mysql: ", '$'" })})`
      : column
  );
  return await db.sql(`SELECT ${columns} FROM ${name} ORDER BY id`);
}

onEngines("a script, and each exported file, stores the same rows on every engine", async (db) => {
  await table(db, "t", { filled: true });
  for (const file of ["t.csv", "t.jsonl", "t.xlsx"]) await db.out(["select", "t", "--output", file]);
  for (const engine of ENGINES.filter((engine) => engine === "sqlite" || SERVER_URLS[engine])) {
    await using to = await Scratch.create(engine);
    await table(to, "wanted", { filled: true, from: db });
    await table(to, "t", { filled: false, from: db });
    const wanted = await contents(to, "wanted");
    const script = await db.out(["select", "t", "--format", "sql", "--dialect", engine]);
    for (const odd of [false, true]) {
      await to.sql("DELETE FROM t");
      runScript(to, script, { odd });
      assert.deepEqual(await contents(to, "t"), wanted, `to ${engine}`);
    }
    await to.sql("INSERT INTO t (body) VALUES ('next')");
    assert.ok(Number(await to.value("SELECT id FROM t WHERE body = 'next'")) > ROWS.at(-1)!.id);
    const t = (await to.library()).lens("t");
    for (const file of ["t.csv", "t.jsonl", "t.xlsx"]) {
      await to.sql("DELETE FROM t");
      await t.import(db.path(file));
      // SQLite keeps a time's zone as it was given.
      if (engine === "sqlite") await to.sql("UPDATE t SET seen = replace(seen, '+00', '')");
      assert.deepEqual(await contents(to, "t"), wanted, `${file} to ${engine}`);
    }
  }
}, { ignore: !hasClients });

onEngines("a script brings back what only its own engine can hold", async (db) => {
  const [columns, rows] = db.pick({
    postgres: [
      "f REAL, n NUMERIC, m MONEY, b BIT(3), s INTERVAL, z TIMETZ, a INT[], r INT4RANGE, d TIMESTAMPTZ, c CHAR(3)",
      `('NaN', 'NaN', -1234.5, '101', '-1 day +02:00', '09:00+05:30', '[0:1]={1,2}', '[1,5)', 'infinity', 'a'),
       ('-0', 1.123456789012345678901234567890, 0, '000', '1 mon', NULL, '{{1},{NULL}}', 'empty', '0044-03-15 BC', ''),
       (3.4028235e38, -0.10, NULL, NULL, NULL, NULL, '{}', NULL, NULL, NULL)`,
    ],
    mysql: [
      "f FLOAT, u BIGINT UNSIGNED, b BIT(8), o BIT(1), y YEAR, s SET('a','b'), e ENUM('2','1'), t TIME, x TEXT, k BINARY(2), g POINT, v BOOLEAN",
      "(0.1, 18446744073709551615, 5, 1, 2026, 'a,b', '1', '-100:00:00', CONCAT('a', CHAR(0), 'b'), 'a', POINT(1, 2), 7)",
    ],
    sqlite: [
      "a, x TEXT, d DATETIME, b BOOLEAN, n INT",
      `(1, x'00', 1577836800000, 't', 'many'), (1.0, '\\x00', '2020-01-01T00:00:00Z', 0, 1.5),
       (9007199254740993, 'a' || char(0) || 'b', 2458849.5, NULL, NULL), ('1', NULL, NULL, NULL, 9e999)`,
    ],
  });
  for (const name of ["t", "again", "copied"]) await db.sql(`CREATE TABLE ${name} (${columns})`);
  await db.sql(`INSERT INTO t VALUES ${rows}`);
  runScript(db, await db.out("select t --format sql --into again"), { odd: true });
  runScript(db, await db.out("query 'select * from t' --format sql --into copied"));
  const [wanted, ...loaded] = await db.dump("t", "again", "copied");
  assert.deepEqual(loaded, [wanted, wanted]);
  const other = db.pick({ postgres: "mysql", other: "postgres" });
  assert.match((await db.run(["select", "t", "--format", "sql", "--dialect", other])).err, /cannot (be )?store/);
}, { ignore: !hasClients });
