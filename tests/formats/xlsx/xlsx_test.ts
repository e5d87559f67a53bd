import assert from "node:assert/strict";
import { unzipSync } from "fflate";
import { on, onEngines, rejects } from "../../support/scratch.ts";
import { workbook } from "../../support/workbook_xml.ts";

const HEADER = `<row r="3">${[0, 1, 2].map((i) => `<c t="s"><v>${i}</v></c>`).join("")}</row>`;
const ROWS = `<row r="1"><c t="inlineStr"><is><t>Stock</t></is></c></row>${HEADER}
  <row r="4"><c r="A4"><v>66</v></c><c r="B4"><v>45292</v></c><c r="C4"><f>0.1+0.2</f><v>0.30000000000000004</v></c></row>
  <row r="5"><c r="A5" s="1"/><c r="B5" s="1"/></row>
  <row r="6"><c r="A6" s="2"><v>123</v></c><c r="B6" s="1"><v>45293</v></c></row>`;

onEngines("a workbook's cells are read by their column's type", async (db) => {
  await db.sql("CREATE TABLE t (id @ID, code VARCHAR(20), day DATE, amount DECIMAL(5,1))");
  const t = (await db.library()).lens("t");
  const load = (bytes: Uint8Array, options = {}) => t.import(db.file("t.xlsx", bytes), options);
  await load(workbook({ Empty: "", Stock: ROWS }));
  await load(workbook({ Stock: ROWS }, { from1904: true }));
  assert.deepEqual(await db.sql("SELECT code, day, amount FROM t ORDER BY id"), [
    ["66", "2024-01-01", "0.3"],
    ["00123", "2024-01-02", null],
    ["66", "2028-01-02", "0.3"],
    ["00123", "2028-01-03", null],
  ]);
  assert.match((await rejects("bad_file", load(workbook({ A: ROWS, B: ROWS })))).hint, /`sheet/);
  assert.equal((await load(workbook({ A: HEADER, B: ROWS }), { sheet: "b" })).inserted, 2);
  assert.match(
    (await rejects("bad_value", load(workbook({ A: `${HEADER}<row><c><v>1.2345678901234568E18</v></c></row>` }))))
      .message,
    /line 4, Code/,
  );
  await rejects("bad_file", load(workbook({ A: `${HEADER}<row><c t="e"><v>#N/A</v></c></row>` })));
  await rejects("too_large", load(workbook({ A: " ".repeat(80_000_000) })));
});

const TYPED =
  `CREATE TABLE t (id BIGINT PRIMARY KEY, body TEXT, price DECIMAL(8,2), day DATE, at DATETIME, ok BOOLEAN, ratio REAL);
  INSERT INTO t VALUES (1, '=1+1', 0.1, '2024-01-01', '2024-01-01 13:14:15', 1, 0.1 + 0.2), (1234567890123456789, 'a' || char(11) || ' <b>', 12, '1899-01-01', '2024-01-01 00:00:00.123456', 0, 2.5),
    (2, '00123', NULL, NULL, NULL, NULL, NULL)`;

on(
  ["sqlite"],
  "a workbook that we write has typed cells, a frozen header, and no formula or long number",
  async (db) => {
    await db.sql(TYPED);
    await db.out("select t --output t.xlsx");
    const sheet = new TextDecoder().decode(unzipSync(Deno.readFileSync(db.path("t.xlsx")))["xl/worksheets/sheet1.xml"]);
    for (
      const part of [
        'state="frozen"',
        ">=1+1</t>",
        ">1234567890123456789</t>",
        "a_x000B_ &lt;b&gt;",
        "<v>0.10</v>",
        "<v>45292</v>",
        't="b"><v>1</v>',
        ">1899-01-01</t>",
      ]
    ) assert.ok(sheet.includes(part), part);
    assert.doesNotMatch(sheet, /<f>/);
    await db.sql("UPDATE t SET body = printf('%.40000c', 'x')");
    const before = db.read("t.xlsx");
    assert.match((await db.run("select t --output t.xlsx")).err, /body: a cell holds at most 32767/);
    assert.deepEqual(
      [db.read("t.xlsx"), [...Deno.readDirSync(db.folder)].length],
      [before, 2],
      "a failed export leaves the old file, and no other",
    );
  },
);
