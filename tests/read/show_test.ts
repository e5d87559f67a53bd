import assert from "node:assert/strict";
import { fill, music } from "../support/music.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("show gives a row, and each list's count and first rows", async (db) => {
  await music(db);
  await db.sql(`
    CREATE TABLE tag (code VARCHAR(10) PRIMARY KEY, name VARCHAR(20));
    CREATE TABLE artist_tag (artist_id @REF(artist) NOT NULL, tag_code VARCHAR(10) NOT NULL,
      PRIMARY KEY (artist_id, tag_code), FOREIGN KEY (tag_code) REFERENCES tag (code));
    CREATE TABLE visit (artist_id @REF(artist), seconds INTEGER);
    INSERT INTO tag VALUES ('hr', 'Hard'), ('ld', 'Loud');
    INSERT INTO artist_tag VALUES (1, 'ld'), (1, 'hr');
    INSERT INTO visit VALUES (1, 9), (1, 4), (1, 4)`);
  const statements: string[] = [];
  const library = await db.library({ hooks: { debug: ({ sql }) => void statements.push(sql) } });
  const artists = library.lens("artist");
  const expected = {
    row: { id: 1, name: "AC/DC" },
    lists: {
      albums: { count: 2, rows: [{ id: 1, title: "Loud" }, { id: 3, title: "Louder" }] },
      visits: { count: 3, rows: [{ seconds: 4 }, { seconds: 4 }] },
      tags: { count: 2, rows: [{ code: "hr", name: "Hard" }, { code: "ld", name: "Loud" }] },
    },
  };
  assert.deepEqual(await artists.show("AC/DC", { limit: 2 }), expected);
  const inBatch = await library.batch([{ op: "show", target: "artist", key: 1, limit: 2 }]);
  assert.deepEqual(inBatch.results, [expected]);

  statements.length = 0;
  await artists.show(1, { limit: 1 });
  const snapshot = statements.slice(statements.findLastIndex((sql) => /^(BEGIN|START)/.test(sql)));
  assert.equal(snapshot.filter((sql) => sql.startsWith("SELECT")).length, 7, snapshot.join("\n"));

  assert.deepEqual((await artists.show(3, { lists: "artist_tags,albums", limit: 0 }))!.lists, {
    artist_tags: { count: 0, rows: [] },
    albums: { count: 0, rows: [] },
  });
  assert.deepEqual(await library.lens("person").show("Ben Reed"), {
    row: { id: 2, first_name: "Ben", last_name: "Reed", reports_to: "Ada Stone" },
    lists: { people_by_reports_to: { count: 1, rows: [{ id: 3, first_name: "Cy", last_name: null }] } },
  });
  assert.deepEqual(Object.keys((await library.lens("playlist").show(2))!.lists), ["playlist_tracks", "tracks"]);
  assert.equal((await library.lens("tag").show("Hard"))!.row.code, "hr");
  assert.equal(await artists.show(99), undefined);
  assert.match((await rejects("unknown_field", artists.show(1, { lists: "albms" }))).hint, /albums/);

  assert.deepEqual(await artists.values("tags"), ["Hard", "Loud"]);
  await rejects("usage", artists.values("tags", { where: "id = 1" }));
  assert.match((await rejects("unknown_field", library.hash("artist", { valueField: "tags" }).get(1))).message, /list/);
});

on(["sqlite"], "show keeps to a server's caps and its specs, and is a page on a terminal", async (db) => {
  await music(db);
  await fill(db, { into: "track (name, album_id, genre_id)", select: "'Take ' || n, 1, 2", rows: 30 });
  const show = { op: "show", target: "album", key: 1, limit: 50 };
  const few = await db.stdio("--result-rows 4").result(show);
  assert.deepEqual([few.lists.tracks.count, few.lists.tracks.rows.length], [32, 4]);
  assert.deepEqual([few.truncated, few.cutLists], [true, ["tracks"]]);
  const small = await db.stdio("--result-bytes 600").result(show);
  assert.ok(small.truncated && small.lists.tracks.rows.length > 0 && JSON.stringify(small).length <= 600);

  db.file("specs/album.yaml", "table: album\nfields: [title]\nlists: [tracks]\n");
  db.file("specs/track.yaml", "table: track\nfields: [name]\nwhere: genre = 'Rock'\n");
  const server = db.stdio("--specs specs --specs-only");
  assert.deepEqual(await server.result(show), {
    row: { title: "Loud", id: 1 },
    lists: { tracks: { count: 2, rows: [{ name: "Amp", id: 1 }, { name: "Bolt", id: 2 }] } },
  });
  assert.deepEqual((await server.result({ op: "show", target: "track", key: 1 })).lists, {});
  const labels = await server.result({ op: "values", target: "album", field: "tracks" });
  assert.deepEqual(labels.values, ["Amp", "Bolt", "Echo"]);

  assert.equal(
    await db.out("show artist AC/DC --limit 1 --format table"),
    "artist: AC/DC\nid    1\nname  AC/DC\n\nalbums (2)\nid  title\n--  -----\n 1  Loud\n" +
      "... and 1 more, which --limit 2 shows\n",
  );
  assert.equal(await db.out(["__complete", "show", "artist", "--lists", "al"]), "albums\n");
});
