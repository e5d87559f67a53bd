import assert from "node:assert/strict";
import { fill, music } from "../support/music.ts";
import { on, onEngines, rejects, type Scratch } from "../support/scratch.ts";

async function towns(db: Scratch) {
  await db.sql(`CREATE TABLE town (id @ID, name VARCHAR(20), state VARCHAR(20));
    CREATE TABLE shop (id @ID, town_id @REF(town), from_id @REF(town));
    INSERT INTO town (name, state) VALUES ('Rene', NULL), ('René', NULL), ('Springfield', 'Ohio'), ('Springfield', 'Illinois'),
      ('ÉCOLE', NULL), (NULL, 'Utah'), ('2', NULL), ('Bath', NULL), ('BATH', NULL)`);
  const shop = (await db.library()).lens("shop");
  const stored = async (record: Record<string, unknown>) =>
    db.value(`SELECT town_id FROM shop WHERE id = ${(await shop.insert(record)).key!.id}`);
  return { shop, stored };
}

onEngines("an exact label wins, then one that differs in case and outer spaces, on any collation", async (db) => {
  const { shop, stored } = await towns(db);
  const keys = { "René": "2", "Rene": "1", " école ": "5", "2": "7", "BATH": "9" };
  for (const [town, key] of Object.entries(keys)) assert.equal(await stored({ town }), key, town);
  assert.equal(await stored({ town: 2 }), "7");
  assert.deepEqual((await rejects("ambiguous_label", shop.insert({ town: "bath" }))).details.keys, [8, 9]);
  assert.deepEqual((await rejects("unknown_label", shop.insert({ town: "ecole" }))).details.suggestions, ["ÉCOLE"]);
  await rejects("unknown_label", shop.insert({ town: "😀" }));
});

onEngines("more paths of a link, or its key, choose among parents with one label", async (db) => {
  const { shop, stored } = await towns(db);
  await rejects("ambiguous_label", shop.insert({ town: "Springfield" }));
  assert.equal(await stored({ town: "Springfield", "town.state": "illinois" }), "4");
  assert.equal(await stored({ "town.id": 3 }), "3");
  assert.equal(await stored({ town: "Springfield", town_id: 4 }), "4");
  await rejects("unknown_label", shop.insert({ town: "Springfield", "town.state": "Utah" }));
  await rejects("unknown_label", shop.insert({ town: "Bath", town_id: 3 }));
  assert.deepEqual(await db.column("SELECT state FROM town WHERE id IN (3, 4) ORDER BY id"), ["Ohio", "Illinois"]);
});

onEngines(
  "a row keeps a parent that has the given label, and only a file's NULL spares a parent with no label",
  async (db) => {
    const { shop } = await towns(db);
    await db.sql("INSERT INTO shop (town_id, from_id) VALUES (4, 1), (6, 2), (1, NULL)");
    for (const row of await shop.select().rows()) await shop.update(row, { key: row.id });
    assert.deepEqual(await db.sql("SELECT town_id, from_id FROM shop ORDER BY id"), [["4", "1"], ["6", "2"], [
      "1",
      null,
    ]]);
    await rejects("ambiguous_label", shop.update({ town: "Springfield" }, { all: true }));
    await db.out("import shop - --mode update", { input: "id,town\n1,\n2,\n3,\n" });
    assert.deepEqual(await db.column("SELECT town_id FROM shop ORDER BY id"), [null, "6", null]);
    await shop.update({ town: null }, { key: 2 });
    assert.equal(await db.value("SELECT COUNT(town_id) FROM shop"), "0");
  },
);

onEngines("the label rule is the same when a large parent is read whole", async (db) => {
  const { shop } = await towns(db);
  await fill(db, { into: "town (name)", select: "'T' || n", rows: 3000 });
  await shop.insertMany([...Array.from({ length: 3000 }, (_, i) => ({ town: `t${i + 1}` })), { town: "René" }, {
    town: "BATH",
  }]);
  assert.equal(
    await db.value("SELECT COUNT(*) FROM shop JOIN town ON town.id = town_id WHERE name = 'T' || shop.id"),
    "3000",
  );
  assert.deepEqual(await db.column("SELECT town_id FROM shop WHERE id > 3000 ORDER BY id"), ["2", "9"]);
});

