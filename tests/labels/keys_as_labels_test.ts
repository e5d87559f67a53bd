// Links whose label cannot name the parent, and links that have their column's name.
import assert from "node:assert/strict";
import { on, onEngines, rejects, type Scratch } from "../support/scratch.ts";

async function hosts(db: Scratch) {
  await db.sql(`CREATE TABLE hosts (hostid INTEGER PRIMARY KEY, name VARCHAR(20));
    CREATE TABLE items (itemid INTEGER PRIMARY KEY, name VARCHAR(20), hostid INTEGER, FOREIGN KEY (hostid) REFERENCES hosts (hostid));
    INSERT INTO hosts VALUES (1, 'web'), (2, 'db'), (3, '2');
    INSERT INTO items VALUES (1, 'cpu', 1), (2, 'ram', 1), (3, 'disk', 2), (4, 'fan', 3), (5, 'spare', NULL)`);
}

async function docs(db: Scratch) {
  await db.sql(`CREATE TABLE users (id @ID, name VARCHAR(20), email VARCHAR(20));
    CREATE TABLE doc (id @ID, user_id @REF(users), editor_id @REF(users));
    CREATE TABLE copy (id @ID, user_id @REF(users), editor_id @REF(users));
    INSERT INTO users (name, email) VALUES (NULL, 'a@x'), ('  ', 'b@x'), ('Ann', 'c@x'), ('Ann', 'd@x'), ('Bo', 'e@x');
    INSERT INTO doc (user_id) VALUES (1), (2), (3), (4), (5), (NULL)`);
}

async function ids(db: Scratch, target: string, where: unknown, options = {}) {
  return await (await db.library(options)).lens(target).select({ where: where as string }).list();
}

onEngines("a link with its column's name compares the key with a number", async (db) => {
  await hosts(db);
  const found = {
    "hostid = 1": [1, 2],
    "hostid = '1'": [1, 2],
    "hostid = 2": [3],
    "hostid = '2'": [4],
    "hostid in (2, 'web')": [1, 2, 3],
    "hostid not in ('1', '2')": [3],
    "hostid > 1": [3, 4],
    "hostid between '1' and 2": [1, 2, 3],
    "hostid = itemid": [1],
    "itemid > hostid": [2, 3, 4],
    "hostid + 1 = 2": [1, 2],
    "host = 'db'": [3],
    "host != 1": [3, 4],
    "host.name = 'db'": [3],
  };
  const items = (await db.library()).lens("items");
  for (const [where, keys] of Object.entries(found)) {
    assert.deepEqual(await items.select({ where }).list(), keys, where);
  }
  assert.equal(await db.out("count items hostid=1"), "2\n");
  await db.out("delete items --where 'hostid != 1'");
  assert.deepEqual(await db.column("SELECT itemid FROM items ORDER BY 1"), ["1", "2", "5"]);
});

onEngines("a write refuses a key for such a link, and says how to give one", async (db) => {
  await hosts(db);
  for (const flags of ["", "--create-links"]) {
    const { hint } = await db.fails("unknown_label", `insert items itemid=9 hostid=1 ${flags}`);
    assert.match(hint, /"#1".*--raw/);
  }
  assert.equal(await db.value("SELECT COUNT(*) FROM hosts"), "3");
  await db.out("import items -", { input: "itemid,hostid\n7,#1\n8,2\n9,db #2\n" });
  assert.deepEqual(await db.column("SELECT hostid FROM items WHERE itemid > 5 ORDER BY itemid"), ["1", "3", "2"]);
});

