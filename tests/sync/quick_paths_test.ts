// Tables of over 10,000 rows, which are compared in order, and cloned with no stop in the store.
import assert from "node:assert/strict";
import type { EngineName, Text } from "../support/direct.ts";
import { ENGINES, on, onEngines, rejects, Scratch, SERVER_URLS } from "../support/scratch.ts";

const ROWS = 10_050;
const LOWEST = -(2n ** 63n) + 1n;
const HIGHEST = 2n ** 63n - 1n;
const UNSAFE = 2n ** 53n;
const NOTES = [null, "", "null", "a\tb", "a\nb", "a\r\n", '"', "it's", "\\t", "\\N", " é 😀 ", "plain"];

type Item = { note: Text; qty: number | null };
type Items = Map<bigint, Item>;

/** The keys have gaps, so that a new row fits between any two. */
function drawnItems(): Items {
  let seed = 20261224;
  function random(below: number): number {
    seed = (Math.imul(seed, 1103515245) + 12345) >>> 0;
    return Math.floor(seed / 2 ** 32 * below);
  }
  const keys = Array.from({ length: ROWS }, (_, i) => BigInt(i * 2 - 100));
  return new Map([LOWEST + 1n, -UNSAFE - 1n, ...keys, UNSAFE, UNSAFE + 1n, HIGHEST - 1n].map((id) => {
    // Long notes make the table span several of the pieces that are compared.
    const note = random(4) === 0 ? "long ".repeat(random(60)) : NOTES[random(NOTES.length)] ?? null;
    return [id, { note, qty: random(9) === 0 ? null : random(2000) - 1000 }];
  }));
}

function literal(db: Scratch, text: Text): string {
  return text === null ? "NULL" : `${db.pick({ mysql: "_utf8mb4", other: "" })}'${text.replaceAll("'", "''")}'`;
}

async function makeTables(db: Scratch): Promise<void> {
  await db.sql(`CREATE TABLE item (id BIGINT NOT NULL PRIMARY KEY, note VARCHAR(300), qty INTEGER);
    CREATE TABLE part (id INTEGER NOT NULL PRIMARY KEY, item_id BIGINT, FOREIGN KEY (item_id) REFERENCES item (id))`);
}

async function fill(db: Scratch, items: Items, parts: string): Promise<void> {
  await makeTables(db);
  const rows = [...items].map(([id, { note, qty }]) => `(${id}, ${literal(db, note)}, ${qty})`);
  await db.sql(`INSERT INTO item VALUES ${rows}; INSERT INTO part VALUES ${parts}`);
}

async function contents(db: Scratch): Promise<Text[][][]> {
  return [await db.sql("SELECT * FROM item ORDER BY id"), await db.sql("SELECT * FROM part ORDER BY id")];
}

/** Rows with the keys 1 to `count`, each with the values of some SQL in which `n` is its key. */
async function addNumbered(db: Scratch, table: string, values: string, count = ROWS): Promise<void> {
  const digits = `(${Array.from({ length: 101 }, (_, i) => `SELECT ${i} AS d`).join(" UNION ALL ")})`;
  await db.sql(`INSERT INTO ${table} SELECT n, ${values}
    FROM (SELECT a.d * 101 + b.d + 1 AS n FROM ${digits} a, ${digits} b) numbers WHERE n <= ${count}`);
}

type Pair = [from: EngineName, to: EngineName];

const ALIKE: Pair[] = ENGINES.map((engine) => [engine, engine]);
const PAIRS: Pair[] = [...ALIKE, ["postgres", "sqlite"], ["mysql", "postgres"], ["sqlite", "mysql"]];

function onPairs(pairs: Pair[], name: string, body: (db: Scratch, source: Scratch) => Promise<void>): void {
  for (const [from, to] of pairs) {
    on([to], `${name}, from ${from}`, async (db) => {
      await body(db, db.stack.use(await Scratch.create(from)));
    }, { ignore: from !== "sqlite" && !SERVER_URLS[from] });
  }
}

type Edit = [id: bigint, before: Item | null, after: Item | null];

