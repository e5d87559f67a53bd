import assert from "node:assert/strict";
import { fill, music } from "../support/music.ts";
import { on, onEngines, rejects, type Scratch } from "../support/scratch.ts";

async function listNames(db: Scratch, target: string, flags = ""): Promise<string[]> {
  return ((await db.json(`describe ${target} ${flags}`)).lists ?? []).map(({ name }) => name);
}

onEngines("a list is named after its table, and after its link where that would fit two", async (db) => {
  await db.sql(`CREATE TABLE city (id @ID, name VARCHAR(9), notes VARCHAR(9));
    CREATE TABLE flight (id @ID, origin_id @REF(city), destination_id @REF(city));
    CREATE TABLE note (id @ID, city_id @REF(city));
    CREATE TABLE twinning (id @ID, city_id @REF(city), twin_id @REF(city), UNIQUE (city_id, twin_id));
    CREATE TABLE category (id @ID, name VARCHAR(9));
    CREATE TABLE categories_cities (category_id INTEGER, city_id INTEGER);
    CREATE TABLE visit (id @ID, place INTEGER);
    INSERT INTO city (name) VALUES ('Oslo'), ('Lima'); INSERT INTO category (name) VALUES ('Cold');
    INSERT INTO twinning (city_id, twin_id) VALUES (1, 2); INSERT INTO categories_cities VALUES (1, 1), (9, 1);
    INSERT INTO visit (place) VALUES (2)`);
  assert.deepEqual(await listNames(db, "city"), [
    "flights_by_origin",
    "flights_by_destination",
    "notes_by_city",
    "twinnings_by_city",
    "twinnings_by_twin",
    "twins",
    "cities",
    "categories_cities",
    "categories",
  ]);
  assert.deepEqual(
    await db.rows("select city --fields 'twins, category, count(visits) as n' --link visit.place=city"),
    [
      { twins: ["Lima"], category: ["Cold"], n: 0 },
      { twins: [], category: [], n: 1 },
    ],
  );
  assert.ok(!(await listNames(db, "city", "--link note.city_id=false")).includes("notes_by_city"));
  assert.match((await db.fails("unknown_field", "count city --where 'none(flights)'")).hint, /flights_by_origin/);
});

onEngines("a list follows every column of its key, and the parent's own way to compare it", async (db) => {
  const code = db.pick({ sqlite: "TEXT COLLATE NOCASE", other: "VARCHAR(5)" });
  await db.sql(`CREATE TABLE project (tenant INTEGER, id INTEGER, name VARCHAR(9), PRIMARY KEY (tenant, id));
    CREATE TABLE task (tenant INTEGER, project_id INTEGER, name VARCHAR(9), FOREIGN KEY (tenant, project_id) REFERENCES project (tenant, id));
    INSERT INTO project VALUES (1, 1, 'A'), (2, 1, 'B'), (2, 2, 'C'); INSERT INTO task VALUES (1, 1, 'y'), (1, 1, 'x'), (2, 2, 'z');
    CREATE TABLE country (code ${code} PRIMARY KEY);
    CREATE TABLE town (id @ID, country_code VARCHAR(5), FOREIGN KEY (country_code) REFERENCES country (code));
    INSERT INTO country VALUES ('NO'), ('PE');
    INSERT INTO town (country_code) VALUES ('NO'), ('${db.pick({ postgres: "NO", other: "no" })}')`);
  const library = await db.library();
  assert.deepEqual(
    await library.lens("project").select({ fields: "tasks, count(tasks) as n, none(tasks) as idle" }).rows(),
    [
      { tasks: ["x", "y"], n: 2, idle: false },
      { tasks: [], n: 0, idle: true },
      { tasks: ["z"], n: 1, idle: false },
    ],
  );
  assert.deepEqual(await library.lens("country").select({ fields: "towns, count(towns) as n" }).rows(), [
    { towns: ["#1", "#2"], n: 2 },
    { towns: [], n: 0 },
  ]);
  assert.equal(await library.lens("country").count({ fields: "count(towns) as n", group: "n" }), 2);
});

onEngines("lists are read, tested, sorted and grouped by label", async (db) => {
  await music(db);
  const library = await db.library();
  const track = library.lens("track");
  const artist = library.lens("artist");
  assert.deepEqual(
    await track.get(1, { fields: "playlists, album.tracks, count(album.artist.albums) as n", uniqueLabels: true }),
    {
      "playlists": ["Music #1", "Drive", "Music #3"],
      "album.tracks": ["Amp", "Bolt"],
      "n": 2,
    },
  );
  const cases: [unknown, number[]][] = [
    ["playlists = 'Music'", [1, 3]],
    ["playlists in ('Music #3', 'x')", [1]],
    ["playlists", [1, 3]],
    ["none(playlists, name = 'Drive') and album.tracks.seconds > 300", [2, 3, 4]],
    [{ playlists: { none: true }, seconds: 200 }, [4]],
    [{ playlists: { all: { name: "Music" }, any: {} } }, [3]],
    [{ "album.tracks.seconds": { ">": 200, "<": 400 }, "count(playlists)": 0 }, [2]],
  ];
  for (const [where, ids] of cases) {
    assert.deepEqual(await track.select({ where, fields: "id" }).list(), ids, JSON.stringify(where));
  }
  assert.deepEqual(
    await artist.select({ fields: "name, count(albums) as albums", having: "albums > 0", order: "albums" }).rows(),
    [
      { name: "Blue Trio", albums: 1 },
      { name: "AC/DC", albums: 2 },
    ],
  );
  assert.deepEqual(
    await artist.select({ fields: "any(albums) as some, sum(albums.tracks.price) as s", group: "some" }).rows(),
    [
      { some: false, s: null },
      { some: true, s: "4.58" },
    ],
  );
  await track.update({}, { key: 1, set: "seconds = count(playlists)" });
  assert.equal(await db.value("SELECT seconds FROM track WHERE id = 1"), "3");
  await artist.delete({ where: "none(albums)" });
  assert.deepEqual(await db.column("SELECT id FROM artist ORDER BY id"), ["1", "2"]);
});

