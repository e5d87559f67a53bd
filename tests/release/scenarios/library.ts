// Calls on each class of the library.
import { DatabaseSync } from "node:sqlite";
import type { ConnectOptions, Database } from "rowlens";
import type { Probe, Scenario } from "../probe.ts";
import { portableDescription } from "./reads.ts";
import { writeSpecs } from "./stored_formats.ts";

/** Connects with the scratch folder's specs, since the default would be the project's own. */
async function open(probe: Probe, options?: ConnectOptions): Promise<Database> {
  writeSpecs(probe);
  const specs = probe.db.path("specs");
  return probe.db.stack.use(await probe.library.connect(probe.db.url, { specs, ...options }));
}

/** Each export, and each member of an exported class, as `Lens` and `Lens.select`. */
function namesIn(library: object): string[] {
  return Object.entries(library).flatMap(([name, value]) => {
    const members = Object.getOwnPropertyNames(value.prototype ?? {}).filter((member) => member !== "constructor");
    return [name, ...members.map((member) => `${name}.${member}`)];
  });
}

/** The exports with the types among them, which leave no trace at run time. */
async function declaredNames(url: string): Promise<string[]> {
  const { stdout } = await new Deno.Command(Deno.execPath(), { args: ["doc", "--json", url] }).output();
  const symbols: { name: string }[] = JSON.parse(new TextDecoder().decode(stdout)).nodes[url].symbols;
  return symbols.map(({ name }) => name);
}

function hasName(library: object, path: string): boolean {
  const [name, member] = path.split(".");
  const value = Reflect.get(library, name!);
  return member === undefined ? value !== undefined : member in (value?.prototype ?? {});
}