const noted = (note: Text): Item => ({ note, qty: 1 });
const EDITS: Edit[] = [
  [LOWEST, null, noted("first")],
  [LOWEST + 1n, noted("gone"), null],
  [-UNSAFE - 1n, noted("a"), noted("b")],
  [-100n, noted(null), noted("")],
  [-99n, null, noted("a\tb\n")],
  [-2n, noted("gone"), null],
  [0n, noted(""), noted(null)],
  [9000n, noted("null"), noted(null)],
  [9002n, noted("a\tb"), noted("a\\tb")],
  [9004n, noted("a\nb"), noted("a\r\nb")],
  [9006n, noted('"'), noted("'")],
  [9008n, noted("case"), noted("CASE")],
  [9010n, noted("end"), noted("end ")],
  [9012n, { note: "x", qty: 0 }, { note: "x", qty: null }],
  // More keys in a row than one statement asks for.
  ...Array.from({ length: 2100 }, (_, i): Edit => [BigInt(10_001 + i * 2), null, noted(`new ${i}`)]),
  [15_000n, noted("gone"), null],
  [15_002n, noted("gone"), null],
  [UNSAFE + 1n, noted("a"), noted("b")],
  [UNSAFE + 2n, null, noted(null)],
  [HIGHEST - 1n, noted("gone"), null],
  [HIGHEST, null, noted("last")],
];

function editedItems(side: "before" | "after"): Items {
  const items = drawnItems();
  for (const [id, before, after] of EDITS) {
    const item = side === "before" ? before : after;
    if (item) items.set(id, item);
    else items.delete(id);
  }
  return items;
}

function lineOf(target: string, id: unknown, ...rows: (Record<string, unknown> | null)[]): string {
  const values = rows.map((row) => row && (target === "item" ? [row.note, row.qty] : String(row.item_id)));
  return `${target} ${id} ${JSON.stringify(values)}`;
}

onPairs(PAIRS, "diff and apply find exactly the rows of a large table that were edited", async (db, source) => {
  const wanted = editedItems("after");
  // The parts point at rows that stay, go and come.
  await fill(db, editedItems("before"), `(1, 4), (2, 15000), (3, ${HIGHEST - 1n})`);
  await fill(source, wanted, `(1, 4), (2, ${HIGHEST}), (4, 6), (5, -99)`);
  const library = await db.library();

  const { changes, tables } = await library.diff(source.url, { keepKeys: true });
  const expected = [
    ...EDITS.map((edit) => lineOf("item", ...edit)),
    lineOf("part", 2, { item_id: 15000 }, { item_id: HIGHEST }),
    lineOf("part", 3, { item_id: HIGHEST - 1n }, null),
    lineOf("part", 4, null, { item_id: 6 }),
    lineOf("part", 5, null, { item_id: -99 }),
  ];
  const found = changes.map(({ target, key, before, after }) => lineOf(target!, key!.id, before, after));
  assert.deepEqual(found.sort(), expected.sort());
  assert.equal(tables.item!.unchanged, wanted.size - EDITS.filter(([, , after]) => after).length);

  const { inserted, updated, deleted } = await library.apply(source.url, { keepKeys: true, prune: true });
  assert.deepEqual({ inserted, updated, deleted }, { inserted: 2106, updated: 12, deleted: 6 });
  assert.deepEqual(await contents(db), await contents(source));
  assert.deepEqual((await library.diff(source.url, { keepKeys: true })).changes, []);
});

onPairs(PAIRS, "a clone of a large table is equal row for row", async (db, source) => {
  const items = drawnItems();
  await fill(source, items, `(1, 4), (2, ${HIGHEST - 1n}), (3, NULL)`);
  await makeTables(db);
  const { inserted } = await (await db.library()).apply(source.url, { keepKeys: true });
  assert.equal(inserted, items.size + 3);
  assert.deepEqual(await contents(db), await contents(source));
});