on(["sqlite"], "a question about a list that could mean two things is refused, with the way to ask it", async (db) => {
  await music(db);
  const artist = (await db.library()).lens("artist");
  const refused = [
    [{ where: "albums.title != 'Loud'" }, /none\(albums, title = /],
    [{ where: "albums not in ('Loud')" }, /none\(albums/],
    [{ where: { "albums.title": { "not like": "L%" } } }, /none\(albums/],
    [{ where: "albums.id not between 1 and 2" }, /none\(albums/],
    [{ where: "albums is null" }, /none\(albums\)/],
    [{ where: "albums.id is null" }, /none\(albums\)/],
    [{ where: "albums.title = name" }, /any\(albums, /],
    [{ where: "all(albums)" }, /all\(albums, /],
    [{ order: "albums" }, /count\(albums\)/],
    [{ fields: "albums", distinct: true }, /count\(albums\)/],
    [{ fields: "count(*), count(distinct albums.title)" }, /`group`/],
  ] as const;
  for (const [query, hint] of refused) {
    assert.match((await rejects("bad_filter", artist.select(query).rows())).hint, hint);
  }
  assert.match((await db.run("count artist albums.tracks.genre=Jaz")).err, /Did you mean "Jazz"/);
  assert.match((await db.run("count artist albums=Lod")).err, /^note: albums: no album is named "Lod"/);
});

on(
  ["sqlite"],
  "a spec lists, renames and omits lists, and --specs-only offers only those whose table has a spec",
  async (db) => {
    await music(db);
    db.file("specs/song.yaml", "table: track\nfields: [name]\nlists: {mixes: playlists}\nwhere: any(mixes)");
    db.file("specs/band.yaml", "table: artist\nomit: [albums]");
    db.file("specs/disc.yaml", "table: album\nlists: [tracks]\norder: count(tracks), id desc");
    db.file("specs/mix.yaml", "table: playlist\nlists: {playlist_tracks: false}");
    assert.deepEqual(await listNames(db, "song"), ["mixes"]);
    assert.deepEqual(await listNames(db, "mix"), ["tracks"]);
    assert.equal(await db.out("select disc --fields id --shape list"), "3\n2\n1\n");
    await db.fails("unknown_field", "count band --where 'any(albums)'");

    const server = db.stdio("--specs-only");
    const ask = { op: "get", target: "disc", key: 1 };
    assert.deepEqual((await server.result({ ...ask, fields: "tracks, tracks.mixes as m" })).row, {
      tracks: ["Amp"],
      m: ["Music", "Drive", "Music"],
    });
    for (const fields of ["tracks.price", "tracks.playlists", "artist.albums"]) {
      assert.equal((await server.error({ ...ask, fields })).code, "unknown_field", fields);
    }
    assert.equal((await server.result({ op: "describe", target: "mix" })).lists, undefined);

    for (const line of ["omit: [genres]", "lists: [albms]", "lists: {name: albums}"]) {
      db.file("specs/band.yaml", `table: artist\n${line}`);
      await db.fails("bad_spec", "check band");
    }
  },
);

onEngines("a page of lists takes a fixed number of statements, and a server says which it cut", async (db) => {
  await db.sql(
    "CREATE TABLE box (id INTEGER PRIMARY KEY); CREATE TABLE toy (id INTEGER PRIMARY KEY, box_id @REF(box))",
  );
  await fill(db, { into: "box", select: "n", rows: 150 });
  await fill(db, { into: "toy", select: "n, CASE WHEN n > 150 THEN 1 ELSE n END AS box", rows: 300 });
  const statements = async (limit: number) =>
    (await db.run(`select box --fields 'toys, count(toys)' --limit ${limit} --debug`)).err.match(/SELECT/g)!.length;
  assert.equal(await statements(150), await statements(2));
  const counts = Array.from({ length: 150 }, (_, i) => `${i + 1},${i === 0 ? 151 : 1}\n`).join("");
  for (const index of ["SELECT 1", "CREATE INDEX toy_box ON toy (box_id)"]) {
    await db.sql(index);
    assert.equal(await db.out("select box --fields 'id, count(toys)' --format csv --no-header"), counts);
  }
  assert.equal((await db.json("get box 1 --fields toys")).toys.length, 151);

  const server = db.stdio();
  const { rows, cutLists, notes, next } = await server.result({
    op: "select",
    target: "box",
    fields: "toys",
    limit: 2,
  });
  assert.deepEqual([rows[0].toys.length, rows[1].toys, cutLists], [100, ["#2"], ["toys"]]);
  assert.match(notes[0], /first 100/);
  const page = await server.result({ op: "select", target: "box", fields: "toys", limit: 1, after: next });
  assert.deepEqual([page.rows, page.cutLists], [[{ toys: ["#3"] }], undefined]);
});
