import assert from "node:assert/strict";
import { on, rejects } from "../../support/scratch.ts";
import { odsXml, zipOf } from "../../support/workbook_xml.ts";

const cell = (attributes: string, shown?: string) =>
  `<table:table-cell ${attributes}>${shown === undefined ? "" : `<text:p>${shown}</text:p>`}</table:table-cell>`;
const text = (shown: string, attributes = "") => cell(`office:value-type="string" ${attributes}`, shown);
const number = (value: number, shown: string, type = "float", attributes = "") =>
  cell(`office:value-type="${type}" office:value="${value}" ${attributes}`, shown);
const typed = (type: string, value: string) => cell(`office:value-type="${type}" office:${type}-value="${value}"`, "?");
const row = (cells: string, attributes = "") => `<table:table-row ${attributes}>${cells}</table:table-row>`;
const table = (name: string, rows: string, attributes = "") =>
  `<table:table table:name="${name}" ${attributes}>${rows}</table:table>`;
const across = (times: number) => `table:number-columns-repeated="${times}"`;
const down = (times: number) => `table:number-rows-repeated="${times}"`;
const ods = (tables: string) => zipOf({ "content.xml": odsXml(tables) });

on(["sqlite"], "an ods workbook gives the rows that its author saw", async (db) => {
  await db.sql(
    "CREATE TABLE t (id @ID, a TEXT, b TEXT, n DECIMAL(8,3), day DATE, at DATETIME, clock TIME, ok BOOLEAN)",
  );
  const t = (await db.library()).lens("t");
  const header = (names: string) => row(names.split(" ").map((name) => text(name)).join(""));
  const load = async (rows: string, names = "a b") => {
    await db.sql("DELETE FROM t");
    const { notes } = await t.import(db.file("t.ods", ods(table("S", header(names) + rows))));
    return { rows: await db.sql(`SELECT ${names.replaceAll(" ", ", ")} FROM t ORDER BY id`), notes: String(notes) };
  };

  const types = number(0.125, "13%", "percentage") + typed("date", "1850-02-03") +
    typed("date", "2024-01-02T03:04:05") +
    typed("time", "PT13H05M00S") + typed("boolean", "true");
  assert.deepEqual((await load(row(types), "n day at clock ok")).rows, [
    ["0.125", "1850-02-03", "2024-01-02 03:04:05", "13:05:00", "1"],
  ]);

  const comment = "<office:annotation><text:p>no</text:p></office:annotation>";
  const rich = '<text:s text:c="2"/>a<text:tab/><text:span>b</text:span><text:line-break/>c</text:p> <text:p>d';
  const shown = await load([
    row(text(rich).replace("<text:p>", `${comment}<text:p>`) + `<table:table-cell>${comment}</table:table-cell>`),
    row(number(21340001, "02134-0001") + number(1234567890, "123.456.7890")),
    row(number(1.239, "1.24") + number(0.125, "13%", "percentage")),
    row(number(1234.5, "1.234,50") + number(5, "5,00 €", "currency")),
    row(number(1.5, "1,50") + number(-5, "5")),
  ].join(""));
  assert.deepEqual(shown.rows, [
    ["  a\tb\nc\nd", null],
    ["02134-0001", "123.456.7890"],
    ["1.239", "12.5%"],
    ["1234.5", "5"],
    ["1.50", "-5"],
  ]);

  const laidOut = await load([
    row(text("x", across(2)) + cell(across(16_382)), down(2)),
    row(cell(across(16_384)), down(1_000_000)),
    row(text("p", 'table:number-rows-spanned="2"') + text("q")),
    row(
      `<table:covered-table-cell><text:p>no</text:p></table:covered-table-cell>${text("r")}`,
      'table:visibility="filter"',
    ),
    row(text("All") + number(2, "2", "float", 'table:formula="of:=COUNTA([.B2:.B1000005])"')),
    row(text("All") + number(2, "2", "float", 'table:formula="of:=SUBTOTAL(103;[b])"')),
    row(cell(across(16_384)), down(1e15)),
  ].join(""));
  assert.deepEqual(laidOut.rows, [["x", "x"], ["x", "x"], ["p", "q"], ["p", "r"]]);
  assert.match(laidOut.notes, /filtered out.*line 1000005/);

  const broken = row(text("#DIV/0!", 'table:formula="of:=1/0" office:string-value=""'));
  assert.match((await rejects("bad_file", load(broken))).message, /A2 holds #DIV\/0!/);
  for (
    const bomb of [row(text("x"), down(1e9)), row(text("x", across(1e9))), row(text('<text:s text:c="9999999999"/>'))]
  ) {
    await rejects("too_large", load(bomb));
  }

  const rows = header("a") + row(text("x"));
  const sheets = table("Labels", rows, 'table:style-name="gone"') + table("Empty", row(cell(""))) + table("One", rows);
  assert.match(String((await t.import(db.file("t.ods", ods(sheets)))).notes), /"One" was read/);
  const two = sheets + table("Two", rows + row(text("y")));
  assert.match((await rejects("bad_file", t.import(db.file("t.ods", ods(two))))).hint, /`sheet/);
  assert.equal((await db.json("import t - --input-format ods --sheet two", { input: ods(two) })).inserted, 2);
  assert.equal((await t.import(db.file("t.fods", odsXml(sheets, "office:document")))).inserted, 1);
});
