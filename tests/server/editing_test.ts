import assert from "node:assert/strict";
import { startServer } from "../support/http.ts";
import { onEngines, rejects, type Scratch } from "../support/scratch.ts";

type Server = Awaited<ReturnType<typeof startServer>>;

async function shop(db: Scratch): Promise<void> {
  await db.sql(`
    CREATE TABLE city (id @ID, name VARCHAR(40), country VARCHAR(20));
    CREATE TABLE tag (id @ID, name VARCHAR(40));
    CREATE TABLE person (id @ID, name VARCHAR(40) NOT NULL, city_id @REF(city), age INTEGER, secret VARCHAR(20));
    CREATE TABLE note (id @ID, body VARCHAR(40), person_id @REF(person ON DELETE CASCADE), secret VARCHAR(20));
    CREATE TABLE person_tag (person_id @REF(person ON DELETE CASCADE), tag_id @REF(tag), PRIMARY KEY (person_id, tag_id));
    INSERT INTO city (name, country) VALUES ('London', 'UK'), ('London', 'Canada'), ('New London', 'US'),
      ('São Paulo', 'Brazil'), (NULL, 'Nowhere'), ('100%', 'None'), ('Long Beach', 'US'), ('London #1', 'Odd');
    INSERT INTO tag (name) VALUES ('red'), ('green');
    INSERT INTO person (name, city_id, age, secret) VALUES ('Ann', 2, 30, 'hush'), ('Bob', 4, 40, 'hush'), ('Cy', 5, 50, 'hush');
    INSERT INTO note (body, person_id, secret) VALUES ('call', 1, 'hush'), ('private', 1, 'hush');
    INSERT INTO person_tag VALUES (1, 1)`);
}

async function picked(server: Server, request: object): Promise<unknown[]> {
  const { choices } = await server.result({ op: "pick", target: "person", field: "city", ...request });
  return choices.map(({ value }: { value: unknown }) => value);
}

onEngines("was lets a write through only while the row is as it was read, whatever its types", async (db) => {
  await shop(db);
  const json = db.pick({ postgres: "JSONB", other: "JSON" });
  const time = db.pick({ postgres: "TIMESTAMP", other: "DATETIME" });
  await db.sql(
    `CREATE TABLE thing (id @ID, f DOUBLE PRECISION, r REAL, d DECIMAL(20,2), big BIGINT, j ${json}, t ${time},
      yes BOOLEAN, b ${db.pick({ postgres: "BYTEA", other: "BLOB" })}, s VARCHAR(9), city_id @REF(city), n INTEGER);
    INSERT INTO thing (f, r, d, big, j, t, yes, b, s, city_id, n) VALUES
      (1e-7, 0.1, 12.5, 9007199254740993, '{"b": [1.50, 12345678901234567890], "a": null}',
        ${db.pick({ sqlite: "1700000000", other: "'2023-11-14 22:13:20'" })}, TRUE, 'ab', '', 2, 0),
      (NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 5, 0)`,
  );
  const things = (await db.library()).lens("thing");
  for (const was of await things.select().rows()) await things.update({ n: 1 }, { key: was.id, was });
  assert.deepEqual(await db.column("SELECT n FROM thing"), ["1", "1"]);

  const stale = { f: 1.0000001e-7, d: "12.51", big: "9007199254740992", j: { a: null }, t: null, yes: false, s: null };
  for (const [field, value] of Object.entries({ ...stale, city: "London #1", city_id: 1 })) {
    const { details } = await rejects("conflict", things.update({ n: 2 }, { key: 1, was: { n: 1, [field]: value } }));
    assert.deepEqual(details.changed, [field]);
  }
  const changed = await rejects("conflict", things.delete({ key: 1, was: { n: 0, city: "London #2" } }));
  assert.deepEqual(changed.details, { now: { n: 1, city: "London" }, changed: ["n"] });
  assert.deepEqual((await rejects("conflict", things.update({ n: 2 }, { key: 9, was: {} }))).details, { now: null });
  await rejects("row_guard", things.delete({ all: true, was: { n: 1 } }));
  await rejects("conflict", things.delete({ key: 1, cascade: true, was: { n: 0 } }));
  assert.deepEqual(await db.column("SELECT n FROM thing"), ["1", "1"]);
  await things.delete({ where: { city: "London" }, was: { n: 1 } });
  assert.deepEqual(await db.column("SELECT id FROM thing"), ["2"]);

  const server = await startServer(db, "serve --allow-write");
  await server.result({ op: "update", target: "thing", key: 2, textual: true, record: { j: "[1]" } });
  await server.result({ op: "insert", target: "thing", textual: true, records: [{ j: "[2]" }] });
  await server.result({ op: "insert", target: "thing", record: { j: "[3]" } });
  assert.deepEqual(await db.column("SELECT j FROM thing ORDER BY id"), ["[1]", "[2]", '"[3]"']);
  assert.equal((await server.ask({ op: "history" })).error.code, "forbidden");
  assert.equal((await server.ask({ op: "undo", writeId: 1 })).error.code, "forbidden");
  const { name, history, commandFlags } = await server.result({ op: "about" });
  assert.deepEqual([name, history, commandFlags], [db.name, false, undefined]);
});

