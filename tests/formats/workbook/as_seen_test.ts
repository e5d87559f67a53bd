import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { Bytes } from "../../../src/formats/read/bytes.ts";
import { withoutNoise } from "../../../src/formats/workbook/noise.ts";
import { styleOfCode } from "../../../src/formats/workbook/number_format.ts";
import { Zip } from "../../../src/formats/workbook/zip.ts";
import { on, onEngines, rejects, type Scratch } from "../../support/scratch.ts";
import { type Cell, relation, rowsXml, workbook, zipOf } from "../../support/workbook_xml.ts";

/** Makes a table, and gives a way to load one workbook after another into it. */
async function loader(db: Scratch, columns: string, select: string) {
  await db.sql(`CREATE TABLE t (id @ID, ${columns})`);
  const t = (await db.library()).lens("t");
  return async (bytes: Uint8Array, options = {}) => {
    await db.sql("DELETE FROM t");
    const { notes = [] } = await t.import(db.file("t.xlsx", bytes), options);
    return { rows: await db.column(`SELECT ${select} FROM t ORDER BY id`), notes: notes.join("\n") };
  };
}

on(["sqlite"], "a row that sums up others is passed over, and a formula for each row is data", async (db) => {
  const load = await loader(db, "name TEXT, x REAL, y REAL", "name");
  const top: Cell[][] = [["name", "x", "y"], ["A", 1], ["B", 2]];
  const shared = (text: string) => `<c><f t="shared" si="0">${text}</f><v>9</v></c>`;
  const cases: [Cell[][], string][] = [
    [[["All", "=SUM(B2:B3)"]], ""],
    [[["All", "<c><f>SUM($B$2:$B$3)</f><v/></c>"]], ""],
    [[["All", "=B2+B3"]], ""],
    [[["Total", 3, "=SUM(C2:C3)"]], ""],
    [[["All", "=SUM(B2:B3)"], ["Mean", "=ROUND(AVERAGE(B2:B3),1)"], [], ["Count", "=COUNTA(A2:A3)"]], ""],
    [[["Net", "=SUM(B2:B3)"], ["Tax", "=B4*0.2"], ["Gross", "=B4+B5"]], ""],
    [[["Part", "=SUBTOTAL(9,B2:B3)"], ["C", 3], ["Part", "=SUBTOTAL(9,B5:B5)"], ["All", "=SUBTOTAL(9,B2:B5)"]], "C"],
    [[["All", shared("SUM(B2:B3)")], ["C", 3], ["D", 4], ["All", shared("")]], "CD"],
    [[["C", 3, shared("SUM(B$2:B4)")], ["D", 4, shared("")]], "CD"],
    [[["C", "=SUM(B$2:B3)+C4", 1], ["D", "=C5*2", 1]], "CD"],
    [[["C", null, "=SUM(B$2:B3)"]], "C"],
    [[["C", "=MAX(B2:B3)+1"]], "C"],
    [[["C", "=SUM(B3*1.05)"]], "C"],
    [[["All", "=SUM(B2,B3)"]], ""],
    [[["C", "=AVERAGE(B2:B3)"], ["D", "=AVERAGE(B3:B4)"]], "CD"],
    [[["C", "=B2+B3"], ["D", "=B3+B4"]], "CD"],
    [[["C", "=SUM(Other!B2:B3)"], ["D", "=SUM(Sales[x])"]], "CD"],
    [[["C", null, null, null, "=SUM(E2:E3)"]], "C"],
  ];
  for (const [rows, kept] of cases) {
    const loaded = await load(workbook({ S: rowsXml([...top, ...rows]) }), { ignoreExtra: true });
    assert.equal(loaded.rows.join(""), `AB${kept}`, JSON.stringify(rows));
    if (kept.length < rows.length) assert.match(loaded.notes, /adds up/);
  }
  const typed = await load(workbook({ S: rowsXml([...top, ["C", "=SUM(B2:B3)", 7]]) }));
  assert.deepEqual(typed.rows, ["A", "B", "C"]);
  assert.match(typed.notes, /line 4.*`skipFooter/);
  const parts = {
    "xl/_rels/s0.xml.rels": `<Relationships>${relation("t", "table", "table.xml")}</Relationships>`,
    "xl/table.xml": '<table displayName="Sales" ref="A1:C4" totalsRowCount="1"/>',
  };
  const table = workbook({ S: rowsXml([...top, ["All", 3], ["Most", "=MAX(Sales[x])"]]) }, { parts });
  assert.deepEqual((await load(table)).rows, ["A", "B"]);
});

on(["sqlite"], "merged, hidden and empty cells give what their author saw, or a note", async (db) => {
  const load = await loader(db, "name TEXT, x TEXT, y TEXT", "name || ifnull(x, '-') || ifnull(y, '-')");
  const sheet = (rows: Cell[][], merges: string) =>
    workbook({
      S: `<sheetData>${rowsXml(rows)}</sheetData><mergeCells>${
        merges.split(" ").map((ref) => `<mergeCell ref="${ref}"/>`).join("")
      }</mergeCells>`,
    });
  const header = ["name", "x", "y"];
  const merged = await load(sheet(
    [["Report"], header, ["A", "p", "q"], ["B", "unseen"], [null], ["Fruit"], ["C", "r", "unseen"], ["D"]],
    "A1:C1 B3:B5 A6:C6 B7:C8",
  ));
  assert.deepEqual(merged.rows, ["Apq", "Bp-", "Cr-", "Dr-"]);
  for (const note of [/merged down.*lines 4, 8/, /heading.*line 6/, /across columns.*line 7/]) {
    assert.match(merged.notes, note);
  }
  const many = Array.from({ length: 6000 }, (_, i) => i % 2 ? ["A"] : ["A", `p${i}`]);
  const pairs = await load(
    sheet([header, ...many], many.flatMap((_, i) => i % 2 ? [`B${i + 1}:B${i + 2}`] : []).join(" ")),
  );
  assert.deepEqual(pairs.rows, many.map((_, i) => `Ap${i - i % 2}-`));

  const rows = rowsXml([header, ["A", '<c t="s"><v/></c>', "q"]]).replace("</row><row>", '</row><row hidden="1">');
  const hidden = await load(
    workbook({ S: `<cols><col min="3" max="9" hidden="1"/></cols><sheetData>${rows}</sheetData>` }),
  );
  assert.deepEqual(hidden.rows, ["A-q"]);
  assert.match(hidden.notes, /hidden columns.*"y"[^]*filtered out.*line 2/);

  const plain = rowsXml([header, ["A"]]);
  assert.match((await load(workbook({ Other: plain, T: plain }))).notes, /"T" was read, and not "Other"/);
  assert.equal((await load(workbook({ Other: plain, T: plain }), { sheet: "Other" })).notes, "");
  const uncomputed = workbook({ S: rowsXml([header, ["A", "<c><f>1+1</f><v>0</v></c>"]]) }, {
    settings: '<calcPr calcId="124519" fullCalcOnLoad="1"/>',
  });
  assert.match((await rejects("bad_file", load(uncomputed))).message, /B2 holds a formula that was never computed/);
});

Deno.test("a number format shows a number as a spreadsheet does, but hides no digit", () => {
  const phone = String.raw`[<=9999999]###\-####;\(###\)\ ###\-####`;
  const cases = [
    [String.raw`00000\-0000`, "21340001", "02134-0001"],
    ["000-00-0000", "12345678", "012-34-5678"],
    [phone, "5551234567", "(555) 123-4567"],
    [phone, "1234567", "123-4567"],
    ['0#" "##" "##', "61234", "06 12 34"],
    ['"ID-"000', "12345", "ID-12345"],
    ['General" kg"', "2.5", "2.5 kg"],
    ["0%", "0.125", "12.5%"],
    ["0.00%", "2", "200.00%"],
    ["0.00_)", "1.1", "1.10"],
    ["0.00", "1.239", "1.239"],
    ["000;[Red]000", "-5", "-005"],
    [";;;", "5", "5"],
  ] as const;
  for (const [code, digits, shown] of cases) assert.equal(styleOfCode(code).show?.(digits), shown, code);
  for (const code of ["#,##0", '"$"0.00', "0.00 [$€-407]", "[$CHF-807] 0.00", "0.00E+00", "# ?/?"]) {
    assert.deepEqual(styleOfCode(code), { amount: true }, code);
  }
});

Deno.test("the noise of arithmetic is dropped, and true digits are not", () => {
  const meant = (value: number) => withoutNoise(value, { orZero: false });
  assert.deepEqual([100.1 - 100, 0.1 + 0.2, 1.1 * 3, 1000000.1 - 1000000, 4.35 * 100].map(meant), [
    0.1,
    0.3,
    3.3,
    0.1,
    435,
  ]);
  for (const value of [1 / 3, 2 / 7, Math.PI * 1e-12, 1.000000000001, 1234567.12345678]) {
    assert.equal(meant(value), value);
  }
});

onEngines("a workbook's number is the one meant for its column, or is refused", async (db) => {
  await db.sql(`CREATE TABLE zone (id @ID, name VARCHAR(20) UNIQUE); INSERT INTO zone (name) VALUES ('02134-0001');
    CREATE TABLE t (id @ID, code VARCHAR(20), n INTEGER, price DECIMAL(10,2), ratio DOUBLE PRECISION, day DATE,
      zone_id @REF(zone))`);
  const t = (await db.library()).lens("t");
  const load = (...rows: Cell[][]) =>
    t.import(db.file("t.xlsx", workbook({ S: rowsXml(rows) }, { formats: ["00000-0000"] })));
  const zip = '<c s="3"><v>21340001</v></c>';
  const noisy = "<c><f>100.1-100</f><v>0.09999999999999432</v></c>";
  const { notes } = await load(
    ["code", "n", "price", "ratio", "day", "zone"],
    [zip, zip, noisy, noisy, 45292, zip],
    [noisy, 434.99999999999994, 100.1 - 100, 0.1 + 0.2],
  );
  assert.match(String(notes), /no date format/);
  assert.deepEqual(await db.sql("SELECT code, n, day, zone_id FROM t WHERE price = 0.1 ORDER BY id"), [
    ["02134-0001", "21340001", "2024-01-01", "1"],
    ["0.1", "435", null, null],
  ]);
  assert.deepEqual(await db.column("SELECT n FROM t WHERE ratio IN (0.1, 0.30000000000000004) ORDER BY id"), [
    "21340001",
    "435",
  ]);
  for (const number of [2026, 99_999]) {
    assert.match((await rejects("bad_value", load(["day"], [number]))).message, /plain number, not a date/);
  }
});

on(["sqlite"], "a zip file that is no workbook is refused by its name", async (db) => {
  const load = await loader(db, "name TEXT", "name");
  const cases: [Record<string, string>, RegExp][] = [
    [{ "_rels/.rels": "", "xl/workbook.bin": "" }, /xlsb/],
    [{ "Index/Document.iwa": "" }, /Numbers/],
    [{ "_rels/.rels": "", "word/document.xml": "" }, /docx/],
    [{ "rows.csv": "name" }, /zip archive/],
    [{ "encrypted-package": "" }, /password/],
    [{ "content.xml": "?", "META-INF/manifest.xml": "<m><manifest:encryption-data/></m>" }, /password/],
    [{ "content.xml": '<d xmlns:office="o" xmlns:table="t"><body><text/></body></d>' }, /OpenDocument text/],
  ];
  for (const [parts, message] of cases) assert.match((await rejects("bad_file", load(zipOf(parts)))).message, message);

  // The Zip64 field comes after one whose data looks like its id.
  const local = Buffer.concat([Buffer.from("PK\x03\x04"), Buffer.alloc(26), Buffer.from("hello")]);
  const extra = Buffer.from("5554020001000100180005000000000000000500000000000000" + "00".repeat(8), "hex");
  const entry = Buffer.alloc(46).fill("PK\x01\x02", 0, 4).fill(0xff, 20, 28).fill(0xff, 42, 46);
  entry.writeUInt32LE(crc32("hello"), 16);
  entry.writeUInt16LE(1, 28);
  entry.writeUInt16LE(extra.length, 30);
  const end = Buffer.alloc(22).fill("PK\x05\x06", 0, 4);
  end.writeUInt32LE(local.length, 16);
  using bytes = await Bytes.open(db.file("wide.zip", Buffer.concat([local, entry, Buffer.from("a"), extra, end])));
  assert.equal(String(Buffer.concat(await Array.fromAsync(new Zip(bytes).read("a", "workbookPart")))), "hello");
});
