import assert from "node:assert/strict";
import { music } from "../support/music.ts";
import { onEngines, rejects } from "../support/scratch.ts";

onEngines("rows are grouped, aggregated and sorted alike on each engine", async (db) => {
  await music(db);
  const library = await db.library();
  const track = library.lens("track");
  const fields = "genre, count(*) as n, sum(price), avg(seconds), max(name), count(distinct album)";
  assert.deepEqual(
    await track.select({ fields, group: "genre", having: "n > 1 and genre <> 'x'", order: "n desc" }).arrays(),
    [
      ["Rock", 3, "1.98", 255, "Echo", 2],
      ["Jazz", 2, "2.60", 310, "Dusk", 1],
    ],
  );
  assert.deepEqual(
    await track.select({
      fields: "round(seconds / 100) as m, count(*)",
      group: "m",
      having: { "count(*)": { ">": 1 } },
    }).arrays(),
    [[2, 2]],
  );
  assert.deepEqual(
    await library.lens("person").select({ group: "reports_to", having: "reports_to like 'C%'" }).list(),
    ["Cy"],
  );
  assert.deepEqual(await track.select({ fields: "album.artist", distinct: true }).list(), [null, "AC/DC", "Blue Trio"]);
  const ids = (order: string) => track.select({ fields: "id", order }).list();
  assert.deepEqual([
    await ids("seconds"),
    await ids("seconds nulls last"),
    await ids("seconds desc nulls first, 1 desc"),
  ], [[5, 6, 1, 4, 2, 3], [6, 1, 4, 2, 3, 5], [5, 3, 2, 4, 1, 6]]);
  assert.deepEqual([
    await track.count({ group: "genre" }),
    await track.count({ fields: "seconds", distinct: true }),
    await track.count({ offset: 4 }),
  ], [3, 5, 2]);
  assert.deepEqual(await track.select({ fields: "count(*), sum(price)", where: "id > 99" }).arrays(), [[0, null]]);
  assert.match(
    (await rejects("bad_filter", track.select({ fields: "name", group: "genre" }).rows())).message,
    /"name" has many values/,
  );
});

onEngines("paging by --after neither skips nor repeats a row when sort values tie or are NULL", async (db) => {
  await music(db);
  await db.sql(`CREATE TABLE loose (n INTEGER); INSERT INTO loose VALUES (2), (1), (NULL), (2), (1);
    CREATE TABLE typed (id @ID, f ${db.pick({ mysql: "FLOAT", other: "REAL" })}, e ${
    db.pick({ mysql: "ENUM('z','a')", other: "VARCHAR(1)" })
  }, ok BOOLEAN);
    INSERT INTO typed (f, e, ok) VALUES (0.1, 'z', true), (0.1, 'a', false), (0.3, 'z', NULL), (0.1, 'a', true), (NULL, NULL, false)`);
  const library = await db.library();
  const queries = [
    ...[
      "",
      "seconds",
      "seconds desc",
      "price nulls last, genre desc",
      "genre desc nulls first",
      "album.artist, seconds desc",
      "seconds / 7",
    ].map((order) => ["track", { order }]),
    ["track", { group: "genre", fields: "genre, count(*) as n", order: "n" }],
    ["playlist_track", { order: "playlist desc" }],
    ["loose", {}],
    ...["f", "e", "ok desc"].map((order) => ["typed", { order }]),
  ] as [string, object][];
  for (const [target, query] of queries) {
    const whole = await library.lens(target).select({ ...query, limit: 99 }).rows();
    for (const limit of [1, 2]) {
      const paged = [];
      for (let after: string | undefined, pages = 0; (pages++ === 0 || after) && pages < 20;) {
        const page = library.lens(target).select({ ...query, limit, after });
        paged.push(...await page.rows());
        after = page.next;
      }
      assert.deepEqual(paged, whole, JSON.stringify(query));
    }
  }
});

onEngines("a page continues by key, whatever has happened before it", async (db) => {
  await music(db);
  const { rows, next, total } = await db.json("select track --fields id --limit 2 --envelope --total");
  assert.deepEqual([rows, total], [[{ id: 1 }, { id: 2 }], 6]);
  await db.sql("DELETE FROM track WHERE id = 1");
  assert.deepEqual(await db.rows(`select track --fields id --limit 1 --after ${next}`), [{ id: 3 }]);
  await db.fails("usage", `select track --order name --after ${next}`);
  await db.fails("usage", "select track --after nonsense");
});

onEngines("values lists a link's possible labels, a column's values, or counts", async (db) => {
  await music(db);
  assert.equal(await db.out("values track 3"), "Blues\nJazz\nRock\n");
  assert.equal(await db.out("values track seconds --format json"), "[\n90,\n200,\n310,\n420\n]\n");
  assert.equal(await db.out("values track album genre=Rock"), "Loud\nLouder\n");
  assert.equal(await db.out("values person reports_to"), "Ada Stone\nBen Reed\nCy\nDi Wood\n");
  assert.equal(await db.out("values track genre --counts"), "\t1\nJazz\t2\nRock\t3\n");
  await db.fails("unknown_field", "values track 9");
});

onEngines("search finds every word in any text or label, weightiest first", async (db) => {
  await music(db);
  await db.sql("INSERT INTO track (name, album_id) VALUES ('Not so loud', 2), ('100%', 2)");
  const library = await db.library();
  const ids = (words: string, target = { table: "track" }) =>
    library.lens(target).search(words, { fields: "id" }).list();
  assert.deepEqual([await ids("LOUD rock"), await ids("jazz night us"), await ids("%"), await ids("zzz")], [
    [1, 2, 5],
    [4],
    [8],
    [],
  ]);
  assert.deepEqual(await ids("loud", { table: "track", fields: { name: { weight: 5 }, album: null } }), [7, 1, 2, 5]);
});

onEngines("tables and describe say what is there", async (db) => {
  await music(db);
  await db.sql("CREATE VIEW names AS SELECT name FROM genre");
  db.file("specs/mine.yaml", "table: genre");
  assert.deepEqual(await db.rows("tables --search m"), [{ name: "mine", kind: "spec" }, {
    name: "album",
    kind: "table",
  }, { name: "names", kind: "view" }]);
  assert.match(await db.out("tables --format mermaid"), /^erDiagram\n[^]*"artist" \|\|--o\{ "album" : "artist_id"/);
  const { key, fields } = await db.json("describe album");
  assert.deepEqual([key, fields[2].link, fields[2].required], [
    ["id"],
    { table: "artist", label: ["name"], ref: "id", target: "artist", keyField: "artist_id" },
    true,
  ]);
  assert.equal((await db.json("ping --format json")).engine, db.engine);
});
