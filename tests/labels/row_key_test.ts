import assert from "node:assert/strict";
import { music } from "../support/music.ts";
import { on, onEngines, rejects } from "../support/scratch.ts";

onEngines("a row is named by its label where that cannot be its key", async (db) => {
  await music(db);
  await db.sql(`
    CREATE TABLE country (code VARCHAR(20) PRIMARY KEY, name VARCHAR(20));
    CREATE TABLE room (floor INTEGER, nr INTEGER, name VARCHAR(20), PRIMARY KEY (floor, nr));
    INSERT INTO country VALUES ('PT', 'Portugal');
    INSERT INTO room VALUES (1, 1, 'Hall'), (1, 2, 'Store'), (2, 1, 'Store'), (2, 2, '1');
    INSERT INTO genre (name) VALUES ('2')`);
  const library = await db.library();
  const [people, playlists, rooms] = ["person", "playlist", "room"].map((name) => library.lens(name));

  for (const name of ["Ben Reed", " ben reed", "#2", "Ben Reed #2", "2"]) assert.equal((await people.get(name))!.id, 2);
  assert.equal((await library.lens("genre").get("2"))!.name, "Jazz");
  assert.deepEqual((await rejects("unknown_label", people.get("Ben Red"))).details.suggestions, ["Ben Reed"]);
  await rejects("unknown_label", people.delete({ key: "Ada Stone #4" }));
  await rejects("bad_value", library.lens("person", { raw: true }).get("Ben Reed"));
  await rejects("bad_value", people.get(""));
  assert.deepEqual((await rejects("ambiguous_label", playlists.delete({ key: "Music" }))).details.keys, [1, 3]);
  await playlists.delete({ key: "Music #3" });
  await playlists.update({ name: "Road" }, { key: "Drive" });
  assert.deepEqual(await db.column("SELECT name FROM playlist ORDER BY id"), ["Music", "Road"]);

  await rejects("not_found", library.lens("country").delete({ key: "Portugal" }));
  assert.equal(await library.lens("country").get("#PT"), undefined);

  assert.deepEqual(await rooms.get("Hall"), { floor: 1, nr: 1, name: "Hall" });
  assert.match((await rejects("ambiguous_label", rooms.get("Store"))).message, /\(1, 2\), \(2, 1\)/);
  await rejects("usage", rooms.delete({ key: "1" }));
  assert.equal(await db.value("SELECT count(*) FROM room"), "4");
});

on(["postgres"], "text that is no UUID is a label, also inside a transaction", async (db) => {
  const id = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
  await db.sql(`CREATE TABLE team (id UUID PRIMARY KEY, name TEXT); INSERT INTO team VALUES ('${id}', 'Red')`);
  const library = await db.library();
  const teams = library.lens("team");
  for (const name of ["Red", `{${id}}`, `Red #${id}`]) assert.equal((await teams.get(name))!.id, id);
  await library.transaction(() => teams.update({ name: "Blue" }, { key: "Red" }));
  assert.equal(await db.value("SELECT name FROM team"), "Blue");
});

on(["sqlite"], "update takes the words before its pairs as the key", async (db) => {
  await music(db);
  await db.out("update artist 'Cold Front' name=Thaw");
  await db.out("update playlist_track 1 3 note=slow");
  assert.equal(await db.value("SELECT name FROM artist WHERE id = 3"), "Thaw");
  assert.deepEqual(await db.sql("SELECT playlist_id, track_id FROM playlist_track WHERE note = 'slow'"), [["1", "3"]]);
  await db.fails("usage", "update artist 3 name=Cold Front");
  await db.fails("usage", "update artist --key 3 2 name=Ice");
});

on(["sqlite"], "a label names only rows inside the lens, and only if the caller may read it", async (db) => {
  await music(db);
  db.file("specs/rock.yaml", `table: track\nwhere: genre = 'Rock'\n`);
  db.file("specs/timed.yaml", "table: track\nfields: [seconds]\n");
  db.file("specs/blind.yaml", "table: playlist\nallow: [delete]\n");
  const server = db.stdio("--specs specs --specs-only --allow-write");
  const ask = (op: string, target: string, key: string) => server.ask({ op, target, key });
  assert.equal((await ask("get", "rock", "Amp")).result.row.id, 1);
  assert.deepEqual((await ask("get", "rock", "Coda")).error.details.suggestions, []);
  assert.equal((await ask("delete", "rock", "#3")).error.code, "unknown_label");
  assert.equal((await ask("get", "timed", "#3")).result.row.seconds, 420);
  assert.equal((await ask("get", "timed", "Coda #3")).error.code, "unknown_label");
  assert.equal((await ask("get", "timed", "Coda")).error.code, "bad_value");
  assert.equal((await ask("delete", "blind", "Drive")).error.code, "bad_value");
});
