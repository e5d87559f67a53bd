import assert from "node:assert/strict";
import { sheetName } from "../../../src/formats/xlsx/package.ts";
import { select } from "../../../src/operations/select.ts";
import { OPEN_POLICY } from "../../../src/session/policy.ts";
import { Session } from "../../../src/session/session.ts";
import { on, onEngines, type Scratch } from "../../support/scratch.ts";
import { dropDownsIn, partOf, withCells } from "../../support/workbooks.ts";

async function exported(db: Scratch, line: string): Promise<Uint8Array> {
  await db.out(`${line} --output out.xlsx`);
  return Deno.readFileSync(db.path("out.xlsx"));
}

onEngines("each label in a drop-down names one parent, and enums, choices and booleans have one too", async (db) => {
  if (db.engine === "postgres") await db.sql("CREATE TYPE mood AS ENUM ('sad', 'glad')");
  const mood = db.pick({ postgres: "mood", mysql: "ENUM('sad', 'glad')", sqlite: "TEXT" });
  await db.sql(`CREATE TABLE office (id INTEGER PRIMARY KEY, name VARCHAR(20), closed INTEGER);
    INSERT INTO office VALUES (1, 'oslo', 0), (2, 'London', 0), (3, 'London', 0), (4, NULL, 0), (5, 'Rome', 1),
      (6, 'Rome', 0), (7, 'Gone', 1), (8, 'London #2', 0);
    CREATE TABLE t (id INTEGER PRIMARY KEY, office_id INTEGER, ok BOOLEAN, size INTEGER, mood ${mood},
      FOREIGN KEY (office_id) REFERENCES office (id));
    INSERT INTO t (id, office_id) VALUES (1, 7), (2, 7), (3, 7), (4, 7), (5, 7), (6, 7)`);
  db.file("specs/office.yaml", "table: office\nwhere: closed = 0\n");
  db.file("specs/t.yaml", "table: t\nfields:\n  id:\n  office:\n  ok:\n  size: {choices: [10, 20]}\n  mood:\n");
  const workbook = await exported(db, "--specs specs select t");
  const labels = ["#4", "London #2", "London #2 #2", "London #3", "oslo", "Rome"];
  assert.deepEqual(dropDownsIn(workbook), {
    B: labels,
    C: ["1", "0"],
    D: ["10", "20"],
    ...db.engine === "sqlite" ? {} : { E: ["sad", "glad"] },
  });
  assert.match(partOf(workbook), /errorStyle="warning"[^>]*--create-links[^>]*"B2:[^]*errorStyle="stop"[^>]*"D2:/);

  db.file("picked.xlsx", withCells(workbook, Object.fromEntries(labels.map((label, i) => [`B${i + 2}`, label]))));
  await db.out("--specs specs import t picked.xlsx --mode update");
  assert.deepEqual(await db.column("SELECT office_id FROM t ORDER BY id"), ["4", "8", "2", "3", "1", "6"]);
});

onEngines("a drop-down offers only the parents of the tenant that a spec fixes", async (db) => {
  await db.sql(`CREATE TABLE project (tenant INTEGER, id INTEGER, name VARCHAR(9), PRIMARY KEY (tenant, id));
    INSERT INTO project VALUES (1, 1, 'Ours'), (1, 2, 'Both'), (2, 1, 'Theirs'), (2, 2, 'Both');
    CREATE TABLE task (id INTEGER PRIMARY KEY, tenant INTEGER, project_id INTEGER,
      FOREIGN KEY (tenant, project_id) REFERENCES project (tenant, id));
    INSERT INTO task VALUES (1, 1, 1), (2, 2, 1)`);
  db.file("ours.yaml", "table: task\nfixed: {tenant: 1}\n");
  assert.deepEqual(dropDownsIn(await exported(db, "select ours.yaml --fields project")), { A: ["Both", "Ours"] });
  assert.deepEqual(dropDownsIn(await exported(db, "select task --fields project")), { A: ["Both", "Ours", "Theirs"] });
});

on(
  ["sqlite"],
  "a drop-down is left out where it could not be used, is not wanted, or would be too long",
  async (db) => {
    await db.sql(`CREATE TABLE office (id INTEGER PRIMARY KEY, name TEXT, open BOOLEAN);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10000)
    INSERT INTO office SELECT i, 'o' || i, 1 FROM n;
    CREATE TABLE t (id INTEGER PRIMARY KEY, office_id INTEGER REFERENCES office (id)); INSERT INTO t VALUES (1, 1)`);
    db.file("shown.yaml", "table: t\nallow: [select]\n");
    const empty = dropDownsIn(await exported(db, "select t id=0 --fields 'office.open, office as place'"));
    assert.deepEqual([Object.keys(empty), empty.B!.length, empty.B!.slice(8, 10)], [["B"], 10_000, ["o9", "o10"]]);
    assert.deepEqual(Object.keys(dropDownsIn(await exported(db, "get office 1"))), ["C"]);
    for (const line of ["select t --no-drop-downs", "select t --group office", "select shown.yaml"]) {
      assert.doesNotMatch(partOf(await exported(db, line), "xl/workbook.xml"), /choices/, line);
    }
    await db.sql("INSERT INTO office (name) VALUES ('one more')");
    const { err, bytes } = await db.run("select t --format xlsx");
    assert.match(err, /^note: "office" has more than 10000 labels/);
    assert.deepEqual(dropDownsIn(bytes), {});
  },
);

