import assert from "node:assert/strict";
import { Connection } from "../../src/connection/connection.ts";
import { buildLens } from "../../src/lens/build.ts";
import { Catalog } from "../../src/lens/catalog.ts";
import { LinkSettings } from "../../src/spec/link_settings.ts";
import { bareSpec } from "../../src/spec/spec.ts";
import { on, rejects } from "../support/scratch.ts";

on(["sqlite"], "a lens that is kept does not keep the failure of a call that was cancelled", async (db) => {
  await db.sql(`CREATE TABLE artist (id INTEGER PRIMARY KEY, name TEXT);
    CREATE TABLE album (id INTEGER PRIMARY KEY, name TEXT, artist_id INTEGER REFERENCES artist);
    CREATE TABLE track (id INTEGER PRIMARY KEY, album_id INTEGER REFERENCES album)`);
  const connection = await new Connection({ engine: "sqlite", database: db.url, options: {} }, { hooks: [] }).open();
  db.stack.defer(() => connection.close());
  const lens = await buildLens(bareSpec("track"), { catalog: new Catalog(connection), settings: LinkSettings.NONE });
  const { link } = await lens.field("album");
  connection.signal = AbortSignal.abort();
  await rejects("timeout", link!.parent());
  connection.signal = undefined;
  assert.equal((await link!.parent()).name, "album");
});
