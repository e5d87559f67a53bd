import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { endToEnd, on, rejects, type Scratch } from "../../support/scratch.ts";

/** SQL for how a program stores the instant `@`, which is in Unix seconds. SQLite itself works each out. */
const text = (format: string, shift = 0): string => `strftime('${format}', @ + ${shift}, 'unixepoch')`;
const TIMESTAMPS = {
  plain: text("%Y-%m-%d %H:%M:%S"),
  seconds: "@",
  milliseconds: "@ * 1000",
  microseconds: "@ * 1000000",
  nanoseconds: "@ * 1000000000",
  ticks: "(@ + 62135596800) * 10000000",
  julian: "julianday(@, 'unixepoch')",
  digits: text("%Y%m%d%H%M%S"),
  t: text("%Y-%m-%dT%H:%M:%S"),
  javascript: text("%Y-%m-%dT%H:%M:%fZ"),
  sequelize: text("%Y-%m-%d %H:%M:%f +00:00"),
  sqlalchemy: text("%Y-%m-%d %H:%M:%S.000000"),
  goDriver: text("%Y-%m-%d %H:%M:%S+00:00"),
  goString: text("%Y-%m-%d %H:%M:%S +0000 UTC"),
  slashes: text("%Y/%m/%d %H:%M:%S"),
};
const ELSEWHERE = [
  text("%Y-%m-%dT%H:%M:%S-08:00", -8 * 3600),
  text("%Y-%m-%d %H:%M:%S +0530 IST m=+0.000318434", 5.5 * 3600),
];
const DATES = {
  plain: text("%Y-%m-%d"),
  northwind: text("%Y-%m-%d %H:%M:%f"),
  midnight: TIMESTAMPS.plain,
  javascript: TIMESTAMPS.javascript,
  milliseconds: TIMESTAMPS.milliseconds,
  seconds: "@",
  julian: TIMESTAMPS.julian,
  digits: text("%Y%m%d"),
};
const CLOCKS = {
  plain: text("%H:%M:%S"),
  minutes: text("%H:%M"),
  sqlalchemy: text("%H:%M:%S.000000"),
  rails: text("2000-01-01 %H:%M:%S"),
  jdbc: "@ % 86400 * 1000",
};
const TRUTHS = ["1 0", "-1 0", "'t' 'f'", "'true' 'false'", "'True' 'False'", "'Y' 'N'", "'yes' 'no'", "'ON' 'OFF'"]
  .map((pair) => pair.split(" ") as [string, string]);

/** Three times of each kind in their order, each with the Unix seconds that stand for it. */
const KINDS = [
  ["DATETIME", TIMESTAMPS, ["2020-01-01 00:00:00", "2022-06-01 12:30:15", "2024-01-01 23:59:59"]],
  ["DATE", DATES, ["2020-01-01", "2022-06-01", "2024-01-01"]],
  ["TIME", CLOCKS, ["01:30:00", "09:05:00", "23:00:00"]],
] as const;

function stored(way: string, time: string | number): string {
  return way.replace("@", typeof time === "number" ? `(${time})` : `unixepoch('${time}')`);
}

/** Whether the row holds just what the expression would have stored. */
async function holds(db: Scratch, row: string, expression: string): Promise<void> {
  const [[cell, same]] = await db.sql(`SELECT quote(at), at = (${expression}) FROM ${row}`);
  assert.equal(same, "1", `${cell} is not ${expression}`);
}

endToEnd("a delete by a time takes only its own rows from a column of milliseconds", async (db) => {
  await db.sql(
    "CREATE TABLE post (id @ID, at DATETIME); INSERT INTO post (at) VALUES (1577836800000), (1704067200000)",
  );
  assert.equal(await db.out("select post --format csv"), "id,at\n1,1577836800000\n2,1704067200000\n");
  await db.out(`delete post --where "at < '2021-01-01'" --timeout 20`);
  assert.deepEqual(await db.column("SELECT id FROM post"), ["2"]);
}, ["sqlite"]);

for (const [declared, ways, [early, middle, late]] of KINDS) {
  on(["sqlite"], `a ${declared} column is compared by meaning, and written in its own way`, async (db) => {
    const library = await db.library();
    for (const [name, way] of Object.entries(ways)) {
      await db.sql(`CREATE TABLE ${name} (id @ID, at ${declared} UNIQUE, other ${declared});
        INSERT INTO ${name} VALUES (1, ${stored(way, late)}, '${middle}'), (2, ${stored(way, early)}, NULL)`);
      const t = library.lens(name);
      const shown = await t.select({ fields: "at", order: "at" }).list();
      assert.deepEqual(await t.select({ where: `at < '${middle}'` }).list(), [2], name);
      assert.deepEqual(await t.select({ where: `at = '${late}' and at > other` }).list(), [1], name);
      const printed = declared === "DATETIME" && /^\d+-(?!.*UTC)/.test(String(shown[0])) ? [early, late] : shown;
      assert.deepEqual(await t.select({ fields: "min(at), max(at)" }).flat(), printed, name);
      assert.deepEqual(await t.select({ group: "at" }).list(), printed, name);

      await t.insert({ at: middle });
      await holds(db, `${name} WHERE id = 3`, stored(way, middle));
      await t.upsert({ at: middle, other: late }, { match: "at" });
      assert.equal(await db.value(`SELECT count(*) FROM ${name}`), "3", name);
      await t.delete({ key: 3 });
      await t.update({}, { key: 1, set: "at = other" });
      await holds(db, `${name} WHERE id = 1`, stored(way, middle));
    }
  });
}