onEngines("a text key is compared and refused in the same way", async (db) => {
  await db.sql(`CREATE TABLE land (code VARCHAR(2) PRIMARY KEY, name VARCHAR(20));
    CREATE TABLE city (id INTEGER PRIMARY KEY, land VARCHAR(2), FOREIGN KEY (land) REFERENCES land (code));
    INSERT INTO land VALUES ('PT', 'Portugal'), ('JP', 'Japan'); INSERT INTO city VALUES (1, 'PT'), (2, 'JP')`);
  assert.deepEqual(await ids(db, "city", "land != 'PT'"), [2]);
  assert.deepEqual(await ids(db, "city", "land in ('PT', 'Japan')"), [1, 2]);
  assert.match((await db.fails("unknown_label", "insert city id=3 land=PT --create-links")).hint, /"#PT"/);
  await db.out("insert city id=3 land=#PT");
  assert.deepEqual(await db.sql("SELECT land, (SELECT COUNT(*) FROM land) FROM city WHERE id = 3"), [["PT", "2"]]);
});

onEngines("a parent with a NULL or blank label reads as its key, in every kind of read", async (db) => {
  await docs(db);
  const shown = ["#1", "#2", "Ann", "Ann", "Bo", null];
  for (const flags of ["", "--where 'id > 0'", "--unique-labels"]) {
    const expected = flags === "--unique-labels" ? shown.with(2, "Ann #3").with(3, "Ann #4") : shown;
    assert.deepEqual((await db.rows(`select doc ${flags}`)).map(({ user }) => user), expected, flags);
  }
  assert.equal((await db.json("get doc 1")).user, "#1");
  assert.equal(await db.out("hash-get doc 2 --value user"), "#2\n");
  assert.deepEqual(await db.json(`get doc 1 --fields "coalesce(user, 'nobody') as who"`), { who: "#1" });
  assert.deepEqual((await db.json("delete doc 1 --dry-run")).changes[0].before.user, "#1");
  assert.deepEqual((await db.out("select doc --distinct --fields user --shape list")).split("\n").sort(), [
    "",
    "",
    "#1",
    "#2",
    "Ann",
    "Bo",
  ]);
});

onEngines("a copy keeps the keys of such parents, and IS NULL means that the key is NULL", async (db) => {
  await docs(db);
  for (const format of ["jsonl", "csv"]) {
    await db.sql("DELETE FROM copy");
    await db.out("import copy -", { input: await db.out(`select doc --unique-labels --format ${format}`) });
    assert.deepEqual(await db.dump("copy"), await db.dump("doc"));
  }
  await db.out("update doc --all --set 'editor = user'");
  assert.deepEqual(await db.column("SELECT editor_id FROM doc ORDER BY id"), ["1", "2", "3", "4", "5", null]);
  await db.out("delete doc --where 'user is null'");
  assert.deepEqual(await db.column("SELECT id FROM doc ORDER BY id"), ["1", "2", "3", "4", "5"]);
});

onEngines("#7 and London #313 find rows, and the label must agree with the key", async (db) => {
  await docs(db);
  const found = {
    "user = '#1'": [1],
    "user = '#5'": [5],
    "user = 'Ann #4'": [4],
    "user = 'Bo #4'": [],
    "user in ('#2', 'Bo')": [2, 5],
    "user != 'Ann'": [1, 2, 5],
    "user != '#1'": [2, 3, 4, 5],
    "user like '#%'": [1, 2],
    "user not like 'A%'": [1, 2, 5],
  };
  const doc = (await db.library()).lens("doc");
  for (const [where, keys] of Object.entries(found)) assert.deepEqual(await doc.select({ where }).list(), keys, where);
  for (const user of ["Bo #4", "#99", "Ann #99"]) {
    await rejects("unknown_label", doc.insert({ user }, { createLinks: true }));
  }
  await doc.insert({ user: "Room #4" }, { createLinks: true });
  assert.deepEqual(await db.column("SELECT name FROM users WHERE id > 5"), ["Room #4"]);
});

onEngines("a real label wins over a key, and unique labels steer round it", async (db) => {
  await docs(db);
  await db.sql(
    `INSERT INTO users (name) VALUES ('#5'), ('#1'), ('Ann #3'); INSERT INTO doc (user_id) VALUES (6), (7), (8)`,
  );
  assert.deepEqual(await ids(db, "doc", "user = '#5'"), [7]);
  assert.deepEqual(await ids(db, "doc", "user = 'Ann #3'"), [9]);
  await db.out("insert copy id=1 user=#5");
  assert.equal(await db.value("SELECT user_id FROM copy"), "6");
  await db.sql("DELETE FROM copy");
  await db.out("import copy -", { input: await db.out("select doc --unique-labels") });
  assert.deepEqual(await db.dump("copy"), await db.dump("doc"));
  assert.equal((await db.json("import doc - --mode update", { input: await db.out("select doc") })).unchanged, 9);
});

