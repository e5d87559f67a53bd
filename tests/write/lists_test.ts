import assert from "node:assert/strict";
import { music } from "../support/music.ts";
import { on, onEngines, rejects, type Scratch } from "../support/scratch.ts";
import { snapshotter } from "../support/snapshot.ts";
import { trigger } from "../support/triggers.ts";

const NO_ROWS = { inserted: 0, updated: 0, deleted: 0 };

async function tracksOf(db: Scratch, playlist: number): Promise<string> {
  return (await db.column(`SELECT track_id FROM playlist_track WHERE playlist_id = ${playlist} ORDER BY 1`)).join();
}

onEngines("a junction's list is replaced or changed by labels, and the rows that stay are not touched", async (db) => {
  await music(db);
  await db.sql("UPDATE playlist_track SET note = 'kept'; INSERT INTO track (name) VALUES ('Coda'), ('Coda')");
  const playlist = (await db.library()).lens("playlist");
  const set = (tracks: unknown, options = {}) => playlist.update({ tracks }, { key: 1, ...options });

  assert.deepEqual(await set(["coda", "Bolt", "Bolt"], { expect: 1 }), {
    ...NO_ROWS,
    updated: 1,
    addedToLists: { playlist_track: 1 },
    removedFromLists: { playlist_track: 1 },
    key: { id: 1 },
  });
  assert.deepEqual(await db.column("SELECT note FROM playlist_track WHERE playlist_id = 1 ORDER BY track_id"), [
    null,
    "kept",
  ]);
  assert.deepEqual(await set({ add: ["Coda", "Bolt"], remove: ["Echo"] }), { ...NO_ROWS, updated: 1, key: { id: 1 } });
  await set({ add: ["Coda #7", "#4"], remove: "Bolt" });
  await set(["Coda", "Dusk", "Coda"]);
  assert.equal(await tracksOf(db, 1), "3,4,7");

  await rejects("ambiguous_label", set(["Coda"]));
  await rejects("ambiguous_label", set({ remove: ["Coda"] }));
  await rejects("ambiguous_label", playlist.update({ tracks: { add: ["Coda"] } }, { key: 2 }));
  assert.match((await rejects("unknown_label", set({ remove: ["Dusky"] }))).hint, /Dusk/);
  for (const bad of [[null], [{ name: "Amp" }], { plus: [] }, { add: ["Amp"], remove: ["Amp"] }]) {
    await rejects("bad_value", set(bad));
  }
  await rejects("unknown_label", playlist.update({ tracks: ["Nope"] }, { where: "id = 99" }));
  assert.match((await rejects("unknown_field", playlist.update({ trakcs: [] }, { key: 1 }))).hint, /"tracks"/);
  await rejects("row_guard", set([], { maxRows: 3 }));
  const { changes, rows } = await set({ add: ["Amp"] }, { dryRun: true, returning: true });
  assert.deepEqual(changes!.map(({ op, target, after }) => [op, target, after!.track]), [
    ["insert", "playlist_track", "Amp"],
  ]);
  assert.deepEqual(rows, [{ id: 1, name: "Music" }]);
  assert.equal(await tracksOf(db, 1), "3,4,7");

  await playlist.update({ tracks: { add: ["New"], remove: ["Amp"] } }, {
    where: "tracks.name = 'Amp'",
    createLinks: true,
  });
  assert.deepEqual([await tracksOf(db, 2), await tracksOf(db, 3)], ["9", "9"]);
  for (const tracks of [["Amp"], ["Bolt"]]) await playlist.ensure({ name: "Calm", tracks });
  assert.equal(await tracksOf(db, 4), "1");
  assert.equal((await playlist.upsert({ name: "Calm", tracks: ["Echo"] }, { match: "name" })).updated, 1);
  assert.equal(await tracksOf(db, 4), "5");
});

