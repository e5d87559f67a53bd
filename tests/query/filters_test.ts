import assert from "node:assert/strict";
import * as fc from "fast-check";
import { music } from "../support/music.ts";
import { onEngines, rejects } from "../support/scratch.ts";

onEngines("every form of filter gives the same rows on each engine", async (db) => {
  await music(db);
  const track = (await db.library()).lens("track");
  const cases: [unknown, number[], unknown?][] = [
    ["genre != 'Rock'", [3, 4]],
    ["not (seconds between 200 and 310) or price is null", [3, 5, 6]],
    ["name not like '_o%' and name ilike '%A%'", [1]],
    ["album.artist in ('AC/DC', 'x') and \"seconds\" / 60 > 3.3", [1, 2]],
    ["seconds % 100 = 0 and -seconds < -1", [1, 4]],
    ["price * 3 = 2.97 or price - 1 = 0.1", [1, 2, 4]],
    ["length(trim(upper(name))) = 3 or lower(genre) = 'jazz' and abs(0 - seconds) > 400", [1, 3]],
    ["coalesce(genre, 'none') = 'none' or round(price) = 2 and round(seconds / 8.0, 1) = 52.5", [3, 6]],
    ["now() > '2020-01-01' and seconds / 0 is null and id = 1", [1]],
    ["seconds > ? and genre = ?", [2], [200, "Rock"]],
    ["id in (:ids) and name <> :name", [1], { ids: [1, 2], name: "Bolt" }],
    [{ genre: ["Jazz", null], seconds: { ">=": 200, "<": 400 } }, [4]],
    [{ "-or": [{ album: null }, { "-not": { price: { "<": 1.5 } } }] }, [3, 6]],
    [{ id: [] }, []],
    [{ name: { "-not_like": "%o%" }, id: { "-between": [1, 3] } }, [1]],
    [["id > 1", { genre: "Rock" }], [2, 5]],
  ];
  for (const [where, ids, params] of cases) {
    assert.deepEqual(await track.select({ where, params, fields: "id" }).list(), ids, JSON.stringify(where));
  }
});

onEngines("a filter cannot smuggle SQL, and a bad one says where it is wrong", async (db) => {
  await music(db);
  const track = (await db.library()).lens("track");
  const bad = [
    "id = 1; drop table track",
    "id = 1 -- x",
    "id in (select 1)",
    "sleep(1) = 0",
    "name",
    "name = seconds",
    "name + 1 > 2",
    "count(*) > 1",
    "id = (1",
    "name = 'a",
    "{bad",
  ];
  for (const where of bad) await rejects("bad_filter", track.count({ where }));
  assert.match((await rejects("unknown_field", track.count({ where: "genre = Jazz" }))).hint, /'Jazz'/);
  assert.match((await rejects("bad_value", track.count({ where: "seconds = 'long'" }))).message, /^seconds: "long"/);
  for (
    const where of ["(".repeat(500) + "id = 1" + ")".repeat(500), `id = 1${" + 1".repeat(500)}`, "x".repeat(2_000_000)]
  ) await rejects("too_large", track.count({ where }));
  assert.equal(await track.count({ where: Array.from({ length: 2000 }, (_, i) => `id = ${i}`).join(" or ") }), 6);
  for (const where of [{ "-and": [] }, { "-or": [{}] }, { id: { "not in": [] } }, [], " "]) {
    await rejects("unfiltered_write", track.delete({ where }));
  }
  await rejects("bad_filter", track.delete({ where: { id: undefined } }));
  assert.equal(await db.value("SELECT COUNT(*) FROM track"), "6");
});

onEngines("ILIKE, lower and upper know more than ASCII, and a backslash makes a wildcard plain", async (db) => {
  await db.sql(
    "CREATE TABLE t (id @ID, name VARCHAR(20)); INSERT INTO t (name) VALUES ('École'), ('ecole'), ('50% [a*]!'), ('500'), ('a\\b'), ('ΟΔΟΣ')",
  );
  const t = (await db.library()).lens("t");
  const cases = {
    "éCOLE": [1],
    "ECOLE": [2],
    "50\\%%": [3],
    "% [A*]!": [3],
    "A\\b": [5],
    "οδος": [6],
    "_cole": [1, 2],
  };
  for (const [pattern, ids] of Object.entries(cases)) {
    assert.deepEqual(await t.select({ where: { name: { ilike: pattern } }, fields: "id" }).list(), ids, pattern);
  }
  assert.deepEqual(await t.select({ where: "name like '50\\%%!'", fields: "id" }).list(), [3]);
  assert.deepEqual(await t.get(1, { fields: "length(name) as n" }), { n: 5 });
  if (db.engine !== "postgres") assert.deepEqual(await t.get(1, { fields: "lower(name) as n" }), { n: "école" });
});

