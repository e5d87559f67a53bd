// Files and tokens that 0.1.0 wrote or read, handed to today's code.
import { readdirSync } from "node:fs";
import { jsonLines } from "../../support/program.ts";
import type { Probe, Scenario } from "../probe.ts";

const SPECS = {
  "songs.yaml": `kind: browse
table: track
description: Timed tracks, without their price
fields:
  name: { title: Song, required: true, pattern: "^[A-Z]", weight: 2 }
  style: { column: genre_id, link: genre, label: name, ref: id }
  by: album.artist
  seconds: { choices: [90, 200, 310, 420] }
omit: [price]
where: seconds >= 100
order: name desc
allow: [select, insert, update]
`,
  "stored.json": '{ "kind": "cursor", "table": "album", "key": "title", "fields": ["title", "artist_id"] }',
  "live.yaml": "kind: hash\ntable: setting\nkey: name\nvalue: value\nfixed: { scope: live }\ncache: once\n",
  "goods.yaml": `table: products
fields:
  name: name
  maker: { column: artist_id, link: artist, label: [name, country] }
  category: { link: categories, label: category_name }
  account_id: account_id
where: artist_id = 1
`,
  "browse.yaml": `table: track
primary_key: id
proper_fields: [name, seconds]
linked_fields: [album_id, genre_id]
linked_tables: [album, genre]
linked_values: [title, name]
linked_refs: [id, id]
aliases: [song, length, record, style]
`,
  "tied.yaml": `TableName: setting
KeyField: name
ValueField: value
FixedKeys: { scope: test }
CacheMode: CacheBeforeIterate
`,
};

/** Writes a spec of each kind, as a person would have for 0.1.0. */
export function writeSpecs(probe: Probe, folder = "specs"): void {
  for (const [name, text] of Object.entries(SPECS)) probe.db.file(`${folder}/${name}`, text);
}

const PROFILES = `default: shop
specs: lenses
profiles:
  gone: missing.db
  shop:
    url: \${SHOP_URL}
  fallback:
    engine: sqlite
    database: \${NO_SUCH_VARIABLE:-test.db}
`;

const BATCH = `{"op":"insert","target":"genre","record":{"name":"Folk"}}
{"op":"update","target":"track","key":6,"record":{"genre":"Folk"}}
{"op":"count","target":"track","where":{"genre":"Folk"}}
{"op":"delete","target":"setting","where":"scope = 'test'"}
`;

/** Makes a write, and swaps its undo file for the one that the release saved. */
async function writeWithUndo(probe: Probe, line: string, file: string): Promise<void> {
  await probe.answers(`${line} --undo ${file}`);
  await probe.fileFromRelease(file);
}

/** Sets the folder up as the release's `init` left it. The config is kept on SQLite, where it names no server. */
async function initByRelease(probe: Probe): Promise<void> {
  const { db } = probe;
  const text = await probe.fromRelease("the files of init", async () => {
    await probe.run(
      `init --yes --tables album,products,task,items --db ${db.pick({ sqlite: "test.db", other: db.url })}`,
    );
    const specs = readdirSync(db.path("specs")).filter((name) => name !== "spec.schema.json").sort();
    const names = [...specs.map((name) => `specs/${name}`), ...db.engine === "sqlite" ? ["rowlens.yaml"] : []];
    return JSON.stringify(Object.fromEntries(names.map((name) => [name, db.read(name)])));
  });
  db.file("rowlens.yaml", "default: main\nspecs: specs\nprofiles:\n  main: ${ROWLENS_DB}\n");
  for (const [name, content] of Object.entries<string>(JSON.parse(text))) db.file(name, content);
}