onEngines("records add children to any depth, and an undo restores every table", async (db) => {
  await music(db);
  const snapshot = await snapshotter(db);
  const before = await snapshot();
  const library = await db.library();
  const artist = library.lens("artist");
  const albums = (name: string, more = {}) => [
    { title: `${name}1`, artist: name },
    { title: `${name}2`, tracks: [{ name: `${name}x`, playlists: ["Drive"] }, { name: `${name}y`, ...more }] },
  ];
  const refusals = [
    ["unknown_label", { genre: "Jaz" }, /^albums\[1\]\.tracks\[1\]\.genre: no genre/],
    ["unknown_field", { nme: 1 }, /^albums\[1\]\.tracks\[1\]: .*nme/],
    ["constraint", { name: null }, /^albums\[1\]\.tracks\[1\]/],
    ["bad_value", { album: "Loud" }, /^albums\[1\]\.tracks\[1\]\.album: this is not the row/],
    ["bad_value", { album_id: 1 }, /^albums\[1\]\.tracks\[1\]\.album_id: this is not the row/],
  ] as const;
  for (const [code, more, message] of refusals) {
    assert.match((await rejects(code, artist.insert({ name: "N", albums: albums("N", more) }))).message, message);
  }
  await rejects("bad_value", artist.insert({ name: "N", albums: ["Loud"] }));
  for (const albums of [["Loud"], ["Loud", "Louder", "Night Set"], [{ title: "More" }]]) {
    assert.match((await rejects("bad_value", artist.update({ albums }, { key: 1 }))).hint, /in album itself/);
  }
  await artist.update({ albums: ["Louder", "Loud"] }, { key: 1 });
  assert.deepEqual(await snapshot(), before);

  const undo = db.path("many.undo");
  const summary = await artist.insertMany(["P", "Q", "R"].map((name) => ({ name, albums: albums(name) })), { undo });
  assert.deepEqual([summary.inserted, summary.addedToLists], [3, { album: 6, track: 6, playlist_track: 3 }]);
  assert.deepEqual(
    (await db.sql(`SELECT r.name, a.title, t.name FROM track t JOIN album a ON a.id = t.album_id
      JOIN artist r ON r.id = a.artist_id WHERE r.id > 3 ORDER BY 3`)).map((row) => row.join(" ")),
    ["P P2 Px", "P P2 Py", "Q Q2 Qx", "Q Q2 Qy", "R R2 Rx", "R R2 Ry"],
  );
  assert.deepEqual((await db.json(["undo", undo])).removedFromLists, summary.addedToLists);
  assert.deepEqual(await snapshot(), before);
});

onEngines("junctions with no key, a key of their own, composite keys or one table on both sides work", async (db) => {
  await db.sql(`
    CREATE TABLE tag (code VARCHAR(9) PRIMARY KEY, name VARCHAR(20));
    CREATE TABLE post (id @ID, title VARCHAR(20));
    CREATE TABLE post_tag (post_id @REF(post), tag_code VARCHAR(9), FOREIGN KEY (tag_code) REFERENCES tag (code));
    CREATE TABLE see_also (id @ID, post_id @REF(post) NOT NULL, other_id @REF(post) NOT NULL, UNIQUE (post_id, other_id));
    CREATE TABLE team (org INTEGER NOT NULL, id INTEGER NOT NULL, name VARCHAR(20), PRIMARY KEY (org, id));
    CREATE TABLE skill (org INTEGER NOT NULL, id INTEGER NOT NULL, name VARCHAR(20), PRIMARY KEY (org, id));
    CREATE TABLE team_skill (org INTEGER NOT NULL, team_id INTEGER NOT NULL, skill_id INTEGER NOT NULL,
      PRIMARY KEY (org, team_id, skill_id), FOREIGN KEY (org, team_id) REFERENCES team (org, id),
      FOREIGN KEY (org, skill_id) REFERENCES skill (org, id));
    INSERT INTO tag VALUES ('a', 'Art'), ('b', 'Bio');
    INSERT INTO skill VALUES (1, 1, 'SQL'), (2, 1, 'Go'), (2, 2, 'SQL')`);
  const library = await db.library();
  const post = library.lens("post");
  await post.insertMany([{ title: "One", tags: ["Art"], posts_by_post: ["Two"] }, { title: "Two" }]);
  assert.deepEqual(await db.sql("SELECT post_id, other_id FROM see_also"), [["1", "2"]]);
  const snapshot = await snapshotter(db);
  const before = await snapshot();
  await post.update({ tags: ["Bio"], posts_by_post: [] }, { key: 1, undo: db.path("u") });
  assert.deepEqual(await db.dump("post_tag", "see_also").then((tables) => tables.map(({ length }) => length)), [1, 0]);
  assert.equal(await db.value("SELECT tag_code FROM post_tag"), "b");
  await db.out("undo u");
  assert.deepEqual(await snapshot(), before);

  await library.lens("team").insert({ org: 2, id: 1, name: "Core", skills: ["SQL", "Go"] });
  await library.lens("team").update({ skills: { remove: ["Go"] } }, { key: [2, 1] });
  assert.deepEqual(await db.sql("SELECT * FROM team_skill"), [["2", "1", "2"]]);
});