interface Row {
  id: number;
  n: number | null;
  word: string | null;
  price: number | null;
  kind: string | null;
}
type Truth = boolean | null;
/** One filter in three forms: as text, as JSON, and as a function with SQL's three-valued logic. */
type Case = { text: string; json: object; holds(row: Row): Truth };

const WORDS = ["a", "ab", "b", "ba", "it's", "c%"];
const DOMAINS = { n: [-2, 0, 1, 5, 7], price: [0, 0.1, 0.25, 3], word: WORDS, kind: WORDS };
const COMPARE = {
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};
const spell = (value: unknown) => typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : String(value);

function test(field: string, text: string, json: unknown, holds: (value) => boolean): Case {
  return {
    text: `${field} ${text}`,
    json: { [field]: json },
    holds: (row) => row[field] === null ? null : holds(row[field]),
  };
}

const leaf: fc.Arbitrary<Case> = fc.constantFrom(...Object.keys(DOMAINS)).chain((field) => {
  const value = fc.constantFrom(...DOMAINS[field]);
  const pattern = fc.array(fc.constantFrom("a", "B", "%", "_"), { minLength: 1, maxLength: 3 }).map((parts) =>
    parts.join("")
  );
  return fc.oneof(
    fc.tuple(fc.constantFrom(...Object.keys(COMPARE)), value).map(([op, v]) =>
      test(field, `${op} ${spell(v)}`, { [op]: v }, (x) => COMPARE[op](x, v))
    ),
    fc.array(value, { minLength: 1, maxLength: 3 }).map((list) =>
      test(field, `in (${list.map(spell)})`, list, (x) => list.includes(x))
    ),
    fc.tuple(value, value).map(([a, b]) =>
      test(field, `not between ${spell(a)} and ${spell(b)}`, { "not between": [a, b] }, (x) => !(x >= a && x <= b))
    ),
    fc.constant<Case>({ text: `${field} is null`, json: { [field]: null }, holds: (row) => row[field] === null }),
    pattern.map((p) =>
      test(
        "word",
        `ilike '${p}'`,
        { ilike: p },
        (x) => new RegExp(`^${p.replaceAll("%", ".*").replaceAll("_", ".")}$`, "i").test(x),
      )
    ),
  );
});

const { filter } = fc.letrec<{ filter: Case }>((tie) => ({
  filter: fc.oneof(
    { maxDepth: 4 },
    leaf,
    tie("filter").map((inner): Case => ({
      text: `not (${inner.text})`,
      json: { "-not": inner.json },
      holds: (row) => inner.holds(row) === null ? null : !inner.holds(row),
    })),
    fc.tuple(fc.constantFrom("and", "or"), fc.array(tie("filter"), { minLength: 2, maxLength: 3 })).map((
      [word, items],
    ): Case => ({
      text: items.map(({ text }) => `(${text})`).join(` ${word} `),
      json: { [`-${word}`]: items.map(({ json }) => json) },
      holds(row) {
        const [truths, decisive] = [items.map((item) => item.holds(row)), word === "or"];
        return truths.includes(decisive) ? decisive : truths.includes(null) ? null : !decisive;
      },
    })),
  ),
}));

onEngines("random filters give the rows that a plain evaluation in memory gives", async (db) => {
  const columns = Object.fromEntries(
    Object.entries(DOMAINS).map(([field, values]) => [field, fc.constantFrom(null, ...values)]),
  );
  const rows = (await fc.sample(fc.record(columns), { seed: 1, numRuns: 60 })).map((row, i) =>
    ({ id: i + 1, ...row }) as Row
  );
  await db.sql(
    `CREATE TABLE kind (id @ID, name VARCHAR(9)); INSERT INTO kind (name) VALUES ${
      WORDS.map((word) => `(${spell(word)})`)
    };
    CREATE TABLE t (id @ID, n INTEGER, word VARCHAR(9), price DECIMAL(5,2), kind_id @REF(kind));
    INSERT INTO t VALUES ${
      rows.map(({ id, n, word, price, kind }) =>
        `(${[id, n, word, price, WORDS.indexOf(kind!) + 1 || null].map(spell)})`
      )
    }`,
  );
  const t = (await db.library()).lens("t");
  await fc.assert(
    fc.asyncProperty(filter, async ({ text, json, holds }) => {
      const expected = rows.filter(holds).map(({ id }) => id);
      for (const where of [text, json]) assert.deepEqual(await t.select({ where, fields: "id" }).list(), expected);
    }),
    { seed: 20261220, numRuns: 200 },
  );
});