on(["sqlite"], "a workbook imports with no --sheet, whatever its target and its sheets are named", async (db) => {
  const names = ["choices", "Choices (rowlens)", "History", "a&b's [very] long name, past what a sheet may have"];
  for (const name of names) await db.sql(`CREATE TABLE "${name}" (ok BOOLEAN); INSERT INTO "${name}" VALUES (1)`);
  const library = await db.library();
  for (const name of names) {
    await db.out(["select", name, "--limit", "1", "--output", "out.xlsx"]);
    for (const target of [name, names[0]!]) {
      assert.equal((await library.lens(target).import(db.path("out.xlsx"))).inserted, 1, `${name} into ${target}`);
    }
  }
  assert.deepEqual([sheetName("History"), sheetName("a", ["A"]), sheetName("")], ["History_", "a_", "rows"]);
});

on(
  ["sqlite"],
  "floats are numbers that come back unchanged, cut to 15 digits or not, and an edit is seen",
  async (db) => {
    await db.sql(`CREATE TABLE t (id REAL PRIMARY KEY, x REAL, y, note TEXT);
    INSERT INTO t VALUES (1/3.0, 1/7.0, 2/7.0, ''), (2, 0.1234567890123455, 1e-9, 'a' || char(13, 10) || 'b');
    CREATE TABLE copy (id REAL PRIMARY KEY, x REAL, y, note TEXT)`);
    const workbook = await exported(db, "select t");
    assert.match(
      partOf(workbook),
      />0.3333333333333333<\/t>.*<v>0.14285714285714285<.*<v>0.2857142857142857<.*<v>1e-9</,
    );
    const library = await db.library();
    await library.lens("copy").import(db.path("out.xlsx"));
    assert.deepEqual(await db.dump("copy"), await db.dump("t"));

    async function updated(cells: Parameters<typeof withCells>[1]): Promise<number> {
      const file = db.file("edited.xlsx", withCells(workbook, cells));
      return (await library.lens("t").import(file, { mode: "update", dryRun: true })).updated;
    }
    assert.equal(await updated({ B2: 0.142857142857143, C2: 0.285714285714286, D2: null, D3: "a\nb" }), 0);
    for (const B3 of [0.123456789012345, 0.123456789012346]) assert.equal(await updated({ B3 }), 0);
    const edits: Parameters<typeof withCells>[1][] = [
      { B2: 0.142857142857142 },
      { B2: 0.1428571428571429 },
      { B2: 0.14285714285714 },
      { B2: null },
      { C2: 0.285714285714285 },
      { D2: "x" },
      { D3: "a b" },
      { D3: null },
    ];
    for (const cells of edits) assert.equal(await updated(cells), 1, JSON.stringify(cells));
  },
);

on(["sqlite"], "under specs-only, the choices have no parent and no key that the specs hide", async (db) => {
  await db.sql(`CREATE TABLE office (id INTEGER PRIMARY KEY, name TEXT, secret INTEGER);
    INSERT INTO office VALUES (1, 'London', 0), (2, 'London', 0), (3, NULL, 0), (4, 'Bunker', 1), (5, 'Oslo', 0);
    CREATE TABLE t (id INTEGER PRIMARY KEY, office_id INTEGER REFERENCES office (id))`);
  db.file("specs/office.yaml", "table: office\nwhere: secret = 0\nfields: [name]\n");
  db.file("specs/t.yaml", "table: t\nfields: [office]\n");
  const policy = { ...OPEN_POLICY, served: true, specsOnly: true };
  const session = await Session.open({ db: db.url, specs: db.path("specs"), policy, hooks: [] });
  db.stack.defer(() => session.close());
  const guides = await session.run(select, { target: "t" }, {
    finish: (answer) => answer.kind === "rows" ? answer.rows.guides!({ choices: true }) : [],
  });
  assert.deepEqual(guides[0]!.choices!.values, ["London", "Oslo"]);
});

on(["sqlite"], "a row is as high as its wrapped text, up to ten lines, and the filter covers every row", async (db) => {
  await db.sql(`CREATE TABLE t (body TEXT, day DATE);
    INSERT INTO t (body) VALUES ('short'), ('a' || char(10) || 'b'), (printf('%.100c', 'x')), (printf('%.9000c', 'x'))`);
  const sheet = partOf(await exported(db, "select t"));
  const heights = [...sheet.matchAll(/<row r="[2-9]"(?: ht="(\d+)")?/g)].map(([, height]) => height);
  assert.deepEqual(heights, [undefined, "31", "46", "151"]);
  assert.match(sheet, /<col [^>]*width="48"[^>]*><col [^>]*width="13"[^]*<autoFilter ref="A1:B5"/);
});
