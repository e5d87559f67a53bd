// Small xlsx and ods files, made from their XML.
import { strToU8, zipSync } from "fflate";

const RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

export function zipOf(parts: Record<string, string>): Uint8Array {
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
}

export function relation(id: string, type: string, target: string): string {
  return `<Relationship Id="${id}" Type="${RELATION}/${type}" Target="${target}"/>`;
}

interface WorkbookOptions {
  from1904?: boolean;
  /** The number formats of the styles from 3 on. */
  formats?: string[];
  /** More XML for the workbook's own part. */
  settings?: string;
  parts?: Record<string, string>;
}

/**
 * A workbook as Excel lays one out. Style 1 is a date, and style 2 a five-digit code. A sheet is its rows, or all that
 * is inside the worksheet.
 */
export function workbook(sheets: Record<string, string>, options: WorkbookOptions = {}): Uint8Array {
  const { from1904 = false, formats = [], settings = "", parts } = options;
  const names = Object.keys(sheets);
  const codes = ["00000", ...formats].map((code) => code.replaceAll('"', "&quot;").replaceAll("<", "&lt;"));
  const sheet = (xml: string) => xml.includes("<sheetData>") ? xml : `<sheetData>${xml}</sheetData>`;
  return zipOf({
    "_rels/.rels": `<Relationships>${relation("r", "officeDocument", "xl/workbook.xml")}</Relationships>`,
    "xl/workbook.xml": `<workbook><workbookPr date1904="${+from1904}"/><sheets>${
      names.map((name, i) => `<sheet name="${name}" r:id="s${i}"/>`).join("")
    }</sheets>${settings}</workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${
      names.map((_, i) => relation(`s${i}`, "worksheet", `/xl/s${i}.xml`)).join("")
    }${relation("a", "sharedStrings", "t.xml")}${relation("b", "styles", "styles.xml")}</Relationships>`,
    ...Object.fromEntries(names.map((name, i) => [`xl/s${i}.xml`, `<worksheet>${sheet(sheets[name]!)}</worksheet>`])),
    "xl/t.xml":
      "<sst><si><t>Code</t></si><si><r><t>d</t></r><r><t>ay</t></r><rPh><t>x</t></rPh></si><si><t>amount</t></si></sst>",
    "xl/styles.xml": `<styleSheet><numFmts>${
      codes.map((code, i) => `<numFmt numFmtId="${164 + i}" formatCode="${code}"/>`).join("")
    }</numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/>${
      codes.map((_, i) => `<xf numFmtId="${164 + i}"/>`).join("")
    }</cellXfs></styleSheet>`,
    ...parts,
  });
}

export type Cell = string | number | null;

function cellXml(cell: Cell): string {
  if (cell === null) return "<c/>";
  if (typeof cell === "number") return `<c><v>${cell}</v></c>`;
  if (cell.startsWith("=")) return `<c><f>${cell.slice(1)}</f><v>9</v></c>`;
  return cell.startsWith("<") ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
}

/** Rows for {@link workbook}. A cell is a number, text, a formula whose result is 9, or its own XML. */
export function rowsXml(rows: Cell[][]): string {
  return rows.map((cells) => `<row>${cells.map(cellXml).join("")}</row>`).join("");
}

/** An OpenDocument file's XML. A table with the style `gone` is hidden. */
export function odsXml(tables: string, root = "office:document-content"): string {
  const prefixes = ["office", "table", "text", "style"].map((name) =>
    `xmlns:${name}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`
  );
  return `<?xml version="1.0"?><${root} ${prefixes.join(" ")}><office:automatic-styles><style:style style:name="gone">
    <style:table-properties table:display="false"/></style:style></office:automatic-styles>
    <office:body><office:spreadsheet>${tables}</office:spreadsheet></office:body></${root}>`;
}
