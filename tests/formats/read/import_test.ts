import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { fill, music, MUSIC_TABLES } from "../../support/music.ts";
import { on, onEngines, rejects, Scratch } from "../../support/scratch.ts";

const CLEAN = "id,name,unit_price,made,genre\n1,Café €,1234.5,2026-03-04,Jazz\n2,Zoë,0.25,2026-12-25,\n";
const STORED = [["1", "Café €", "1234.5", "2026-03-04", "2"], ["2", "Zoë", "0.25", "2026-12-25", null]];
const OBJECTS = [{ id: 1, name: "Café €", unit_price: 1234.5, made: "2026-03-04", genre: "Jazz" }, {
  id: 2,
  name: "Zoë",
  unit_price: "0.25",
  made: "2026-12-25",
}];
const LINES = OBJECTS.map((row) => JSON.stringify(row)).join("\n");
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const windows1252 = (text: string) => Buffer.from(text.replace("€", "\x80"), "latin1");

const FORMS: Record<string, string | Uint8Array> = {
  "a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16": utf16(`\ufeff${CLEAN}`),
  "UTF-16, big-endian": utf16(`\ufeff${CLEAN}`).swap16(),
  "UTF-16 with no mark": utf16(CLEAN),
  "Windows-1252": windows1252(CLEAN),
  "gzip": gzipSync(windows1252(CLEAN)),
  "CRLF": CLEAN.replaceAll("\n", "\r\n"),
  "CR": CLEAN.replaceAll("\n", "\r").trim(),
  "tabs": CLEAN.replaceAll(",", "\t"),
  "spaces after commas": CLEAN.replaceAll(",", ", "),
  "semicolons and decimal commas":
    "sep=;\nid;name;unit_price;made;genre\n1;Café €;1.234,50;04.03.2026;Jazz\n2;Zoë;0,25;25.12.2026;\n",
  "thousands and US dates":
    'id,name,unit_price,made,genre\n1,Café €,"$1,234.50",3/4/2026,jazz\n2,Zoë,.25,12/25/2026,\n',
  "month names": CLEAN.replace("2026-03-04", "4 Mar 2026").replace("2026-12-25", '"December 25th, 2026"'),
  "a title, other headers and empty rows": `Price list,,,,\n\n${
    CLEAN.replace("id,name,unit_price", "ID, Name ,Unit Price").replace("\n2", "\n,,,,\n\n2")
  }\n\n`,
  "every cell in quotes": CLEAN.replace(/[^\n]+/g, (line) => `"${line.replaceAll(",", '","')}"`),
  "an empty last column": CLEAN.replaceAll("\n", ",\n"),
  "JSON lines": `${LINES}\n\n`,
  "JSON lines in UTF-16 with CRLF": utf16(`\ufeff${LINES.replace("\n", "\r\n")}`),
  "a JSON list": JSON.stringify(OBJECTS, null, 2),
  "an envelope": JSON.stringify({ columns: [], rows: OBJECTS, truncated: false }).replace(
    '"columns":[]',
    '"columns":["id"]',
  ),
  "bencode":
    "ld2:idi1e4:name9:Café €10:unit_price6:1234.54:made10:2026-03-045:genre4:Jazzed2:idi2e4:name4:Zoë10:unit_price4:0.254:made10:2026-12-25ee",
};

async function items(db: Scratch) {
  await music(db);
  await db.sql(
    "CREATE TABLE item (id @ID, name VARCHAR(20), unit_price DECIMAL(8,2), made DATE, genre_id @REF(genre))",
  );
  const item = (await db.library()).lens("item");
  const load = async (content: string | Uint8Array, options = {}) => {
    await db.sql("DELETE FROM item");
    return await item.import(db.file("input", content), options);
  };
  const stored = async () =>
    (await db.sql("SELECT * FROM item ORDER BY id")).map((row) => row.with(2, row[2] && String(Number(row[2]))));
  return { load, stored };
}

