// pull, diff and apply with a folder or a workbook.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { on, onEngines, Scratch } from "../support/scratch.ts";

const SCHEMA = `CREATE TABLE genre (id @ID, name VARCHAR(40), note VARCHAR(40));
  CREATE TABLE band (id @ID, name VARCHAR(40), genre_id @REF(genre), price DECIMAL(6,2))`;
const BANDS = "SELECT b.name, g.name, b.id, g.id FROM band b LEFT JOIN genre g ON g.id = b.genre_id ORDER BY b.id";

async function filled(db: Scratch): Promise<void> {
  await db.sql(`${SCHEMA}; INSERT INTO genre (name, note) VALUES ('Rock', ''), ('Jazz', NULL);
    INSERT INTO band (name, genre_id, price) VALUES ('Can', 1, 1.5), ('=Air', 2, NULL)`);
}

onEngines("a pull has no generated key, is sorted, and an edit of it is shown, applied and undone", async (db) => {
  await filled(db);
  const before = await db.dump("genre", "band");
  await db.out("pull data");
  assert.equal(db.read("data/genre.csv"), 'name,note\nJazz,\nRock,""\n');
  assert.equal(db.read("data/band.csv"), "name,genre,price\n'=Air,Jazz,\nCan,Rock,1.50\n");
  assert.equal(
    db.read("data/rowlens.data.yaml"),
    "version: 1\ntables:\n  band:\n    match: [name]\n  genre:\n    match: [name]\n",
  );
  assert.equal((await db.run("diff data")).code, 0);

  db.file("data/genre.csv", "\ufeffname;note\r\nJazz;\r\nPop;new\r\n\r\n");
  db.file("data/band.csv", "name,genre,price\n'=Air,Jazz,\nCan,Pop,1.5\n");
  const { code, out } = await db.run("diff data");
  assert.equal(code, 1);
  assert.deepEqual(JSON.parse(out).changes, [
    { op: "insert", target: "genre", key: { name: "Pop" }, before: null, after: { name: "Pop", note: "new" } },
    { op: "delete", target: "genre", key: { name: "Rock" }, before: { name: "Rock", note: "" }, after: null },
    {
      op: "update",
      target: "band",
      key: { name: "Can" },
      before: { name: "Can", genre: "Rock", price: "1.50" },
      after: { name: "Can", genre: "Pop", price: "1.50" },
    },
  ]);
  assert.match(
    (await db.run("diff data --format markdown")).out,
    /^2 of 2 tables differ.*```diff\n! name="Can"\n {4}genre: "Rock" -> "Pop"\n```\n$/s,
  );
  await db.fails("row_guard", "apply data --prune --max-rows 2");
  assert.equal((await db.json("apply data --prune --dry-run")).changes.length, 3);
  assert.deepEqual(await db.dump("genre", "band"), before);

  const { tables } = await db.json("apply data");
  assert.deepEqual(tables.genre, { inserted: 1, updated: 0, deleted: 0, unchanged: 1, match: ["name"] });
  assert.deepEqual(await db.column("SELECT name FROM genre ORDER BY name"), ["Jazz", "Pop", "Rock"]);
  assert.equal((await db.json("apply data --prune --expect 1")).deleted, 1);
  assert.deepEqual((await db.sql(BANDS)).map((row) => row.slice(0, 3)), [["Can", "Pop", "1"], ["=Air", "Jazz", "2"]]);
  await db.out("apply data --prune");
  // A run that changed nothing is not there to be undone.
  await db.out("undo");
  await db.out("undo");
  assert.deepEqual(await db.dump("genre", "band"), before);
});

onEngines("_was renames a row in place, once, and ensure keeps local edits", async (db) => {
  await filled(db);
  await db.out("pull data");
  await db.out("pull data genre --mode ensure");
  await db.sql("UPDATE genre SET note = 'mine' WHERE name = 'Jazz'; INSERT INTO genre (name) VALUES ('Local')");
  db.file("data/genre.csv", "name,note,_was\nJazz,,\nKraut,theirs,Rock\nRock,again,\n");
  db.file("data/band.csv", "name,genre,price\n'=Air,Jazz,\nCan,Kraut,1.50\n");
  const { changes } = JSON.parse((await db.run("diff data")).out);
  assert.deepEqual(changes[0].before, { name: "Rock", note: "" });
  assert.deepEqual(changes[0].after, { name: "Kraut", note: "" });
  const { inserted, updated, deleted } = await db.json("apply data --prune");
  assert.deepEqual([inserted, updated, deleted], [1, 1, 0]);
  assert.deepEqual(await db.sql("SELECT name, note FROM genre ORDER BY id"), [["Kraut", ""], ["Jazz", "mine"], [
    "Local",
    null,
  ], ["Rock", "again"]]);
  assert.equal((await db.run("diff data")).code, 0);
});

