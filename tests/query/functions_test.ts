import assert from "node:assert/strict";
import * as fc from "fast-check";
import { music } from "../support/music.ts";
import { on, onEngines, rejects, type Scratch } from "../support/scratch.ts";

type Row = Record<string, string | number | null>;
/** One expression in two forms: as text, and as a function of a row. */
type Case = { text: string; of(row: Row) };

const DAY = 86_400_000;
const DOMAINS = {
  at: ["2020-01-31 23:59:59.75", "2020-02-29 00:00:00", "2021-01-03 07:08:09", "1999-12-31 12:30:00.5"],
  d: ["2020-03-31", "2021-01-01", "2024-02-29", "1969-08-31", "2021-01-04"],
  word: ["", "a", "Ab", "bab", "é😀b", "it's"],
  n: [-7, -2, 0, 1, 2, 9],
  price: ["0.00", "1.50", "10.00"],
  kind: ["ab", "b"],
};
const spell = (value: unknown) => typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : String(value);
const field = (name: string): Case => ({ text: name, of: (row) => row[name] });
const constant = (value: unknown): Case => ({ text: spell(value), of: () => value });
const dateOf = (text: string) => new Date(text.length > 10 ? `${text.replace(" ", "T")}Z` : text);
const dayText = (date: Date) => date.toISOString().slice(0, 10);
const timeText = (date: Date) => date.toISOString().replace("T", " ").replace(/\.?0*Z$/, "");
const weekday = (date: Date) => date.getUTCDay() || 7;

/** A function that is NULL if any argument is. */
function strict(text: string, items: Case[], compute: (...values) => unknown): Case {
  return {
    text,
    of(row) {
      const values = items.map((item) => item.of(row));
      return values.includes(null) ? null : compute(...values);
    },
  };
}

function called(name: string, items: Case[], compute: (...values) => unknown): Case {
  return strict(`${name}(${items.map(({ text }) => text)})`, items, compute);
}

const PARTS: Record<string, (date: Date) => number> = {
  year: (date) => date.getUTCFullYear(),
  quarter: (date) => Math.floor(date.getUTCMonth() / 3) + 1,
  month: (date) => date.getUTCMonth() + 1,
  day: (date) => date.getUTCDate(),
  weekday,
  hour: (date) => date.getUTCHours(),
  minute: (date) => date.getUTCMinutes(),
  second: (date) => date.getUTCSeconds(),
};
const SECONDS = { week: 604_800, day: 86_400, hour: 3600, minute: 60, second: 1 };
const MONTHS = { year: 12, quarter: 3, month: 1 };

function truncated(text: string, unit: string): string {
  const date = dateOf(text);
  if (unit === "week") return dayText(new Date(+date - (weekday(date) - 1) * DAY));
  const month = date.getUTCMonth();
  if (unit in MONTHS) return dayText(new Date(Date.UTC(date.getUTCFullYear(), month - month % MONTHS[unit])));
  const size = SECONDS[unit] * 1000;
  return (unit === "day" ? dayText : timeText)(new Date(Math.floor(+date / size) * size));
}

function moved(text: string, amount: number, unit: string): string {
  const date = dateOf(text);
  const show = text.length > 10 || SECONDS[unit] < 86_400 ? timeText : dayText;
  if (unit in SECONDS) return show(new Date(+date + amount * SECONDS[unit] * 1000));
  const month = date.getUTCMonth() + amount * MONTHS[unit];
  const last = new Date(Date.UTC(date.getUTCFullYear(), month + 1, 0)).getUTCDate();
  date.setUTCMonth(month, Math.min(date.getUTCDate(), last));
  return show(date);
}

function substring(text: string, start: number, length = Infinity): string {
  const first = start < 0 ? [...text].length + start + 1 : start;
  return [...text].filter((_, i) => i + 1 >= first && i + 1 < first + length).join("");
}

const unit = fc.constantFrom(...Object.keys({ ...MONTHS, ...SECONDS }));
const leaves = (...names: string[]) => fc.constantFrom(...names.map(field));
const constants = (values: unknown[]) => fc.constantFrom(...values.map(constant));

