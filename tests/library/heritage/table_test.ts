// One test for each row under GT::SQL::Table in docs/from-perl.md, under the same name.
import assert from "node:assert/strict";
import { row } from "./row.ts";

row("Table: form search", async (db, library) => {
  await db.sql("INSERT INTO track (name, seconds) VALUES ('5%_', 1)");
  const forms = {
    "name=o&genre=": [2, 3, 5, 6],
    "seconds=>200": [2, 3],
    "seconds=%3C200": [6, 7],
    "seconds-gt=90&seconds-lt=310": [1, 4],
    "seconds=200&seconds-opt=>": [2, 3],
    "seconds=20&seconds-opt=LIKE": [1, 3, 4],
    "album=Loud&ww=1": [1, 2],
    "name=Amp&genre=Jazz&ma=1": [1, 3, 4],
    "keyword=night": [3, 4],
    "query=o": [2, 5, 1, 3, 6],
    "name=%25_": [7],
    "sb=name&so=desc&mh=2&nh=2": [4, 3],
  };
  for (const [form, ids] of Object.entries(forms)) {
    assert.deepEqual(await library.lens("track").search("", { form, fields: "id" }).list(), ids, form);
  }
  assert.match((await db.json("search track --form a-opt= --sql --format json")).sql, /LIMIT 25/);
});

row("Table: hits", async (_, library) => {
  let counts = 0;
  library.use({ afterExecute: ({ sql }) => void (counts += +sql.startsWith("SELECT COUNT(*)")) });
  for (
    const [page, queries] of [[{ limit: 4, offset: 4 }, 0], [{ limit: 2 }, 1], [{ limit: 2, offset: 50 }, 2]] as const
  ) {
    const result = library.lens("track").select({ ...page, total: true });
    await result.rows();
    assert.deepEqual([result.total, counts], [6, queries]);
  }
});

row("Table: select", async (db) => {
  for (const limit of ["2,3", "3 OFFSET 2"]) {
    assert.equal(await db.out(["select", "track", "--limit", limit, "--shape", "list"]), "3\n4\n5\n");
  }
  assert.deepEqual(
    await db.rows(`select track --fields "name, 'x' as tag, 1" --where-sql 'seconds = 60 * ?' --param 7`),
    [{ name: "Coda", tag: "x", 1: 1 }],
  );
});

row("Table: get and count", async (db) => {
  assert.equal(
    await db.out("get track 3 --fields name,genre --shape arrays") + await db.out("count track genre=Jazz"),
    '["Coda","Jazz"]\n2\n',
  );
});

row("Table: add", async (db) => {
  db.file("specs/strict.yaml", "table: genre\nfields:\n  name: { required: true, pattern: '^[A-Z]' }");
  for (const pair of ["name:=null", "name=folk"]) await db.fails("bad_value", `insert strict ${pair}`);
  assert.equal(
    (await db.stdio("--allow-write").error({ op: "insert", target: "strict", record: { name: "folk" }, noCheck: true }))
      .code,
    "forbidden",
  );
  assert.deepEqual([
    (await db.json("insert strict name=folk --no-check")).key,
    await db.value("SELECT name FROM genre WHERE id = 4"),
  ], [{ id: 4 }, "folk"]);
});

row("Table: insert_multiple", async (db, library) => {
  async function* albums() {
    yield* [{ title: "A", artist: "AC/DC" }, { title: "B", artist_id: 2 }];
  }
  assert.equal((await library.lens("album").insertMany(albums())).inserted, 2);
  assert.deepEqual(await db.column("SELECT artist_id FROM album WHERE id > 3 ORDER BY id"), ["1", "2"]);
});

row("Table: modify and delete", async (db, library) => {
  await library.lens("track").update({ name: "Only" }, { key: 1, replace: true });
  await library.lens("playlist_track").delete({ key: [1, 3] });
  assert.deepEqual([
    await db.value("SELECT genre_id FROM track WHERE id = 1"),
    await db.value("SELECT COUNT(*) FROM playlist_track"),
  ], [null, "3"]);
  assert.equal((await library.lens("playlist_track").delete({ all: true })).deleted, 3);
});

row("Table: column facts", async (db, library) => {
  if (db.engine === "postgres") await db.sql("CREATE TYPE size AS ENUM ('s', 'm')");
  await db.sql(
    `CREATE TABLE t (id @ID, code VARCHAR(5) NOT NULL, n INTEGER DEFAULT 7, size ${
      db.pick({ postgres: "size", mysql: "ENUM('s','m')", sqlite: "TEXT" })
    })`,
  );
  const size = db.engine === "sqlite" ? { choices: ["s", "m"] } : null;
  const { fields: [code, n, sized, id] } = await library.lens({
    table: "t",
    fields: { code: { title: "Code", pattern: "^a" }, n: null, size },
  }).describe();
  assert.deepEqual([
    code.position,
    code.size,
    code.nullable,
    code.title,
    code.pattern,
    n.default,
    sized.choices,
    id.key,
  ], [1, 5, false, "Code", "^a", "7", ["s", "m"], true]);
});
