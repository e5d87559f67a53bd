// The quick ways to write and read a workbook's cells, against the plain ones that they stand in for.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { strFromU8, unzipSync } from "fflate";
import { serialOf, SheetNumber } from "../../src/formats/workbook/number.ts";
import { parseXml } from "../../src/formats/workbook/xml.ts";
import type { Zip } from "../../src/formats/workbook/zip.ts";
import { cellXml } from "../../src/formats/xlsx/cells.ts";
import { readWorkbook } from "../../src/formats/xlsx/parts.ts";
import { scanPlainRows } from "../../src/formats/xlsx/plain_rows.ts";
import { xlsxSheets } from "../../src/formats/xlsx/read.ts";
import { writeSheets } from "../../src/formats/xlsx/write.ts";
import { plainNumber } from "../../src/values/decimal.ts";
import type { ColumnType, Value } from "../../src/values/types.ts";
import { workbook } from "../support/workbook_xml.ts";

const textOf = (units: string[], maxLength: number) => fc.string({ unit: fc.constantFrom(...units), maxLength });
const mostly = (usual: string[], odd: string[]) =>
  fc.oneof({ arbitrary: fc.constantFrom(...usual), weight: 14 }, fc.constantFrom(...odd));
const two = (most: number) => fc.nat(most).map((number) => String(number).padStart(2, "0"));
const DATES = fc.tuple(fc.constantFrom("0000", "0099", "1899", "1900", "2000", "2023", "9999"), two(13), two(32))
  .map((parts) => parts.join("-"));
const TIMES = fc.tuple(two(23), two(59), two(59)).map((parts) => parts.join(":"));
const XML_TEXT = fc.array(
  mostly(
    ["a", " ", "é", "😀", "\n", "\t", "&amp;", "&lt;", "&quot;", "amp;", "_x0041_", "'", "1"],
    ["\r\n", "&#13;", "&no;", ">", "]]>", "\x01", "\x85", "\u2028", "<![CDATA[</row>]]>", "<!--</row>-->"],
  ),
  { maxLength: 3 },
).map((parts) => parts.join(""));
const EMPTY_PARTS: Record<string, Uint8Array> = unzipSync(workbook({ s: "" }));

async function sheetOf(types: ColumnType[], rows: Value[][]): Promise<string> {
  const columns = types.map((type, i) => ({ name: `c${i}`, type }));
  const pieces = await Array.fromAsync(writeSheets([{ name: "s", columns, batches: [rows] }]));
  return strFromU8(unzipSync(Buffer.concat(pieces))["xl/worksheets/sheet1.xml"]!);
}

Deno.test("each column's writer spells a cell as the general one does, in a sheet of many pieces", async () => {
  const value = fc.oneof(
    textOf(["a", " ", "é", "語", "😀", "\ud800", "\uffff", "_", "x", "_x0041_", "&", "<", '"', "\n", "\r", "\0"], 4),
    textOf(["0", "1", "99999", ".", "-", "e"], 6),
    fc.double(),
    fc.integer().map((number) => number / 100),
    fc.boolean(),
    DATES,
    fc.tuple(DATES, TIMES).map((parts) => parts.join(" ")),
  );
  const rows = Array.from(await fc.sample(value, { seed: 6, numRuns: 5000 }), (value) => [value]);
  const kinds = ["integer", "decimal", "float", "boolean", "date", "timestamp", "binary", "text", "any"] as const;
  for (const type of kinds.flatMap((kind) => [{ kind }, { kind, dynamic: true }]) as ColumnType[]) {
    const cells = [...(await sheetOf([type], rows)).matchAll(/<row [^>]*>([^]*?)<\/row>/g)].map(([, cell]) => cell);
    const expected = rows.map(([value], i) => cellXml(`A${i + 2}`, value!, { name: "c", type }).toWellFormed());
    assert.deepEqual(cells.slice(1), expected);
  }
});

Deno.test("a date's serial number is the calendar's, and reads back as that date", () => {
  const read = (serial: number, kind: "date" | "timestamp", time: boolean): unknown =>
    new SheetNumber(serial, { date: true, time }, { from1904: false }, false).as({ kind } as ColumnType);
  fc.assert(
    fc.property(DATES, TIMES, fc.boolean(), (date, time, showsTime) => {
      const day = new Date(date);
      const isDay = date >= "1900-03-01" && day.toJSON()?.startsWith(date);
      assert.equal(serialOf(date), isDay ? day.getTime() / 86_400_000 + 25_569 : undefined);
      if (!isDay) return assert.equal(serialOf(`${date} ${time}`), undefined);
      assert.equal(read(serialOf(date)!, "date", showsTime), date);
      assert.equal(read(serialOf(date)!, "timestamp", showsTime), `${date} 00:00:00`);
      assert.equal(read(serialOf(`${date} ${time}`)!, "timestamp", showsTime), `${date} ${time}`);
    }),
    { seed: 6, numRuns: 3000 },
  );
});

Deno.test("a number is shown with fifteen digits at most", () => {
  const number = fc.oneof(fc.double({ min: -1e18, max: 1e18, noNaN: true }), fc.integer().map((n) => n / 1000));
  fc.assert(
    fc.property(number, (value) => {
      const shown = String(new SheetNumber(value, {}, { from1904: false }, false));
      assert.equal(shown, plainNumber(Number(value.toPrecision(15))));
    }),
    { seed: 6, numRuns: 3000 },
  );
});

