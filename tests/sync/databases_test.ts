// diff, apply and copy with another database.
import assert from "node:assert/strict";
import { ENGINES, on, onEngines, rejects, Scratch, SERVER_URLS } from "../support/scratch.ts";

const SHOP = `CREATE TABLE city (id @ID, name VARCHAR(40));
  CREATE TABLE buyer (id @ID, name VARCHAR(40), city_id @REF(city));
  CREATE TABLE tag (id @ID, name VARCHAR(40));
  CREATE TABLE buyer_tag (buyer_id @REF(buyer), tag_id @REF(tag), PRIMARY KEY (buyer_id, tag_id))`;

async function shop(db: Scratch): Promise<Scratch> {
  const source = db.stack.use(await Scratch.create("sqlite"));
  await source.sql(`${SHOP}; INSERT INTO city VALUES (1, 'Oslo'), (2, 'Rome');
    INSERT INTO buyer VALUES (1, 'Ann', 2), (2, 'Bo', 1), (3, 'Ann', 1);
    INSERT INTO tag VALUES (1, 'new'), (2, 'big'), (3, 'big'); INSERT INTO buyer_tag VALUES (1, 1), (2, 3)`);
  await db.sql(SHOP);
  return source;
}

const BUYERS = "SELECT b.name, c.name FROM buyer b JOIN city c ON c.id = b.city_id ORDER BY b.id";

function typedTable(db: Scratch): string {
  const [bytes, moment] = db.pick({
    postgres: ["BYTEA", "TIMESTAMP"],
    mysql: ["BLOB", "DATETIME(6)"],
    sqlite: ["BLOB", "DATETIME"],
  });
  return `CREATE TABLE thing (id @ID, name VARCHAR(20), big BIGINT, price DECIMAL(12,2), ratio DOUBLE PRECISION,
    flag BOOLEAN, born DATE, seen ${moment}, data ${bytes}, doc ${db.pick({ postgres: "JSONB", other: "JSON" })})`;
}

for (const engine of ENGINES) {
  onEngines(`values of every usual type arrive exactly from ${engine}, directly and through files`, async (db) => {
    await using source = await Scratch.create(engine);
    const bytes = source.pick({ postgres: "'\\x00ff'", other: "x'00ff'" });
    await source.sql(
      `${typedTable(source)}; INSERT INTO thing (name, big, price, ratio, flag, born, seen, data, doc) VALUES
      ('é 😀', 9007199254740993, 12.30, 0.30000000000000004, TRUE, '2024-02-29', '2024-01-02 03:04:05.678', ${bytes}, '{"b": 1, "a": [null]}'),
      ('', NULL, NULL, NULL, FALSE, NULL, NULL, NULL, NULL)`,
    );
    await db.sql(typedTable(db));
    const [from, to] = [await source.library(), await db.library()];
    await from.pull(db.path("data"));
    for (const origin of [source.url, db.path("data")]) {
      await db.sql("DELETE FROM thing");
      assert.equal((await to.apply(origin)).inserted, 2);
      const hex = db.pick({ postgres: "encode(data, 'hex')", other: "lower(hex(data))" });
      const exact =
        "ratio = 0.30000000000000004e0 AND price = 12.3 AND flag AND born = '2024-02-29' AND seen = '2024-01-02 03:04:05.678'";
      assert.deepEqual(await db.sql(`SELECT name, big, ${hex} FROM thing WHERE ${exact}`), [[
        "é 😀",
        "9007199254740993",
        "00ff",
      ]]);
      assert.deepEqual(JSON.parse((await db.value("SELECT doc FROM thing WHERE flag"))!), { a: [null], b: 1 });
      for (const again of [source.url, db.path("data")]) assert.deepEqual((await to.diff(again)).changes, []);
    }
    await to.pull(db.path("again"));
    assert.equal(db.read("again/thing.csv"), db.read("data/thing.csv"));
  }, { ignore: engine !== "sqlite" && !SERVER_URLS[engine] });
}