onEngines("was is compared once another writer has let go of the row", async (db) => {
  await shop(db);
  const server = await startServer(db, "serve --allow-write");
  const request = { op: "update", target: "person", key: 1, record: { age: 31 }, was: { age: 30 } };
  await db.sql("BEGIN; UPDATE person SET age = 77 WHERE id = 1");
  const waiting = server.ask(request);
  await new Promise((resolve) => setTimeout(resolve, 300));
  await db.sql("COMMIT");
  assert.deepEqual((await waiting).error.details.now, { age: 77 });
  assert.equal(await db.value("SELECT age FROM person WHERE id = 1"), "77");
});

onEngines("an editor picks parents, checks cells, and learns where links lead", async (db) => {
  await shop(db);
  await db.sql(`CREATE TABLE desk (org INTEGER, id INTEGER, name VARCHAR(9), PRIMARY KEY (org, id));
    CREATE TABLE seat (id INTEGER PRIMARY KEY, org INTEGER, desk_id INTEGER, FOREIGN KEY (org, desk_id) REFERENCES desk (org, id));
    INSERT INTO desk VALUES (1, 1, 'Front'), (2, 1, 'Back'), (2, 2, 'Front');
    INSERT INTO seat VALUES (1, 2, 1)`);
  const server = await startServer(db, "ui --no-open");
  for (const change of ["SELECT 1", "CREATE INDEX city_name ON city (name)"]) {
    await db.sql(change);
    const londons = ["London #1 #1", "London #2", "London #1"];
    assert.deepEqual(await picked(server, { search: "lON" }), [...londons, "Long Beach", "New London"]);
    assert.deepEqual(await picked(server, { search: "sao p" }), ["São Paulo"]);
    assert.deepEqual(await picked(server, { search: "%" }), ["100%"]);
    assert.deepEqual(await picked(server, { search: "#5" }), ["#5"]);
    assert.deepEqual(await picked(server, { search: "7" }), ["Long Beach"]);
    assert.deepEqual(await picked(server, { search: "🙂'" }), []);
    assert.equal((await picked(server, {})).at(-1), "#5");
    assert.deepEqual(await server.result({ op: "pick", target: "person", field: "city", search: "london", limit: 1 }), {
      choices: [{ label: "London", key: 1, value: "London #1 #1", detail: "country: UK" }],
      more: true,
    });
  }
  const { choices } = await server.result({ op: "pick", target: "person", field: "city" });
  for (const { key, value } of choices) {
    await server.result({ op: "update", target: "person", key: 2, record: { city: value } });
    assert.equal(await db.value("SELECT city_id FROM person WHERE id = 2"), String(key));
  }
  assert.deepEqual(await picked(server, { field: "city_id", search: "beach" }), [7]);
  assert.deepEqual(await picked(server, { field: "tags", search: "re" }), ["red", "green"]);
  assert.deepEqual(await picked(server, { target: "seat", field: "desk", key: 1 }), ["Back", "Front"]);
  assert.equal((await server.ask({ op: "pick", target: "person", field: "age" })).error.code, "usage");

  const records = [
    { city: "são paulo", age: "07" },
    { city: "London", name: null },
    { city: "Lng Beach", age: "x" },
    { city: "london #2" },
    { city: "Qqqqqqqq" },
  ];
  const { problems, values } = await server.result({ op: "validate", target: "person", records, textual: true });
  assert.deepEqual(values, [{ city: "São Paulo", age: 7 }, {}, {}, { city: "London #2" }, {}]);
  assert.deepEqual(problems.map(({ record, field, code }: Record<string, unknown>) => `${record} ${field} ${code}`), [
    "1 city ambiguous_label",
    "1 name bad_value",
    "2 city unknown_label",
    "2 age bad_value",
    "4 city unknown_label",
  ]);
  assert.deepEqual(problems[0].candidates[1], { label: "London #2", key: 2, fields: { country: "Canada" } });
  assert.deepEqual(problems[2].suggestions, ["Long Beach"]);
  assert.equal(problems[4].hint, "To add this one, tick “Add missing parents”.");

  const { fields, lists } = await server.result({ op: "describe", target: "person" });
  assert.deepEqual([fields[2].link.target, fields[2].link.keyField], ["city", "city_id"]);
  const { target, link, itemTarget, itemLink } = lists.find(({ name }: { name: string }) => name === "tags");
  assert.deepEqual([target, link, itemTarget, itemLink], ["person_tag", "person", "tag", "tag"]);
  const { tables } = await server.result({ op: "schema" });
  const note = tables.find(({ name }: { name: string }) => name === "note");
  assert.deepEqual(note.links, [{ name: "person", column: "person_id", target: "person" }]);
});

