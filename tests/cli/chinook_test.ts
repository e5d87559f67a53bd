import assert from "node:assert/strict";
import { copyExecutable } from "../../scripts/executables.ts";
import { chinook, WITH_CHINOOK } from "../support/chinook.ts";
import { RUNTIMES } from "../support/program.ts";
import { ENGINES, onEngines, Scratch, SERVER_URLS } from "../support/scratch.ts";

onEngines("the binary, alone and with an empty PATH, gives Chinook's known answers", async (db) => {
  await chinook(db);
  await Deno.mkdir(db.path("alone"));
  await copyExecutable(RUNTIMES.binary![0]!, db.path("alone/rowlens"));
  const ask = (line: string) =>
    db.out(line, { program: [db.path("alone/rowlens")], cwd: db.path("alone"), env: { PATH: "" } });
  const answers = {
    "count track": "3503\n",
    "count genre": "25\n",
    "count playlist_track": "8715\n",
    "count track genre=Jazz": "130\n",
    "count track album.artist=AC/DC": "18\n",
    "select track --fields 'genre, count(*) as n' --group genre --having 'n > 300' --order 'n desc' --format csv":
      "genre,n\nRock,1297\nLatin,579\nMetal,374\nAlternative & Punk,332\n",
    "select employee first_name=Jane last_name=Peacock --fields reports_to": '{"reports_to":"Nancy Edwards"}\n',
    "select employee first_name=Andrew --fields last_name,reports_to": '{"last_name":"Adams","reports_to":null}\n',
    "select playlist --group name --having 'count(*) = 2' --shape list": "Audiobooks\nMovies\nMusic\nTV Shows\n",
    "select invoice --fields 'sum(total)' --shape value": "2328.60\n",
    "select invoice --fields 'year(invoice_date) as year, sum(total) as total' --group year --format csv":
      "year,total\n2021,449.46\n2022,481.45\n2023,469.58\n2024,477.53\n2025,450.58\n",
    [`select invoice --fields "trunc(invoice_date, 'month') as month, sum(total) as total" --group month --limit 2 --format csv`]:
      "month,total\n2021-01-01,35.64\n2021-02-01,37.62\n",
    "count artist --where 'none(albums)'": "71\n",
    "count track --where 'none(invoice_lines)'": "1519\n",
    "select artist --fields 'name, count(albums) as n' --order 'n desc' --limit 2 --format csv":
      "name,n\nIron Maiden,21\nLed Zeppelin,14\n",
    "select customer --fields 'first_name, last_name, sum(invoices.total) as spent' --order 'spent desc' --limit 1":
      '{"first_name":"Helena","last_name":"Holý","spent":"49.62"}\n',
    "select track --fields 'sum(invoice_lines.quantity) as sold' --order 'sold desc' --limit 1 --shape value": "2\n",
    "count track 'name=The Trooper'": "5\n",
    "count playlist tracks.genre=Jazz": "4\n",
    "get customer 5 --fields 'count(invoices) as invoices, count(invoices.invoice_lines) as lines'":
      '{"invoices":7,"lines":38}\n',
  };
  for (const [line, answer] of Object.entries(answers)) assert.equal(await ask(line), answer, line);
}, { ignore: WITH_CHINOOK.ignore || !RUNTIMES.binary });

onEngines("every Chinook table comes back from CSV, JSON lines and xlsx with no change", async (db) => {
  const tables = await chinook(db);
  const [before, library] = [await db.dump(...tables), await db.library()];
  for (const [t, table] of tables.entries()) {
    for (const file of ["rows.csv", "rows.jsonl", "rows.xlsx"]) {
      await db.out(["select", table, "--output", file]);
      assert.deepEqual(await library.lens(table).import(db.path(file), { mode: "upsert" }), {
        inserted: 0,
        updated: 0,
        deleted: 0,
        unchanged: before[t]!.length,
      }, `${table} ${file}`);
    }
  }
  assert.deepEqual(await db.dump(...tables), before);
}, WITH_CHINOOK);

onEngines("Chinook's playlists come back with their tracks, and one more name adds one junction row", async (db) => {
  const tables = await chinook(db);
  const [before, playlists] = [await db.dump(...tables), (await db.library()).lens("playlist")];
  const select = "select playlist --fields playlist_id,name,tracks --unique-labels";
  const tooLong = await db.run(`${select} --output all.xlsx`);
  assert.match(tooLong.err, /tracks: a cell holds at most 32767 characters/);
  const exports = { "rows.csv": ["", 18], "rows.jsonl": ["", 18], "rows.xlsx": ["--where 'count(tracks) < 1000'", 15] };
  for (const [file, [filter, unchanged]] of Object.entries(exports)) {
    await db.out(`${select} --output ${file} ${filter}`.trim());
    const summary = await playlists.import(db.path(file), { mode: "upsert" });
    assert.deepEqual(summary, { inserted: 0, updated: 0, deleted: 0, unchanged }, file);
  }
  assert.deepEqual(await db.dump(...tables), before);

  const edited = db.file("edited.csv", db.read("rows.csv").replace(/\n$/, "; Balls to the Wall\n"));
  const { updated, addedToLists } = await playlists.import(edited, { mode: "upsert" });
  assert.deepEqual([updated, Object.values(addedToLists!)], [1, [1]]);
  const junction = db.pick({ postgres: "playlist_track", other: "PlaylistTrack" });
  assert.equal(await db.value(`SELECT count(*) FROM "${junction}"`), "8716");
}, WITH_CHINOOK);

onEngines("init writes specs for Chinook that pass check and read as the inferred lenses do", async (db) => {
  const tables = await chinook(db);
  const inferred = await db.library();
  await db.out("init");
  assert.equal((await db.rows("check")).filter(({ status }) => status === "ok").length, tables.length);
  const specified = await db.library({ specs: db.path("specs") });
  for (const table of tables) {
    assert.equal(
      JSON.stringify(await specified.lens(table).select().rows()),
      JSON.stringify(await inferred.lens(table).select().rows()),
      table,
    );
  }
}, WITH_CHINOOK);

onEngines("Chinook's exports load into the next engine, and give the rows that it has of its own", async (db) => {
  const engines = ENGINES.filter((engine) => engine === "sqlite" || SERVER_URLS[engine]);
  await using to = await Scratch.create(engines[(engines.indexOf(db.engine) + 1) % engines.length]!);
  await Promise.all([chinook(db), chinook(to)]);
  const library = await to.library();
  const named = (on: Scratch, name: string) =>
    on.pick({ postgres: name.replace(/\B(?=[A-Z])/, "_").toLowerCase(), other: name });
  // PostgreSQL's script drops the space that ends one city's name in the others.
  const rowsOf = async (table: string) => (await to.dump(table))[0]!.map((row) => row.replaceAll(' "', '"'));
  // Between them these have every type of column in Chinook, repeated labels, and a link to the same table.
  const exports = [
    ["Employee", "rows.xlsx", "HireDate", "'2000-01-01 09:30:00'"],
    ["Invoice", "rows.jsonl", "InvoiceDate", "'2000-01-01 09:30:00'"],
    ["InvoiceLine", "rows.csv", "TrackId", "1"],
  ] as const;
  for (const [name, file, column, wrong] of exports) {
    await db.out(["select", named(db, name), "--unique-labels", "--output", file]);
    const table = named(to, name);
    const before = await rowsOf(table);
    await to.sql(`UPDATE "${table}" SET "${named(to, column)}" = ${wrong}`);
    await library.lens(table).import(db.path(file), { mode: "update" });
    assert.deepEqual(await rowsOf(table), before, name);
  }
}, WITH_CHINOOK);