export const LIBRARY: Scenario[] = [{
  name: "the library exports each name, and connects from each kind of source",
  engines: ["sqlite"],
  async run(probe) {
    const names = await probe.fromRelease("the names", () => namesIn(probe.library).join(" "));
    await probe.gives("the names that exist", () => names.split(" ").filter((name) => hasName(probe.library, name)));
    const declared = await declaredNames(probe.libraryUrl);
    const released = await probe.fromRelease("the declared names", () => declared.join(" "));
    await probe.gives(
      "the names that are declared",
      () => released.split(" ").filter((name) => declared.includes(name)),
    );
    await using byParts = await probe.library.connect({ engine: "sqlite", database: probe.db.url }, { timeout: 20 });
    await probe.gives("connect by parts", () => byParts.lens("track").count());
    using handle = new DatabaseSync(":memory:");
    handle.exec(`CREATE TABLE note (id INTEGER PRIMARY KEY, doc JSON); INSERT INTO note VALUES (1, '{"n":1.50}')`);
    await using byHandle = await probe.library.connect({ handle });
    const row = await byHandle.lens<{ doc: { n: unknown } }>("note").get(1);
    await probe.gives("a number that a float would respell is a Json", () => row?.doc.n instanceof probe.library.Json);
  },
}, {
  name: "a Lens reads, and a Result takes each shape",
  async run(probe) {
    const db = await open(probe);
    for (const target of ["track", "sample", "products", "task", "items", "ticket", "songs"]) {
      await probe.gives(`select ${target}`, () => db.lens(target).select().rows());
    }
    await probe.gives("a raw lens", () => db.lens("album", { raw: true }).select().rows());
    await probe.gives("a spec as an object", () => db.lens({ table: "album", fields: ["artist"] }).select().rows());
    const tracks = db.lens("track");
    await probe.gives("count", () => tracks.count({ where: "genre = :genre", params: { genre: "Rock" } }));
    await probe.gives("exists", () => tracks.exists({ where: { genre: "Blues" } }));
    await probe.gives("get", () => tracks.get(3, { fields: ["name", "album.artist"] }));
    await probe.gives("get a missing row", () => tracks.get(99));
    await probe.gives("values", () => tracks.values("genre"));
    await probe.gives("values by number", () => tracks.values(1, { limit: 2 }));
    await probe.gives("search", () => tracks.search("night", { fields: "name" }).rows());
    await probe.gives("search behind a plain key", () => db.lens("products").search("drinks").rows());
    await probe.returns("describe", async () => portableDescription(probe, await db.lens("album").describe()));

    const albums = () => db.lens("album").select({ fields: "artist, title", names: "upper" });
    for (const shape of ["columns", "arrays", "row", "value", "list", "flat", "group"] as const) {
      await using result = albums();
      await probe.gives(`Result.${shape}`, () => result[shape]());
    }
    await probe.gives("Result.map", () => albums().map({ by: 1, as: "row" }));
    await probe.throws("Result.map with a repeated key", () => albums().map());
    const page = tracks.select({ fields: "name", limit: 2, total: true });
    await probe.gives(
      "Result.fetch",
      async () => [await page.fetch(), page.count, await Array.fromAsync(page), page.total],
    );
    await probe.gives(
      "the next page",
      () => tracks.select({ fields: "name", limit: 2, after: page.next }).list("name"),
    );
  },
}, {
  name: "a Lens writes",
  async run(probe) {
    const db = await open(probe);
    const tracks = db.lens("track");
    const undo = probe.db.path("delete.undo");
    const file = probe.db.file("rows.csv", "name,artist,category\nSaw,Amber,Tools\n");
    await probe.returns(
      "insert",
      () => tracks.insert({ name: "Glow", genre: "Folk" }, { createLinks: true, returning: true }),
    );
    await probe.returns(
      "insertMany",
      () => tracks.insertMany([{ name: "Haze", album: "Loud" }, { name: "Iris", album: null }]),
    );
    await probe.returns("import", () => db.lens("products").import(file, { ignoreExtra: true, returning: true }));
    await probe.returns("update", () => tracks.update({ seconds: probe.library.raw("seconds * 2") }, { key: 1 }));
    await probe.returns(
      "a dry run",
      () => tracks.update({ genre: "Blues" }, { where: { genre: "Jazz" }, dryRun: true }),
    );
    await probe.returns("upsert", () => db.lens("artist").upsert({ name: "Amber", country: null }, { match: "name" }));
    await probe.returns("ensure", () => db.lens("genre").ensure({ name: "Rock" }));
    await probe.returns("delete", () => tracks.delete({ key: 1, undo }));
    await probe.fileFromRelease("delete.undo");
    await probe.returns("undo", () => db.undo(undo));
    await probe.throws("an unknown label", () => tracks.insert({ name: "Jade", genre: "Jaz" }));
    await probe.throws("a bad value", () => tracks.update({ seconds: "long" }, { key: 1 }));
    await probe.throws("no filter", () => tracks.delete({ where: {} }));
    await probe.throws("too many rows", () => tracks.delete({ all: true, maxRows: 1 }));
    const readOnly = await open(probe, { readOnly: true });
    await probe.throws("a read-only database", () => readOnly.lens("track").delete({ key: 6 }));
  },
}, {
  name: "a Database runs SQL, transactions and hooks",
  async run(probe) {
    const { identifier, sql } = probe.library;
    const db = await open(probe);
    await probe.gives("query", () => db.query("select name from genre where id > ? order by id", [1]).rows());
    await probe.gives("the sql tag", () => {
      return db.query(sql`select ${identifier("name")} from track where ${{ id: [1, 3] }} order by id`).list();
    });
    await probe.returns("execute", () => db.execute(sql`insert into hosts ${{ hostid: 3, name: "db" }}`));
    await probe.returns("prepare", () => db.prepare("update hosts set name = ? where hostid = ?").execute(["www", 1]));
    await probe.returns("batch", () => db.batch([{ op: "delete", target: "hosts", key: 3 }], { expect: 1 }));
    await probe.returns("transaction", () => {
      return db.transaction(async () => {
        await db.lens("track").delete({ key: 6 });
        const inner = db.transaction(async () => {
          await db.lens("track").delete({ key: 5 });
          throw new Error("taken back");
        });
        return await inner.catch((error) => error.message);
      });
    });
    await probe.gives("quote", async () => [await db.quote("it's"), await db.quote(null), await db.quoteName("a b")]);
    await db.reconnect();
    await probe.returns("tables", () => db.tables());

    const stages = new Set<string>();
    const names = ["beforePrepare", "afterPrepare", "beforeExecute", "beforeFetch", "afterFetch", "afterExecute"];
    db.use(Object.fromEntries(names.map((name) => [name, () => void stages.add(name)])));
    db.use({ beforePrepare: (event) => void (event.sql = event.sql.replace("'old'", "'new'")) });
    await probe.gives("a hook changes the SQL", () => db.query("select 'old' as word").rows());
    await probe.gives("the stages of hooks", () => [...stages].sort());
  },
}, {
  name: "a Cursor steps through stored rows and writes them",
  async run(probe) {
    const db = await open(probe);
    await using cursor = await db.cursor("album");
    await probe.gives("columns and key", () => [cursor.columns, cursor.key, cursor.column("title").size]);
    await probe.gives("read", async () => [await cursor.read(2), cursor.get("artist_id"), await cursor.read(99)]);
    await probe.gives("where", () => Array.fromAsync(cursor.where("where artist_id = ? order by title desc", 1)));
    await probe.gives("values and fetch", () => cursor.values(2).fetch());
    await probe.returns("update", () => cursor.set({ title: "Day Set", artist_id: 3 }).update("title"));
    await probe.gives("get", () => cursor.get());
    await probe.returns("insert", () => cursor.reset().set({ title: "Debut", artist_id: 3 }).insert());
    await probe.returns("replace", () => cursor.set({ released: "2026-01-02" }).replace());
    await probe.returns("delete", () => cursor.delete());
    await probe.throws("delete with no row", () => cursor.reset().delete());
  },
}, {
  name: "a TableHash is a map",
  async run(probe) {
    const db = await open(probe);
    const live = db.hash("setting", { valueField: "value", fixed: { scope: "live" }, cache: "before-iterate" });
    await probe.gives(
      "get",
      async () => [await live.get("currency"), await live.get("motto"), await live.has("theme")],
    );
    await probe.gives("get a missing key", () => live.get("theme"));
    await probe.returns("set", async () => await live.set("theme", "dark") === live);
    await probe.gives("keys", () => Array.fromAsync(live.keys()));
    await probe.gives("values", () => Array.fromAsync(live.values()));
    await probe.gives("size", () => live.size());
    await probe.returns("delete", () => live.delete("currency"));
    await probe.gives("snapshot", () => live.snapshot());
    await probe.returns("clear", () => live.clear());
    await probe.gives("rows as values", () => Array.fromAsync(db.hash("products", { keyField: "name" }).entries()));
    const lists = db.hash<string[]>("setting", {
      valueField: "value",
      encode: (list) => list.join("+"),
      decode: (stored) => String(stored).split("+"),
    });
    await probe.returns(
      "encode and decode",
      async () => (await lists.set(["test", "pair"], ["a", "b"])).get(["test", "pair"]),
    );
  },
}];