onEngines("a batch and an insert of many records write lists, beside what a trigger adds", async (db) => {
  await music(db);
  await trigger(
    db,
    "AFTER INSERT ON playlist",
    "INSERT INTO playlist_track (playlist_id, track_id) VALUES (NEW.id, 1)",
  );
  const requests = [
    { op: "insert", target: "track", record: { name: "Amp" }, as: "new" },
    { op: "update", target: "playlist", key: 2, record: { tracks: { add: [{ ref: "new" }] } } },
    {
      op: "insert",
      target: "playlist",
      records: [{ name: "A", tracks: ["#1", "Bolt"] }, { tracks: [{ ref: "new" }] }],
    },
    { op: "insert", target: "album", records: [{ title: "B", artist: "AC/DC", tracks: [{ name: "C" }] }] },
  ];
  const { addedToLists } = await db.json("batch -", { input: JSON.stringify(requests) });
  assert.deepEqual(addedToLists, { playlist_track: 3, track: 1 });
  assert.deepEqual([await tracksOf(db, 2), await tracksOf(db, 4), await tracksOf(db, 5)], ["1,7", "1,2", "1,7"]);
  assert.equal(await db.value("SELECT album_id FROM track WHERE name = 'C'"), "4");
});

onEngines("a label cannot fill a junction's required column, and the hint says what can", async (db) => {
  await db.sql(`CREATE TABLE cart (id INTEGER PRIMARY KEY); CREATE TABLE item (id INTEGER PRIMARY KEY, name VARCHAR(9));
    CREATE TABLE line (cart_id @REF(cart) NOT NULL, item_id @REF(item) NOT NULL, amount INTEGER NOT NULL,
      PRIMARY KEY (cart_id, item_id));
    INSERT INTO cart VALUES (1); INSERT INTO item VALUES (1, 'Tea')`);
  const library = await db.library();
  const { message, hint } = await rejects("constraint", library.lens("cart").update({ items: ["Tea"] }, { key: 1 }));
  assert.match(message, /^items: a required column has no value.*amount/);
  assert.match(hint, /insert into line\.$/);
});

on(["sqlite"], "pairs change a list, and the terminal and the history show its rows", async (db) => {
  await music(db);
  const said = await db.out("update playlist --key 1 tracks+=Bolt tracks+=Dusk tracks-=Amp --format table");
  assert.match(said, /Updated 1 row \(id=1\); 2 rows of playlist_track added; 1 row of playlist_track removed/);
  assert.match(await db.out("history 1 --format table"), /- playlist_track [^]*"Amp"[^]*\+ playlist_track [^]*"Bolt"/);
  await db.out("undo");
  assert.equal(await tracksOf(db, 1), "1,3");
  const counts = (await db.rows("history")).map(({ inserted, updated, deleted }) => [inserted, updated, deleted]);
  assert.deepEqual(counts, [[1, 0, 2], [0, 1, 0]]);
  await db.out(["update", "playlist", "--key", "1", 'tracks:=["Echo"]']);
  await db.out("update playlist --key 2 'tracks=Bolt; Dusk'");
  await db.out("update playlist --key 3 tracks=");
  assert.deepEqual([await tracksOf(db, 1), await tracksOf(db, 2), await tracksOf(db, 3)], ["5", "2,4", ""]);
  await db.fails("usage", "update playlist --key 1 tracks=Amp tracks+=Bolt");
});