onEngines("a label that is a number stays one, and its unnamed parent reads as its key", async (db) => {
  await db.sql(`CREATE TABLE size (id @ID, name DECIMAL(4,1)); CREATE TABLE shoe (id @ID, size_id @REF(size));
    INSERT INTO size (name) VALUES (42.5), (NULL); INSERT INTO shoe (size_id) VALUES (1), (2)`);
  assert.deepEqual((await db.rows("select shoe")).map(({ size }) => size), ["42.5", "#2"]);
  assert.deepEqual(await ids(db, "shoe", "size = '#2' or size > 50"), [2]);
  assert.equal(await db.out("values shoe size --counts"), "#2\t1\n42.5\t1\n");
  await db.out("insert shoe size=#2");
  assert.equal(await db.value("SELECT size_id FROM shoe WHERE id = 3"), "2");
});

onEngines("a dangling key is shown and stored where no foreign key forbids it", async (db) => {
  await db.sql(
    `CREATE TABLE users (id @ID, name VARCHAR(20)); CREATE TABLE post (id INTEGER PRIMARY KEY, user_id INTEGER);
    INSERT INTO post VALUES (1, 99)`,
  );
  assert.deepEqual(await db.rows("select post --all-links"), [{ id: 1, user: "#99" }]);
  await db.out("insert post id=2 user=#99 --create-links");
  assert.deepEqual(await db.sql("SELECT user_id, (SELECT COUNT(*) FROM users) FROM post WHERE id = 2"), [["99", "0"]]);
  assert.deepEqual(await ids(db, "post", "user = '#99'"), [1, 2]);
});

