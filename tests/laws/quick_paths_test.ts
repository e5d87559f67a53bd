// Each quick path against the plain one that it stands in for. The quick export of odd types is in laws_test.ts.
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import * as fc from "fast-check";
import { parseJson, stringifyJson } from "../../src/base/json.ts";
import { CsvParser } from "../../src/formats/read/csv.ts";
import { fitting, PackedCandidates } from "../../src/labels/candidates.ts";
import { atScale, floatAtScale, plainNumber, shortInteger } from "../../src/values/decimal.ts";
import { on, onEngines } from "../support/scratch.ts";

const SEEDED = { seed: 6, numRuns: 2000 };
const textOf = (units: string[], maxLength: number) => fc.string({ unit: fc.constantFrom(...units), maxLength });

Deno.test("lines without quotes are split as the full parser would, wherever the pieces end", () => {
  const cell = fc.oneof(textOf(["a", "é", " ", "'", "=", ";", "\t", "1"], 3), fc.constantFrom('"q,\n"', '""', 'x"y'));
  const line = fc.tuple(fc.array(cell, { maxLength: 4 }), fc.constantFrom("\n", "\n", "\r\n", "\r"));
  fc.assert(
    fc.property(
      fc.array(line, { maxLength: 8 }),
      fc.integer({ min: 1, max: 40 }),
      fc.boolean(),
      (lines, size, unguard) => {
        const parse = (first: string) => {
          const text = lines.map(([cells, end]) => [first, ...cells].join(",") + end).join("");
          const parser = new CsvParser({ delimiter: ",", unguard });
          const pieces = text.match(new RegExp(`[^]{1,${size}}`, "g")) ?? [];
          return [...pieces.flatMap((piece) => parser.push(piece)), ...parser.push()];
        };
        // A quote in every line keeps them all from the quick way.
        assert.deepEqual(parse("k"), parse('"k"'));
      },
    ),
    SEEDED,
  );
  assert.deepEqual(new CsvParser({ delimiter: "," }).push(",a,\r\n\n,\n").map(({ line, values }) => [line, values]), [
    [1, [null, "a", null]],
    [2, [null]],
    [3, [null, null]],
  ]);
});

Deno.test("packed parents give the candidates that the label rule picks from a list", () => {
  const label = textOf([
    "a",
    "A",
    "Z",
    "z",
    " ",
    "\t",
    "é",
    "e\u0301",
    "É",
    "İ",
    "\u212a",
    "k",
    "\u00a0",
    "😀",
    "7",
    "\0",
  ], 3);
  const key = fc.oneof(
    fc.integer({ min: -9, max: 9 }).chain((n) => fc.constantFrom<string | number | bigint>(n, BigInt(n), String(n))),
    fc.constantFrom("07", "-0", "1e3", "", "x", 1.5, 2n ** 53n + 1n, "9007199254740993"),
  );
  const sorted = (candidates) => candidates.map((candidate) => Deno.inspect(candidate)).sort();
  fc.assert(
    fc.property(
      fc.array(fc.tuple(key, fc.option(label))),
      fc.array(label),
      fc.constantFrom(0, 1),
      (rows, asked, term) => {
        const all = rows.map(([key, label]) => ({ key, texts: [String(key), label] }));
        const packed = new PackedCandidates(term);
        for (const [i, candidate] of all.entries()) {
          packed.add(candidate);
          for (const text of [...asked, candidate.texts[term] ?? "", candidate.texts[term]?.toUpperCase() ?? ""]) {
            assert.deepEqual(sorted(packed.get(text)), sorted(fitting(all.slice(0, i + 1), term, text)));
          }
        }
      },
    ),
    { ...SEEDED, numRuns: 300 },
  );
});

Deno.test("packed parents keep a label that is longer than a page, and those around it", () => {
  const labels = Array.from({ length: 3000 }, (_, i) => i % 1000 === 500 ? `${i}é`.repeat(400_000) : `Label ${i}`);
  const packed = new PackedCandidates(1);
  labels.forEach((label, key) => packed.add({ key, texts: [String(key), label] }));
  assert.deepEqual(labels.flatMap((label) => packed.get(label).map(({ key }) => key)), [...labels.keys()]);
});

