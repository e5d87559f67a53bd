import assert from "node:assert/strict";
import { moneyStyle, moneyWriter, respelledMoney } from "../../../src/values/money.ts";
import type { ColumnType } from "../../../src/values/types.ts";
import { writerFor } from "../../../src/values/write.ts";
import { on, rejects } from "../../support/scratch.ts";
import { connected } from "./connected.ts";

/** A type, what it keeps with the server's spelling of that, and what it must refuse. */
const CASES: [string, Record<string, string>, string[]][] = [
  [
    "money",
    { "12.5": "$12.50", "1,234.5": "$1,234.50", "($3)": "-$3.00", "-1e3": "-$1,000.00", "0": "$0.00" },
    ["12,50", "1.239", "$1.239", "", "1.234,5", "-", "-5-"],
  ],
  ["price", { "1": "$1.00" }, ["1.001"]],
  ["money[]", { '["1.5"]': "{$1.50}" }, ["[1.239]", "[0:0]={1.239}"]],
  [
    "interval",
    { "1.5 years": "1 year 6 mons", "P1M0.5DT1.25S": "1 mon 12:00:01.25", "-1 2:03 ago": "1 day -02:03:00" },
    ["1.05 years", "0.0000001 s", "00:00:01.1234567", "0.5 us"],
  ],
  ["interval(0)", { "1.5 min": "00:01:30", "2000 ms": "00:00:02" }, ["1.5", "500 ms", "PT0.5S", "1:02.5"]],
  ["interval hour", { "5": "05:00:00", "1 day 120 min": "1 day 02:00:00" }, ["90 minutes", "1:30", "1.5"]],
  ["interval day", { "2 weeks": "14 days", "0": "00:00:00" }, ["24 hours", "1.5 days"]],
  ["interval year", { "24 months": "2 years" }, ["1-6", "P18M", "360 days"]],
  ["interval minute to second", { "0:01:30": "00:01:30" }, ["1:30"]],
  ["interval(1)[]", { '["0.5 s"]': "{00:00:00.5}" }, ['["0.55 s"]']],
  ["timetz(1)", { "10:00:00.5+02": "10:00:00.5+02" }, ["10:00:00.55+02", "2026-01-01 10:00+02", "10:00:60"]],
  ["bit(3)", { "101": "101" }, ["1", "1010", "5"]],
  ["varbit(3)", { "10": "10" }, ["1010"]],
  ['"char"', { "a": "a" }, ["ab", "é"]],
  ["name", { "é": "é" }, ["é".repeat(32)]],
  ["oid", { "4294967295": "4294967295", "010": "10" }, ["-1"]],
  ["xid", { "7": "7" }, ["x", "4294967296"]],
  ["date", { "10000-01-01": "10000-01-01" }, ["10000-01-01 12:00:00"]],
  ["point", { "(0.1,-2e30)": "(0.1,-2e+30)" }, ["(9007199254740993,0)"]],
  ["tsvector", { "'a:99999':3": "'a:99999':3" }, ["a:1,20000"]],
  ["numeric(4,1)[]", { "[0:0]={1.5}": "[0:0]={1.5}" }, ["[0:0]={1.55}", "[1.55]"]],
  ["tenths[]", { '{"{1.5}"}': '{"{1.5}"}' }, ['{"{1.55}"}']],
  [
    "daterange",
    { "[Jan 2 2026,infinity)": "[2026-01-02,infinity)", "empty": "empty" },
    ["[2026-01-01 12:00,)", "[01/02/03,)"],
  ],
  [
    "tsrange",
    { "[2026-01-01T10:00,)": '["2026-01-01 10:00:00",)' },
    ['["2026-01-01 10:00+02",)', "(,2026-01-01 10:00:00.1234567]", "[2026-01-01T10:00Z,)"],
  ],
  ["tstzrange", { "[2026-01-01 10:00 Asia/Tokyo,)": '["2026-01-01 01:00:00+00",)' }, []],
  ["datemultirange", { "{}": "{}" }, ["{[2026-01-01,2026-01-02), [2026-02-01 12:00,)}"]],
  ["line_item", { '("a,""b",1.5,)': '("a,""b",1.5,)' }, ['("a,b",1.55,)', '(a,1,"[2026-01-01 12:00,)")']],
];

