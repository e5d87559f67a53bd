// Cloning and copying on a schema that was not made for rowlens. Every result is read through a driver alone.
import assert from "node:assert/strict";
import { chinook, emptyChinook, WITH_CHINOOK } from "../support/chinook.ts";
import { ENGINES, onEngines, Scratch, SERVER_URLS } from "../support/scratch.ts";

const AVAILABLE = ENGINES.filter((engine) => engine === "sqlite" || SERVER_URLS[engine]);
const COPY = "copy customer 5 --with invoices.invoice_lines --to";

/** Spells the `{snake_case}` names of a statement as this engine's Chinook does. */
function spelled(db: Scratch, statement: string): string {
  const capitalized = (name: string): string => name.replace(/(?:^|_)(\w)/g, (_, letter) => letter.toUpperCase());
  return statement.replace(/\{(\w+)\}/g, (_, name) => `"${db.engine === "postgres" ? name : capitalized(name)}"`);
}

/** A query's rows, sorted. A SQLite date may lack its midnight, so that is left out. */
async function rowsOf(db: Scratch, query: string): Promise<string[]> {
  const rows = await db.sql(spelled(db, query));
  return rows.map((row) => JSON.stringify(row).replaceAll(' 00:00:00"', '"')).sort();
}

async function countsOf(db: Scratch): Promise<Record<string, number>> {
  const counts: Record<string, number> = {};
  for (const table of [...Object.keys(NEEDED), "playlist", "playlist_track"]) {
    counts[table] = Number(await db.value(spelled(db, `SELECT COUNT(*) FROM {${table}}`)));
  }
  return counts;
}

const LINES = `FROM {invoice_line} l JOIN {invoice} i ON i.{invoice_id} = l.{invoice_id}
  JOIN {customer} c ON c.{customer_id} = i.{customer_id}
  JOIN {employee} rep ON rep.{employee_id} = c.{support_rep_id}
  JOIN {employee} boss ON boss.{employee_id} = rep.{reports_to}
  JOIN {employee} head ON head.{employee_id} = boss.{reports_to}
  JOIN {track} t ON t.{track_id} = l.{track_id} JOIN {genre} g ON g.{genre_id} = t.{genre_id}
  JOIN {media_type} m ON m.{media_type_id} = t.{media_type_id}
  JOIN {album} al ON al.{album_id} = t.{album_id} JOIN {artist} ar ON ar.{artist_id} = al.{artist_id}
  WHERE c.{email} = 'frantisekw@jetbrains.com'`;

/** Customer 5's purchases with all that they lead to, and no key. */
const PURCHASES = `SELECT c.{first_name}, c.{last_name}, c.{company}, rep.{email}, rep.{birth_date}, boss.{email},
  head.{email}, i.{invoice_date}, i.{billing_city}, i.{total}, l.{unit_price}, l.{quantity}, t.{name}, t.{composer},
  t.{milliseconds}, g.{name}, m.{name}, al.{title}, ar.{name} ${LINES}`;

/** For each table, the keys of the rows that those purchases need. */
const NEEDED = {
  customer: ["c.{customer_id}"],
  employee: ["rep.{employee_id}", "boss.{employee_id}", "head.{employee_id}"],
  invoice: ["i.{invoice_id}"],
  invoice_line: ["l.{invoice_line_id}"],
  track: ["t.{track_id}"],
  genre: ["g.{genre_id}"],
  media_type: ["m.{media_type_id}"],
  album: ["al.{album_id}"],
  artist: ["ar.{artist_id}"],
};

function neededKeys(keys: string[]): string {
  return keys.map((key) => `SELECT DISTINCT ${key} ${LINES}`).join(" UNION ");
}

async function neededCounts(source: Scratch): Promise<Record<string, number>> {
  const counts: Record<string, number> = { playlist: 0, playlist_track: 0 };
  for (const [table, keys] of Object.entries(NEEDED)) counts[table] = (await rowsOf(source, neededKeys(keys))).length;
  assert.deepEqual([counts.customer, counts.invoice, counts.invoice_line], [1, 7, 38]);
  return counts;
}