onEngines("a long paste, a deep page and a large parent give what the plain ways do", async (db) => {
  await shop(db);
  const many = (count: number, row: (n: number) => string) => Array.from({ length: count }, (_, i) => `(${row(i)})`);
  await db.sql(`INSERT INTO city (name) VALUES ${many(21_000, (n) => `'Town ${n}'`)}, ('Town');
    INSERT INTO person (name, city_id, age) VALUES ${many(1200, (n) => `'P${n}', ${n % 8 + 1}, ${n % 7}`)}`);
  const server = await startServer(db, "ui --no-open");
  assert.deepEqual(await picked(server, { search: "wn 20999" }), ["Town 20999"]);
  assert.equal((await picked(server, { search: "town" }))[0], "Town");

  for (const query of [{}, { order: "city desc, age", where: "age > 0" }, { fields: "name, city as c", order: "c" }]) {
    const select = { op: "select", target: "person", ...query };
    const whole = await server.result({ ...select, offset: 999, limit: 21 });
    const deep = await server.result({ ...select, offset: 1000, limit: 10 });
    assert.deepEqual(deep.rows, whole.rows.slice(1, 11));
    assert.deepEqual((await server.result({ ...select, after: deep.next, limit: 10 })).rows, whole.rows.slice(11));
  }

  const requests = Array.from({ length: 40 }, (_, n) => ({
    op: "update",
    target: "person",
    key: { id: 43 - n },
    textual: true,
    record: n % 3 === 0 ? { age: "4" } : { age: `${n}`, city: "Long Beach" },
    was: { name: `P${39 - n}` },
  }));
  const before = await db.dump("person");
  // A request with a guard of its own goes alone.
  const alone = requests.map((request) => ({ ...request, expect: 1 }));
  assert.deepEqual(
    await server.result({ op: "batch", requests, dryRun: true }),
    await server.result({ op: "batch", requests: alone, dryRun: true }),
  );
  const faults = { conflict: { was: { name: "X" } }, unknown_label: { record: { city: "X" } } };
  for (const [code, fault] of Object.entries(faults)) {
    const spoilt = (requests as object[]).with(33, { ...requests[33], ...fault });
    const { error } = await server.ask({ op: "batch", requests: spoilt });
    assert.deepEqual([error.code, error.details.line], [code, 34]);
  }
  assert.deepEqual(await db.dump("person"), before);
  const { writeId } = await server.result({ op: "batch", requests });
  assert.deepEqual(await db.sql("SELECT age, city_id FROM person WHERE id = 5"), [["38", "7"]]);
  await server.result({ op: "undo", writeId });
  assert.deepEqual(await db.dump("person"), before);
});