on(["sqlite"], "now() is cut and spelled for its column, also in a table with no key", async (db) => {
  const library = await db.library();
  for (const [name, way] of Object.entries(TIMESTAMPS)) {
    for (const key of ["id @ID,", ""]) {
      const table = `${name}${key.length}`;
      await db.sql(
        `CREATE TABLE ${table} (${key} at DATETIME); INSERT INTO ${table} (at) VALUES (${stored(way, 1.6e9)})`,
      );
      const shape = `SELECT typeof(at), iif(typeof(at) = 'real', 0, length(at)) FROM ${table}`;
      const before = await db.sql(shape);
      await library.lens(table).update({}, { all: true, set: "at = now()" });
      if (name !== "plain") assert.deepEqual(await db.sql(shape), before, name);
      const recent = `at > ${stored(way, Math.floor(Date.now() / 1000) - 60)}`;
      assert.equal(await db.value(`SELECT ${recent} FROM ${table}`), "1", name);
    }
  }
});

on(["sqlite"], "a column with no rows follows its default, or the columns beside it", async (db) => {
  await db.sql(`CREATE TABLE a (at DATETIME DEFAULT (strftime('%s', 'now')), live BOOLEAN DEFAULT 'N');
    CREATE TABLE b (made DATETIME, at DATETIME DEFAULT CURRENT_TIMESTAMP); INSERT INTO b VALUES (1577836800000, NULL);
    CREATE TABLE c (at DATETIME)`);
  const library = await db.library();
  await library.lens("a").insert({ at: "2020-01-01", live: true });
  assert.deepEqual(await db.sql("SELECT * FROM a"), [["1577836800", "Y"]]);
  await library.lens("b").update({ at: "2020-01-01 02:00+02" }, { all: true });
  assert.equal(await db.value("SELECT at FROM b"), "1577836800000");
  // Another program writes the first row while the library is open.
  assert.equal(await library.lens("c").count(), 0);
  await db.sql("INSERT INTO c VALUES (1577836800000)");
  await library.lens("c").insert({ at: new Date(1704067200123) });
  assert.deepEqual(await db.column("SELECT at FROM c"), ["1577836800000", "1704067200123"]);
});

on(["sqlite"], "a time that its column cannot count is refused, and a year is not a number of seconds", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, at DATETIME); INSERT INTO t (at) VALUES (1577836800)");
  const t = (await db.library()).lens("t");
  assert.match((await rejects("bad_value", t.insert({ at: "2020-01-01 00:00:00.5" }))).message, /Unix seconds/);
  await rejects("bad_value", t.delete({ where: "at > 2021" }));
  assert.deepEqual(await db.column("SELECT at FROM t"), ["1577836800"]);
});