/** A workbook with this XML for one part, which comes in pieces of this size. */
function zipWith(part: string, xml: string, size: number): Zip {
  const parts = { ...EMPTY_PARTS, [part]: Buffer.from(xml) };
  return {
    has: (path: string) => path in parts,
    async *read(path: string) {
      const step = path === part ? size : Infinity;
      for (let at = 0; at < parts[path]!.length; at += step) yield parts[path]!.subarray(at, at + step);
    },
  } as unknown as Zip;
}

/** The rows of a sheet, or the error. */
async function outcome(xml: string, size: number): Promise<unknown> {
  try {
    const [sheet] = await xlsxSheets(zipWith("xl/s0.xml", xml, size), undefined);
    const shown = (value: unknown) => value instanceof SheetNumber ? [value.value, String(value)] : value;
    return (await Array.fromAsync(sheet!.rows([]))).flat().map((row) => ({ ...row, values: row.values.map(shown) }));
  } catch (error) {
    return String(error);
  }
}

Deno.test("plain rows are scanned as the XML parser reads them, among rows that are not plain", async () => {
  const content = fc.oneof(
    mostly(["0", "1", "2", "45000.5", "-1.5E-3", "", "x"], [" 1", "7", "#N/A"]).map((value) => `><v>${value}</v></c>`),
    fc.tuple(fc.constantFrom("", ' xml:space="preserve"'), XML_TEXT).map(([a, b]) => `><is><t${a}>${b}</t></is></c>`),
    mostly(["/>"], ["></c>", "><f>A1</f><v>2</v></c>", "><is><r><t>a</t></r></is></c>", "><t>a</t></c>", "><v>1</c>"]),
  );
  const cell = fc.tuple(
    mostly(['<c r="A1"', '<c r="B22"', '<c r="AC3"'], ["<c", '<c r="XFE1"', '<c r="a1"']),
    mostly(["", ' s="1"', ' s="02"', ' s="77"'], [" s='1'", ' s="1" s="1"']),
    mostly(["", "", ' t="n"', ' t="b"', ' t="inlineStr"', ' t="inlineStr"'], [' t="s"', ' t="e"', ' t="str"']),
    content,
  ).map((parts) => parts.join(""));
  const row = fc.tuple(
    mostly([""], ["\n", "<f>A1</f>", '<!--</row><row r="5"></row>-->', "</sheetData><sheetData>", "<row/>"]),
    mostly(['<row r="2"', '<row r="13"', '<row r="0"'], ["<row"]),
    mostly(["", ' spans="1:3" x14ac:dyDescent="0.25"', ' ht="12.8" hidden="false"'], [' hidden="1"', ' ht="1" ht="1"']),
    fc.array(cell, { maxLength: 3 }).map((cells) => `>${cells.join("")}</row>`),
  ).map((parts) => parts.join(""));
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom("", '<?xml version="1.1"?>'),
      fc.array(row, { minLength: 2, maxLength: 5 }),
      fc.integer({ min: 30, max: 900 }),
      async (head, rows, size) => {
        const xml = `${head}<worksheet><sheetData>${rows.join("")}</sheetData></worksheet>`;
        // No piece of five bytes holds a row's closing tag, so the parser gets all of them.
        assert.deepEqual(await outcome(xml, size), await outcome(xml, 5));
      },
    ),
    { seed: 6, numRuns: 700 },
  );
});

Deno.test("plain shared strings are scanned as the XML parser reads them", async () => {
  const item = fc.tuple(
    mostly([""], ["\n", "<t>a</t>", "<si/>", "<si><r><t>a</t></r></si>", "<!--</si><si><t>a</t></si>-->"]),
    fc.constantFrom("<si><t>", '<si><t xml:space="preserve">'),
    XML_TEXT,
  ).map((parts) => `${parts.join("")}</t></si>`);
  await fc.assert(
    fc.asyncProperty(fc.array(item, { maxLength: 6 }), fc.integer({ min: 20, max: 400 }), async (items, size) => {
      const read = (size: number): Promise<unknown> =>
        readWorkbook(zipWith("xl/t.xml", `<sst>${items.join("")}</sst>`, size)).then(({ strings }) => strings, String);
      assert.deepEqual(await read(size), await read(4));
    }),
    { seed: 6, numRuns: 400 },
  );
});

Deno.test("the rows of our own workbooks are plain", async () => {
  const types = [{ kind: "text" }, { kind: "decimal" }, { kind: "date" }] as ColumnType[];
  const xml = await sheetOf(types, [["R&D", "1.50", "2024-02-29"], ["a\nb", null, null]]);
  const lines: number[] = [];
  const handlers = { openPlainRow: (line: number) => void lines.push(line), addPlainCell() {}, closeRow() {} };
  const scan = (xml: string, start: number): number => scanPlainRows(xml, start, handlers);
  const pieces = ReadableStream.from([Buffer.from(xml)]);
  await Array.fromAsync(
    parseXml(pieces, "sheet", { shortcut: { within: { name: "sheetData", depth: 2 }, after: "</row>", scan } }),
  );
  assert.deepEqual(lines, [2, 3]);
});
