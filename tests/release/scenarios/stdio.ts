// Requests to `rowlens stdio`.
import { jsonLines } from "../../support/program.ts";
import type { Scenario } from "../probe.ts";
import { portableDescription } from "./reads.ts";
import { writeSpecs } from "./stored_formats.ts";

const LIVE = { target: "setting", fixed: { scope: "live" } };

const READS = [
  { id: 1, op: "select", target: "track" },
  { id: "two", op: "select", target: "track", fields: ["name", "album.artist"], where: { genre: ["Jazz", null] } },
  { op: "select", target: "track", where: ["seconds > ?", { genre_id: 1 }], params: [100], raw: true },
  { op: "select", target: "track", order: "price desc", limit: 2, offset: 1, total: true },
  { op: "select", target: "track", fields: "album, count(*) as n", group: "album", having: "n > 1", order: "album" },
  { op: "select", target: "track", where: { seconds: [{ "<": 100 }, { between: [300, 400] }], "-not": { id: 2 } } },
  { op: "select", target: "track", where: { name: { "not in": ["Amp"], ilike: "%O" } }, whereSql: "1 = 1" },
  { op: "select", target: "track", where: "genre is null or album != 'Loud'", fields: "name" },
  { op: "select", target: "album", shape: "arrays" },
  { op: "select", target: "sample" },
  {
    op: "select",
    target: "sample",
    where: "seen > '2020-01-01' and flag = true and born <= '2024-02-29'",
    fields: "id",
  },
  ...["products", "task", "items", "ticket", "profile", "person"].map((target) => ({ op: "select", target })),
  ...["drinks", "max", "teal", "stone", "amber", "jazz"].map((words) => ({ op: "search", target: "products", words })),
  { op: "search", target: "task", words: "borealis" },
  { op: "search", target: "track", words: "night", fields: ["name"], total: true },
  { op: "search", target: "track", form: "name=Amp&genre=Jazz&ma=1&ww=1" },
  { op: "count", target: "track", where: { "album.artist": "Amber" } },
  { op: "exists", target: "track", where: { genre: "Blues" } },
  { op: "get", target: "products", key: 1 },
  { op: "get", target: "playlist_track", key: [1, 1] },
  { op: "values", target: "album", field: "artist" },
  { op: "values", target: "track", field: "album", counts: true },
  { op: "values", target: "products", field: "category_id" },
  { op: "hash-get", ...LIVE, key: "motto", value: "value" },
  { op: "hash-get", target: "task", key: 1 },
  { op: "hash-exists", ...LIVE, key: "theme" },
  { op: "hash-keys", ...LIVE },
  { op: "hash-dump", ...LIVE, value: "value" },
  { op: "hash-dump", target: "products", keyField: "name" },
  { op: "query", sql: "select name from artist where id = :id", params: { id: 2 } },
  { op: "tables", search: "track" },
];

const WRITES = [
  { op: "insert", target: "track", record: { name: "Glow", genre: "Folk" }, createLinks: true, returning: true },
  { op: "insert", target: "products", record: { name: "Saw", account_id: 3, artist_id: 55 }, returning: true },
  { op: "update", target: "track", where: { genre: "Jazz" }, set: "seconds = seconds * 2", expect: 2 },
  { op: "update", target: "products", key: 2, record: { category_id: 1 }, dryRun: true },
  { op: "update", target: "person", key: 3, record: { reports_to: "Ada Stone" } },
  { op: "upsert", target: "artist", record: { name: "Delta", country: "Mali" }, match: ["name"] },
  { op: "ensure", target: "album", record: { title: "Loud", artist: "Amber" } },
  { op: "delete", target: "task", key: 1, returning: true },
  { op: "hash-set", ...LIVE, key: "theme", valueField: "value", value: "dark" },
  { op: "hash-set", target: "album", key: 1, record: { released: null } },
  { op: "hash-delete", ...LIVE, key: "theme", value: "value" },
  { op: "hash-clear", ...LIVE, all: true },
  { op: "execute", sql: "update hosts set name = ? where hostid = ?", params: ["www", 1] },
  { op: "batch", requests: [{ op: "delete", target: "playlist", key: 2 }, { op: "get", target: "items", key: 1 }] },
];

