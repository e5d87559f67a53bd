// What helps a newcomer on: the help, export, hints and completion.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { waitFor } from "../../scripts/servers.ts";
import { COMMANDS } from "../../src/cli/commands.ts";
import { COMMAND_GROUPS } from "../../src/cli/help.ts";
import { connect } from "../../src/mod.ts";
import { commitGate } from "../support/commit_gate.ts";
import { ENGINES, on, type Scratch } from "../support/scratch.ts";
import { sleeper } from "../support/sleeper.ts";

async function filled(db: Scratch): Promise<void> {
  await db.sql(
    `CREATE TABLE genre (id @ID, name VARCHAR(20)); CREATE TABLE band (id @ID, name VARCHAR(20), genre_id @REF(genre));
    INSERT INTO genre (name) VALUES ('Rock'), ('Jazz'); INSERT INTO band (name, genre_id) VALUES ('Can', 1), ('Air', 2)`,
  );
}

on(
  ["sqlite"],
  "the help fits a small screen and has every command, and a command's flags are in groups",
  async (db) => {
    const names = COMMANDS.map(({ name }) => name);
    assert.deepEqual(Object.values(COMMAND_GROUPS).flat().sort(), names.toSorted());
    const help = await db.out("--help");
    assert.ok(help.split("\n").length <= 24 && help.split("\n").every((line) => line.length <= 80), help);
    for (const name of names) assert.match(help, new RegExp(` ${name}(,|\n)`));
    assert.match(await db.out("--help-all"), /--no-history.*\nTake back:\n {2}undo /s);
    assert.match(await db.out("update --help"), /\nWhich rows:\n {2}--key.*\nSafety:\n {2}--max-rows/s);
  },
);

on(["sqlite"], "export writes a file in the format of its name, and refuses a name that has none", async (db) => {
  await filled(db);
  await db.out("export band rock.csv genre=Rock --fields name,genre");
  assert.equal(db.read("rock.csv"), "name,genre\nCan,Rock\n");
  assert.match((await db.run("export band bands.dat")).err, /does not say which format/);
  assert.ok(!existsSync(db.path("bands.dat")));
});