const { time, number, text } = fc.letrec<Record<"time" | "number" | "text", Case>>((tie) => {
  const depth = { maxDepth: 2, depthIdentifier: "expression" };
  const anyTime = fc.oneof(tie("time"), tie("time"), constants([...DOMAINS.at, ...DOMAINS.d]));
  const anyNumber = fc.oneof(tie("number"), constants(DOMAINS.n));
  const anyText = fc.oneof(tie("text"), constants(DOMAINS.word));
  const anything = fc.oneof(anyText, anyNumber, tie("time"), leaves("price"));
  const chosen = (result: fc.Arbitrary<Case>, other = result) =>
    fc.tuple(tie("number"), anyNumber, result, other, fc.boolean()).map(([a, b, yes, no, simple]): Case => ({
      text: `case ${simple ? `${a.text} when` : `when ${a.text} =`} ${b.text} then ${yes.text} else ${no.text} end`,
      of: (row) => (a.of(row) !== null && a.of(row) === b.of(row) ? yes : no).of(row),
    }));
  return {
    time: fc.oneof(
      depth,
      leaves("at", "d"),
      anyTime.map((x) => called("date", [x], (x) => x.slice(0, 10))),
      fc.tuple(anyTime, unit).map(([x, unit]) => called("trunc", [x, constant(unit)], truncated)),
      fc.tuple(anyTime, fc.constantFrom(1, -1), fc.constantFrom(1, 11, -25), unit).map(([x, sign, amount, unit]) =>
        strict(
          `(${x.text} ${sign > 0 ? "+" : "-"} interval '${amount} ${unit}s')`,
          [x],
          (x) => moved(x, sign * amount, unit),
        )
      ),
      chosen(leaves("d"), constants(DOMAINS.d)),
    ),
    number: fc.oneof(
      depth,
      leaves("n"),
      fc.tuple(fc.constantFrom(...Object.keys(PARTS)), anyTime).map(([name, x]) =>
        called(name, [x], (x) => PARTS[name](dateOf(x)))
      ),
      fc.tuple(anyTime, anyTime).map((items) =>
        called("days_between", items, (a, b) => (+dateOf(b.slice(0, 10)) - +dateOf(a.slice(0, 10))) / DAY)
      ),
      fc.tuple(tie("number"), anyNumber).map(([a, b]): Case => ({
        text: `nullif(${a.text}, ${b.text})`,
        of: (row) => a.of(row) === b.of(row) ? null : a.of(row),
      })),
      chosen(anyNumber),
    ),
    text: fc.oneof(
      depth,
      leaves("word", "kind"),
      fc.tuple(anything, anything).map(([a, b]) => strict(`(${a.text} || ${b.text})`, [a, b], (a, b) => `${a}${b}`)),
      fc.tuple(anything, anything).map((items): Case => ({
        text: `concat(${items.map(({ text }) => text)})`,
        of: (row) => items.map((item) => item.of(row)).join(""),
      })),
      fc.tuple(anyText, anyText, anyText).map((items) =>
        called("replace", items, (text, needle, by) => needle ? text.split(needle).join(by) : text)
      ),
      fc.tuple(anyText, fc.array(anyNumber, { minLength: 1, maxLength: 2 })).map(([x, places]) =>
        called("substr", [x, ...places], substring)
      ),
      chosen(anyText),
    ),
  };
});

const timestampType = (db: Scratch) => db.pick({ mysql: "DATETIME(6)", other: "TIMESTAMP" });