on(["sqlite"], "lists come back from files, and a bad label rejects only its row", async (db) => {
  await music(db);
  await db.sql(`UPDATE track SET name = '=a; "b"' WHERE id = 1; INSERT INTO playlist (name) VALUES ('Empty')`);
  const library = await db.library();
  const playlist = library.lens("playlist");
  for (const file of ["p.csv", "p.tsv", "p.md", "p.xlsx", "p.json"]) {
    await db.out(`select playlist --fields id,name,tracks,playlist_tracks --output ${file}`);
    const { notes: _, ...counts } = await playlist.import(db.path(file), { mode: "upsert" });
    assert.deepEqual(counts, { ...NO_ROWS, unchanged: 4 }, file);
  }
  assert.match(db.read("p.md"), /"=a; ""b"""; Coda/);

  const file = db.file("new.csv", "name,tracks\nGood,Bolt; Dusk\nBad,Bolt; Nope\n");
  assert.match((await rejects("unknown_label", playlist.import(file))).message, /line 3, tracks: no track/);
  const { inserted, rejected } = await playlist.import(file, { rejects: db.path("bad.csv") });
  assert.deepEqual([inserted, rejected, await tracksOf(db, 5)], [1, 1, "2,4"]);
  assert.match(
    (await playlist.import(file, { ignoreExtra: true })).notes!.join(),
    /names a list.*`map: "tracks=tracks"`/,
  );
  await rejects("unknown_label", playlist.import(file, { ignoreExtra: true, map: { tracks: "tracks" } }));

  const nested = db.file("one.json", '{"name": "Solo", "tracks": [], "playlist_tracks": [{"track": "Echo"}]}');
  assert.equal((await playlist.import(nested)).addedToLists!.playlist_track, 1);
  const tree = db.file("tree.json", '{"first_name": "Eve", "persons": [{"first_name": "Fay"}]}');
  assert.deepEqual((await library.lens("person").import(tree)).addedToLists, { person: 1 });
  const wrapped = db.file("wrapped.json", '{"persons": [{"first_name": "Gus"}, {"first_name": "Hal"}]}');
  assert.equal((await library.lens("person").import(wrapped)).inserted, 2);
});

on(["sqlite"], "under --specs-only a list write reaches no hidden row, and needs a spec that allows it", async (db) => {
  await music(db);
  await Deno.mkdir(db.path("specs"));
  db.file("specs/playlist.yaml", "table: playlist\nallow: [select, update]\nlists: [tracks]\n");
  db.file("specs/track.yaml", "table: track\nallow: [select]\nwhere: genre = 'Rock'\n");
  async function update(...changes: unknown[]) {
    const requests = changes.map((tracks) => ({ op: "update", target: "playlist", key: 1, record: { tracks } }));
    const input = requests.map((request) => `${JSON.stringify(request)}\n`).join("");
    const { out, err } = await db.run("stdio --allow-write --specs-only", { input });
    assert.ok(out, err);
    return out.trim().split("\n").map((line) => JSON.parse(line).error?.code ?? "ok");
  }
  assert.deepEqual(await update(["Amp"], ["Bolt"], []), ["ok", "forbidden", "forbidden"]);
  db.file("specs/playlist_track.yaml", "table: playlist_track\nallow: [select, insert, delete]\n");
  assert.deepEqual(await update(["Bolt"], ["Dusk"], ["#4"], { remove: ["Coda"] }), [
    "ok",
    "unknown_label",
    "unknown_label",
    "unknown_label",
  ]);
  assert.equal(await tracksOf(db, 1), "2,3");
});
