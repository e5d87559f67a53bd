import assert from "node:assert/strict";
import { attachment } from "../../../src/server/http/export.ts";
import { startServer } from "../../support/http.ts";
import { fill, music } from "../../support/music.ts";
import { on, onEngines } from "../../support/scratch.ts";

async function filesClient(...args: Parameters<typeof startServer>) {
  const server = await startServer(...args);
  const download = (format: string, request: object) =>
    server.send("/export", { body: JSON.stringify({ format, request }) });
  async function upload(request: object, body: string | Uint8Array) {
    const { status, text } = await server.send(`/import?${new URLSearchParams({ request: JSON.stringify(request) })}`, {
      body,
    });
    return { status, ...JSON.parse(text) };
  }
  return { ...server, download, upload };
}

onEngines("an export is the command's own file, past the caps, and can be imported again", async (db) => {
  await music(db);
  await fill(db, { into: "album (title, artist_id)", select: "n, 2", rows: 300 });
  const { download, upload } = await filesClient(db, "serve --allow-write --result-rows 5 --max-rows 1000");
  for (const format of ["csv", "json", "jsonl"]) {
    const { text, headers } = await download(format, { op: "select", target: "album" });
    assert.equal(text, await db.out(`select album --format ${format}`));
    assert.equal(headers["content-disposition"], attachment(`album.${format}`));
  }
  const found = await download("csv", { op: "search", target: "album", words: "loud", fields: "title" });
  assert.deepEqual(found.text.trim().split(/\r?\n/), ["title", "Loud", "Louder"]);

  const before = await db.dump("album");
  const { bytes } = await download("xlsx", { target: "album" });
  await db.sql("DELETE FROM album WHERE id > 3");
  const request = { target: "album", mode: "upsert", name: "album.xlsx" };
  assert.equal((await upload({ ...request, dryRun: true }, bytes)).result.inserted, 300);
  assert.equal(await db.value("SELECT count(*) FROM album"), "3");
  assert.equal((await upload(request, bytes)).result.inserted, 300);
  assert.deepEqual(await db.dump("album"), before);
});

on(["sqlite"], "files pass under the policy, and a bad one is an error that names it", async (db) => {
  await music(db);
  db.file("specs/jazz.yaml", "table: track\nfields: [id, name, genre]\nwhere: genre = 'Jazz'\n");
  const { download, upload } = await filesClient(db, "serve --allow-write --specs-only --max-rows 2");
  assert.equal(
    (await download("csv", { target: "jazz" })).text.replaceAll("\r", ""),
    "id,name,genre\n3,Coda,Jazz\n4,Dusk,Jazz\n",
  );
  const before = await db.dump("track", "genre");
  const refused = [
    await download("csv", { target: "genre" }),
    await download("csv", { target: "jazz", fields: "price" }),
    await download("csv", { op: "delete", target: "jazz", key: 3 }),
    await download("csv", { target: "jazz", shape: "map" }),
    await download("sql", { target: "jazz" }),
    await upload({ target: "genre" }, "name\nFolk\n"),
    await upload({ target: "jazz" }, "name,genre,price\nA,Jazz,1\n"),
    await upload({ target: "jazz" }, "name,genre\nA,Rock\n"),
    await upload({ target: "jazz" }, "name,genre\nA,Jazz\nB,Jazz\nC,Jazz\n"),
    await upload({ op: "delete", target: "jazz", key: 3 }, ""),
  ];
  for (const [i, { status }] of refused.entries()) assert.ok(status >= 400 && status < 500, `${i}: ${status}`);
  const { error } = await upload({ target: "jazz", name: "new.csv" }, "name,genre\nA,Jazz\nB,Jaz\n");
  assert.deepEqual([error.code, error.details.file, error.details.line], ["unknown_label", "new.csv", 3]);
  assert.deepEqual(await db.dump("track", "genre"), before);

  const flags = { target: "jazz", delimiter: "|", noHeader: true, fields: "name,genre", name: db.file("a.csv", "x") };
  assert.equal((await upload(flags, "Sent|Jazz\n")).status, 200);
  assert.equal(await db.value("SELECT genre_id FROM track WHERE name = 'Sent'"), "2");
});

on(["sqlite"], "a table's name stays text in the header that names the download", async (db) => {
  const target = '../é"; x=\r\nSet-Cookie: a';
  await db.sql(`CREATE TABLE "${target.replaceAll('"', '""')}" (id INTEGER PRIMARY KEY)`);
  const { status, headers } = await (await filesClient(db, "ui --no-open")).download("csv", { target });
  assert.deepEqual([status, headers["set-cookie"]], [200, undefined]);
  assert.equal(
    headers["content-disposition"],
    `attachment; filename="..____ x___Set-Cookie_ a.csv"; filename*=UTF-8''.._%C3%A9%22%3B%20x%3D__Set-Cookie%3A%20a.csv`,
  );
});