export const STORED_FORMATS: Scenario[] = [{
  name: "a version 1 undo file takes its write back",
  async run(probe) {
    probe.db.file("rows.csv", "id,name,genre\n2,Bolt,Folk\n20,Glow,Jazz\n");
    await writeWithUndo(probe, "insert album title=Debut artist=Newcomer --create-links", "insert.undo");
    await writeWithUndo(
      probe,
      "update sample --key 1 words:=null big=1 amount=2 flag=no seen:=null bytes:=null",
      "update.undo",
    );
    await writeWithUndo(probe, "delete track 1", "cascade.undo");
    await writeWithUndo(probe, "delete genre 2", "set_null.undo");
    await writeWithUndo(probe, "import track rows.csv --mode upsert --create-links", "import.undo");
    await probe.answers("undo import.undo");
    await probe.answers("undo set_null.undo");
    await probe.answers("undo cascade.undo --dry-run");
    await probe.answers("batch cascade.undo");
    await probe.answers("undo update.undo");
    await probe.answers("undo insert.undo");
    await probe.fails("undo update.undo");
  },
}, {
  name: "a batch file runs in one transaction",
  async run(probe) {
    probe.db.file("changes.jsonl", BATCH);
    await probe.answers("batch changes.jsonl --max-rows 3");
    await probe.fails("batch -", {
      input: '{"op":"delete","target":"track","key":6}\n{"op":"get","target":"track","key":99}',
    });
  },
}, {
  name: "a paging token continues its query",
  async run(probe) {
    for (
      const query of [
        "select track --order 'genre desc'",
        "select products",
        "select track --distinct --fields seconds",
      ]
    ) {
      const token = await probe.fromRelease(`the token of ${query}`, async () => {
        return JSON.parse((await probe.run(`${query} --limit 2 --envelope`)).out).next;
      });
      await probe.prints(`${query} --limit 2 --after ${token}`);
    }
  },
}, {
  name: "a spec of each kind opens, and its rules hold",
  async run(probe) {
    writeSpecs(probe);
    const statuses = (out: string) => jsonLines(out).map(({ spec, status }) => ({ spec, status }));
    await probe.answers("check", { pick: statuses });
    await probe.prints("select songs");
    await probe.prints("get specs/stored.json Loud");
    await probe.prints("select goods");
    await probe.prints("select browse style=Jazz");
    await probe.prints("hash-dump tied");
    await probe.answers("hash-set live theme dark");
    await probe.answers("import songs - --no-check", { input: "Song,style,seconds\nlower,Blues,101\n" });
    await probe.fails("insert songs name=lower seconds=200");
    await probe.fails("update songs --key 1 seconds=90");
    await probe.fails("select songs --fields price");
    await probe.fails("delete songs 1");
  },
}, {
  name: "a config's profiles choose the database",
  engines: ["sqlite"],
  async run(probe) {
    writeSpecs(probe, "lenses");
    probe.db.file("rowlens.yaml", PROFILES);
    probe.db.file("other.yaml", "profiles:\n  only: test.db\n");
    const env = { ROWLENS_DB: "", SHOP_URL: probe.db.url };
    await probe.prints("count songs", { env });
    await probe.prints("--db fallback hash-keys live", { env });
    await probe.prints("--config other.yaml --specs lenses count browse", { env });
    await probe.prints("--db dbi:SQLite:dbname=test.db count album", { env });
    await probe.fails("--db gone count track", { env });
  },
}, {
  name: "a spec in DBIx::TableHash's keys brings its own connection",
  engines: ["sqlite"],
  async run(probe) {
    const spec = "DBIDriver: SQLite\nDatabase: test.db\nTableName: artist\nKeyField: name\nRetrieveFields: [country]\n";
    probe.db.file("artists.yaml", spec);
    await probe.prints("hash-dump artists.yaml", { env: { ROWLENS_DB: "" } });
  },
}, {
  name: "what init wrote still opens, and a second run keeps an edited spec",
  async run(probe) {
    await initByRelease(probe);
    await probe.prints("select products");
    await probe.prints("select items");
    const edited = `${probe.db.read("specs/album.yaml")}order: title desc\n`;
    probe.db.file("specs/album.yaml", edited);
    await probe.db.sql("ALTER TABLE album ADD COLUMN stars INTEGER; ALTER TABLE task ADD COLUMN hours INTEGER");
    await probe.succeeds("init --upgrade");
    await probe.gives("the edited spec is kept", () => probe.db.read("specs/album.yaml") === edited);
    await probe.prints("select task");
    await probe.prints("select products");
    await probe.succeeds("init --upgrade --force");
    await probe.gives("the edited spec is backed up", () => probe.db.read("specs/album.yaml.bak") === edited);
    await probe.prints("select album");
  },
}, {
  name: "init without questions writes specs that show the same fields",
  engines: ["sqlite"],
  async run(probe) {
    await probe.succeeds("init --yes --profile shop");
    for (const table of ["products", "task", "ticket", "playlist_track"]) {
      await probe.prints(`--db shop select ${table}`);
    }
  },
}, {
  name: "an exported workbook loads again",
  async run(probe) {
    const workbook = await probe.fromRelease("albums.xlsx in base 64", async () => {
      return (await probe.run("select album --format xlsx")).bytes.toBase64();
    });
    probe.db.file("albums.xlsx", Uint8Array.fromBase64(workbook));
    await probe.db.sql("UPDATE album SET artist_id = 3, released = NULL WHERE id = 2");
    await probe.stored();
    await probe.answers("import album albums.xlsx --mode update --sheet album");
  },
}];