onEngines("files as people really save them give the clean file's rows", async (db) => {
  const { load, stored } = await items(db);
  for (const [form, content] of Object.entries({ CLEAN, ...FORMS })) {
    await load(content).catch((error) => assert.fail(`${form}: ${error.message}`));
    assert.deepEqual(await stored(), STORED, form);
  }
});

on(
  ["sqlite"],
  "a value that could mean two things is an error that names the flag, unless its column settles it",
  async (db) => {
    const { load, stored } = await items(db);
    const doubts = [
      ["made\n03/04/2026\n", /`dateOrder: "dmy"` or `dateOrder: "mdy"`/, { dateOrder: "mdy" }, "2026-03-04"],
      ["made\n03/04/2026\n13/01/2026\n01/13/2026\n", /`dateOrder/],
      ["made\n25/12/49\n", /`centuryFrom/, { centuryFrom: 1950 }, "2049-12-25"],
      ['unit_price\n"1,234"\n', /`decimalMark: "point"` or `decimalMark: "comma"`/, { decimalMark: "point" }, "1234"],
      ["id;unit_price\n1;1.000\n", /`decimalMark/, { decimalMark: "comma" }, "1000"],
      ["id\n1.23457E+18\n", /as text/],
    ] as const;
    for (const [content, hint, flags, value] of doubts) {
      assert.match((await rejects("bad_value", load(content))).hint, hint);
      if (flags) assert.ok((await load(content, flags).then(stored))[0]!.includes(value), content);
    }
    await load(`id;unit_price;made\n1;1.000;03/04/2026\n${";1;2026-01-01\n".repeat(30_000)};0,5;31/01/2026\n`);
    assert.deepEqual((await stored())[0], ["1", null, "1000", "2026-04-03", null], "the last row settles the first");
  },
);

on(["sqlite"], "a character across two reads is whole, and U+FFFD is never stored", async (db) => {
  await db.sql("CREATE TABLE t (body TEXT)");
  const t = (await db.library()).lens("t");
  const long = `x${"😀é".repeat(60_000)}`;
  for (const content of [`body\n${long}\n`, utf16(`\ufeffbody\n${long}\n`)]) await t.import(db.file("t.csv", content));
  await t.import(db.file("t.csv", windows1252(`body\n${"x".repeat(300_000)}é`)));
  assert.deepEqual(await db.column("SELECT body FROM t"), [long, long, `${"x".repeat(300_000)}é`]);
  const russian = Buffer.from("body\n\xcf\xf0\xe8\xe2\xe5\xf2\n", "latin1");
  for (
    const content of [
      russian,
      Buffer.concat([Buffer.from("body\né\n"), windows1252("é\n")]),
      utf16("\ufeffbody\nab").subarray(0, -1),
    ]
  ) {
    await rejects("bad_file", t.import(db.file("t.csv", content)));
  }
  await t.import(db.file("t.csv", russian), { encoding: "windows-1251" });
  assert.deepEqual(await db.column("SELECT body FROM t WHERE rowid > 3"), ["Привет"]);
});

const MIXED =
  'id,name,genre,seconds\n10,Good,Jazz,1\n11,"Two\nlines",Jaz,2\n12,Slow,Rock,long\n1,Taken,Rock,3\n13,Short\n14,Fine,,4\n';

onEngines(
  "every bad row is reported in one run, with its line, field and value, and nothing is written",
  async (db) => {
    await music(db);
    const before = await db.dump(...MUSIC_TABLES);
    db.file("tracks.csv", MIXED);
    const { details } = await db.fails("unknown_label", "import track tracks.csv");
    assert.deepEqual(details.rows.map(({ line, field, value, code }) => [line, field, value, code]), [
      [3, "genre", "Jaz", "unknown_label"],
      [5, "seconds", "long", "bad_value"],
      [6, undefined, undefined, "constraint"],
      [7, undefined, undefined, "bad_file"],
    ]);
    const { err } = await db.run("import track -", { input: `name,genre\n${"x,Jaz\n".repeat(50)}` });
    assert.match(
      err,
      /^error: standard input has 50 bad rows.*\n( {2}line \d+, genre: no genre is named "Jaz"\. Did you mean "Jazz"\?.*\n){20} {2}\.\.\. and 30 more\nhint: .*--rejects/,
    );
    assert.match(
      (await db.run("import track -", { input: "name,genre\nx,Jaz" })).err,
      /^error: standard input line 2, genre: no genre is named "Jaz"\n/,
    );
    assert.deepEqual(await db.dump(...MUSIC_TABLES), before);
  },
);

onEngines("--rejects loads the good rows, and saves the others so that they can be mended and loaded", async (db) => {
  await music(db);
  assert.deepEqual(await db.json("import track - --rejects bad.csv", { input: MIXED }), {
    inserted: 2,
    updated: 0,
    deleted: 0,
    unchanged: 0,
    rejected: 4,
  });
  assert.deepEqual(await db.column("SELECT name FROM track WHERE id > 6 ORDER BY id"), ["Good", "Fine"]);
  assert.match(db.read("bad.csv"), /^_line,_error,id,name,genre,seconds\n[^]*^3,"genre: no genre is named/m);
  db.file(
    "bad.csv",
    db.read("bad.csv").replace(",Jaz,", ",Jazz,").replace(",long", ",9").replace(",1,Taken", ",15,Taken"),
  );
  assert.equal((await db.json("import track bad.csv")).inserted, 4);
  const { inserted, rejected, created } = await db.json("import person - --rejects bad.jsonl", {
    input: "first_name,reports_to\nA,Nobody\nB,A\nC,D\nD,Cy\n",
  });
  assert.deepEqual([
    inserted,
    rejected,
    created,
    await db.column("SELECT first_name FROM person WHERE id > 4 ORDER BY id"),
  ], [2, 2, undefined, ["C", "D"]]);
});

onEngines("a row that the database refuses is found among thousands", async (db) => {
  await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER CHECK (n <> 7777))");
  const input = `id,n\n${Array.from({ length: 9000 }, (_, i) => `${i},${i}\n`).join("")}`;
  assert.equal((await db.fails("constraint", "import t -", { input })).details.line, 7779);
  assert.equal(await db.value("SELECT COUNT(*) FROM t"), "0");
});

onEngines("each mode does its own thing with a row that is there and one that is not", async (db) => {
  await music(db);
  const input = "name,price\nAmp,0.99\nBolt,5\nNew,1\nNew,2\n";
  const counts = async (mode: string) =>
    Object.values(await db.json(`import track - --match name --mode ${mode} --dry-run`, { input })).slice(0, 6).filter(
      Number.isInteger,
    );
  assert.deepEqual([await counts("upsert"), await counts("ensure")], [[1, 2, 0, 1], [1, 0, 0, 3]]);
  assert.equal((await db.fails("not_found", "import track - --match name --mode update", { input })).details.count, 2);
  await db.fails("usage", "import track - --mode upsert", { input });
  await db.out("import track - --match name --mode upsert", { input });
  assert.deepEqual(await db.sql("SELECT name, seconds FROM track WHERE price >= 2 AND id <> 6 ORDER BY id"), [[
    "Bolt",
    "310",
  ], ["New", "60"]]);
  await db.out("import track - --mode update", { input: '{"id":1,"seconds":null}\n{"id":2,"name":"B"}' });
  assert.deepEqual(await db.sql("SELECT name, seconds FROM track WHERE id < 3 ORDER BY id"), [["Amp", null], [
    "B",
    "310",
  ]]);
});

on(["mysql"], "an upsert matches as the column's collation does", async (db) => {
  await db.sql("CREATE TABLE t (code VARCHAR(9) PRIMARY KEY, n INTEGER); INSERT INTO t VALUES ('abc', 1), ('x', 1)");
  await db.out("import t - --mode upsert", { input: "code,n\nABC,2\nx,3\ny,4\nY,5\n" });
  assert.deepEqual(await db.column("SELECT n FROM t ORDER BY code"), ["2", "3", "5"]);
});

onEngines("an unknown header suggests the field, and a path header chooses a parent without editing it", async (db) => {
  await music(db);
  await db.sql("INSERT INTO album (title, artist_id) VALUES ('Loud', 2)");
  const input = "name,album,album.artist,secnds\nX,Loud,Blue Trio,5\n";
  assert.match((await db.fails("unknown_field", "import track -", { input })).hint, /"seconds".*--ignore-extra/);
  const albums = await db.dump("album", "artist");
  await db.out("import track - --ignore-extra", { input });
  await db.fails("unknown_label", "import track - --ignore-extra", { input: input.replace("Blue Trio", "Cold Front") });
  assert.deepEqual([await db.column("SELECT album_id FROM track WHERE name = 'X'"), await db.dump("album", "artist")], [
    ["4"],
    albums,
  ]);
});

on(["postgres", "mysql"], "a pipe copies rows from SQLite by label into tables whose keys differ", async (db) => {
  await using source = await Scratch.create("sqlite");
  await music(source);
  await db.sql(
    "CREATE TABLE artist (artist_id @ID, name VARCHAR(40)); CREATE TABLE album (album_id @ID, title VARCHAR(40), artist_id INTEGER, FOREIGN KEY (artist_id) REFERENCES artist (artist_id))",
  );
  await fill(db, { into: "artist (name)", select: "'Other ' || n", rows: 5 });
  await db.out("import artist -", { input: await source.out("select artist --fields name --order 'name desc'") });
  await db.out("import album -", { input: await source.out("select album --fields title,artist") });
  const copied = await db.sql(
    "SELECT title, name FROM album JOIN artist USING (artist_id) WHERE artist_id > 5 ORDER BY album_id",
  );
  assert.deepEqual(copied, [["Loud", "AC/DC"], ["Night Set", "Blue Trio"], ["Louder", "AC/DC"]]);
});

on(["sqlite"], "a cut or endless file is refused", async (db) => {
  const { load } = await items(db);
  for (
    const content of [
      'name\n"open',
      '[{"id":1},{"id":',
      '{"id":1}\n{"id":\n',
      gzipSync(CLEAN).subarray(0, -9),
      "name\na,b\n",
      "PK\x03\x04",
      "id,name\nid,name\n",
    ]
  ) await rejects("bad_file", load(content));
  await rejects("too_large", load(gzipSync(`name\n${"x".repeat(60_000_000)}`)));
  assert.equal((await load("")).inserted, 0);
});

onEngines("a quoted empty cell clears a link or a boolean, unless a parent has the empty label", async (db) => {
  await music(db);
  await db.sql(
    "CREATE TABLE t (id @ID, live BOOLEAN, genre_id @REF(genre)); INSERT INTO t (live, genre_id) VALUES (TRUE, 1)",
  );
  const t = (await db.library()).lens("t");
  const file = db.file("t.csv", '"id","live","genre"\n"1","",""\n');
  await t.import(file, { mode: "upsert" });
  assert.deepEqual(await db.sql("SELECT live, genre_id FROM t"), [[null, null]]);
  await rejects("unknown_label", t.update({ genre: "" }, { key: 1 }));
  await db.sql("INSERT INTO genre (name) VALUES ('')");
  await t.import(file, { mode: "upsert" });
  assert.equal(await db.value("SELECT genre_id FROM t"), "4");
});

onEngines("a label with combining accents finds its parent", async (db) => {
  await music(db);
  await db.sql("INSERT INTO genre (name) VALUES ('M\u00fasica')");
  await (await db.library()).lens("track").update({ genre: "Mu\u0301sica" }, { key: 1 });
  assert.equal(await db.value("SELECT genre_id FROM track WHERE id = 1"), "4");
});
