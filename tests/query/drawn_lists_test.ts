// Random questions about lists, against a plain evaluation in memory.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { onEngines, type Scratch } from "../support/scratch.ts";

type Truth = boolean | null;
interface Row {
  id: number;
  n: number | null;
  word: string | null;
  lists: Record<string, Row[]>;
}
interface Case<T> {
  text: string;
  of(row: Row): T;
}

/** Each table's lists, with the table of their rows. `note` has no index on its key, and no foreign key. */
const LISTS: Record<string, Record<string, string>> = {
  shop: { sales: "sale", tags: "tag", notes: "note", shops_by_owner: "shop" },
  sale: { parts: "part" },
  tag: { shops: "shop" },
  note: {},
  part: {},
};
const SIZES = { shop: 12, tag: 5, sale: 30, note: 20, part: 40 };
const NUMBERS = [-2, 0, 1, 5];
const WORDS = ["a", "ab", "b"];

async function drawRows(db: Scratch): Promise<Record<string, Row[]>> {
  const common = "id INTEGER PRIMARY KEY, n INTEGER, word VARCHAR(5)";
  await db.sql(`CREATE TABLE shop (${common}, owner_id @REF(shop)); CREATE TABLE tag (${common});
    CREATE TABLE sale (${common}, shop_id @REF(shop)); CREATE INDEX sale_shop ON sale (shop_id);
    CREATE TABLE note (${common}, shop_id INTEGER); CREATE TABLE part (${common}, sale_id @REF(sale));
    CREATE TABLE shop_tag (shop_id @REF(shop) NOT NULL, tag_id @REF(tag) NOT NULL, PRIMARY KEY (shop_id, tag_id))`);
  const parents = {
    shop: ["shop", "shops_by_owner"],
    sale: ["shop", "sales"],
    note: ["shop", "notes"],
    part: ["sale", "parts"],
  };
  const tables: Record<string, Row[]> = {};
  const cells = fc.tuple(fc.constantFrom(null, ...NUMBERS), fc.constantFrom(null, ...WORDS), fc.nat(1000));
  for (const [table, size] of Object.entries(SIZES)) {
    const rows: Row[] = tables[table] = [];
    const [parentTable, list] = parents[table] ?? [];
    const values = (await fc.sample(cells, { seed: size, numRuns: size })).map(([n, word, pick], i) => {
      const parent = tables[parentTable]?.[pick % (SIZES[parentTable] - 2) - 1];
      const row = {
        id: i + 1,
        n,
        word,
        lists: Object.fromEntries(Object.keys(LISTS[table]!).map((name) => [name, []])),
      };
      rows.push(row);
      parent?.lists[list].push(row);
      return `(${row.id}, ${n}, ${word && `'${word}'`}${list ? `, ${parent?.id ?? null}` : ""})`;
    });
    await db.sql(`INSERT INTO ${table} VALUES ${values}`);
  }
  const pairs = tables.shop!.flatMap((shop) =>
    tables.tag!.filter((tag) => shop.id * tag.id % 7 % 3 === 1).map((tag) => [shop, tag])
  );
  for (const [shop, tag] of pairs) {
    shop!.lists.tags!.push(tag!);
    tag!.lists.shops!.push(shop!);
  }
  await db.sql(`INSERT INTO shop_tag VALUES ${pairs.map(([shop, tag]) => `(${shop!.id}, ${tag!.id})`)}`);
  return tables;
}

/** A path through one list or two. */
function listOf(table: string): fc.Arbitrary<Case<Row[]> & { table: string }> {
  const paths = Object.entries(LISTS[table]!).flatMap(([name, child]) => [
    { text: name, table: child, of: (row: Row) => row.lists[name]! },
    ...Object.entries(LISTS[child]!).map(([inner, table]) => ({
      text: `${name}.${inner}`,
      table,
      of: (row: Row) => row.lists[name]!.flatMap((item) => item.lists[inner]!),
    })),
  ]);
  return fc.constantFrom(...paths);
}

const total = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);
const AGGREGATES: Record<string, (numbers: number[]) => number | null> = {
  "count(": (numbers) => numbers.length,
  "count(distinct ": (numbers) => new Set(numbers).size,
  "sum(": (numbers) => numbers.length > 0 ? total(numbers) : null,
  "avg(": (numbers) => numbers.length > 0 ? total(numbers) / numbers.length : null,
  "min(": (numbers) => numbers.length > 0 ? Math.min(...numbers) : null,
  "max(": (numbers) => numbers.length > 0 ? Math.max(...numbers) : null,
};