/** Copies the customer twice. The first time brings his purchases, and the second changes nothing. */
async function copyTwice(source: Scratch, target: Scratch, tables: string[]): Promise<void> {
  await source.out(`${COPY} ${target.url}`);
  assert.deepEqual(await rowsOf(target, PURCHASES), await rowsOf(source, PURCHASES));
  const before = await target.dump(...tables);
  const { inserted, updated, deleted } = await source.json(`${COPY} ${target.url}`);
  assert.deepEqual([inserted, updated, deleted], [0, 0, 0]);
  assert.deepEqual(await target.dump(...tables), before);
}

/** An empty database on the next engine, so that each engine gives once and receives once. */
async function nextEngine(db: Scratch): Promise<Scratch> {
  return db.stack.use(await Scratch.create(AVAILABLE[(AVAILABLE.indexOf(db.engine) + 1) % AVAILABLE.length]!));
}

onEngines("one apply clones Chinook into an empty schema of every engine", async (source) => {
  await chinook(source);
  const tables = Object.keys(await countsOf(source));
  for (const engine of AVAILABLE) {
    await using target = await Scratch.create(engine);
    await emptyChinook(target);
    assert.equal((await target.json(`apply ${source.url} --keep-keys`)).inserted, 15_607, engine);
    for (const table of tables) {
      const query = `SELECT * FROM {${table}}`;
      assert.deepEqual(await rowsOf(target, query), await rowsOf(source, query), `${table} on ${engine}`);
    }
    await target.sql(spelled(target, "INSERT INTO {genre} ({name}) VALUES ('Fado')"));
    assert.equal(await target.value(spelled(target, "SELECT {genre_id} FROM {genre} WHERE {name} = 'Fado'")), "26");
  }
}, WITH_CHINOOK);

onEngines("a copied customer brings his invoices, their lines and just the parents that they need", async (source) => {
  await chinook(source);
  const target = await nextEngine(source);
  await copyTwice(source, target, await emptyChinook(target));
  assert.deepEqual(await countsOf(target), await neededCounts(source));
}, WITH_CHINOOK);

onEngines(
  "a copied customer takes new keys beside other rows, and shares the parents that are there",
  async (source) => {
    await chinook(source);
    const target = await nextEngine(source);
    const tables = await emptyChinook(target);
    const others = Array.from({ length: 6 }, (_, i) => `('Local', 'No. ${i}', 'local${i}@example.com')`);
    const own = {
      genre: "({name}) VALUES ('Fado'), ('Rock')",
      media_type: "({name}) VALUES ('Wax cylinder')",
      artist: "({name}) VALUES ('Amália')",
      album: "({title}, {artist_id}) VALUES ('Busto', 1)",
      track: "({name}, {album_id}, {media_type_id}, {milliseconds}, {unit_price}) VALUES ('Povo', 1, 1, 1000, 0.99)",
      employee: "({first_name}, {last_name}) VALUES ('Local', 'Clerk')",
      customer: `({first_name}, {last_name}, {email}) VALUES ${others}`,
      invoice: "({customer_id}, {invoice_date}, {total}) VALUES (5, '2020-01-01 00:00:00', 0.99)",
      invoice_line: "({invoice_id}, {track_id}, {unit_price}, {quantity}) VALUES (1, 1, 0.99, 1)",
    };
    for (const [table, rows] of Object.entries(own)) {
      await target.sql(
        spelled(target, `INSERT INTO {${table}} ${rows}`),
      );
    }
    const before = await target.dump(...tables);
    const expected = await neededCounts(source);
    for (const [table, rows] of Object.entries(await countsOf(target))) expected[table]! += rows;
    // Rock is there already.
    expected.genre!--;

    await copyTwice(source, target, tables);
    assert.deepEqual(await countsOf(target), expected);
    const after = new Set((await target.dump(...tables)).flat());
    assert.deepEqual(before.flat().filter((row) => !after.has(row)), []);
  },
  WITH_CHINOOK,
);

onEngines("a copied customer keeps his keys where the tables cannot generate any", async (source) => {
  await chinook(source);
  const target = await nextEngine(source);
  await copyTwice(source, target, await emptyChinook(target, { generatesKeys: false }));
  assert.deepEqual(await countsOf(target), await neededCounts(source));
  for (const [table, keys] of Object.entries(NEEDED)) {
    const needed = `SELECT * FROM {${table}} WHERE {${table}_id} IN (${neededKeys(keys)})`;
    assert.deepEqual(await rowsOf(target, `SELECT * FROM {${table}}`), await rowsOf(source, needed), table);
  }
}, WITH_CHINOOK);
