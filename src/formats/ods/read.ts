// The sheets of an OpenDocument workbook, all of which are in one XML file.
import { RowlensError } from "../../base/errors.ts";
import type { Bytes } from "../read/bytes.ts";
import type { NumberContext } from "../workbook/number.ts";
import { BATCH_ROWS, type Sheet, type SheetRow } from "../workbook/sheet.ts";
import { type Attributes, type Handlers, parseXml, readXml } from "../workbook/xml.ts";
import { hasPassword, notAWorkbook, type Zip } from "../workbook/zip.ts";
import { TableParser } from "./table_parser.ts";

const CONTENT = "content.xml";
const MANIFEST = "META-INF/manifest.xml";
/** The document holds the body, that the spreadsheet, and that the sheets. Deeper tables belong to charts and links. */
const SHEET_DEPTH = 4;

type Content = () => AsyncIterable<Uint8Array>;

interface Listed {
  name: string;
  hidden: boolean;
  filled: boolean;
}

/** Attributes are looked up under the prefixes that every program gives them. */
function checkPrefixes(root: Attributes): void {
  if (!root["xmlns:office"] || !root["xmlns:table"]) {
    throw notAWorkbook("its XML is not OpenDocument as spreadsheets write it");
  }
}

async function listSheets(content: Content): Promise<Listed[]> {
  const sheets: Listed[] = [];
  const hiddenStyles = new Set<string | undefined>();
  let style: string | undefined;
  let depth = 0;
  let isSpreadsheet = false;
  await readXml(content(), CONTENT, {
    open(name, attributes) {
      if (++depth === 1) checkPrefixes(attributes);
      else if (name === "spreadsheet" && depth === SHEET_DEPTH - 1) isSpreadsheet = true;
      else if (name === "style") style = attributes["style:name"];
      else if (name === "table-properties" && attributes["table:display"] === "false") hiddenStyles.add(style);
      else if (name === "table" && depth === SHEET_DEPTH) {
        const hidden = hiddenStyles.has(attributes["table:style-name"] ?? "");
        sheets.push({ name: attributes["table:name"] ?? "", hidden, filled: false });
      } else if (sheets.length > 0 && (name === "p" || attributes["office:value-type"])) sheets.at(-1)!.filled = true;
    },
    text() {},
    close: () => depth--,
  });
  if (isSpreadsheet) return sheets;
  throw new RowlensError(
    "bad_file",
    "this is an OpenDocument text, drawing or presentation, and not an ods workbook",
    "Copy its table into a spreadsheet, and save that as .ods, .xlsx or CSV.",
  );
}

/** Passes on what is inside the sheet at this place. */
function withinSheet(place: number, table: TableParser): Handlers {
  let depth = 0;
  let sheets = 0;
  let inside = false;
  return {
    open(name, attributes) {
      depth++;
      if (inside) table.open(name, attributes);
      else inside = name === "table" && depth === SHEET_DEPTH && sheets++ === place;
    },
    text: (text) => table.text(text),
    close(name) {
      if (depth-- === SHEET_DEPTH) inside = false;
      if (inside) table.close(name);
    },
  };
}

async function* sheetRows(content: Content, place: number, table: TableParser): AsyncGenerator<SheetRow[]> {
  let rows: SheetRow[] = [];
  for await (const _ of parseXml(content(), CONTENT, withinSheet(place, table))) {
    for (const { row, times } of table.rows.splice(0)) {
      for (let i = 0; i < times; i++) {
        rows.push(times === 1 ? row : { ...row, line: row.line + i, values: [...row.values] });
        if (rows.length < BATCH_ROWS) continue;
        yield rows;
        rows = [];
      }
    }
  }
  yield rows;
}

async function sheetsIn(content: Content, notice: NumberContext["notice"]): Promise<Sheet[]> {
  return (await listSheets(content)).map(({ name, hidden, filled }, place) => ({
    name,
    hidden,
    hasRows: () => Promise.resolve(filled),
    rows: (hiddenColumns) => sheetRows(content, place, new TableParser({ from1904: false, notice }, hiddenColumns)),
  }));
}

export async function odsSheets(zip: Zip, notice: NumberContext["notice"]): Promise<Sheet[]> {
  if (zip.has(MANIFEST)) {
    await readXml(zip.read(MANIFEST, "workbookText"), MANIFEST, {
      open(name) {
        if (name === "encryption-data") throw hasPassword();
      },
    });
  }
  return await sheetsIn(() => zip.read(CONTENT, "workbookPart"), notice);
}

/** A .fods file is the same XML with no zip around it. */
export function flatOdsSheets(bytes: Bytes, notice: NumberContext["notice"]): Promise<Sheet[]> {
  return sheetsIn(() => bytes.pieces(), notice);
}