onEngines("the page reviews, lists and undoes a write with its cascade, as far as the specs let it", async (db) => {
  await shop(db);
  const before = await db.dump("person", "note", "person_tag");
  const targets = ({ changes }: { changes: { op: string; target?: string }[] }) =>
    changes.map(({ op, target = "person" }) => `${op} ${target}`).sort();
  const remove = { op: "batch", requests: [{ op: "delete", target: "person", key: 1 }] };
  const all = ["delete note", "delete note", "delete person", "delete person_tag"];

  const open = await startServer(db, "ui --no-open");
  const review = await open.result({ ...remove, dryRun: true });
  assert.deepEqual(targets(review), all);
  assert.equal(review.changes.find(({ target }: { target: string }) => target === "note").before.person, "Ann");
  const { writeId } = await open.result(remove);
  assert.deepEqual(targets(await open.result({ op: "history", writeId })), all);
  assert.equal((await open.result({ op: "undo", writeId, dryRun: true })).changes.length, 4);
  await open.result({ op: "undo", writeId });
  assert.deepEqual(await db.dump("person", "note", "person_tag"), before);
  const { rows } = await open.result({ op: "history" });
  assert.deepEqual(rows.map(({ command }: { command: string }) => command), ["undo 1 (ui)", "delete person (ui)"]);
  assert.equal((await open.ask({ op: "history", clear: true })).error.code, "forbidden");
  const blocked = await open.ask({ op: "delete", target: "city", key: 2 });
  assert.match(blocked.error.hint, /Delete what is under it/);
  assert.doesNotMatch(blocked.error.hint, /--/);

  db.file("specs/people.yaml", "table: person\nfields: [name, city]\n");
  db.file("specs/calls.yaml", "table: note\nfields: [body]\nwhere: body = 'call'\n");
  const held = await startServer(db, "ui --no-open --specs-only");
  assert.deepEqual((await held.result({ op: "history" })).rows, []);
  for (const op of ["history", "undo"]) assert.equal((await held.ask({ op, writeId: 2 })).error.code, "not_found");
  const removePerson = { op: "delete", target: "people", key: 1 };
  const heldReview = await held.result({ ...removePerson, dryRun: true });
  assert.deepEqual(targets(heldReview), ["delete calls", "delete person"]);
  const own = await held.result(removePerson);
  const shown = await held.result({ op: "history", writeId: own.writeId });
  assert.deepEqual(targets(shown), ["delete people"]);
  const undone = await held.result({ op: "undo", writeId: own.writeId, dryRun: true });
  await held.result({ op: "undo", writeId: own.writeId });
  assert.deepEqual(await db.dump("person", "note", "person_tag"), before);

  const choices = await held.result({ op: "pick", target: "people", field: "city", search: "new" });
  assert.deepEqual(choices.choices, [{ label: "New London", value: "New London" }]);
  assert.deepEqual(await picked(held, { target: "people", search: "#7" }), []);
  const described = await held.result({ op: "describe", target: "people" });
  assert.deepEqual([described.fields[1].link.target, described.fields[1].link.keyField], [undefined, undefined]);
  const peek = await held.ask({ op: "delete", target: "people", key: 1, was: { secret: "" } });
  assert.equal(peek.error.code, "unknown_field");
  const told = JSON.stringify([heldReview, shown, undone, await held.result({ op: "schema" })]);
  assert.doesNotMatch(told, /hush|secret|private|city_id|person_tag/);
});