on(["sqlite"], "milliseconds near 1970 are not taken for seconds, in a table or through a view", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, born DATETIME); CREATE VIEW v AS SELECT id, born AS day FROM t;
    INSERT INTO t (born) VALUES (946684800000), (1728000000), (-86400000), (31536000000), (0)`);
  const library = await db.library();
  assert.deepEqual(await library.lens("t").select({ order: "born" }).list(), [3, 5, 2, 4, 1]);
  assert.deepEqual(await library.lens("v").select({ where: "day > '1970-06-01'", order: "id" }).list(), [1, 4]);
});

on(["sqlite"], "a plain date or boolean is still found by its index", async (db) => {
  await db.sql(`CREATE TABLE t (id @ID, day DATE, live BOOLEAN); CREATE INDEX by_day ON t (day);
    CREATE INDEX by_live ON t (live); INSERT INTO t VALUES (1, '2020-01-01', 1)`);
  for (const [pair, index] of [["day=2020-01-01", /by_day \(day=/], ["live=true", /by_live \(live=/]] as const) {
    const { out, err } = await db.run(`count t ${pair} --debug`);
    assert.equal(out, "1\n");
    assert.match(plan(db, err), index);
  }
});

function plan(db: Scratch, log: string): string {
  using database = new DatabaseSync(db.url);
  const [statement] = /SELECT COUNT.*\?\)+/.exec(log)!;
  return database.prepare(`EXPLAIN QUERY PLAN ${statement}`).all(1).map(({ detail }) => detail).join();
}

on(["sqlite"], "a boolean is compared by meaning, and written in its column's own way", async (db) => {
  const library = await db.library();
  for (const [i, [yes, no]] of TRUTHS.entries()) {
    await db.sql(`CREATE TABLE t${i} (n INTEGER, active BOOLEAN); INSERT INTO t${i} VALUES (1, ${yes}), (2, ${no})`);
    const t = library.lens(`t${i}`);
    assert.deepEqual(await t.select({ where: { active: "t" } }).list(), [1], yes);
    assert.deepEqual(await t.select({ order: "active" }).list(), [2, 1], yes);
    const shown = await t.select({ fields: "active", order: "n desc" }).list();
    assert.deepEqual(await t.select({ group: "active" }).list(), shown, yes);
    assert.deepEqual(await t.select({ fields: "min(active), max(active)" }).flat(), shown, yes);
    await t.insertMany([{ n: 3, active: true }, { n: 4, active: "no" }]);
    await t.update({}, { where: "n < 3", set: "active = n > 1" });
    assert.deepEqual(await db.column(`SELECT quote(active) FROM t${i} ORDER BY n`), [no, yes, yes, no]);
  }
});

on(["sqlite"], "an export of mixed ways is alike on both paths, and changes nothing when imported", async (db) => {
  const ways = [...Object.values(TIMESTAMPS), ...ELSEWHERE];
  const rows = ways.map((way, i) => {
    const day = stored(Object.values(DATES)[i % 8]!, 1577836800 + i * 86400);
    return `(${stored(way, 1.6e9 + i)}, ${day}, ${TRUTHS[i % 8]![i % 2]})`;
  });
  await db.sql(`CREATE TABLE t (id @ID, at DATETIME UNIQUE, day DATE, live BOOLEAN);
    INSERT INTO t (at, day, live) VALUES ${rows}`);
  const before = await db.dump("t");
  for (const format of ["csv", "jsonl"]) {
    assert.equal(
      await db.out(`select t --format ${format}`),
      await db.out(`select t --format ${format} --where 'id > 0'`),
    );
  }
  for (const file of ["t.csv", "t.jsonl", "t.xlsx"]) {
    await db.out(`select t --output ${file}`);
    for (const match of ["id", "at"]) {
      assert.equal((await db.json(`import t ${file} --mode upsert --match ${match}`)).unchanged, ways.length, file);
    }
  }
  assert.deepEqual(await db.dump("t"), before);
});

on(["sqlite"], "a time or a boolean, as output, finds the rows that mean it, and they page in order", async (db) => {
  const library = await db.library();
  const waysOf = (ways: string[]) => fc.uniqueArray(fc.constantFrom(...ways), { minLength: 1, maxLength: 3 });
  const table = fc.record({
    // Ticks have the size of nanoseconds in 1990, so no column can have both.
    times: waysOf([...Object.values(TIMESTAMPS), ...ELSEWHERE])
      .filter((ways) => !ways.includes(TIMESTAMPS.ticks) || !ways.includes(TIMESTAMPS.nanoseconds)),
    dates: waysOf(Object.values(DATES)),
    truths: fc.array(fc.constantFrom(...TRUTHS), { minLength: 1, maxLength: 2 }),
    instants: fc.array(fc.integer({ min: 700_000_000, max: 4_000_000_000 }), { minLength: 1, maxLength: 4 }),
    indexed: fc.boolean(),
  });
  let tables = 0;
  const law = fc.asyncProperty(table, async ({ times, dates, truths, instants, indexed }) => {
    const meant = [...instants, instants[0]!].map((at, i) => ({ id: i + 1, at, day: at - at % 86400, live: at % 2 }));
    const rows = meant.map(({ id, at, day, live }) => [
      stored(times[id % times.length]!, at),
      stored(dates[id % dates.length]!, day),
      truths[id % truths.length]![1 - live],
    ]);
    const name = `t${++tables}`;
    const indexes = `CREATE INDEX ${name}_day ON ${name} (day); CREATE INDEX ${name}_live ON ${name} (live, at);`;
    await db.sql(`CREATE TABLE ${name} (id @ID, at DATETIME, day DATE, live BOOLEAN); ${indexed ? indexes : ""}
      INSERT INTO ${name} (at, day, live) VALUES (${rows.join("), (")})`);
    const t = library.lens(name);
    for (const field of ["at", "day", "live"] as const) {
      for (const [i, value] of (await t.select({ fields: field }).list()).entries()) {
        const same = meant.filter((row) => row[field] === meant[i]![field]).map(({ id }) => id);
        assert.deepEqual(await t.select({ where: { [field]: value } }).list(), same);
      }
      const page = t.select({ order: field, limit: 1 });
      const paged = [...await page.list(), ...await t.select({ order: field, after: page.next }).list()];
      assert.deepEqual(paged, meant.toSorted((a, b) => a[field] - b[field]).map(({ id }) => id));
      assert.equal((await t.select({ group: field }).list()).length, new Set(meant.map((row) => row[field])).size);
    }
  });
  await fc.assert(law, { seed: 5, numRuns: 60 });
});