onEngines("every missing parent and every repeat is listed, and nothing is written", async (db) => {
  await filled(db);
  await db.out("pull data band");
  assert.match(db.read("data/rowlens.data.yaml"), /parents:\n {2}genre:\n {4}match: \[name\]/);
  const before = await db.dump("genre", "band");
  db.file("data/band.csv", "name,genre,price\nNew,Rock,\nA,Ska,\nB,Dub,\nC,Ska,\n");
  const { details } = await db.fails("unknown_label", "apply data");
  assert.deepEqual(details.list, [
    'genre name="Ska": the genre of data/band.csv line 3 and 1 other row',
    'genre name="Dub": the genre of data/band.csv line 4',
  ]);
  db.file("data/band.csv", "name,genre,price\nA,Rock,\nB,Rock,\nA,Jazz,\n");
  assert.deepEqual((await db.fails("ambiguous_label", "apply data")).details.list, [
    'name="A": data/band.csv line 2; data/band.csv line 4',
  ]);
  db.file("data/band.csv", "name,genre,price\nA,Rock,\nB,Rock,cheap\n");
  assert.match((await db.fails("bad_value", "apply data")).message, /^data\/band.csv line 3, price: /);
  assert.deepEqual(await db.dump("genre", "band"), before);

  await db.sql("INSERT INTO genre (name) VALUES ('Rock')");
  db.file("data/band.csv", "name,genre,price\nA,Rock,\n");
  assert.match((await db.fails("ambiguous_label", "apply data")).details.list[0], /^name="Rock": genre 1; genre 3$/);
});

onEngines("a prune stays inside the filter, and a row outside it is refused", async (db) => {
  await filled(db);
  await db.out(["pull", "data", "band", "--where", "genre = 'Rock'"]);
  assert.equal(db.read("data/band.csv"), "name,genre,price\nCan,Rock,1.50\n");
  db.file("data/band.csv", "name,genre,price\nNeu,Jazz,\n");
  assert.match((await db.fails("forbidden", "apply data --prune")).message, /outside its filter/);
  db.file("data/band.csv", "name,genre,price\nNeu,Rock,\n");
  await db.out("apply data --prune");
  assert.deepEqual(await db.column("SELECT name FROM band ORDER BY id"), ["=Air", "Neu"]);
});

onEngines("a prune does not cascade into rows that the diff did not show", async (db) => {
  await db.sql(`CREATE TABLE genre (id @ID, name VARCHAR(40));
    CREATE TABLE band (id @ID, name VARCHAR(40), genre_id @REF(genre ON DELETE CASCADE));
    INSERT INTO genre (name) VALUES ('Rock'), ('Jazz'); INSERT INTO band (name, genre_id) VALUES ('Can', 1)`);
  db.file("data/genre.csv", "name\nJazz\n");
  assert.match((await db.fails("forbidden", "apply data --prune")).message, /would also delete 1 row .* band/);
  assert.equal(await db.value("SELECT count(*) FROM band"), "1");
});

on(["sqlite"], "a bare key in a file is never taken for a row whose key is generated here", async (db) => {
  await using other = await Scratch.create("sqlite");
  await other.sql(`${SCHEMA.replaceAll("@ID", "INT NOT NULL PRIMARY KEY")};
    INSERT INTO genre VALUES (2, 'Rock', NULL); INSERT INTO band VALUES (9, 'Neu', 2, NULL)`);
  await other.out(["pull", db.path("data")]);
  assert.equal(db.read("data/band.csv"), "id,name,genre_id,price\n9,Neu,2,\n");
  await filled(db);
  assert.match((await db.fails("usage", "apply data")).hint, /--keep-keys/);
  db.file("loose/band.csv", "name,genre_id\nNeu,2\n");
  await db.fails("bad_file", "apply loose");
  await db.out(["apply", other.url]);
  assert.deepEqual((await db.sql(BANDS)).at(-1), ["Neu", "Rock", "3", "1"]);

  await db.out("pull theirs");
  assert.match(
    (await other.fails("usage", ["apply", db.path("theirs"), "--match", "genre=name"])).message,
    /need their id/,
  );
});

