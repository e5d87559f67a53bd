// One test for each row under GT::Installer in docs/from-perl.md, under the same name.
import assert from "node:assert/strict";
import { row } from "./row.ts";

row("Installer: set-up", async (db) => {
  const env = { ROWLENS_DB: "" };
  await db.fails("usage", "init", { env });
  assert.match(
    await db.out(["init", "--db", db.url, "--tables", "Album,playlist_track", "--profile", "shop"], { env }),
    /wrote rowlens.yaml[^]*rowlens select album/,
  );
  assert.deepEqual(await db.json("get album 1", { env }), { id: 1, title: "Loud", artist: "AC/DC" });
  assert.deepEqual((await db.rows("check", { env })).map(({ spec }) => spec), ["album", "playlist_track"]);
});

row("Installer: upgrade", async (db) => {
  await db.out("init");
  const edited = `${db.read("specs/album.yaml")}description: mine\n`;
  db.file("specs/album.yaml", edited);
  await db.sql("ALTER TABLE album ADD year INTEGER; ALTER TABLE genre ADD era INTEGER; CREATE TABLE added (id @ID)");
  const report = await db.out("init --upgrade", { env: { ROWLENS_DB: "" } });
  assert.match(
    report,
    /wrote specs.added.yaml\nkept specs.album.yaml.*\n {4}- description: mine\n {4}\+ {3}year: year\nrefreshed specs.genre.yaml\n/,
  );
  assert.deepEqual([db.read("specs/album.yaml"), (await db.json("get genre 1")).era], [edited, null]);
  await db.out("init --upgrade --force");
  assert.deepEqual([db.read("specs/album.yaml.bak"), (await db.json("get album 1")).year], [edited, null]);
});