Deno.test("a JSON number keeps its spelling wherever it stands", () => {
  const number = fc.stringMatching(/^-?(0|[1-9][0-9]{0,22})(\.0{0,8}[0-9]{1,20})?([eE][-+]?[0-9]{1,2})?$/);
  fc.assert(
    fc.property(number, fc.constantFrom("#", "[#]", "[1,#]", '{"a":#}', "[\n#]", '{"2.0": #}'), (number, frame) => {
      const text = frame.replace("#", number);
      assert.equal(stringifyJson(parseJson(text)), text.replace(/\s/, ""));
    }),
    SEEDED,
  );
});

Deno.test("a short integer is read as Number reads it, and nothing else is one", () => {
  fc.assert(
    fc.property(textOf([..."0019-", "1234567", ".", " ", "/", ":"], 5), (text) => {
      assert.equal(shortInteger(text), text.length < 16 && /^-?\d+$/.test(text) ? Number(text) + 0 : NaN);
    }),
    SEEDED,
  );
});

Deno.test("a float at a scale has the digits of its shortest spelling", () => {
  const amount = fc.tuple(fc.bigInt(-999n, 10n ** 17n), fc.nat(16), fc.nat(8)).map(([units, cut, scale]) =>
    Number(`${units / 10n ** BigInt(cut)}e-${scale}`)
  );
  fc.assert(
    fc.property(fc.oneof(amount, fc.double({ noNaN: true, noDefaultInfinity: true })), fc.nat(8), (value, scale) => {
      assert.equal(floatAtScale(value, scale), atScale(plainNumber(value), scale));
    }),
    { ...SEEDED, numRuns: 20_000 },
  );
});

onEngines("a read by a unique key answers as the full planner does", async (db) => {
  await db.sql(`CREATE TABLE kind (id @ID, name VARCHAR(9)); INSERT INTO kind (name) VALUES ('Jazz');
    CREATE TABLE t (id BIGINT PRIMARY KEY, code VARCHAR(9) UNIQUE, n INTEGER, kind_id @REF(kind));
    INSERT INTO t VALUES (0, '0', 1, 1), (1, '01', 1, NULL), (-1, 'é', NULL, 1), (9007199254740993, 'a', 2, 1), (9007199254740992, '', 2, 1)`);
  const client = db.stdio();
  const value = fc.constantFrom(
    ..."0 1 -1 1.0 1.5 '1' '01' 'é' 'a' 'A' '' 9007199254740993 1e30 null true 'Jazz'".split(" "),
  );
  const test = (...names: string[]) => fc.tuple(fc.constantFrom(...names), value).map((sides) => sides.join(" = "));
  let found = 0;
  await fc.assert(
    fc.asyncProperty(
      test("id", "code", "ID"),
      fc.array(test("n", "kind", "kind_id"), { maxLength: 1 }),
      async (key, more) => {
        const request = { op: "select", target: "t", where: [key, ...more].join(" and ") };
        const [quick, plain] = [await client.ask(request), await client.ask({ ...request, order: "id" })];
        assert.deepEqual(quick.result ?? quick.error, plain.result ?? plain.error);
        found += quick.result?.rows.length ?? 0;
      },
    ),
    { ...SEEDED, numRuns: 300 },
  );
  assert.ok(found > 30, `only ${found} rows were found`);
});

