import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { music } from "../support/music.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("a parent's label is the first that the rules find, and a link is named without its id", async (db) => {
  const parents = {
    a: "title VARCHAR(9), name VARCHAR(9)",
    b: "b_name VARCHAR(9), title VARCHAR(9)",
    c: "label VARCHAR(9), title VARCHAR(9)",
    d: "x VARCHAR(9), d VARCHAR(9)",
    e: "x VARCHAR(9), code VARCHAR(9) UNIQUE",
    f: "x VARCHAR(9), y VARCHAR(9)",
  };
  for (const [name, columns] of Object.entries(parents)) {
    await db.sql(`CREATE TABLE ${name} (id @ID, ${columns}); INSERT INTO ${name} VALUES (1, 'first', 'second')`);
  }
  await db.sql(
    `CREATE TABLE t (id @ID, a_id @REF(a), b_id @REF(b), c_id @REF(c), d_id @REF(d), e_id @REF(e), e INTEGER, f_id @REF(f));
    INSERT INTO t VALUES (1, 1, 1, 1, 1, 1, 5, 1)`,
  );
  const library = await db.library();
  assert.deepEqual(await library.lens("t").get(1), {
    id: 1,
    a: "second",
    b: "first",
    c: "second",
    d: "second",
    e_id: "second",
    e: 5,
    f_id: 1,
  });
  assert.deepEqual(await library.lens("T").get(1, { fields: "A_ID, f.y, f_id.x" }), {
    A_ID: 1,
    "f.y": "second",
    "f_id.x": "first",
  });
  assert.equal((await library.lens("t", { raw: true }).get(1))!.a_id, 1);
  assert.match((await rejects("unknown_field", library.lens("t").get(1, { fields: "a.nme" }))).hint, /"name"/);
});

onEngines("a view and a table with no key can be read, and a write by key explains itself", async (db) => {
  await music(db);
  await db.sql(`CREATE VIEW long_track AS SELECT name, seconds * 2 AS twice FROM track WHERE seconds > 300;
    CREATE TABLE log (genre_id @REF(genre), n INTEGER); INSERT INTO log VALUES (1, 1), (1, 1), (2, 5)`);
  assert.deepEqual(await db.rows("select long_track twice=620"), [{ name: "Bolt", twice: 620 }]);
  assert.match((await db.fails("usage", "update log --key 1 n=2")).message, /has no key/);
  await db.fails("usage", "delete log --all --undo u");
  assert.deepEqual((await db.json(`update log --where "genre = 'Jazz'" genre=Blues --dry-run`)).changes, [
    { op: "update", key: null, before: { genre: "Jazz", n: 5 }, after: { genre: "Blues", n: 5 } },
  ]);
  assert.equal((await db.json(`update log --where "genre = 'Rock'" --set 'n = n + 1'`)).updated, 2);
  await db.out("insert log genre=Blues n=9");
  await db.out("delete log --where 'n = 5'");
  assert.deepEqual(await db.sql("SELECT genre_id, n FROM log ORDER BY n"), [["1", "2"], ["1", "2"], ["3", "9"]]);
  assert.match((await db.fails("unknown_target", "select trak")).hint, /"track"/);
});

const ROCK = `table: track
fields:
  title: { column: name, required: true, pattern: "^[A-Z]" }
  record: { column: album_id, link: album, label: title }
  by: album.artist
  seconds: { choices: [200, 310, 30, 5] }
omit: [price]
fixed: { genre: Rock }
where: seconds >= 10
order: title desc
allow: [select, insert, update]
`;

