// One test for each row under DBIx::Browse in docs/from-perl.md, under the same name.
import assert from "node:assert/strict";
import { rejects } from "../../support/scratch.ts";
import { row } from "./row.ts";

const BROWSE = {
  table: "track",
  proper_fields: "name",
  linked_fields: ["genre_id", "album_id"],
  linked_tables: ["genre", "album"],
  linked_values: ["name", "title"],
  aliases: ["song", "style", "record"],
};

row("Browse: spec keys", async (db, library) => {
  await db.sql("CREATE TABLE fan (id @ID, genre INTEGER); INSERT INTO fan VALUES (1, 2)");
  assert.deepEqual(await library.lens({ table: "fan", linked_fields: ["genre"] }).get(1), { genre: "Jazz", id: 1 });
  assert.match(
    (await rejects("bad_spec", library.lens({ ...BROWSE, aliases: ["a"] }).count())).message,
    /aliases has 1 entries, but proper_fields and linked_fields have 3/,
  );
  assert.match((await db.run(["count", db.file("b.json", JSON.stringify({ ...BROWSE, debug: 1 }))])).err, /^debug: /);
});

row("Browse: prepare", async (_, library) => {
  const songs = library.lens(BROWSE);
  assert.deepEqual(
    await songs.select({ where: "style = 'Rock' AND seconds < 400", order: "song desc", offset: 1 }).list(),
    ["Amp"],
  );
  assert.deepEqual(await songs.select({ group: "style", having: "count(*) > 1", limit: 1 }).list(), ["Jazz"]);
});

row("Browse: the key", async (_, library) => {
  assert.deepEqual(await library.lens(BROWSE).select().columns(), ["song", "style", "record", "id"]);
  assert.deepEqual((await library.lens(BROWSE).describe()).key, ["id"]);
});

row("Browse: writes and values", async (db, library) => {
  const songs = library.lens(BROWSE);
  const { key } = await songs.insert({ song: "New", style: "Blues", record: "Loud" });
  await songs.update({ record: "Louder" }, { key });
  assert.deepEqual(await db.sql("SELECT genre_id, album_id FROM track WHERE name = 'New'"), [["3", "3"]]);
  await songs.delete({ key });
  assert.deepEqual([await songs.count(), await songs.values(1)], [6, ["Blues", "Jazz", "Rock"]]);
});