onEngines("a copy tells namesakes apart by all of the source's rows, and goes through a junction", async (db) => {
  const source = await shop(db);
  await db.sql(
    "INSERT INTO city (name) VALUES ('Rome'), ('Oslo'); INSERT INTO buyer (name, city_id) VALUES ('Ann', 2)",
  );
  const { tables } = await source.json(["copy", "buyer", "1", "--with", "tags", "--to", db.url]);
  assert.deepEqual(tables.buyer.match, ["name", "city"]);
  assert.deepEqual(await db.sql(BUYERS), [["Ann", "Oslo"], ["Ann", "Rome"]]);
  assert.deepEqual(await db.sql("SELECT buyer_id, name FROM buyer_tag JOIN tag ON tag.id = tag_id"), [["2", "new"]]);
  assert.match(await source.out(["--db", db.url, "history"]), /"command":"copy buyer 1 --with tags --to /);

  assert.match(
    (await source.fails("ambiguous_label", ["copy", "buyer", "Bo", "--with", "tags", "--to", db.url])).message,
    /^tag 3 /,
  );
  await source.fails("not_found", ["copy", "buyer", "1", "9", "--to", db.url]);
  await source.fails("unfiltered_write", ["copy", "buyer", "--to", db.url]);
  await source.fails("unknown_field", ["copy", "buyer", "1", "--with", "tagz", "--to", db.url]);
  await source.out(["--db", db.url, "undo"]);
  assert.deepEqual(await db.sql(BUYERS), [["Ann", "Oslo"]]);
});

onEngines(
  "a link is translated though only the source declares it, and a column with no place is refused",
  async (db) => {
    await using source = await Scratch.create("sqlite");
    await source.sql(
      `CREATE TABLE city (id @ID, name VARCHAR(40)); CREATE TABLE buyer (id @ID, name VARCHAR(40), home @REF(city), age INTEGER);
    INSERT INTO city VALUES (7, 'Oslo'); INSERT INTO buyer VALUES (1, 'Ann', 7, 30)`,
    );
    await db.sql(
      "CREATE TABLE city (id @ID, name VARCHAR(40)); CREATE TABLE buyer (id @ID, name VARCHAR(40), home INTEGER)",
    );
    db.file("rowlens.yaml", `profiles:\n  live: ${source.url}\n`);
    assert.match((await db.fails("unknown_field", "apply live")).hint, /--omit buyer.age/);
    await db.fails("unknown_label", "apply live buyer --omit buyer.age");
    await db.out("apply live --omit buyer.age");
    assert.deepEqual(await db.sql("SELECT name, home FROM buyer"), [["Ann", "1"]]);
  },
);

onEngines("with --keep-keys a missing parent is listed, and later rows get free keys", async (db) => {
  const source = await shop(db);
  const library = await db.library();
  const { details } = await rejects("unknown_label", library.apply(source.url, { targets: "buyer", keepKeys: true }));
  assert.deepEqual(details.list, [
    'city id="2": the city of buyer 1',
    'city id="1": the city of buyer 2 and 1 other row',
  ]);
  await library.apply(source.url, { keepKeys: true });
  await db.sql("INSERT INTO buyer (name, city_id) VALUES ('Cy', 1)");
  assert.deepEqual(await db.column("SELECT id FROM buyer ORDER BY id"), ["1", "2", "3", "4"]);
});

on(["postgres", "mysql"], "two applies at once add each row once", async (db) => {
  const source = await shop(db);
  const results = await Promise.all(
    [await db.library(), await db.library()].map((library) => library.apply(source.url)),
  );
  assert.deepEqual(results.map(({ inserted }) => inserted).sort(), [0, 10]);
  assert.equal(await db.value("SELECT count(*) FROM buyer"), "3");
});

on(["sqlite"], "a spec limits what is compared and what may be written", async (db) => {
  const source = await shop(db);
  await db.sql("INSERT INTO city (name) VALUES ('Bern'), ('Riga')");
  db.file("specs/r_city.yaml", "table: city\nwhere: name like 'R%'\nallow: [select, insert]\n");
  await db.fails("forbidden", ["apply", source.url, "r_city", "--prune"]);
  await db.out(["apply", source.url, "r_city"]);
  assert.deepEqual(await db.column("SELECT name FROM city ORDER BY id"), ["Bern", "Riga", "Rome"]);
  await db.fails("forbidden", ["apply", source.url, "--read-only"]);
});

on(["sqlite"], "a customer's only order is not taken for another order of theirs", async (db) => {
  await using source = await Scratch.create("sqlite");
  const filled = (placed: string) =>
    `CREATE TABLE buyer (id @ID, name TEXT); CREATE TABLE sale (id @ID, buyer_id INTEGER NOT NULL REFERENCES buyer,
      updated_at DATETIME NOT NULL, placed DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP);
    INSERT INTO buyer VALUES (1, 'Ann'); INSERT INTO sale VALUES (1, 1, '2025-01-01 00:00:00', '${placed}')`;
  await source.sql(filled("2024-05-01 10:00:00"));
  await db.sql(filled("2023-01-01 09:00:00"));
  await source.out(["copy", "buyer", "Ann", "--with", "sales", "--to", db.url]);
  assert.deepEqual(await db.column("SELECT placed FROM sale ORDER BY id"), [
    "2023-01-01 09:00:00",
    "2024-05-01 10:00:00",
  ]);
});

on(["sqlite"], "namesakes are told apart by a date before an amount, so a new amount is an update", async (db) => {
  await using source = await Scratch.create("sqlite");
  const filled = (qty: number) =>
    `CREATE TABLE lot (id @ID, name TEXT, qty INTEGER, made DATE);
    INSERT INTO lot VALUES (1, 'Oak', ${qty}, '2024-01-01'), (2, 'Oak', 2, '2024-02-01')`;
  await source.sql(filled(7));
  await db.sql(filled(1));
  assert.deepEqual((await db.json(["apply", source.url])).tables.lot.match, ["name", "made"]);
  assert.deepEqual(await db.column("SELECT qty FROM lot ORDER BY id"), ["7", "2"]);
});