onEngines("--create-links adds each missing parent once, and none for an empty cell", async (db) => {
  await towns(db);
  const summary = await db.json("import shop - --create-links", {
    input: "id,town,from\n1,York,york\n2,,Hull\n3, YORK ,Rene\n",
  });
  assert.deepEqual(summary.created, { town: 2 });
  assert.deepEqual(await db.column("SELECT name FROM town WHERE id > 9 ORDER BY id"), ["York", "Hull"]);
  assert.deepEqual(await db.sql("SELECT town_id, from_id FROM shop ORDER BY id"), [["10", "10"], [null, "11"], [
    "10",
    "1",
  ]]);
  await db.fails("constraint", "insert shop id=1 town=Leeds --create-links");
  assert.equal(await db.value("SELECT COUNT(*) FROM town"), "11", "a parent goes with its refused child");
});

onEngines(
  "a new parent takes the paths that were given, and a two-part name is split only if that is clear",
  async (db) => {
    await music(db);
    await db.out("insert track name=New album=Debut album.artist=Newcomer --create-links");
    assert.deepEqual(
      await db.sql("SELECT title, name FROM album JOIN artist ON artist.id = artist_id WHERE album.id = 4"),
      [["Debut", "Newcomer"]],
    );
    await db.out("update person --key 1 'reports_to=Eve Hart' --create-links");
    assert.deepEqual(await db.sql("SELECT first_name, last_name FROM person WHERE id = 5"), [["Eve", "Hart"]]);
    await db.fails("bad_value", "update person --key 1 'reports_to=Mary Ann Lee' --create-links");
  },
);

onEngines("a child may come before its parent in one file, even in a circle", async (db) => {
  await music(db);
  const input =
    "first_name,last_name,reports_to\nEd,One,Flo Two\nFlo,Two,Ed One\nGil,Three,Gil Three\nHal,Four,Ada Stone\n";
  const preview = await db.json("import person - --dry-run", { input });
  assert.deepEqual(
    preview.changes.map(({ op, after }) => [op, after.reports_to]),
    ["Flo Two", "Ed One", "Gil Three", "Ada Stone"].map((boss) => ["insert", boss]),
  );
  const before = await db.dump("person");
  assert.equal((await db.json("import person - --undo u", { input })).inserted, 4);
  const bosses = "SELECT b.first_name FROM person p JOIN person b ON b.id = p.reports_to WHERE p.id > 4 ORDER BY p.id";
  assert.deepEqual(await db.column(bosses), ["Flo", "Ed", "Gil", "Ada"]);
  await db.out("undo u");
  assert.deepEqual(await db.dump("person"), before);
  await db.sql(
    "CREATE TABLE node (id INTEGER PRIMARY KEY, name VARCHAR(9), up @REF(node) NOT NULL); INSERT INTO node VALUES (1, 'root', 1)",
  );
  await db.out("import node -", { input: "id,name,up\n4,leaf,twig\n3,twig,branch\n2,branch,root\n" });
  assert.deepEqual(await db.column("SELECT up FROM node ORDER BY id"), ["1", "1", "2", "3"]);
});

on(["sqlite"], "a row with a dangling key is listed, and keeps that key on the way back", async (db) => {
  await music(db);
  await db.sql("PRAGMA foreign_keys = OFF");
  await db.sql("UPDATE track SET genre_id = 99 WHERE id = 1; INSERT INTO playlist_track VALUES (77, 1, NULL)");
  for (const table of ["track", "playlist_track"]) {
    const before = await db.dump(table);
    assert.equal(
      (await db.json(`import ${table} - --mode upsert`, { input: await db.out(`select ${table}`) })).unchanged,
      before[0]!.length,
    );
    assert.deepEqual(await db.dump(table), before);
  }
});