onEngines("random functions give what a plain evaluation in memory gives", async (db) => {
  const columns = Object.entries(DOMAINS).map(([name, values]) => [name, fc.constantFrom<unknown>(null, ...values)]);
  const rows = await fc.sample(fc.record(Object.fromEntries(columns)), { seed: 1, numRuns: 30 }) as Row[];
  const tuples = rows.map(({ at, d, word, n, price, kind }) =>
    `(${[at, d, word, n, price, DOMAINS.kind.indexOf(kind as string) + 1 || null].map(spell)})`
  );
  await db.sql(
    `CREATE TABLE kind (id @ID, name VARCHAR(9)); INSERT INTO kind (name) VALUES ('ab'), ('b');
    CREATE TABLE t (id @ID, at ${timestampType(db)}, d DATE, word VARCHAR(9), n INTEGER, price DECIMAL(5,2),
      kind_id @REF(kind));
    INSERT INTO t (at, d, word, n, price, kind_id) VALUES ${tuples}`,
  );
  const t = (await db.library()).lens("t");
  const shows = async ({ text, of }: Case) =>
    assert.deepEqual(await t.select({ fields: `${text} as v` }).list(), rows.map(of), text);
  const findsAndGroups = async ({ text, of }: Case) => {
    const values = rows.map(of);
    const wanted = values.find((value) => value !== null) ?? null;
    const n = values.filter((value) => value === wanted).length;
    const test = `${text} = ${spell(wanted)}`;
    assert.equal(await t.count({ where: test }), n, test);
    const groups = t.select({ fields: `${text} as v, count(*) as c`, group: "v", having: test, order: "v" });
    assert.deepEqual(await Array.fromAsync(groups), [{ v: wanted, c: n }], test);
  };
  for (const each of await fc.sample(text, { seed: 20261221, numRuns: 100 })) await shows(each);
  for (const each of await fc.sample(fc.oneof(time, number), { seed: 20261221, numRuns: 120 })) {
    await shows(each);
    if (/\b(at|d|n)\b/.test(each.text)) await findsAndGroups(each);
  }
});

onEngines("each function has the same edges on every engine", async (db) => {
  const zoned = db.pick({ postgres: "TIMESTAMPTZ", mysql: "TIMESTAMP NULL", other: "TIMESTAMP" });
  const zone = db.pick({ mysql: "SET time_zone = '+02:00';", other: "" });
  await db.sql(
    `CREATE TABLE t (id @ID, z ${zoned}, clock TIME, ok BOOLEAN, price DECIMAL(5,2), d DATE, far DATE); ${zone}
    INSERT INTO t VALUES (1, '2021-01-01 01:30:00${
      zone ? "" : "+02:00"
    }', '07:08:09', true, 1.5, '2020-01-31', '9999-12-31')`,
  );
  const t = (await db.library()).lens("t");
  const cases = {
    "year(z) * 100 + hour(z)": 202023,
    "date(z)": "2020-12-31",
    "hour(clock) || ':' || minute(clock) || ':' || second(clock) || ' ' || clock": "7:8:9 07:08:09",
    "hour('23:15') + year(date '2021-01-01')": 2044,
    "trunc('2021-01-01T01:30:00+02:00', 'hour')": "2020-12-31 23:00:00+00",
    "concat(trunc('2021-01-01T01:30:00+02:00', 'hour'))": "2020-12-31 23:00:00+00",
    "d + interval '1 month'": "2020-02-29",
    "interval 13 month + d": "2021-02-28",
    "d + interval '1 month 1 day -2 hours'": "2020-02-29 22:00:00",
    "d - interval '9000000000 seconds'": "1734-11-19 08:00:00",
    "far + interval '1 day'": "9999-12-31",
    "far - interval '1 day'": "9999-12-30",
    "trunc('0001-01-03', 'week') - interval '1 year'": "0001-01-01",
    "days_between('2021-01-01 23:59:59', '2021-01-02')": 1,
    "days_between(now() - interval '1 day', now())": 1,
    "year(null)": null,
    "concat(ok, null, price, ' ', price * 2, ' ', price / 8, ' ', 5 / 2, ' ', id > 1)":
      "true1.50 3.00 0.1875 2.5 false",
    "'a' || null": null,
    "'n' || id + 1": "n2",
    "replace('aAa', 'a', 'b') || replace('x', '', 'y')": "bAbx",
    "substr('abc', 2, 99999999999999999999) || substr('abc', -99999999999, 1) || substr('abc', 0, 2)": "bca",
    "substr('abc', null)": null,
    "case when ok then price else 0 end": "1.50",
    "case when not ok then id else 0.5 end": "0.5",
    "case when ok then d else '2021-01-01 10:00' end": "2020-01-31 00:00:00",
    "case when ok then false else ok end": false,
    "case when ok then null end": null,
    "case nullif(id, 1) when null then 'none' end": "none",
  };
  for (const [text, v] of Object.entries(cases)) {
    assert.deepEqual(await t.get(1, { fields: `${text} as v` }), { v }, text);
  }
  const where = "z < now() - interval :age and trunc(d, :unit) = :day";
  assert.equal(await t.count({ where, params: { age: "1 day", unit: "year", day: "2020-01-01" } }), 1);
  await db.out([
    "update",
    "t",
    "--all",
    "--set",
    "d = d + interval '1 month', z = z + interval '1 day', far = date(z)",
  ]);
  assert.deepEqual(await db.sql("SELECT d, far FROM t"), [["2020-02-29", "2020-12-31"]]);
  assert.equal(await t.count({ where: "z = '2021-01-01 23:30:00'" }), 1);
});