function aggregate(table: string): fc.Arbitrary<Case<number | null>> {
  return listOf(table).chain(({ text, of }) =>
    fc.oneof(
      fc.constant({ text: `count(${text})`, of: (row: Row) => of(row).length }),
      plain().map((where) => ({
        text: `count(${text}, ${where.text})`,
        of: (row: Row) => of(row).filter(where.of).length,
      })),
      fc.constantFrom(...Object.keys(AGGREGATES)).map((call) => ({
        text: `${call}${text}.n * ${text}.id)`,
        of: (row: Row) => AGGREGATES[call]!(of(row).flatMap(({ n, id }) => n === null ? [] : [n * id + 0])),
      })),
    )
  );
}

function plain(prefix = ""): fc.Arbitrary<Case<Truth>> {
  const number = fc.constantFrom(...NUMBERS);
  const test = (field: string, text: string, holds: (value) => boolean): Case<Truth> => ({
    text: text.replace("@", prefix + field),
    of: (row) => row[field] === null ? null : holds(row[field]),
  });
  return fc.oneof(
    number.map((v) => test("n", `@ > ${v}`, (n) => n > v)),
    fc.tuple(number, number).map(([a, b]) => test("n", `@ between ${a} and ${b}`, (n) => n >= a && n <= b)),
    fc.constantFrom(...WORDS).map((v) => test("word", `@ = '${v}'`, (word) => word === v)),
    fc.constant(test("word", "length(@) in (2, 3)", (word) => word.length === 2)),
    fc.constant(test("word", "substr(@ || 'x', 2, 1) = 'x'", (word) => word.length === 1)),
    fc.constant<Case<Truth>>({ text: `${prefix}word is null`, of: (row) => row.word === null }),
  );
}

function filter(table: string, depth: number): fc.Arbitrary<Case<Truth>> {
  if (depth === 0 || Object.keys(LISTS[table]!).length === 0) return plain();
  const inner = fc.constant(null).chain(() => filter(table, depth - 1));
  return fc.oneof(
    listOf(table).chain(({ text, of, table: child }) =>
      fc.oneof(
        fc.constant({ text: `none(${text})`, of: (row: Row) => of(row).length === 0 }),
        plain(`${text}.`).map((test) => ({ text: test.text, of: (row: Row) => of(row).some(test.of) })),
        filter(child, depth - 1).chain((test) =>
          fc.constantFrom(
            { text: `any(${text}, ${test.text})`, of: (row: Row) => of(row).some(test.of) },
            { text: `none(${text}, ${test.text})`, of: (row: Row) => !of(row).some(test.of) },
            { text: `all(${text}, ${test.text})`, of: (row: Row) => of(row).every(test.of) },
          )
        ),
      )
    ),
    fc.tuple(aggregate(table), fc.constantFrom(...NUMBERS)).map(([{ text, of }, v]) => ({
      text: `${text} > ${v}`,
      of: (row: Row) => of(row) === null ? null : of(row)! > v,
    })),
    fc.tuple(inner, inner, fc.constantFrom("and", "or")).map(([a, b, word]) => ({
      text: `not ((${a.text}) ${word} (${b.text}))`,
      of(row: Row) {
        const truths = [a.of(row), b.of(row)];
        if (truths.includes(word === "or")) return word !== "or";
        return truths.includes(null) ? null : word === "or";
      },
    })),
  );
}

onEngines("random questions about lists get the answers that a plain evaluation in memory gives", async (db) => {
  const { shop: rows } = await drawRows(db);
  const shop = (await db.library()).lens("shop");
  const rounded = (value: unknown) => value === null ? null : Math.round(Number(value) * 1000) + 0;
  await fc.assert(
    fc.asyncProperty(
      filter("shop", 3),
      aggregate("shop"),
      aggregate("shop"),
      listOf("shop"),
      async (where, a, b, list) => {
        const expected = rows!.filter(where.of);
        const found = await shop.select({
          where: where.text,
          fields: `id, ${a.text} as a, ${b.text} as b, ${list.text}.id as ids`,
        }).rows();
        assert.deepEqual(
          found.map((row) => [row.id, rounded(row.a), rounded(row.b), row.ids]),
          expected.map((row) => [
            row.id,
            rounded(a.of(row)),
            rounded(b.of(row)),
            list.of(row).map(({ id }) => id).sort((x, y) => x - y),
          ]),
          where.text,
        );
        // A group and a write each reach the same rows by other SQL.
        const groups = await shop.select({
          where: where.text,
          fields: `count(*) as rows, count(${list.text}) as items`,
        }).rows();
        assert.deepEqual(
          groups,
          [{ rows: expected.length, items: total(expected.map((row) => list.of(row).length)) }],
          where.text,
        );
        assert.equal((await shop.update({}, { where: where.text, set: "n = n" })).updated, expected.length, where.text);
      },
    ),
    { seed: 20261221, numRuns: 120 },
  );
});
