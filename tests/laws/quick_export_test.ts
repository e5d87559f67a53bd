// The quick export of a filtered or sorted table, against the plain one, which a condition in SQL always takes.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { on, onEngines } from "../support/scratch.ts";

const ROWS = 2400;
const TEXTS = ["it's", "a\\", "\\'; --", '"q", $1 ?', "😀", "é", "\\x41", "a\tb\nc", "", "%_", "=1"];
const QUICK = /COPY \(|json_array\(|START TRANSACTION READ ONLY/;

/** Runs both ways, and says whether the first was quick. */
async function compare(db, args: string[]): Promise<boolean> {
  const [quick, plain] = await Promise.all([
    db.run(["select", "t", ...args, "--debug"]),
    db.run(["select", "t", ...args, "--where-sql", "1 = 1"]),
  ]);
  const told = (err: string) => err.split("\n").filter((line) => /^(note|error|hint)/.test(line));
  assert.deepEqual([quick.code, told(quick.err)], [plain.code, told(plain.err)], args.join(" "));
  assert.ok(quick.out === plain.out, `the rows differ for ${args.join(" ")}`);
  return QUICK.test(quick.err);
}

async function fill(db): Promise<void> {
  const moment = db.pick({ mysql: "DATETIME", other: "TIMESTAMP" });
  await db.sql(`CREATE TABLE kind (id INTEGER PRIMARY KEY, name VARCHAR(9));
    INSERT INTO kind VALUES (1, 'Rock'), (2, 'Jazz'), (3, ' '), (4, 'Blues');
    CREATE TABLE t (id INTEGER PRIMARY KEY, name VARCHAR(20), kind_id INTEGER, n SMALLINT, big BIGINT,
      price DECIMAL(8,2), ratio DOUBLE PRECISION, ok BOOLEAN, born DATE, seen ${moment}, fine ${moment}(3), lap TIME,
      FOREIGN KEY (kind_id) REFERENCES kind (id)); CREATE INDEX t_n ON t (n)`);
  const choices = {
    name: TEXTS,
    kind: ["#1", "#2", "#3", "#4"],
    n: [-32768, -1, 0, 7, 100, 32767],
    big: ["-9223372036854775808", "9007199254740991", "9007199254740993", "-4294967297", "0"],
    price: ["0.00", "-1.50", "999999.99"],
    ratio: [0.1 + 0.2, -1e300, 5],
    ok: [true, false],
    born: ["1000-01-09", "2024-12-31"],
    seen: ["2020-02-29 00:00:00", "1999-10-01 23:59:07"],
    fine: ["2020-02-29 00:00:00", "2020-02-29 01:02:03.04"],
    lap: ["00:00:00", "13:04:05"],
  };
  const cells = Object.entries(choices).map(([name, values]) => [name, fc.constantFrom<unknown>(null, ...values)]);
  const rows = await fc.sample(fc.record(Object.fromEntries(cells)), { seed: 18, numRuns: ROWS });
  await db.out(["import", "t", db.file("t.jsonl", rows.map((row, id) => JSON.stringify({ id, ...row })).join("\n"))]);
}

onEngines("a filter, an order, a limit and an offset give the plain export's bytes and notes", async (db) => {
  await fill(db);
  const cases = [
    ["--where", "n >= 0"],
    ["--where", "id > 70 and price <> 0 and ratio > 0.3", "--format", "csv"],
    ["--where", "kind in ('Jazz', 'Rokc') or big = 9007199254740993", "--order", "kind desc, name"],
    ["--where", "kind = 'Nobody'", "--format", "csv"],
    ["--where", "seen < now() and born > '2000-01-01' and ok", "--offset", "7"],
    ["--where", "name ilike '%A%' or n in (7, 100)", "--order", "n + 1, kind.name", "--format", "tsv"],
    ["--order", "name desc", "--limit", "2100", "--offset", "200"],
    ["--fields", "id, kind", "--order", "2"],
    ["--fields", "id, kind as name", "--order", "name"],
  ];
  for (const args of cases) assert.ok(await compare(db, args), `${args.join(" ")} was not quick`);
  assert.match((await db.run(["select", "t", "kind=Rokc"])).err, /no kind is named "Rokc"/);
  assert.ok(!await compare(db, ["--limit", "10"]));
});

onEngines("text in the filter of a quick export stays text", async (db) => {
  await fill(db);
  const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;
  for (const texts of [TEXTS.slice(0, 3), TEXTS.slice(3, 6), TEXTS.slice(6)]) {
    const where = texts.map((text) => `name = ${quoted(text)}`).join(" or ");
    assert.ok(await compare(db, ["--where", `${where} or name in (${texts.map(quoted)})`]));
  }
  // No argument of a program can hold a NUL.
  const fields = { name: "name", id: "id" };
  db.file("nul.json", JSON.stringify({ table: "t", fields, where: "name <> 'a\0b'" }));
  const nul = ["select", db.path("nul.json"), "--order", "name"];
  const [quick, plain] = [await db.run(nul), await db.run([...nul, "--where-sql", "1 = 1"])];
  assert.deepEqual(quick, plain);
  if (db.engine !== "postgres") assert.ok(quick.out.length > ROWS, quick.err);
});

on(["sqlite"], "a sorted export keeps blobs, broken text and computed JSON as they are", async (db) => {
  await fill(db);
  await db.sql(`ALTER TABLE t ADD doc TEXT AS (json_array(id)); ALTER TABLE t ADD loose AS (json_object('a', id));
    UPDATE t SET name = x'00' WHERE id = 1; UPDATE t SET n = x'', name = 'a' || char(0) || ']' WHERE id = 2;
    UPDATE t SET name = CAST(x'61ff22e2' AS TEXT), ratio = 9e999 WHERE id = 3; UPDATE t SET lap = x'5d' WHERE id = 900`);
  assert.ok(await compare(db, ["--order", "name"]));
  assert.ok(await compare(db, ["--where", "id > 0"]));
});