onEngines("a spec renames, limits and checks", async (db) => {
  await music(db);
  db.file("specs/rock.yaml", ROCK);
  const rock = (await db.library({ specs: db.path("specs") })).lens("rock");
  assert.equal(
    await db.out("select rock --format csv"),
    "title,record,by,seconds,id\nBolt,Loud,AC/DC,310,2\nAmp,Loud,AC/DC,200,1\n",
  );
  assert.equal(await rock.count({ where: "album_id = 1" }), 2, "an unlisted column can be filtered on");
  const before = await db.dump("track");
  for (const query of [{ where: "price > 0" }, { order: "price" }, { fields: "price" }]) {
    await rejects("unknown_field", rock.select(query).rows());
  }
  await rejects("unknown_field", rock.update({ price: 1 }, { key: 1 }));
  await rejects("not_found", rock.update({ title: "X" }, { key: 3 }));
  await rejects("forbidden", rock.update({ genre: "Jazz" }, { key: 1 }));
  await rejects("forbidden", rock.insert({ title: "X", seconds: 30, genre_id: 2 }));
  await rejects("forbidden", rock.update({ seconds: 5 }, { key: 1 }));
  await rejects("forbidden", rock.insert({ title: "X", seconds: 5 }));
  await rejects("forbidden", rock.delete({ key: 1 }));
  for (const record of [{ seconds: 30 }, { title: "" }, { title: "lower" }, { title: "X", seconds: 31 }]) {
    await rejects("bad_value", rock.insert(record));
  }
  await rejects("bad_value", rock.update({}, { key: 1, set: "seconds = seconds + 1" }));
  assert.deepEqual(await db.dump("track"), before);
  await rock.insert({ title: "lower", record: "Louder", seconds: 30 }, { noCheck: true });
  assert.deepEqual(await db.sql("SELECT album_id, genre_id FROM track WHERE name = 'lower'"), [["3", "1"]]);
  assert.equal((await rock.update({ seconds: 200, genre: "Rock" }, { all: true })).updated, 3);
});

on(["sqlite"], "a fault in a spec names its file, its line and the nearest key", async (db) => {
  await music(db);
  const faults = {
    "table: track\n\nfeilds: {}\n": /s\.yaml line 3: unknown key "feilds".*"fields"/,
    "table: track\nfields:\n  name: name\n  x: { colum: id }\n": /line 4: unknown key "colum".*"column"/,
    "table: track\nfields:\n  name: name\n  x: nmae\n": /line 4: .*no field "nmae".*"name"/,
    "table: trak\n": /line 1: .*"track"/,
    "table: track\nwhere: sekonds > 1\n": /line 2: .*"seconds"/,
    "table: track\norder: name sideways\n": /line 2/,
    "table: track\nomit: [id]\n": /line 2: the key column id is omitted/,
    "table: track\nallow: [read]\n": /line 2: .*select/,
    "table: [track\n": /s\.yaml line \d/,
    "kind: hash\n": /table is missing/,
    "table: track\nomit: [[name]]\n": /line 2: omit\.0 must be text.* as in - name$/,
    "- track\n": /the file must be keys with values.* as in table: name$/,
    "table: track\nlinked_fields: [album_id, genre_id]\nlinked_tables: [album]\n":
      /line 3: linked_tables has 1 entries, but linked_fields has 2/,
  };
  for (const [spec, expected] of Object.entries(faults)) {
    db.file("specs/s.yaml", spec);
    const { message, hint } = await db.fails("bad_spec", "check");
    assert.match(`${message} ${hint}`, expected);
  }
});

on(["sqlite"], "a spec reads the same in any usual encoding and with any line ending", async (db) => {
  await music(db);
  const spec = "table: genre\nfields:\n  né: name\n";
  const forms = [
    `\ufeff${spec}`,
    spec.replaceAll("\n", "\r\n"),
    spec.replaceAll("\n", "\r"),
    Buffer.from(`\ufeff${spec}`, "utf16le"),
    Buffer.from(spec, "utf16le").swap16(),
    Buffer.from(spec, "latin1"),
    '{"table":"genre",\n\t"fields":{"né":"name"}}',
  ];
  for (const form of forms) {
    assert.deepEqual(await db.json(["get", db.file("g.yaml", form), "1"]), { né: "Rock", id: 1 });
  }
});

on(["sqlite"], "an alias bomb in a spec is too large", async (db) => {
  const levels = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${new Array(9).fill(`*a${i}`)}]`);
  await db.fails("too_large", ["describe", db.file("s.yaml", `a0: &a0 x\n${levels.join("\n")}`)]);
  await db.fails("too_large", ["describe", db.file("s.yaml", `table: ${"[".repeat(5000)}${"]".repeat(5000)}`)]);
});
