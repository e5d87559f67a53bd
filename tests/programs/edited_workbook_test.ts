// A workbook of ours goes through LibreOffice, and openpyxl, and comes back.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { run } from "../../scripts/bundle.ts";
import { findProgram } from "../../scripts/servers.ts";
import { ENGINES, on, Scratch, SERVER_URLS } from "../support/scratch.ts";
import { dropDownsIn, partOf, withCells } from "../support/workbooks.ts";

/** For each column, its type and its values as SQL. A short list goes on with its first value. */
type Columns = Record<string, [type: string, ...values: string[]]>;

const ROWS = 200;
const SEVENTHS = Array.from({ length: ROWS - 12 }, (_, i) => String((i + 1) / 7 * 10 ** (i % 50 - 25)));
const TEXTS = ["''", "' a  b '", "' '", "'a\r\nb'", "'a\rb'", "'a\nb\n'", "'a\tb'", "'a\tb\nc'", "'=1+1'", "'007'"];
const ODD_TEXTS = ["'''x'", "'_x000D_'", "'a\vb'", "'a\n\rb'", "'\r\n'", "'TRUE'", "'東京 😀'", "'a\u2028b\u00a0'"];

const COMMON: Columns = {
  office_id: ["INTEGER", "1", "2", "3", "4", "5", "NULL"],
  ratio: [
    "DOUBLE PRECISION",
    ...["0.30000000000000004", "0.1234567890123455", "999999999999999.9", "-1e-7", "1e21", "1.7976931348623157e308"],
    ...["5e-324", "NULL", "9007199254740992", "1234567890123455", "0", "-0.9999999999999999", ...SEVENTHS],
  ],
  note: ["TEXT NOT NULL", ...TEXTS, ...ODD_TEXTS],
  remark: ["TEXT", "NULL", ...TEXTS],
  code: ["CHAR(4)", "'a'", "''", "NULL"],
  big: ["BIGINT", "1", "1234567890123456789", "999999999999999", "1000000000000000", "-5"],
  price: ["DECIMAL(8,2)", "1.50", "0", "-0.05", "NULL"],
  ok: ["BOOLEAN", "TRUE", "FALSE", "NULL"],
  day: ["DATE", "'2024-02-29'", "'1899-01-01'", "'1900-03-01'", "'9999-12-31'", "NULL"],
  clock: ["TIME", "'01:02:03'", "NULL"],
};
const MOMENTS = ["'2024-01-01 13:14:15'", "'2024-01-01 00:00:00.123456'", "'9999-12-31 23:59:59'", "NULL"];
const DOCUMENTS = [`'{"a": [1, 2.50]}'`, "'null'", "'1.0'", `'"x"'`, `'""'`, "'true'", "NULL"];

const OWN: Record<string, Columns> = {
  postgres: {
    amount: ["NUMERIC", "1.50", "100.000", "0.12345678901234567890", "'NaN'", "0.00000000000000000010"],
    single: ["REAL", "0.1", "3.1415927", "'Infinity'", "1e-30"],
    at: ["TIMESTAMP", ...MOMENTS, "'infinity'"],
    zoned: ["TIMESTAMPTZ", "'2024-01-01 13:14:15+02'", ...MOMENTS],
    document: ["JSON", ...DOCUMENTS],
    packed: ["JSONB", ...DOCUMENTS],
    mood: ["mood", "'sad'", "'1'", "NULL"],
    tags: ["TEXT[]", `'{a,"b c",NULL}'`, "'{}'"],
    bytes: ["BYTEA", "'\\x00ff'", "''"],
    uid: ["UUID", "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'"],
    span: ["INTERVAL", "'1 day 02:00'"],
    cash: ["MONEY", "12.5"],
    bits: ["BIT(4)", "'0011'"],
  },
  mysql: {
    amount: ["DECIMAL(30,20)", "1.5", "0.12345678901234567890", "0"],
    single: ["FLOAT", "0.1", "3.1415927", "1e-30"],
    at: ["DATETIME(6)", ...MOMENTS],
    zoned: ["TIMESTAMP(3) NULL", "'2024-01-01 13:14:15.5'", "NULL"],
    document: ["JSON", ...DOCUMENTS],
    mood: ["ENUM('sad','1','')", "'sad'", "'1'", "''", "NULL"],
    tags: ["SET('a','b') NOT NULL", "'a,b'", "''"],
    bytes: ["BLOB", "x'00ff'", "''"],
    flag: ["BOOLEAN", "5", "0"],
    born: ["YEAR", "1999"],
    bits: ["BIT(4)", "b'0011'"],
  },
  sqlite: {
    amount: ["NUMERIC", "1.5", "1/7.0", "'many'", "''", "1e300", "x'01'"],
    at: ["DATETIME", ...MOMENTS, "'2024-01-01'", "'2024-01-01T10:00:00Z'", "1577836800000", "2460310.123456789", "''"],
    born: ["DATE", "'2024-01-01 10:00:00'", "'soon'", "20240101", "45292"],
    document: ["JSON", ...DOCUMENTS, "'{oops'", "''"],
    anything: [
      "",
      "1",
      "'1'",
      "1.0",
      "1/7.0",
      "''",
      "x'00'",
      "1e20",
      "9007199254740993",
      "1000000000000000",
      "'a\r\nb'",
    ],
    whole: ["INTEGER", "1", "1/3.0", "'n/a'", "''"],
    measure: ["REAL", "1", "'n/a'", "''", "9e999"],
    flag: ["BOOLEAN", "'t'", "'f'", "2", "''"],
    bytes: ["BLOB", "x'00ff'", "x''", "'text'", "1/7.0"],
  },
};

