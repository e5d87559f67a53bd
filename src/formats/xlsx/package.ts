// The parts of a workbook that we write which say what its other parts are.
import { markupText } from "../escape.ts";

const SCHEMAS = "http://schemas.openxmlformats.org";
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const LONGEST_NAME = 31;

export const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
export const MOST_ROWS = 1_048_576;

export interface SheetEntry {
  name: string;
  hidden?: boolean;
  /** The cells that its filter covers, as in $A$1:$C$9. */
  filtered?: string;
}

/** A name that Excel allows a sheet, and that is none of `taken` in any case. Excel keeps "History" for itself. */
export function sheetName(title: string, taken: readonly string[] = []): string {
  const name = title.replace(/[\\/?*[\]:'\0-\x1f\ufffe\uffff]|_(?=x[\da-f]{4}_)/gi, (char) => char === "_" ? " " : "_")
    .slice(0, LONGEST_NAME).toWellFormed() || "rows";
  const isTaken = ["history", ...taken].some((other) => other.toLowerCase() === name.toLowerCase());
  return isTaken ? `${name}_` : name;
}

/** The path of a sheet, from inside `xl/`. */
export function sheetPath(index: number): string {
  return `worksheets/sheet${index + 1}.xml`;
}

function relations(targets: [type: string, target: string][]): string {
  const items = targets.map(([type, target], i) =>
    `<Relationship Id="rId${i + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`
  );
  return `${XML}<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items.join("")}</Relationships>`;
}

function contentType(path: string, kind: string): string {
  return `<Override PartName="/xl/${path}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`;
}

/** The lists of a workbook's parts, by their paths. */
export function indexParts(sheetCount: number): Record<string, string> {
  const paths = Array.from({ length: sheetCount }, (_, i) => sheetPath(i));
  const types = [
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
    '<Default Extension="xml" ContentType="application/xml"/>',
    contentType("workbook.xml", "sheet.main"),
    ...paths.map((path) => contentType(path, "worksheet")),
    contentType("styles.xml", "styles"),
  ];
  return {
    "[Content_Types].xml": `${XML}<Types xmlns="${SCHEMAS}/package/2006/content-types">${types.join("")}</Types>`,
    "_rels/.rels": relations([["officeDocument", "xl/workbook.xml"]]),
    "xl/_rels/workbook.xml.rels": relations([
      ...paths.map((path): [string, string] => ["worksheet", path]),
      ["styles", "styles.xml"],
    ]),
  };
}

/** Excel knows a filter's cells, and the header that it prints on each page, by these names. */
function definedNames({ name, filtered }: SheetEntry, index: number): string {
  if (!filtered) return "";
  const sheet = `'${markupText(name)}'`;
  return `<definedName name="_xlnm._FilterDatabase" localSheetId="${index}" hidden="1">${sheet}!${filtered}</definedName>` +
    `<definedName name="_xlnm.Print_Titles" localSheetId="${index}">${sheet}!$1:$1</definedName>`;
}

export function workbookXml(sheets: readonly SheetEntry[]): string {
  const entries = sheets.map(({ name, hidden }, i) =>
    `<sheet name="${markupText(name)}" sheetId="${i + 1}"${hidden ? ' state="hidden"' : ""} r:id="rId${i + 1}"/>`
  );
  const names = sheets.map(definedNames).join("");
  return `${XML}<workbook ${MAIN} xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews>` +
    `<sheets>${entries.join("")}</sheets>${names && `<definedNames>${names}</definedNames>`}</workbook>`;
}