onPairs(ALIKE, "a large clone fails as a small one does, and writes nothing", async (db, source) => {
  const schema =
    "CREATE TABLE kind (id INTEGER NOT NULL PRIMARY KEY); CREATE TABLE item (id INTEGER NOT NULL PRIMARY KEY";
  await source.sql(`${schema}, kind_id INTEGER, qty VARCHAR(10)); INSERT INTO kind VALUES (1)`);
  await db.sql(`${schema}, kind_id @REF(kind), qty INTEGER)`);
  await addNumbered(source, "item", "1, '5'");
  const library = await db.library();
  const last = `WHERE id = ${ROWS}`;
  const faults = [
    { code: "unknown_label", set: "kind_id = 7, qty = '5'", names: `the kind of item ${ROWS}` },
    { code: "bad_value", set: "kind_id = 1, qty = 'many'", names: `item ${ROWS}, qty` },
  ] as const;
  async function errors(): Promise<unknown[]> {
    const all: unknown[] = [];
    for (const { code, set, names } of faults) {
      await source.sql(`UPDATE item SET ${set} ${last}`);
      const { message, hint, details } = await rejects(code, library.apply(source.url, { keepKeys: true }));
      assert.ok(`${message} ${details?.list}`.includes(names), message);
      assert.deepEqual(await db.dump("kind", "item"), [[], []]);
      all.push({ message, hint, details });
    }
    return all;
  }
  const ofLarge = await errors();
  await source.sql(`DELETE FROM item WHERE id < ${ROWS}`);
  assert.deepEqual(ofLarge, await errors());
});

onEngines("in a large table, JSON's null is not NULL, and JSON may span lines", async (db) => {
  await using source = await Scratch.create(db.engine);
  for (const side of [db, source]) {
    await side.sql("CREATE TABLE item (id INTEGER NOT NULL PRIMARY KEY, doc JSON)");
    await addNumbered(side, "item", "NULL");
    await side.sql(`UPDATE item SET doc = '[\n7\t,\n8\t]' WHERE id = 5`);
  }
  await source.sql("UPDATE item SET doc = 'null' WHERE id = 9000");
  const { tables, changes } = await (await db.library()).diff(source.url, { keepKeys: true });
  assert.deepEqual(changes.map(({ key }) => key), [{ id: 9000 }]);
  assert.equal(tables.item!.unchanged, ROWS - 1);
});

onEngines("a large table with bytes is compared by them", async (db) => {
  await using source = await Scratch.create(db.engine);
  const bytes = (hex: string): string => db.pick({ postgres: `'\\x${hex}'::bytea`, other: `x'${hex}'` });
  for (const side of [db, source]) {
    await side.sql(`CREATE TABLE item (id INTEGER PRIMARY KEY, data ${db.pick({ postgres: "BYTEA", other: "BLOB" })})`);
    await addNumbered(side, "item", bytes("0a09ff"));
  }
  await source.sql(`UPDATE item SET data = ${bytes("0a09fe")} WHERE id IN (1, ${ROWS})`);
  const { updated, unchanged } = await (await db.library()).apply(source.url, { keepKeys: true });
  assert.deepEqual({ updated, unchanged }, { updated: 2, unchanged: ROWS - 2 });
  assert.deepEqual(await db.dump("item"), await source.dump("item"));
});

on(["postgres", "mysql"], "a large table's diff lists a key that the receiving column cannot hold", async (db) => {
  await using source = await Scratch.create("sqlite");
  for (const side of [db, source]) {
    await side.sql("CREATE TABLE item (id INTEGER NOT NULL PRIMARY KEY, qty INTEGER)");
    await addNumbered(side, "item", "1");
  }
  await source.sql(`INSERT INTO item VALUES (5000000000, 1), (${HIGHEST}, 1)`);
  const { changes } = await (await db.library()).diff(source.url, { keepKeys: true });
  assert.deepEqual(changes.map(({ op, key }) => `${op} ${key!.id}`), ["insert 5000000000", `insert ${HIGHEST}`]);
});

on(["sqlite"], "a large table whose integer key holds other values is still compared", async (db) => {
  await using source = await Scratch.create("sqlite");
  for (const side of [db, source]) {
    await side.sql("CREATE TABLE item (id INT NOT NULL PRIMARY KEY, qty INTEGER)");
    await addNumbered(side, "item", "1");
    await side.sql("INSERT INTO item VALUES ('same', 1), ('text', 1), (2.5, 1)");
  }
  await source.sql("UPDATE item SET qty = 2 WHERE id IN (1, 'text', 2.5)");
  const { tables, changes } = await (await db.library()).diff(source.url, { keepKeys: true });
  assert.deepEqual(changes.map(({ key }) => String(key!.id)), ["1", "2.5", "text"]);
  assert.equal(tables.item!.unchanged, ROWS);
});
