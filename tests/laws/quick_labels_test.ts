// Searches and counts that go to a link's parent first, against the plain joins that they stand in for.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { on, onEngines, type Scratch } from "../support/scratch.ts";

const UNITS = [..."aAiIsSkKeéÉıİſ\u212aßжЖ😀%_!*[#7 ", "e\u0301"];
const TARGETS = ["item", "hidden", "deep", "bare"];
const textOf = (maxLength: number) => fc.string({ unit: fc.constantFrom(...UNITS), minLength: 1, maxLength });
const quoted = (text: string | null) => text === null ? "NULL" : `'${text}'`;

/** Labels that repeat, are blank or are NULL, and keys that are NULL or have no parent. */
async function items(db: Scratch): Promise<void> {
  const labels = [null, "", " ", "ask", "ask", "ASK", "#7", ...await fc.sample(textOf(4), { seed: 1, numRuns: 13 })];
  const key = fc.option(fc.integer({ min: 0, max: 23 }));
  const rows = await fc.sample(fc.tuple(fc.option(textOf(8)), key, key), { seed: 2, numRuns: 200 });
  await db.sql(`CREATE TABLE kind (id INTEGER PRIMARY KEY, name VARCHAR(20));
    CREATE TABLE tag (id INTEGER PRIMARY KEY, name VARCHAR(20), kind_id INTEGER);
    CREATE TABLE item (id INTEGER PRIMARY KEY, name VARCHAR(20), tag_id INTEGER, n INTEGER);
    INSERT INTO kind VALUES ${labels.toReversed().map((label, i) => `(${i}, ${quoted(label)})`)};
    INSERT INTO tag VALUES ${labels.map((label, i) => `(${i}, ${quoted(label)}, ${i * 7 % 23})`)};
    INSERT INTO item VALUES ${rows.map(([name, tag, n], i) => `(${i}, ${quoted(name)}, ${tag}, ${n})`)}`);
  const spec = (label: string, more = "") =>
    `table: item\nfields: { id: id, name: name, tag: { link: tag, label: ${label} }, kind: { column: n, link: kind }${more} }\n`;
  db.file("specs/item.yaml", spec("name", ", tag_id: tag_id, n: n"));
  db.file("specs/hidden.yaml", `${spec("name")}where: id > 20\n`);
  db.file("specs/deep.yaml", spec("[name, kind.name]"));
  // Under --specs-only, this scopes the links to it.
  db.file("specs/tag.yaml", "table: tag\nwhere: id < 12\n");
  db.file("specs/bare.yaml", "table: item\nfields: [id, name]\n");
}

const LINKS = "--link item.tag_id=tag --link item.n=kind --link tag.kind_id=kind";

onEngines("a search finds the rows that a form's query does, in the same order", async (db) => {
  await items(db);
  const search = fc.record({
    target: fc.constantFrom(...TARGETS),
    words: fc.array(textOf(2).filter((word) => word.trim() !== ""), { minLength: 1, maxLength: 2 }),
    ignoreAccents: fc.boolean(),
  });
  const letters = [..."aiskeı"].map((word) => ({ target: "bare", words: [word], ignoreAccents: false }));
  const servers = [db.stdio(LINKS), db.stdio(`${LINKS} --specs-only`)];
  let found = 0;
  let turn = 0;
  for (const { words, ...rest } of [...letters, ...await fc.sample(search, { seed: 3, numRuns: 40 })]) {
    const server = servers[turn++ % 2];
    const request = { op: "search", limit: 500, ...rest };
    const quick = await server.result({ ...request, words });
    const plain = await server.result({ ...request, form: `query=${encodeURIComponent(words.join(" "))}` });
    assert.deepEqual(quick.rows, plain.rows, JSON.stringify([request, words]));
    found += quick.rows.length;
  }
  assert.ok(found > 200);
  for (const target of ["item", "deep"]) assert.match(await db.out(`search ${target} a --sql ${LINKS}`), /EXISTS/);
});

onEngines("counts by key are the groups that a join gives", async (db) => {
  await items(db);
  const filters = [undefined, "id < 0", "name like '%a%' or tag = 'ask'", "tag <> 'ask' and kind is not null"];
  for (const flags of [LINKS, `${LINKS} --specs-only`]) {
    const server = db.stdio(flags);
    for (const target of TARGETS.slice(0, -1)) {
      for (const field of target === "item" ? ["tag", "kind"] : ["tag"]) {
        for (const [i, where] of filters.entries()) {
          const page = i === 3 ? { limit: 5, offset: 2, total: true } : {};
          const fields = `${field}, count(*) as total`;
          const request = { op: "select", target, where, group: field, fields, uniqueLabels: i === 2, ...page };
          const quick = await server.result(request);
          const plain = await server.result({ ...request, having: "count(*) > 0" });
          assert.deepEqual([quick.rows, quick.total], [plain.rows, plain.total], JSON.stringify(request));
        }
      }
    }
  }
  assert.match(await db.out(`values item tag --counts --sql ${LINKS}`), /SUM\(/);
  const narrowed = `--where-sql 'n > 4' --format csv ${LINKS}`;
  assert.equal(
    await db.out(`values item tag --counts ${narrowed}`),
    await db.out(`select item --group tag --fields 'tag, count(*) as count' --having 'count(*) > 0' ${narrowed}`),
  );
});

on(["mysql"], "the rough collation equates every character with the ASCII one that is its upper case", async (db) => {
  const digits = `(${Array.from({ length: 256 }, (_, i) => `SELECT ${i} AS n`).join(" UNION ALL ")})`;
  const characters = `SELECT CONVERT(CHAR(a.n * 256 + b.n USING utf32) USING utf8mb4) COLLATE utf8mb4_bin AS c
    FROM ${digits} a, ${digits} b WHERE a.n NOT BETWEEN 216 AND 223`;
  const [[all, alike]] = await db.sql(
    `SELECT COUNT(*), SUM(c COLLATE utf8mb4_general_ci = UPPER(c) COLLATE utf8mb4_general_ci)
    FROM (${characters}) characters WHERE LENGTH(UPPER(c)) = 1`,
  );
  assert.ok(Number(all) >= 128);
  assert.equal(alike, all);
});

on(["sqlite"], "a search ignores case after a pragma has made LIKE heed it", async (db) => {
  await db.sql("CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO t VALUES (1, 'AMBER')");
  const server = db.stdio("--allow-write --allow-sql");
  await server.result({ op: "execute", sql: "PRAGMA case_sensitive_like = ON" });
  assert.equal((await server.result({ op: "search", target: "t", words: ["amber"] })).rows.length, 1);
});

onEngines(
  "a search of a large table exports the rows that it gives as JSON, and says when there are none",
  async (db) => {
    const rows = Array.from(
      { length: 2100 },
      (_, i) => `(${i}, '${["oak", "Oak tree", "élm", "old oak"][i % 4]} ${i % 7}', ${i % 3})`,
    );
    await db.sql(
      `CREATE TABLE wood (id INTEGER PRIMARY KEY, name VARCHAR(20)); INSERT INTO wood VALUES (0, 'Oakley'), (1, 'Ash'), (2, NULL);
    CREATE TABLE plank (id INTEGER PRIMARY KEY, name VARCHAR(20), wood_id @REF(wood)); INSERT INTO plank VALUES ${rows}`,
    );
    const found = await db.rows("search plank oak 3");
    assert.ok(found.length > 200);
    assert.deepEqual(found, await db.json("search plank oak 3 --format json"));
    const { out, err } = await db.run("search plank elm");
    assert.deepEqual([out, /--ignore-accents/.test(err)], ["", true]);
  },
);