on(["sqlite"], "a refresh keeps settings and comments, and a refused pull changes no file", async (db) => {
  await filled(db);
  await db.out("pull data --omit note");
  const edited = db.read("data/rowlens.data.yaml").replace("  genre:", "  # Ask first.\n  genre:");
  db.file("data/rowlens.data.yaml", edited);
  await db.sql("INSERT INTO genre (name, note) VALUES ('Dub', 'x')");
  await db.out("pull data");
  assert.deepEqual([db.read("data/rowlens.data.yaml"), db.read("data/genre.csv")], [edited, "name\nDub\nJazz\nRock\n"]);
  await db.sql("INSERT INTO genre (name) VALUES ('Ska'); INSERT INTO band (name) VALUES ('Can')");
  await db.fails("ambiguous_label", "pull data");
  assert.equal(db.read("data/genre.csv"), "name\nDub\nJazz\nRock\n");
  await db.out("pull data --match band=name,genre");
  assert.equal((await db.run("diff data")).code, 0);

  db.file("data/rowlens.data.yaml", edited.replace("version: 1", "version: 2"));
  assert.match((await db.fails("bad_file", "diff data")).message, /line 1: this rowlens reads version 1/);
  await db.fails("unknown_field", "pull other --omit nothing");
  assert.ok(!existsSync(db.path("other")));
});

on(
  ["sqlite"],
  "a file that another program saved again is read as it was, and a row of totals is pointed out",
  async (db) => {
    await filled(db);
    for (
      const text of [
        'name\tnote\nJazz\t\nRock\t""\n',
        'name, note\nJazz,\nRock, ""\n',
        'name,note,\nJazz,,\nRock,"",\n',
      ]
    ) {
      db.file("data/genre.csv", text);
      assert.equal((await db.run("diff data")).code, 0, text);
    }
    db.file("data/genre.csv", 'name,note\nJazz,\nRock,""\nTotal,\n');
    assert.match((await db.run("diff data")).err, /line 4 looks like a row of totals/);
    db.file("data/genre.csv", "Genres,\nname,note\nJazz,\n");
    assert.match((await db.fails("bad_file", "diff data")).hint, /header must be the first line/);
  },
);

onEngines("a workbook holds a sheet a table, and fills an empty database", async (db) => {
  await using source = await Scratch.create("sqlite");
  await filled(source);
  await source.sql("CREATE TABLE history (tag VARCHAR(9)); INSERT INTO history VALUES (NULL), ('007'), ('007'), ('')");
  await db.sql(`${SCHEMA}; CREATE TABLE history (tag VARCHAR(9))`);
  await source.out(["pull", db.path("data.xlsx"), "genre"]);
  await source.out(["pull", db.path("data.xlsx"), "band", "history"]);
  assert.equal((await db.json("apply data.xlsx")).inserted, 8);
  assert.deepEqual(await db.sql("SELECT name, note FROM genre ORDER BY name"), [["Jazz", null], ["Rock", ""]]);
  assert.deepEqual(await db.dump("history").then(([rows]) => rows!.length), 4);
  assert.equal((await db.run(["diff", source.url])).code, 0);
});

onEngines(
  "a tree with repeated labels is matched by its parents' labels, and a long chain goes in and out",
  async (db) => {
    await using source = await Scratch.create("sqlite");
    const schema = "CREATE TABLE node (id @ID, name VARCHAR(20), parent_id @REF(node))";
    const chain = Array.from({ length: 40 }, (_, i) => `(${i + 10}, 'c${i}', ${i === 0 ? "NULL" : i + 9})`);
    await source.sql(
      `${schema}; INSERT INTO node VALUES (1, 'A', NULL), (2, 'B', NULL), (3, 'Other', 1), (4, 'Other', 2), ${chain}`,
    );
    await db.sql(`${schema}; INSERT INTO node (name, parent_id) VALUES ('B', NULL), ('Other', 1)`);
    await source.out(["pull", db.path("data")]);
    assert.match(db.read("data/rowlens.data.yaml"), /match: \[name, parent.name\]/);
    assert.equal((await db.json("apply data")).inserted, 42);
    assert.deepEqual(await db.sql("SELECT name, parent_id FROM node WHERE id = 2"), [["Other", "1"]]);
    assert.equal((await db.run("diff data")).code, 0);
    db.file("data/node.csv", "name,parent.name,parent.parent.name\nB,,\n");
    assert.equal((await db.json("apply data --prune")).deleted, 43);
    await db.out("undo");
    assert.equal((await db.run(["diff", source.url])).code, 0);
  },
);

on(["sqlite"], "a pull notes the fields that may be secrets, and not those that only describe one", async (db) => {
  await db.sql(`CREATE TABLE account (id @ID, name TEXT, passwd TEXT, passwd_min_length INTEGER,
    reset_token INTEGER, token_expires TIMESTAMP, has_password BOOLEAN)`);
  assert.match((await db.run("pull data")).err, /account has passwd, reset_token, which may be secret/);
});