on(["postgres"], "a parent that row security hides reads as its key, which can be written", async (db) => {
  await docs(db);
  const role = `r${db.name}`;
  await db.sql(`CREATE ROLE ${role} LOGIN PASSWORD 'p'; GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role};
    ALTER TABLE users ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON users USING (id <> 5)`);
  db.stack.defer(async () => void await db.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
  const env = { ROWLENS_DB: db.url.replace(/\/\/[^@]*@/, `//${role}:p@`) };
  const input = await db.out("select doc --where 'id = 5'", { env });
  assert.equal(JSON.parse(input).user, "#5");
  await db.out("import copy -", { input, env });
  await db.out("delete doc --where 'user is null'", { env });
  assert.deepEqual(await db.sql("SELECT copy.user_id FROM copy JOIN doc ON doc.id = copy.id"), [["5"]]);
});

onEngines("#7 is neither shown nor taken where the key is not offered", async (db) => {
  await docs(db);
  db.file("specs/hidden.yaml", "table: doc\nfields: [user]\n");
  db.file("specs/shown.yaml", "table: doc\nfields: [user, user_id]\n");
  const server = db.stdio("--specs-only --allow-write");
  const first = async (target: string) => (await server.result({ op: "get", target, key: 1 })).row.user;
  assert.deepEqual([await first("hidden"), await first("shown")], [null, "#1"]);
  const count = async (target: string) => (await server.result({ op: "count", target, where: "user = '#5'" })).count;
  assert.deepEqual([await count("hidden"), await count("shown")], [0, 1]);
  assert.equal((await server.error({ op: "insert", target: "hidden", record: { user: "#5" } })).code, "unknown_label");
  assert.doesNotMatch(
    JSON.stringify(await server.error({ op: "insert", target: "hidden", record: { user: "Ann" } })),
    /3|4/,
  );
  assert.equal((await server.error({ op: "select", target: "hidden", allLinks: true })).code, "forbidden");
});

onEngines("an ambiguous label lists its parents as they can be written, with what tells them apart", async (db) => {
  await docs(db);
  for (const line of ["insert doc user=Ann", "update doc --key 1 user=Ann", "import doc -"]) {
    const { message, details } = await db.fails("ambiguous_label", line, { input: "user\nAnn\n" });
    assert.match(message, /"Ann #3" \(email: "c@x"\), "Ann #4" \(email: "d@x"\)/);
    assert.deepEqual(details.keys, [3, 4]);
    assert.deepEqual(details.candidates[0], { label: "Ann #3", key: 3, fields: { email: "c@x" } });
  }
});

onEngines("a link groups by its parent, and a path to the label by its text", async (db) => {
  await docs(db);
  const groups = (by: string) =>
    db.out(`select doc --where 'id in (3, 4)' --fields '${by}, count(*)' --group ${by} --shape arrays`);
  assert.equal(await groups("user"), '["Ann",1]\n["Ann",1]\n');
  assert.equal(await groups("user.name"), '["Ann",2]\n');
  assert.equal(await db.out("values doc user --counts --where 'id in (1, 3, 4)'"), "#1\t1\nAnn\t1\nAnn\t1\n");
  assert.equal(await db.out("count doc --group user"), "6\n");
  assert.equal(await db.out(`count doc --group user --having "user = '#1' or user is null"`), "2\n");
  assert.deepEqual(await db.json("select doc --fields 'count(distinct user) as n'"), { n: 5 });
});

onEngines("a label that no parent has gets a note, at every door", async (db) => {
  await docs(db);
  const note = 'user: no users is named "Anne". Did you mean "Ann"?';
  const lines = [
    "select doc user=Anne",
    "count doc user=Anne",
    `select doc --where "user in ('Bo', 'Anne')"`,
    `delete doc --where "user != 'Anne'" --dry-run`,
  ];
  for (const line of lines) assert.equal((await db.run(line)).err, `note: ${note}\n`, line);
  for (const line of ["select doc user=Bo", "select doc user=Bo id=1", "select doc user=#1"]) {
    assert.equal((await db.run(line)).err, "", line);
  }
  const server = db.stdio();
  for (const op of ["select", "count"]) {
    assert.deepEqual((await server.result({ op, target: "doc", where: { user: "Anne" } })).notes, [note]);
  }
  const result = (await db.library()).lens("doc").select({ where: { user: "Anne" } });
  assert.deepEqual([await result.rows(), result.notes], [[], [note]]);
});

onEngines("a NULL path, or the parent's own spec, chooses among parents with one label", async (db) => {
  await db.sql(
    `CREATE TABLE team (id @ID, name VARCHAR(9), deleted_at DATE); CREATE TABLE player (id @ID, team_id @REF(team));
    INSERT INTO team (name, deleted_at) VALUES ('Red', '2020-01-01'), ('Red', NULL), ('Old', '2020-01-01')`,
  );
  await db.fails("ambiguous_label", "insert player team=Red");
  await db.out("insert player team=Red team.deleted_at:=null");
  await db.out("insert player team=Old team.deleted_at:=null");
  db.file("specs/team.yaml", "table: team\nwhere: deleted_at is null\n");
  await db.out("import player -", { input: "team\nRed\nOld\nRed #1\n" });
  assert.deepEqual(await db.column("SELECT team_id FROM player ORDER BY id"), ["2", "3", "2", "3", "1"]);
});

onEngines("search ignores accents when asked, and says so when it finds nothing", async (db) => {
  await db.sql(`CREATE TABLE person (id @ID, name VARCHAR(20));
    INSERT INTO person (name) VALUES ('Gonçalves'), ('Łódź'), ('Gonc\u0327alves'), ('Goncalves'), ('a.b')`);
  const found = async (words: string) => (await db.rows(`search person ${words} --ignore-accents`)).map(({ id }) => id);
  assert.deepEqual([await found("goncalves"), await found("GONÇALVES"), await found("lodz"), await found(".")], [
    [1, 3, 4],
    [1, 3, 4],
    [2],
    [5],
  ]);
  assert.match((await db.run("search person lodz")).err, /--ignore-accents/);
});