onEngines("what is no time has no parts, and an interval leaves it as it is", async (db) => {
  const odd = db.pick({
    postgres: ["infinity", "-infinity", "0044-03-15 BC"],
    mysql: ["0000-00-00", "2021-00-00", "2021-01-00"],
    sqlite: ["soon", "2021-02-30", "0000-00-00"],
  });
  await db.sql(
    `${db.pick({ mysql: "SET sql_mode = '';", other: "" })} CREATE TABLE t (id @ID, d DATE, n INTEGER);
    INSERT INTO t (d) VALUES ${odd.map((text) => `('${text}')`)}`,
  );
  const t = (await db.library()).lens("t");
  const where = "coalesce(year(d), weekday(d), days_between(d, now())) is null and trunc(d, 'week') is null";
  assert.deepEqual(await t.select({ where, fields: "d + interval '1 month' as v" }).list(), odd);
  await db.out(["update", "t", "--where", where, "--set", "d = d - interval '1 day', n = 1"]);
  assert.deepEqual(await db.sql("SELECT d, n FROM t ORDER BY id"), odd.map((text) => [text, "1"]));
});

on(["sqlite"], "the date functions read each way of storing a time, and --set keeps to it", async (db) => {
  const ways = [
    ["DATETIME", "1612135800", "1614555000"],
    ["DATETIME", "1612135800000", "1614555000000"],
    ["DATETIME", "'2021-01-31T23:30:00.000Z'", "'2021-02-28T23:30:00.000Z'"],
    ["DATETIME", "julianday('2021-01-31 23:30:00')", "julianday('2021-02-28 23:30:00')"],
    ["TEXT", "'2021-02-01 01:30:00+02:00'", "'2021-02-28 23:30:00'"],
    ["", "1612135800", "'2021-02-28 23:30:00'"],
  ];
  await db.sql(
    `CREATE TABLE t (id @ID, ${ways.map(([type], i) => `c${i} ${type}`)});
    INSERT INTO t VALUES (1, ${ways.map(([, cell]) => cell)})`,
  );
  const t = (await db.library()).lens("t");
  for (const i of ways.keys()) {
    const row = await t.get(1, { fields: `date(c${i}) as d, hour(c${i}) as h, c${i} + interval '1 month' as later` });
    assert.deepEqual(row, { d: "2021-01-31", h: 23, later: "2021-02-28 23:30:00" }, ways[i][1]);
  }
  await db.out(["update", "t", "--all", "--set", ways.map((_, i) => `c${i} = c${i} + interval '1 month'`).join()]);
  assert.deepEqual(await db.sql(`SELECT ${ways.map(([, , cell], i) => `c${i} = ${cell}`)} FROM t`), [
    ways.map(() => "1"),
  ]);
});

onEngines("text is grouped, sorted and set by an expression with bound values, and a link is its label", async (db) => {
  await music(db);
  const track = (await db.library()).lens("track");
  const size = "case when seconds > :long then 'long ' else 'short ' end || substr(concat(genre, '?'), 1, 1)";
  const query = { fields: `${size} as size, count(*) as n`, group: size, having: "size like '%R'", order: size };
  const rock = await track.select({ where: "genre = 'Rock'", fields: "seconds" }).list();
  const long = rock.filter((seconds) => Number(seconds) > 200).length;
  assert.deepEqual(await Array.fromAsync(track.select({ ...query, params: { long: 200 } })), [
    { size: "long R", n: long },
    { size: "short R", n: rock.length - long },
  ]);
  await db.out(["update", "track", "--all", "--set", "genre = case genre when 'Rock' then 'Jazz' else genre end"]);
  assert.equal(await db.value("SELECT COUNT(DISTINCT genre_id) FROM track WHERE id IN (1, 2, 3, 5)"), "1");
});