async function fill(db: Scratch): Promise<void> {
  const columns = Object.entries({ ...COMMON, ...OWN[db.engine] });
  const rows = Array.from(
    { length: ROWS },
    (_, i) => `(${i + 1}, ${columns.map(([, [, ...values]]) => values[i] ?? values[0]).join(", ")})`,
  );
  if (db.engine === "postgres") await db.sql("CREATE TYPE mood AS ENUM ('sad', '1')");
  await db.sql(`CREATE TABLE office (id INTEGER PRIMARY KEY, name VARCHAR(20));
    INSERT INTO office VALUES (1, 'Oslo'), (2, 'London'), (3, 'London'), (4, NULL), (5, 'Two\r\nlines ');
    CREATE TABLE t (id INTEGER PRIMARY KEY, ${columns.map(([name, [type]]) => `${name} ${type}`).join(", ")},
      FOREIGN KEY (office_id) REFERENCES office (id));
    INSERT INTO t VALUES ${rows.join(", ")}`);
}

async function checkSaved(db: Scratch, saved: (name: string) => string): Promise<void> {
  const t = (await db.library()).lens("t");
  const [before] = await db.dump("t");
  for (const file of [db.path("t.xlsx"), saved("untouched")]) {
    for (const mode of ["update", "upsert"] as const) {
      const { changes } = await t.import(file, { mode, dryRun: true });
      assert.equal((await t.import(file, { mode })).unchanged, ROWS, `${file}: ${JSON.stringify(changes)}`);
    }
  }
  assert.deepEqual(await db.dump("t"), [before]);
  assert.match(partOf(Deno.readFileSync(saved("untouched"))), /<autoFilter [^]*<dataValidation [^>]*"B2:B/);

  assert.equal((await t.import(saved("picked"), { mode: "update" })).updated, 1);
  assert.equal(await db.value("SELECT office_id FROM t WHERE id = 2"), "3");
  await db.sql("UPDATE t SET office_id = 2 WHERE id = 2");
  assert.deepEqual(await db.dump("t"), [before]);
}

// LibreOffice is slow to start, so one start serves every engine.
on(["sqlite"], "what LibreOffice saves of our workbook changes only the row whose label was picked", async (home) => {
  const databases: Scratch[] = [];
  const files: string[] = [];
  for (const engine of ENGINES.filter((engine) => engine === "sqlite" || SERVER_URLS[engine])) {
    const db = home.stack.use(await Scratch.create(engine));
    databases.push(db);
    await fill(db);
    await db.out("select t --output t.xlsx");
    const workbook = Deno.readFileSync(db.path("t.xlsx"));
    const label = dropDownsIn(workbook).B!.findLast((label) => label.startsWith("London"))!;
    files.push(home.file(`${engine}-untouched.xlsx`, workbook));
    files.push(home.file(`${engine}-picked.xlsx`, withCells(workbook, { B3: label })));
  }
  await run("soffice", [
    `-env:UserInstallation=file://${home.path("profile")}`,
    "--headless",
    ...["--convert-to", "xlsx:Calc MS Excel 2007 XML", "--outdir", home.path("saved"), ...files],
  ]);
  for (const db of databases) await checkSaved(db, (name) => home.path(`saved/${db.engine}-${name}.xlsx`));
}, { ignore: !findProgram("soffice") });

const PYTHON = ["/usr/bin/python3", "python3"].find((path) => spawnSync(path, ["-c", "import openpyxl"]).status === 0);
const ADD_A_ROW = `
import json, sys, warnings, openpyxl
warnings.simplefilter("error")
book = openpyxl.load_workbook(sys.argv[1])
sheet = book.active
offered = {}
for rule in sheet.data_validations.dataValidation:
    name, cells = rule.formula1.split("!")
    offered[str(rule.sqref)] = [cell.value for cell, in book[name.strip("'")][cells.replace("$", "")]]
print(json.dumps([[[other.title, other.sheet_state] for other in book], sheet.auto_filter.ref, offered]))
sheet.append([None, offered["B2:B1048576"][0], offered["C2:C1048576"][1]])
book.save(sys.argv[1])`;

on(
  ["sqlite"],
  "openpyxl finds the filter and the drop-downs, and a row that it adds from them is imported",
  async (db) => {
    await db.sql(`CREATE TABLE office (id @ID, name TEXT); INSERT INTO office (name) VALUES ('Oslo'), ('Lima');
    CREATE TABLE t (id @ID, office_id INTEGER REFERENCES office (id), ok BOOLEAN); INSERT INTO t VALUES (1, 1, 1)`);
    await db.out("select t --output t.xlsx");
    const { stdout, stderr } = spawnSync(PYTHON!, ["-c", ADD_A_ROW, db.path("t.xlsx")], { encoding: "utf8" });
    assert.equal(stderr, "");
    assert.deepEqual(JSON.parse(stdout), [
      [["t", "visible"], ["choices (rowlens)", "hidden"]],
      "A1:C2",
      { "B2:B1048576": ["Lima", "Oslo"], "C2:C1048576": [true, false] },
    ]);
    await db.out("import t t.xlsx --mode upsert");
    assert.deepEqual(await db.sql("SELECT * FROM t"), [["1", "1", "1"], ["2", "2", "0"]]);
  },
  { ignore: !PYTHON },
);
