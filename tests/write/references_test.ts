import assert from "node:assert/strict";
import { music } from "../support/music.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

function insert(target: string, record: object, as?: string) {
  return { op: "insert", target, record, as };
}

onEngines("a batch's request can be pointed at by a later link or key", async (db) => {
  await music(db);
  await db.sql(`
    CREATE TABLE bill (id @ID, total INTEGER);
    CREATE TABLE line (id @ID, bill_id @REF(bill), track_id @REF(track));
    CREATE TABLE shelf (site INTEGER, nr INTEGER, name VARCHAR(9), PRIMARY KEY (site, nr));
    CREATE TABLE box (id @ID, site INTEGER, shelf_nr INTEGER, FOREIGN KEY (site, shelf_nr) REFERENCES shelf (site, nr));
    INSERT INTO shelf VALUES (1, 1, 'Top');
    INSERT INTO artist (name) VALUES ('#5')`);
  const library = await db.library();
  await library.batch([
    insert("artist", { name: "New" }, "artist"),
    insert("album", { title: "Loud", artist: { ref: "artist" } }, "album"),
    { op: "update", target: "album", key: { ref: "album" }, record: { title: "Loudest" } },
    { op: "get", target: "track", key: "Coda", as: "coda" },
    { op: "get", target: "track", key: 1, as: "row" },
    insert("bill", { total: 3 }, "bill"),
    { op: "insert", target: "line", records: [{ bill: { ref: "bill" }, track_id: { ref: "coda" } }] },
    { op: "ensure", target: "playlist", record: { name: "Drive" }, as: "drive" },
    insert("playlist_track", { playlist: { ref: "drive" }, track: { ref: "coda" } }),
    { op: "update", target: "playlist_track", key: [{ ref: "drive" }, { ref: "coda" }], record: { note: "new" } },
    insert("shelf", { site: 2, nr: 1, name: "Top" }, "shelf"),
    insert("box", { shelf: { ref: "shelf" } }),
  ]);
  assert.deepEqual(await db.sql("SELECT title, artist_id FROM album WHERE id = 4"), [["Loudest", "5"]]);
  assert.deepEqual(await db.sql("SELECT bill_id, track_id FROM line"), [["1", "3"]]);
  assert.deepEqual(await db.sql("SELECT playlist_id, track_id FROM playlist_track WHERE note = 'new'"), [["2", "3"]]);
  assert.deepEqual(await db.sql("SELECT site, shelf_nr FROM box"), [["2", "1"]]);

  const genre = insert("genre", { name: "Folk" }, "folk");
  const refused = async (request: Record<string, unknown>) =>
    (await rejects("usage", library.batch([genre, request]))).message;
  assert.match(await refused(insert("track", { name: "A", genre: { ref: "flk" } })), /request 2: no earlier request/);
  assert.match(await refused(insert("track", { name: "A", album: { ref: "folk" } })), /is a row of genre/);
  assert.match(await refused({ op: "count", target: "track", as: "n" }), /names nothing/);
  const shelf = { op: "get", target: "shelf", key: [2, 1], as: "s" };
  await rejects("unknown_label", library.batch([shelf, insert("box", { site: 1, shelf: { ref: "s" } })]));
  assert.equal(await db.value("SELECT count(*) FROM genre"), "3");
});

on(["sqlite"], "a ref that is data stays data, and one reaches a parent whose key a spec hides", async (db) => {
  await db.sql(`
    CREATE TABLE client (id @ID, name TEXT, ref TEXT UNIQUE);
    CREATE TABLE job (id @ID, client_id @REF(client), doc JSON, billed TEXT REFERENCES client (ref));
    INSERT INTO client VALUES (1, 'Ann', 'A1')`);
  await (await db.library()).batch([
    insert("client", { name: "Bo", ref: "B2" }, "bo"),
    insert("job", { client: { ref: "A1" }, doc: { ref: "bo" }, billed: { ref: "bo" } }),
  ]);
  assert.deepEqual(await db.sql("SELECT client_id, doc, billed FROM job"), [["1", '{"ref":"bo"}', "B2"]]);

  db.file("specs/client.yaml", "table: client\nfields: [name]\n");
  db.file("specs/job.yaml", "table: job\nfields: [client]\n");
  const requests = [insert("client", { name: "Ann" }, "ann"), insert("job", { client: { ref: "ann" } })];
  await db.stdio("--specs specs --specs-only --allow-write").result({ op: "batch", requests });
  assert.equal(await db.value("SELECT client_id FROM job WHERE id = 2"), "3");
});

onEngines("insert takes many records, keeps all or none, and gives their keys", async (db) => {
  await music(db);
  const people = (await db.library()).lens("person");
  const { keys, inserted } = await people.insert([
    { first_name: "Eve", reports_to: "Ada Stone" },
    { reports_to: "Eve", first_name: "Fay" },
    { last_name: "Gray" },
  ]);
  const stored = await db.sql("SELECT id, first_name, reports_to FROM person WHERE id > 4 ORDER BY id");
  assert.deepEqual([inserted, keys], [3, stored.map(([id]) => ({ id: Number(id) }))]);
  assert.deepEqual(stored.map((row) => row.slice(1)), [["Eve", "1"], ["Fay", stored[0][0]], [null, null]]);

  const bad = [{ first_name: "Hal", reports_to: "Eve" }, { first_name: "Ivy", reports_to: "Nobody" }];
  assert.match((await rejects("unknown_label", people.insert(bad))).message, /^record 2: reports_to/);
  await rejects("row_guard", people.insert([{ first_name: "Jo" }, { first_name: "Kim" }], { maxRows: 1 }));
  assert.deepEqual((await people.insert([])).keys, []);
  assert.equal(await db.value("SELECT count(*) FROM person"), "7");
});

on(["sqlite"], "a ref stands in a list, in a nested record and in a merge", async (db) => {
  await music(db);
  await (await db.library()).batch([
    insert("genre", { name: "Rock" }, "rock"),
    insert("album", { title: "New", artist: "AC/DC", tracks: [{ name: "Gale", genre: { ref: "rock" } }] }),
    insert("track", { name: "Amp" }, "amp"),
    insert("playlist", { name: "Mix", tracks: ["Coda", { ref: "amp" }] }),
    { op: "update", target: "playlist", key: "Drive", record: { tracks: { add: [{ ref: "amp" }] } } },
    { op: "get", target: "genre", key: "Jazz", as: "jazz" },
    { op: "merge", target: "genre", rows: [{ ref: "jazz" }], into: { ref: "rock" } },
  ]);
  assert.deepEqual(await db.column("SELECT name FROM track WHERE genre_id = 4 ORDER BY id"), ["Coda", "Dusk", "Gale"]);
  assert.deepEqual(await db.column("SELECT playlist_id FROM playlist_track WHERE track_id = 8 ORDER BY 1"), ["2", "4"]);
});