on(["postgres"], "the functions take citext, enums and other types of PostgreSQL's own", async (db) => {
  const uuid = crypto.randomUUID();
  await db.sql(
    `CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('calm'); CREATE TABLE t (id @ID, c CITEXT, m mood, u UUID);
    INSERT INTO t VALUES (1, 'aA', 'calm', '${uuid}')`,
  );
  const fields = `replace(c, 'a', 'z') as c, case when id = 1 then m else 'none' end as m,
    case when id = 1 then u else 'none' end as u`;
  assert.deepEqual(await (await db.library()).lens("t").get(1, { fields }), { c: "zA", m: "calm", u: uuid });
});

on(["mysql"], "text of different character sets meets in each function", async (db) => {
  await db.sql(
    `CREATE TABLE t (id @ID, l VARCHAR(9) CHARACTER SET latin1, a VARCHAR(9) COLLATE utf8mb4_general_ci,
      b VARCHAR(9) COLLATE utf8mb4_unicode_ci); INSERT INTO t VALUES (1, 'é', 'x', 'y')`,
  );
  const t = (await db.library()).lens("t");
  const filters = [
    "l || 'Ł' || a || b = 'éŁxy'",
    "replace(l, 'é', 'Ł') = 'Ł' and replace(a, a, b) = b",
    "case when a = 'x' then l end != 'Ł'",
    "case when id = 1 then a else b end = a and nullif(a, b) != b",
    "substr(l, length(a)) != 'Ł' and concat(id, l) != b and concat(a = 'x') != b",
  ];
  for (const where of filters) assert.equal(await t.count({ where }), 1, where);
});

on(["sqlite"], "a field may be named like a keyword, and a wrong call says what to write", async (db) => {
  await db.sql(
    `CREATE TABLE t (id @ID, "case" INTEGER, "when" INTEGER, "end" INTEGER, interval INTEGER, date DATE, year INTEGER,
      clock TIME); INSERT INTO t VALUES (1, 2, 3, 4, 5, '2021-06-01', 6, '10:00:00')`,
  );
  const t = (await db.library()).lens("t");
  const filters = [
    "case = 2 and case - 1 = 1 and case in (2) and case not in (3) and case is not null and 2 = case",
    "case between case and when and end - interval = -1 and interval + year = 11 and year(date) = 2021",
    "case when when = 3 then end else case end = 4 and case end when 4 then case end = 2",
  ];
  for (const where of filters) assert.equal(await t.count({ where }), 1, where);
  assert.deepEqual(await t.get(1, { fields: "case as a, 1 + case as end" }), { a: 2, end: 3 });
  assert.deepEqual(await t.select({ fields: "year(date) as date", group: "1", order: "1" }).list(), [2021]);
  const hints = {
    "extract(year from date) = 1": /year\(x\)/,
    "date_trunc('month', date) = date": /trunc\(x, 'month'\)/,
    "trunc('month', date) = date": /trunc\(x, 'month'\)/,
    "datediff(date, date) = 1": /days_between/,
    "ifnull(id, 1) = 1": /coalesce/,
    "yaer(date) = 1": /year/,
    "date - date = 1": /days_between/,
    "year(id) = 1": /type/,
    "year(clock) = 1": /hour\(\)/,
    "year('2021-02-30') = 1": /2021-01-31/,
    "date + interval '1.5 days' = date": /whole numbers/,
    "date + interval '2000 years' = date": /Compare/,
    "interval '1 day' = date": /x - interval/,
    "substr('a', 1.5) = 'a'": /substr\(name/,
    "case when id = 1 then id else 'x' end = 1": /concat/,
    "case when id = 1 then id else date end = 1": /one type/,
    "case when id then 1 end = 1": /Compare/,
  };
  for (const [where, hint] of Object.entries(hints)) {
    assert.match((await rejects("bad_filter", t.count({ where }))).hint, hint, where);
  }
  await rejects("too_large", t.count({ where: `${"nullif(".repeat(40)}id${", 2)".repeat(40)} = 1` }));
});