export const STDIO: Scenario[] = [{
  name: "stdio answers each read",
  async run(probe) {
    const server = probe.stdio("--allow-sql");
    for (const request of READS) await probe.asks(server, request);
    for (const target of ["task", "items", "ticket"]) {
      const description = await server.result({ op: "describe", target });
      probe.pin(`> describe ${target}`, portableDescription(probe, description));
    }
    const { milliseconds, version } = await server.result({ op: "ping" });
    probe.pin("> ping", { milliseconds, version });
    probe.pin("the end of input", { exit: await server.close() });
  },
}, {
  name: "stdio writes, undoes and audits",
  async run(probe) {
    const server = probe.stdio("--allow-write --allow-sql --undo-dir undo --audit audit.jsonl");
    for (const request of WRITES) await probe.asks(server, request);
    const { undo } = await probe.asks(server, { op: "delete", target: "track", key: 3 });
    const path = `undo/${undo}.undo`;
    const releasedId = "00000000-0000-4000-8000-000000000000";
    probe.db.file(`undo/${releasedId}.undo`, await probe.fromRelease("the saved undo", () => probe.db.read(path)));
    await probe.asks(server, { op: "undo", undoId: releasedId });
    await probe.isRefused(server, { op: "undo" }, { undoId: undo });
    await server.close();
    const audit = jsonLines(probe.db.read("audit.jsonl")).map((line) => ({ ...line, time: typeof line.time }));
    probe.pin("audit.jsonl", { audit });
  },
}, {
  name: "stdio's transactions nest, and its cursors read a snapshot",
  async run(probe) {
    const server = probe.stdio("--allow-write");
    await probe.asks(server, { op: "begin" });
    await probe.asks(server, { op: "update", target: "genre", key: 3, record: { name: "Soul" } });
    await probe.asks(server, { op: "begin" });
    await probe.asks(server, { op: "delete", target: "track", key: 6 });
    await probe.asks(server, { op: "rollback" });
    await probe.isRefused(server, { op: "delete", target: "artist", key: 1 });
    await probe.asks(server, { op: "commit" });
    await probe.isRefused(server, { op: "commit" });

    const { cursor } = await probe.asks(server, { op: "cursor-open", target: "products" });
    await probe.asks(server, { op: "cursor-fetch", limit: 2 }, { cursor });
    await probe.asks(server, { op: "delete", target: "products", key: 3 });
    await probe.asks(server, { op: "cursor-fetch" }, { cursor });
    const second = await probe.asks(server, { op: "cursor-open", target: "track", where: { genre: "Jazz" } });
    await probe.asks(server, { op: "cursor-close" }, { cursor: second.cursor });
    await probe.isRefused(server, { op: "cursor-fetch" }, { cursor: second.cursor });

    await probe.asks(server, { op: "begin" });
    await probe.asks(server, { op: "delete", target: "setting", all: true });
    probe.pin("the end of input", { exit: await server.close(), stored: await probe.stored() });
  },
}, {
  name: "stdio is read-only by default, and cuts long results",
  async run(probe) {
    const server = probe.stdio("--result-rows 4 --result-bytes 100000");
    const { next } = await probe.asks(server, { op: "select", target: "track", fields: "name" });
    await probe.asks(server, { op: "select", target: "track", fields: "name" }, { after: next });
    await probe.isRefused(server, { op: "delete", target: "track", key: 6 });
    await probe.isRefused(server, { op: "begin" });
    await probe.isRefused(server, { op: "query", sql: "select 1" });
    await probe.isRefused(server, { op: "count", target: "track", whereSql: "1 = 1" });
    await probe.isRefused(server, { id: 7, op: "get", target: "track", key: 99 });
    await probe.isRefused(server, { op: "no-such-op" });
    probe.pin("> a line that is not JSON", await server.ask("{"));
  },
}, {
  name: "stdio with --specs-only keeps to the specs and to its row limit",
  async run(probe) {
    writeSpecs(probe);
    const server = probe.stdio("--specs-only --allow-write --max-rows 2");
    await probe.asks(server, { op: "tables" });
    await probe.asks(server, { op: "search", target: "songs", words: "o" });
    await probe.asks(server, { op: "update", target: "songs", key: 1, record: { style: "Blues" }, returning: true });
    await probe.isRefused(server, { op: "select", target: "artist" });
    await probe.isRefused(server, { op: "select", target: "songs", where: "price > 1" });
    await probe.isRefused(server, { op: "select", target: "songs", fields: "album.released" });
    await probe.isRefused(server, { op: "select", target: "songs", raw: true });
    await probe.isRefused(server, { op: "get", target: "songs", key: 6 });
    await probe.isRefused(server, { op: "delete", target: "songs", key: 1 });
    await probe.isRefused(server, { op: "update", target: "songs", all: true, record: { seconds: 200 }, maxRows: 50 });
    await probe.isRefused(server, { op: "update", target: "songs", key: 1, record: { style: "Ska" } });
    await probe.isRefused(server, {
      op: "update",
      target: "songs",
      key: 1,
      record: { style: "Ska" },
      createLinks: true,
    });
  },
}];
