import { Buffer } from "node:buffer";
import { Zip, ZipDeflate } from "fflate";
import { RowlensError } from "../../base/errors.ts";
import { isNumeric, type ResultColumn, type Value } from "../../values/types.ts";
import { markupText } from "../escape.ts";
import type { FormatOptions, Output, Tabular } from "../format.ts";
import { serialOf } from "./number.ts";

const MOST_ROWS = 1_048_576;
const MOST_CHARACTERS = 32_767;
const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;

/** Number formats, in the order of their cell styles. The one after them is the bold header. */
const FORMATS = [
  "General",
  "@",
  "yyyy-mm-dd",
  "yyyy-mm-dd hh:mm:ss",
  "0",
  ...Array.from({ length: 15 }, (_, i) => `0.${"0".repeat(i + 1)}`),
];
const STYLE = { text: 1, date: 2, timestamp: 3, whole: 4, header: FORMATS.length };

function relations(...targets: [type: string, target: string][]): string {
  const items = targets.map(([type, target], i) =>
    `<Relationship Id="rId${i + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items.join("")}</Relationships>`;
}

function fixedParts(title: string): Record<string, string> {
  const type = (part: string, kind: string): string =>
    `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`;
  const formatId = (i: number): number => {
    if (i === 0) return 0;
    return i === STYLE.text ? 49 : 163 + i;
  };
  const style = (format: number, font = 0): string =>
    `<xf numFmtId="${format}" fontId="${font}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`;
  const codes = FORMATS.map((code, i) => `<numFmt numFmtId="${formatId(i)}" formatCode="${code}"/>`).slice(2);
  const name = markupText(title.replace(/[\\/?*[\]:'\0-\x1f]/g, "_").slice(0, 31).toWellFormed() || "rows");
  return {
    "[Content_Types].xml": `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>' +
      `${type("workbook", "sheet.main")}${type("worksheets/sheet1", "worksheet")}${type("styles", "styles")}</Types>`,
    "_rels/.rels": relations(["officeDocument", "xl/workbook.xml"]),
    "xl/workbook.xml":
      `<workbook ${MAIN} xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews><sheets><sheet name="${name}" sheetId="1" r:id="rId1"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": relations(["worksheet", "worksheets/sheet1.xml"], ["styles", "styles.xml"]),
    "xl/styles.xml": `<styleSheet ${MAIN}><numFmts count="${codes.length}">${codes.join("")}</numFmts>` +
      '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>' +
      '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
      '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>' +
      '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>' +
      `<cellXfs count="${FORMATS.length + 1}">${FORMATS.map((_, i) => style(formatId(i))).join("")}${
        style(49, 1)
      }</cellXfs>` +
      '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>',
  };
}

function lettersOf(column: number): string {
  return (column < 26 ? "" : lettersOf(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + column % 26);
}

function textCell(text: string, style: number): string {
  const escaped = text.replace(
    /_(?=x[\da-fA-F]{4})|[\0-\x08\x0b-\x1f\ufffe\uffff]/g,
    (char) => `_x${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`,
  );
  return `s="${style}" t="inlineStr"><is><t xml:space="preserve">${markupText(escaped)}</t></is>`;
}

/** A number or a date gets its own type only where a spreadsheet will keep every digit. */
function cellOf(value: Exclude<Value, null>, { type }: ResultColumn): string {
  if (typeof value === "boolean") return `t="b"><v>${Number(value)}</v>`;
  const text = String(value);
  const number = (typeof value === "number" || (isNumeric(type) && !(type.dynamic && type.kind !== "decimal"))) &&
    /^-?\d+(\.\d+)?$/.test(text);
  if (number && text.replace(/^[-0.]+|\./g, "").length <= 15) {
    const decimals = text.split(".")[1]?.length ?? 0;
    return `s="${type.kind === "float" || decimals > 15 ? 0 : STYLE.whole + decimals}"><v>${text}</v>`;
  }
  const serial = type.kind === (text.length === 10 ? "date" : "timestamp") ? serialOf(text) : undefined;
  return serial === undefined ? textCell(text, STYLE.text) : `s="${STYLE[type.kind as "date"]}"><v>${serial}</v>`;
}

function sheetHead(columns: readonly ResultColumn[], sample: readonly Value[][]): string {
  const widths = columns.map(({ name, type }, i) => {
    const width = sample.reduce((widest, row) => Math.max(widest, String(row[i] ?? "").length), name.length);
    // What is typed into a text column later must stay text too.
    return `<col min="${i + 1}" max="${i + 1}" width="${Math.min(width, 60) + 3}" customWidth="1"${
      type.kind === "text" ? ` style="${STYLE.text}"` : ""
    }/>`;
  });
  const header = columns.map(({ name }, i) => `<c r="${lettersOf(i)}1" ${textCell(name, STYLE.header)}</c>`);
  return `${XML}<worksheet ${MAIN}><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>` +
    `</sheetView></sheetViews><cols>${widths.join("")}</cols><sheetData><row r="1">${header.join("")}</row>`;
}

export async function* writeXlsx({ columns, batches }: Tabular, { title = "rows" }: FormatOptions): Output {
  const packed: Uint8Array[] = [];
  const zip = new Zip((_, piece) => packed.push(piece));
  const part = (name: string): ZipDeflate => {
    const file = new ZipDeflate(name, { level: 3 });
    zip.add(file);
    return file;
  };
  for (const [name, xml] of Object.entries(fixedParts(title))) part(name).push(Buffer.from(XML + xml), true);
  const sheet = part("xl/worksheets/sheet1.xml");
  const letters = columns.map((_, i) => lettersOf(i));
  let line = 0;
  for await (const rows of batches) {
    let xml = "";
    if (line === 0) {
      xml = sheetHead(columns, rows);
      line = 1;
    }
    for (const row of rows) {
      if (++line > MOST_ROWS) {
        throw new RowlensError("too_large", `a sheet holds at most ${MOST_ROWS} rows`, "Narrow the query, or use CSV.");
      }
      const cells = row.map((value, i) => {
        if (value === null) return "";
        if (String(value).length <= MOST_CHARACTERS) {
          return `<c r="${letters[i]}${line}" ${cellOf(value, columns[i]!)}</c>`;
        }
        throw new RowlensError(
          "too_large",
          `row ${line - 1}, ${columns[i]!.name}: a cell holds at most ${MOST_CHARACTERS} characters`,
          "Leave out that field, or use CSV.",
        );
      });
      xml += `<row r="${line}">${cells.join("")}</row>`;
    }
    sheet.push(Buffer.from(xml));
    yield* packed.splice(0);
  }
  sheet.push(Buffer.from(`${line === 0 ? sheetHead(columns, []) : ""}</sheetData></worksheet>`), true);
  zip.end();
  yield* packed;
}