on(["sqlite"], "a hint gives the step that was meant", async (db) => {
  await filled(db);
  assert.match((await db.fails("unfiltered_write", "update band name=Can genre=Jazz")).hint, /--where "name = /);
  assert.match((await db.fails("unfiltered_write", "update band genre=Jazz")).hint, /--all/);
  assert.match((await db.fails("unknown_label", "delete band name=Can")).hint, /no pairs.*--where "name = /);
  assert.match((await db.fails("usage", ["select", "band", "id>1"])).hint, /--where 'id>1'/);
  db.file("bands.csv", "name\nNeu\n");
  assert.match((await db.fails("unknown_target", "import bands.csv band")).hint, /import band bands\.csv$/);
  assert.match((await db.fails("connection", "copy band 1 --to new.db")).hint, /load the schema/);
  assert.match((await db.fails("unknown_field", "select genre --fields 'name, count(bnds)'")).message, /bnds/);
  assert.match((await db.fails("bad_filter", "select genre --where 'id > 1 limit 3'")).hint, /--limit/);
  const subquery = ["select", "genre", "--where", "id in (select genre_id from band)"];
  assert.match((await db.fails("bad_filter", subquery)).hint, /any\(/);
  assert.match((await db.fails("unknown_field", "select band --raw --fields genre.name")).hint, /With --raw/);
  const request = JSON.stringify({ op: "select", target: "band", where: "soundex(name) = 'C'" });
  const { error } = JSON.parse(await db.out("stdio", { input: `${request}\n` }));
  assert.match(error.message, /soundex/);
  assert.doesNotMatch(error.hint, /--/);
  assert.match((await db.fails("usage", "delete band 1 --max-rows few")).message, /^--max-rows cannot be/);
});

on(ENGINES, "a refusal by the database is told what the command lacks", async (db) => {
  await filled(db);
  await db.sql("CREATE TABLE shop (code VARCHAR(5) NOT NULL PRIMARY KEY, name VARCHAR(20), city VARCHAR(20) NOT NULL)");
  const lacking = "A new row needs code, city. shop does not generate its keys, so choose a free one.";
  assert.equal((await db.fails("constraint", "insert shop name=Ann")).hint, lacking);
  assert.equal((await db.fails("constraint", "insert shop code:=null name=Ann")).hint, lacking);
  db.file("shops.csv", "name\nAnn\n");
  assert.equal((await db.fails("constraint", "import shop shops.csv")).hint, lacking);
  assert.match((await db.fails("not_found", "update shop Ann city=Oslo")).hint, /Give its code.*search/);

  await db.out("export band bands.csv");
  assert.match((await db.fails("constraint", "import band bands.csv")).hint, /--mode upsert.*--rejects/);
  await db.out("pull data genre");
  db.file("data/genre.csv", "name\nJazz\nRock and roll\n");
  assert.match((await db.fails("constraint", "apply data --prune")).hint, /_was/);
  assert.deepEqual(await db.column("SELECT name FROM genre ORDER BY id"), ["Rock", "Jazz"]);
});

on(["sqlite"], "the lists in a cascade's hint are whole, however long their names are", async (db) => {
  await filled(db);
  const lists = ["a", "b"].map((letter) => `${letter.repeat(50)}_notes`);
  for (const list of lists) {
    await db.sql(`CREATE TABLE ${list} (id @ID, band_id @REF(band)); INSERT INTO ${list} (band_id) VALUES (1)`);
  }
  const { hint } = await db.fails("constraint", "delete band 1 --cascade");
  await db.out(["delete", "band", "1", "--detach", /--detach "(.*?)"/.exec(hint)![1]!]);
  for (const list of lists) assert.deepEqual(await db.column(`SELECT band_id FROM ${list}`), [null]);
});

on(["sqlite"], "a server and the library name arguments where the command line names flags", async (db) => {
  await filled(db);
  const request = JSON.stringify({ op: "delete", target: "band" });
  const { error } = JSON.parse(await db.out("stdio --allow-write", { input: `${request}\n` }));
  const hint = "Give a key or `where`. To mean every row, pass `all: true`.";
  assert.equal(error.hint, hint);
  await using library = await connect(db.url);
  await assert.rejects(library.lens("band").delete({}), { hint });
});

on(["postgres", "mysql"], "an interrupted write says whether anything was kept", async (db) => {
  await filled(db);
  const { sql, running } = sleeper(db);
  db.file("requests.jsonl", `{"op":"delete","target":"band","key":1}\n${JSON.stringify({ op: "query", sql })}\n`);
  async function interrupted(child: Deno.ChildProcess): Promise<string> {
    child.kill("SIGINT");
    await child.stdin.close();
    const { stderr, signal } = await child.output();
    assert.equal(signal, "SIGINT");
    return new TextDecoder().decode(stderr);
  }
  const midway = db.spawn("batch requests.jsonl");
  await waitFor("the statement", running);
  assert.equal(await interrupted(midway), "interrupted: nothing was kept\n");
  assert.deepEqual(await db.column("SELECT name FROM band ORDER BY id"), ["Can", "Air"]);

  const gate = await commitGate(db);
  const held = gate.holdNext();
  const committing = db.spawn(`delete band 1 --db ${gate.url}`);
  await (await held).deliver();
  assert.match(await interrupted(committing), /may have been kept/);
  assert.deepEqual(await db.column("SELECT name FROM band"), ["Air"]);
});

on(["postgres"], "a table of another schema is suggested by its bare name", async (db) => {
  await db.sql(
    "CREATE SCHEMA production; CREATE TABLE production.product (id INTEGER); CREATE TABLE products (id INTEGER)",
  );
  assert.equal((await db.fails("unknown_target", "select product")).hint, 'Did you mean "production.product"?');
});

on(["sqlite"], "completion offers profiles, the fields and lists of a filter, and the ids of writes", async (db) => {
  await filled(db);
  await db.out("update band 1 name=Neu");
  const offered = async (...words: string[]) => (await db.out(["__complete", ...words])).trimEnd().split("\n");
  assert.deepEqual(await offered("select", "band", "--where", "id > 1 and genre.n"), ["id > 1 and genre.name"]);
  assert.deepEqual(await offered("count", "genre", "--where", "any(b"), ["any(bands"]);
  assert.deepEqual(await offered("undo", ""), ["1"]);
  db.file("rowlens.yaml", "profiles:\n  live: a.db\n  local: b.db\n");
  assert.deepEqual(await offered("select", "--db", "li"), ["live"]);
});
