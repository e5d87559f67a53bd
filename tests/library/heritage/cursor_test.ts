// One test for each row under DBIx::Cursor in docs/from-perl.md, under the same name.
import assert from "node:assert/strict";
import { rejects } from "../../support/scratch.ts";
import { row } from "./row.ts";

row("Cursor: new", async (_, library) => {
  await rejects("unknown_target", library.cursor("nothing"));
  assert.deepEqual((await library.cursor("playlist_track")).key, ["playlist_id", "track_id"]);
  assert.deepEqual(await (await library.cursor("artist", { key: "name" })).read("Blue Trio"), {
    id: 2,
    name: "Blue Trio",
  });
});

row("Cursor: the current row", async (_, library) => {
  const album = await library.cursor("album");
  await album.read(2);
  assert.deepEqual([album.columns, album.get("artist_id"), album.column("title").kind, album.column("title").size], [
    ["id", "title", "artist_id"],
    2,
    "text",
    40,
  ]);
  assert.equal(album.set({ title: "X" }).get().title, "X");
  await rejects("unknown_field", () => album.set({ artist: "AC/DC" }));
  assert.deepEqual([album.reset().get(), await album.read(99)], [{}, undefined]);
});

row("Cursor: where and fetch", async (db, library) => {
  const track = await library.cursor("track");
  const ids = async () => (await Array.fromAsync(track)).map(({ id }) => id);
  assert.equal((await track.where("where genre_id = ? order by id desc", 1).fetch())!.id, 5);
  assert.deepEqual([await ids(), await (track.values(2), ids()), await (track.where("ORDER BY seconds desc"), ids())], [
    [2, 1],
    [4, 3],
    [3, 2, 1, 4, 6, 5],
  ]);
  const server = db.stdio();
  const { cursor } = await server.result({ op: "cursor-open", target: "genre", fields: "name" });
  await db.sql("UPDATE genre SET name = 'changed'");
  const fetch = async () =>
    (({ rows, done }) => [rows.map(({ name }) => name), done])(
      await server.result({ op: "cursor-fetch", cursor, limit: 2 }),
    );
  assert.deepEqual([await fetch(), await fetch()], [[["Rock", "Jazz"], false], [["Blues"], true]]);
  await server.result({ op: "cursor-close", cursor });
  assert.equal((await server.error({ op: "cursor-fetch", cursor })).code, "usage");
});

row("Cursor: writes", async (db, library) => {
  await db.sql("CREATE TABLE t (id @ID, n INTEGER, note VARCHAR(9))");
  await library.lens("t").insertMany(Array.from({ length: 1100 }, (_, n) => ({ n })));
  const t = await library.cursor("t");
  for await (const { id, n } of t.where("order by id")) {
    if (n % 100 === 0) await t.set({ id: id + 5000, n: n + 1, note: "unsaved" }).update("id", "n");
  }
  assert.deepEqual(await db.sql("SELECT COUNT(*), SUM(n), COUNT(note) FROM t WHERE id > 5000"), [["11", "5511", "0"]]);
  await t.reset().set({ id: 2, note: "kept" }).replace();
  await t.reset().set({ id: 1, note: "new" }).replace();
  await t.reset().set({ n: -1 }).insert();
  await t.set({ note: "auto" }).update();
  assert.deepEqual(await db.sql("SELECT n, note FROM t WHERE note IS NOT NULL ORDER BY id"), [[null, "new"], [
    "1",
    "kept",
  ], ["-1", "auto"]]);
  await t.delete();
  const loose = (await library.cursor("track", { key: "genre_id" })).set({ genre_id: 1, name: "X" });
  for (const write of [() => loose.update(), () => loose.delete(), () => loose.replace()]) {
    await rejects("row_guard", write);
  }
  assert.deepEqual(
    await db.sql("SELECT (SELECT COUNT(*) FROM t WHERE n = -1), (SELECT COUNT(*) FROM track WHERE name <> 'X')"),
    [["0", "6"]],
  );
});
