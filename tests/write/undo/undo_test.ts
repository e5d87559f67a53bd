import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { music, MUSIC_TABLES } from "../../support/music.ts";
import { on, onEngines, rejects } from "../../support/scratch.ts";

onEngines("every kind of write is undone exactly, cascades included", async (db) => {
  await music(db);
  await db.sql(
    `CREATE TABLE fan (id @ID, playlist_id @REF(playlist ON DELETE SET NULL ON UPDATE CASCADE)); INSERT INTO fan (playlist_id) VALUES (1), (2);
    INSERT INTO playlist (name) VALUES ('Spare'); INSERT INTO fan (playlist_id) VALUES (4)`,
  );
  const before = await db.dump(...MUSIC_TABLES, "fan");
  const writes = [
    "insert track name=X genre=Folk --create-links",
    "update track --all genre=Blues --set 'seconds = id'",
    "update playlist --key 4 id=40",
    "update playlist_track --key 1 --key 3 playlist=Drive",
    "delete playlist --all",
    "delete person --all",
    "hash-clear track --fixed genre=Rock --all",
    "import genre - --mode upsert",
  ];
  for (const line of writes) {
    await db.out(`${line} --undo u`, { input: "id,name\n1,Stone\n,New\n1,Pebble\n" });
    assert.notDeepEqual(await db.dump(...MUSIC_TABLES, "fan"), before, line);
    await db.out("undo u");
    assert.deepEqual(await db.dump(...MUSIC_TABLES, "fan"), before, line);
  }
});

onEngines("undo refuses, and changes nothing, if a row has changed since", async (db) => {
  await music(db);
  const library = await db.library();
  const cases: [() => Promise<unknown>, string][] = [
    [
      () => library.lens("track").update({ seconds: 1 }, { all: true, undo: db.path("u") }),
      "UPDATE track SET name = 'other' WHERE id = 1",
    ],
    [() => library.lens("genre").delete({ key: 3, undo: db.path("u") }), "INSERT INTO genre VALUES (3, 'again')"],
    [
      () => library.lens("playlist").insert({ id: 9 }, { undo: db.path("u") }),
      "INSERT INTO playlist_track VALUES (9, 1, NULL)",
    ],
    [() => library.lens("genre").insert({ id: 9 }, { undo: db.path("u") }), "UPDATE track SET genre_id = 9"],
  ];
  for (const [write, since] of cases) {
    await write();
    await db.sql(since);
    const before = await db.dump(...MUSIC_TABLES);
    await rejects("conflict", library.undo(db.path("u")));
    assert.deepEqual(await db.dump(...MUSIC_TABLES), before, since);
  }
});

onEngines("a cascade that could not be restored is refused before anything is written", async (db) => {
  await db.sql(
    `CREATE TABLE p (id @ID); CREATE TABLE keyless (p_id @REF(p ON DELETE CASCADE)); CREATE TABLE c (id @ID, p_id @REF(p ON UPDATE SET NULL));
    INSERT INTO p VALUES (1), (2); INSERT INTO keyless VALUES (1); INSERT INTO c VALUES (1, 2)`,
  );
  const before = await db.dump("p", "keyless", "c");
  for (const line of ["delete p 1", "update p --key 2 id=3"]) await db.fails("forbidden", `${line} --undo u`);
  assert.deepEqual([await db.dump("p", "keyless", "c"), existsSync(db.path("u"))], [before, false]);
});

on(["mysql"], "undo puts back a timestamp that updates itself", async (db) => {
  await db.sql(
    "CREATE TABLE t (id @ID, n INTEGER, at TIMESTAMP(6) NULL ON UPDATE CURRENT_TIMESTAMP(6)); INSERT INTO t VALUES (1, 1, '2020-01-01')",
  );
  const before = await db.dump("t");
  await db.out("update t --key 1 n=2 --undo u");
  await db.out("undo u");
  assert.deepEqual(await db.dump("t"), before);
});

on(
  ["sqlite"],
  "an undo file is private and versioned, replaces no other file, and is refused if damaged",
  async (db) => {
    await music(db);
    await db.out("update genre --key 1 name=A --undo u");
    await db.out("update genre --key 1 name=B --undo u");
    assert.equal(Deno.statSync(db.path("u")).mode! & 0o777, 0o600);
    db.file("notes", "mine");
    await db.fails("bad_file", "delete genre 3 --undo notes");
    await db.fails("bad_file", "delete genre 3 --undo missing/u");
    const text = db.read("u");
    for (
      const damaged of [
        text.replace(/\{"end".*\n/, ""),
        text.slice(0, -30),
        text.replace('"version":2', '"version":3'),
        text.replace('"before"', '"x"'),
        "{}",
      ]
    ) {
      await db.fails("bad_file", ["undo", db.file("bad", damaged)]);
    }
    assert.deepEqual([db.read("notes"), await db.column("SELECT name FROM genre ORDER BY id")], ["mine", [
      "B",
      "Jazz",
      "Blues",
    ]]);
    assert.equal((await db.json("undo u --dry-run")).changes[0].after.name, "A");
    await db.out("undo u");
    await db.out("undo u.1");
    assert.equal(await db.value("SELECT name FROM genre WHERE id = 1"), "Rock");
  },
);

on(["sqlite"], "an undo file in format version 1 opens", async (db) => {
  await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, v); INSERT INTO t VALUES (1, 'new'), (3, 0.5)");
  const step = '"target":"t","table":{"name":"t"},"columns":["id","v"],"key":["id"]';
  db.file(
    "u",
    `{"rowlens":"undo","version":1,"engine":"sqlite"}
{"op":"update",${step},"rows":[{"before":[{"int":"1"},{"hex":"00ff"}],"after":[{"int":"1"},"new"]}]}
{"op":"delete",${step},"rows":[{"before":[{"int":"2"},{"float":"Infinity"}]}]}
{"op":"insert",${step},"rows":[{"after":[{"int":"3"},0.5]}]}
{"end":3}
`,
  );
  await db.out("undo u");
  assert.deepEqual(await db.sql("SELECT * FROM t"), [["1", "x00ff"], ["2", "Infinity"]]);
});

on(["sqlite"], "a write whose undo would lose text that is not UTF-8 is refused", async (db) => {
  await db.sql(`CREATE TABLE p (id INTEGER PRIMARY KEY, name TEXT, n INTEGER);
    CREATE TABLE c (id INTEGER PRIMARY KEY, p_id INTEGER REFERENCES p ON DELETE CASCADE, note TEXT);
    INSERT INTO p VALUES (1, CAST(x'636166e9' AS TEXT), 0), (2, 'plain', 0), (3, 'real ' || char(65533), 0);
    INSERT INTO c VALUES (1, 2, CAST(x'ff' AS TEXT))`);
  const bytes = () => db.sql("SELECT id, hex(name), n FROM p UNION ALL SELECT id, hex(note), p_id FROM c");
  const before = await bytes();
  for (
    const [line, place] of [["delete p --key 1", "p.name"], ["update p --key 1 name=x", "p.name"], [
      "delete p --key 2",
      "c.note",
    ]]
  ) {
    const { message } = await db.fails("forbidden", `${line} --undo u`);
    assert.ok(message.includes(`${place} holds text that is not valid`), message);
    assert.deepEqual(await bytes(), before);
  }
  for (const line of ["update p --key 1 n=5", "delete p --key 3", "update p --key 3 name=x"]) {
    await db.out(`${line} --undo u`);
    assert.notDeepEqual(await bytes(), before);
    await db.out("undo u");
    assert.deepEqual(await bytes(), before, line);
  }
});
