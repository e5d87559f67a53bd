import assert from "node:assert/strict";
import * as fc from "fast-check";
import { numbersMeant } from "../../../src/values/float_noise.ts";
import { on, onEngines, rejects, type Scratch } from "../../support/scratch.ts";

/** Loads values into one column of `t`, and gives what the database then holds, with the notes. */
async function loader(db: Scratch, columns: string) {
  await db.sql(`CREATE TABLE t (id @ID, ${columns})`);
  const t = (await db.library()).lens("t");
  async function load(column: string, content: string, options = {}) {
    await db.sql("DELETE FROM t");
    const { notes = [] } = await t.import(db.file("input", content), options);
    const text = `CAST(${column} AS ${db.pick({ mysql: "CHAR", other: "TEXT" })})`;
    return { stored: await db.column(`SELECT ${text} FROM t ORDER BY id`), notes };
  }
  const csv = (column: string, cells: string[], options = {}) =>
    load(column, `${column}\n${cells.map((cell) => `"${cell.replaceAll('"', '""')}"\n`).join("")}`, options);
  const json = (column: string, values: string[], options = {}) =>
    load(column, values.map((value) => `{"${column}":${value}}\n`).join(""), options);
  return { load, csv, json };
}

Deno.test("a float's noise is told from real digits", () => {
  const meant = {
    "3.3000000000000003": "3.3",
    "0.98999999999999999111": "0.99",
    "3.299999999999999823": "3.3",
    "17.999999999999999999": "18",
  };
  for (const [text, number] of Object.entries(meant)) assert.equal(numbersMeant(text)[0], number, text);
  for (
    const real of [
      "0.3333333333333333",
      "1.00000000000000000001",
      "0.10000000000000000001",
      "3.14159265358979323846",
      "12345678901234567.89",
      "9999999999999.999",
      "9007199254740993",
      "1234567890.1234567",
    ]
  ) assert.deepEqual(numbersMeant(real), [], real);
  fc.assert(
    fc.property(fc.integer({ min: -1e9, max: 1e9 }), fc.integer({ min: 17, max: 40 }), (cents, digits) => {
      const text = (cents / 100).toPrecision(digits);
      assert.equal(Number(numbersMeant(text)[0] ?? text), cents / 100);
    }),
    { seed: 1 },
  );
});

onEngines("noise is dropped only where the column cannot keep it, and real digits never are", async (db) => {
  const single = db.pick({ mysql: "FLOAT", other: "REAL" });
  const { csv, json } = await loader(db, `d DECIMAL(10,2), f DOUBLE PRECISION, s ${single}, n INT, w DECIMAL(30,20)`);
  for (const load of [csv, json]) {
    const { stored, notes } = await load("d", ["3.3000000000000003", "0.98999999999999999111", "-1.0999999999999999"]);
    assert.deepEqual(stored.map(Number), [3.3, 0.99, -1.1]);
    assert.equal(notes.length, 1);
    await load("f", ["0.98999999999999999111", "0.30000000000000004"]);
    assert.deepEqual((await db.column("SELECT f FROM t ORDER BY id")).map(Number), [0.99, 0.1 + 0.2]);
    assert.deepEqual((await load("n", ["3.0000000000000004", "4.0"])).stored, ["3", "4"]);
    await rejects("bad_value", load("f", ["3.14159265358979323846"]));
    await rejects("bad_value", load("d", ["0.10000000000000000001"]));
    if (db.engine === "sqlite") continue;
    assert.deepEqual((await load("s", ["3.3000000000000003", "0.98999999999999999111"])).stored, ["3.3", "0.99"]);
    assert.deepEqual(await load("w", ["0.98999999999999999111"]), { stored: ["0.98999999999999999111"], notes: [] });
    await rejects("bad_value", load("d", ["0.3333333333333333"]));
  }
});

on(["postgres"], "separators, currencies and percentages are read with one note, or refused by name", async (db) => {
  const { load, csv } = await loader(db, "n INT, d DECIMAL(10,3), r DECIMAL(4,3), m MONEY");
  const read = [
    ["n", ["19,582", "1,000", "7"], ["19582", "1000", "7"], /decimal mark is a point/],
    ["n", ["12%"], ["12"], /`percent/],
    ["r", ["12.5%", "(5 %)"], ["0.125", "-0.050"], /0\.125/],
    ["d", ["$-", " $ -   ", "($5.50)", "USD 2", "-$1"], ["0.000", "0.000", "-5.500", "2.000", "-1.000"], /currency/],
    ["d", ["CHF 5.00", "CHF 1'200.-"], ["5.000", "1200.000"], /currency/],
    ["d", ["5,00 EUR", "-6,5€"], ["5.000", "-6.500"], /currency/],
    ["n", ["true", "False"], ["1", "0"], /true is read as 1/],
  ] as const;
  for (const [column, cells, expected, note] of read) {
    const { stored, notes } = await csv(column, [...cells]);
    assert.deepEqual(stored, expected);
    assert.equal(notes.length, 1, String(notes));
    assert.match(notes[0]!, note);
  }
  assert.deepEqual((await load("n", "id;n\n1;19.582\n")).stored, ["19582"]);
  const refused = [
    ["d", ["12.5%"], /`percent: "fraction"`/, { percent: "fraction" }, ["0.125"]],
    ["d", ["12.5%"], /`percent: "number"`/, { percent: "number" }, ["12.500"]],
    ["d", ["$5", "€6"], /`mixedCurrencies/, { mixedCurrencies: true }, ["5.000", "6.000"]],
    ["d", ["$5", "USD 5", "CAD 6"], /`mixedCurrencies/],
    ["m", ["$5.00", "€6.00"], /`mixedCurrencies/],
    ["d", ["-"], /`null/],
    ["d", ["5 KGS5"], /digits/],
    ["d", ["5 PCS"], /digits/],
    ["n", ["19.582"], /`decimalMark/],
  ] as const;
  for (const [column, cells, hint, flags, expected] of refused) {
    assert.match((await rejects("bad_value", csv(column, [...cells]))).hint, hint);
    if (flags) assert.deepEqual((await csv(column, [...cells], flags)).stored, expected);
  }
});

on(["postgres", "mysql"], "pandas' dates are read, in the unit that their column shows", async (db) => {
  const stamp = db.pick({ mysql: "DATETIME", other: "TIMESTAMP" });
  const { csv, json } = await loader(db, `born DATE, seen ${stamp}, opens TIME`);
  const born = await json("born", ["1577836800000", "0", "1555200000", "-1009843200000", "null"]);
  assert.deepEqual(born.stored, ["2020-01-01", "1970-01-01", "1970-01-19", "1938-01-01", null]);
  assert.match(born.notes.join(), /^born: numbers are read as milliseconds/);
  for (const count of ["1577836861", "1577836861000.0", "1577836861000000", "1577836861000000000"]) {
    for (const load of [csv, json]) assert.deepEqual((await load("seen", [count])).stored, ["2020-01-01 00:01:01"]);
  }
  for (const doubt of [["2026"], ["45000"], ["202001011230"], ["1577836861", "1577836861000"]]) {
    assert.match(JSON.stringify((await rejects("bad_value", json("seen", doubt))).toJSON()), /`epoch/);
  }
  assert.deepEqual((await json("seen", ["61"], { epoch: "seconds" })).stored, ["1970-01-01 00:01:01"]);
  assert.deepEqual(await json("born", ["20200304"]), { stored: ["2020-03-04"], notes: [] });
  assert.deepEqual((await csv("born", ["2020-03-04T00:00:00.000", "2020-03-04T00:00:00.000Z"])).notes, []);
  assert.match((await csv("born", ["03/04/2020", "13/04/2020"])).notes.join(), /day comes first/);
  const utc = await csv("seen", ["2020-01-01T09:30:00.000Z", "2020-01-01 09:30:00+00", "2020-01-01 09:30:00+00:00"]);
  assert.deepEqual([new Set(utc.stored), utc.notes.length], [new Set(["2020-01-01 09:30:00"]), 1]);
  await rejects("bad_value", csv("seen", ["2020-01-01 09:30:00+02"]));
  const opens = await csv("opens", ["0 days 09:05:00", "P0DT9H5M0S", "09:05:00+00"]);
  assert.deepEqual(new Set(opens.stored), new Set(["09:05:00"]));
});

onEngines("pandas' floats for booleans and keys are read, and an empty JSON string is no value", async (db) => {
  await db.sql("CREATE TABLE team (id @ID, name VARCHAR(9))");
  await db.sql("INSERT INTO team (name) VALUES ('Red')");
  const { load, csv, json } = await loader(db, "b BOOLEAN, team_id @REF(team), n SMALLINT, body TEXT, doc JSON");
  const [yes, no] = db.pick({ postgres: ["true", "false"], other: ["1", "0"] });
  assert.deepEqual((await csv("b", ["1.0", "0.0", "True", "False"])).stored, [yes, no, yes, no]);
  assert.deepEqual((await json("b", ["1.0", "0.0", '""'])).stored, [yes, no, null]);
  await rejects("bad_value", csv("b", ["0.5"]));
  assert.deepEqual((await json("n", ["true", "false", '""'])).stored, ["1", "0", null]);
  assert.deepEqual((await csv("team_id", ["1.0"])).stored, ["1"]);
  assert.deepEqual((await json("team_id", ["1.0", '""'])).stored, ["1", null]);
  assert.deepEqual((await load("team_id", '{"team":""}\n{"team":"Red"}\n{"team.id":1.0}\n')).stored, [null, "1", "1"]);
  assert.deepEqual((await json("body", ['["a",1.50]', '""'])).stored, ['["a",1.50]', ""]);
  const documents = async (loading: ReturnType<typeof json>) => (await loading).stored.map((text) => JSON.parse(text!));
  assert.deepEqual(await documents(csv("doc", [`{'a': [True, None, "it's\\n"]}`])), [{ a: [true, null, "it's\n"] }]);
  assert.deepEqual(await documents(json("doc", ['"[1]"'], { jsonText: true })), [[1]]);
  assert.deepEqual(await documents(json("doc", ['"[1]"', '""'])), ["[1]", ""]);
  assert.match((await json("doc", ['"[1]"'])).notes.join(), /`jsonText/);
});

on(["postgres"], "MySQL's sets, bits and binary UUIDs load into PostgreSQL's types", async (db) => {
  const { csv, json } = await loader(db, "tags TEXT[], u UUID, flag BIT(1), raw BYTEA, span INTERVAL");
  const tags = await json("tags", ['"red,blue"', '"red"', '""', '"{a,b}"', `"['c']"`]);
  assert.deepEqual(tags.stored, ["{red,blue}", "{red}", "{}", "{a,b}", "{c}"]);
  await rejects("bad_value", csv("tags", ["red; blue"]));
  assert.deepEqual((await csv("u", [`\\x${"ab".repeat(16)}`])).stored, ["abababab-abab-abab-abab-abababababab"]);
  assert.deepEqual((await json("flag", ["true", "false"])).stored, ["1", "0"]);
  assert.deepEqual((await csv("raw", ["0x00FF", String.raw`b'\x00a\\'`])).stored, ["\\x00ff", "\\x00615c"]);
  assert.deepEqual((await json("span", ['""'])).stored, [null]);
});

on(["mysql"], "PostgreSQL's arrays and bits load into MySQL's types", async (db) => {
  const { csv, json } = await loader(db, "tags SET('red','blue'), mask BIT(8)");
  assert.deepEqual((await csv("tags", ["{blue,red}", '["blue"]', "{}"])).stored, ["red,blue", "blue", ""]);
  assert.deepEqual((await json("tags", ['["blue","red"]', "[]"])).stored, ["red,blue", ""]);
  await rejects("bad_value", json("tags", ['["red,blue"]']));
  await csv("mask", ["00000101", "101"]);
  assert.deepEqual(await db.column("SELECT mask + 0 FROM t ORDER BY id"), ["5", "101"]);
});

on(["sqlite"], "a column with no way of its own keeps Unix times, and says how to have them as text", async (db) => {
  const { json } = await loader(db, "born DATE");
  const { stored, notes } = await json("born", ["1577836800000"]);
  assert.deepEqual(stored, ["1577836800000"]);
  assert.match(notes.join(), /`epoch/);
  assert.deepEqual((await json("born", ["1577836800000"], { epoch: "milliseconds" })).stored, ["2020-01-01"]);
});