onEngines("tens of thousands of labels go in and come out as a few do", async (db) => {
  const [parents, rows] = [32_000, 66_000];
  const keyOf = (n: number) => n % 7 === 0 ? n * 2 ** 32 : n % 5 === 0 ? -n : n;
  const labelOf = (n: number) => n % 11 === 0 ? `Café, "${n}"` : `Label ${n}`;
  const parentOf = (id: number) => id % 13 === 0 ? undefined : 1 + id * 7919 % parents;
  const each = (count: number, line: (n: number) => string) => Array.from({ length: count }, (_, i) => line(i + 1));
  await db.sql(`CREATE TABLE tag (id BIGINT PRIMARY KEY, name VARCHAR(30));
    INSERT INTO tag VALUES ${each(parents, (n) => `(${keyOf(n)}, '${labelOf(n)}')`)};
    CREATE TABLE t (id INTEGER PRIMARY KEY, tag_id BIGINT, FOREIGN KEY (tag_id) REFERENCES tag (id))`);
  const cell = (n?: number) => n ? labelOf(n).replace(/.*".*/, (label) => `"${label.replaceAll('"', '""')}"`) : "";
  const csv = `id,tag\n${each(rows, (id) => `${id},${cell(parentOf(id))}\n`).join("")}`;
  if (db.engine === "sqlite") {
    // By then the file is mapped into memory, and the rollback shortens it.
    await db.fails("unknown_label", ["import", "t", db.file("bad.csv", `${csv}0,Nobody\n`)]);
    assert.deepEqual([await db.value("SELECT COUNT(*) FROM t"), await db.value("PRAGMA integrity_check")], ["0", "ok"]);
  }
  await db.out(["import", "t", db.file("t.csv", csv.replaceAll("Label 1", "LABEL 1"))]);
  assert.deepEqual(
    await db.column("SELECT COALESCE(tag_id, 0) FROM t ORDER BY id"),
    each(rows, (id) => String(keyOf(parentOf(id) ?? 0))),
  );

  const { out, err } = await db.run("select t --format csv --debug");
  assert.doesNotMatch(err, /LEFT JOIN/);
  assert.equal(out, csv);
  await db.out("select t --output t.jsonl.gz");
  assert.equal(
    gunzipSync(Deno.readFileSync(db.path("t.jsonl.gz"))).toString(),
    await db.out("select t --where-sql 1=1"),
  );

  await db.sql("DELETE FROM t WHERE id > 3");
  const few = await db.run("select t --format csv --debug");
  assert.match(few.err, /LEFT JOIN/, "a few rows are not worth reading every parent");
  assert.ok(csv.startsWith(few.out) && few.out.split("\n").length === 5);
});

onEngines("keys in an unbroken run match the rows that a list of them would", async (db) => {
  const keys = Array.from({ length: 40 }, (_, i) => i - 20);
  const odd = db.pick({ sqlite: ", (0.5, 0), ('x', 0)", other: "" });
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, n INTEGER)");
  const outcomes: unknown[] = [];
  for (const order of [keys.slice(5, 35), keys.slice(5, 35).reverse()]) {
    await db.sql(
      `DELETE FROM t; INSERT INTO t VALUES ${keys.filter((key) => key !== 12).map((key) => `(${key}, 0)`)}${odd}`,
    );
    db.file("t.csv", `id,n\n${order.map((key) => `${key},1\n`).join("")}`);
    const { out, err } = await db.run("import t t.csv --mode upsert --debug");
    assert.equal(/BETWEEN/.test(err), outcomes.length === 0);
    assert.deepEqual(JSON.parse(out), { inserted: 1, updated: 29, deleted: 0, unchanged: 0 });
    assert.deepEqual(await db.column("SELECT id FROM t WHERE n = 1 ORDER BY id"), keys.slice(5, 35).map(String));
    outcomes.push(await db.dump("t"));
  }
  assert.deepEqual(outcomes[0], outcomes[1]);
});

onEngines("a long load that the database refuses early names the line and keeps nothing", async (db) => {
  await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, body TEXT)");
  // Loads of the short rows end by their number, and those of the long ones by their size.
  for (const [rows, body] of [[9000, "x"], [80, "x".repeat(60_000)]] as const) {
    const csv = `id,body\n${Array.from({ length: rows }, (_, i) => `${i},${body}\n`).join("")}`;
    const { message } = await db.fails("constraint", ["import", "t", db.file("t.csv", csv.replace("\n3,", "\n2,"))]);
    assert.match(message, /line 5/);
    assert.equal(await db.value("SELECT COUNT(*) FROM t"), "0");
    await db.out(["import", "t", db.file("t.csv", csv)]);
    assert.deepEqual(await db.sql("SELECT COUNT(*), MIN(LENGTH(body)) FROM t"), [[String(rows), String(body.length)]]);
    await db.sql("DELETE FROM t");
  }
});

on(["sqlite"], "labels too large to hold are looked up batch by batch, and joined for an export", async (db) => {
  await db.sql(
    `CREATE TABLE tag (id INTEGER PRIMARY KEY, name TEXT); CREATE TABLE t (id INTEGER PRIMARY KEY, tag_id INTEGER REFERENCES tag);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1500)
    INSERT INTO tag SELECT i, iif(i % 5 = 1, i || hex(zeroblob(500000)), 'Label ' || i) FROM n`,
  );
  const keys = Array.from({ length: 12 }, (_, i) => String(125 * (i + 1)));
  const csv = `id,tag\n${keys.map((key) => `${key},Label ${key}\n`).join("")}`;
  const { err } = await db.run(["import", "t", db.file("t.csv", csv), "--debug"]);
  assert.match(err, /"name" IN \(/);
  assert.deepEqual(await db.column("SELECT tag_id FROM t ORDER BY id"), keys);
  assert.equal(await db.out("select t --format csv"), csv);
});