on(["postgres"], "a value that the server would round or reinterpret is refused", async (db) => {
  await db.sql(`CREATE DOMAIN price AS money; CREATE DOMAIN tenths AS numeric(4,1)[];
    CREATE TYPE line_item AS (name text, amount numeric(4,1), days daterange); SET TimeZone = 'UTC';
    CREATE TABLE t (${CASES.map(([type], i) => `c${i} ${type}`)})`);
  const { bulk, catalog } = await connected(db);
  const table = (await catalog.table({ name: "t" }))!;
  for (const [i, [type, kept, refused]] of CASES.entries()) {
    const column = table.columns[i]!;
    const write = writerFor(column.type, true);
    // One row goes as a parameter, and fifty by COPY.
    const store = (text: string, length: number) =>
      bulk.insert(table, [column], Array.from({ length }, () => [write(text)]));
    for (const [given, stored] of Object.entries(kept)) {
      await store(given, 1);
      await store(given, 50);
      await store(stored, 1);
      const found = await db.column(`WITH gone AS (DELETE FROM t RETURNING *) SELECT DISTINCT c${i}::text FROM gone`);
      assert.deepEqual(found, [stored], `${type} ${given}`);
    }
    for (const given of refused) {
      await assert.rejects(async () => await store(given, 1), { code: "bad_value" }, `${type} ${given}`);
    }
  }
});

on(["postgres"], "money is read from a file as a number, and its own output imports back", async (db) => {
  await db.sql("CREATE TABLE t (id int PRIMARY KEY, price money)");
  await db.out(["import", "t", db.file("in.csv", "id;price\n1;12,50\n2;-1.234,5\n")]);
  const output = await db.out("select t --format csv");
  assert.equal(output, `id,price\n1,$12.50\n2,"'-$1,234.50"\n`);
  await db.sql("DELETE FROM t");
  await db.out(["import", "t", db.file("back.csv", output)]);
  await rejects("bad_value", async () => await (await (await db.library()).lens("t")).insert({ id: 3, price: 1.239 }));
  assert.deepEqual(await db.column("SELECT price::numeric FROM t ORDER BY id"), ["12.50", "-1234.50"]);
});

Deno.test("money is spelled as the server's locale spells it", () => {
  const euros = moneyWriter(moneyStyle("1.234.567,00 €", "-1.234.567,00 €"));
  assert.deepEqual(["12.5", "12,5", "-1.234,50 €"].map(euros), ["12,50 €", "12,50 €", "-1.234,50 €"]);
  const yen = moneyWriter(moneyStyle("￥1,234,567", "￥-1,234,567"));
  assert.deepEqual(["1250", "￥-1,250"].map(yen), ["￥1,250", "￥-1,250"]);
  assert.throws(() => yen("12.5"), /more decimals/);
});

Deno.test("money that was read under one locale is the same stored number under another", () => {
  const style = moneyStyle("$1,234,567.00", "-$1,234,567.00");
  const money: ColumnType = { kind: "other", name: "money", form: { is: "money", style } };
  const cells = ["$ 12,50", "($1,234.50)", "￥5", null];
  assert.deepEqual(cells.map((cell) => respelledMoney(cell, money)), ["$12.50", "-$1,234.50", "$0.05", null]);
  const list: ColumnType = { kind: "array", name: "money[]", element: money };
  assert.equal(respelledMoney('{"1.234,50 €",NULL,"0,50 €"}', list), '{"$1,234.50",NULL,$0.50}');
});
