// Works out what kind of workbook a file is, and chooses its sheet.
import { quoted, RowlensError } from "../../base/errors.ts";
import { findByName, suggest } from "../../base/names.ts";
import { flatOdsSheets, odsSheets } from "../ods/read.ts";
import type { Bytes } from "../read/bytes.ts";
import { gridBatches } from "../read/grid.ts";
import type { FileOptions } from "../read/options.ts";
import type { RecordSource } from "../read/records.ts";
import { xlsxSheets } from "../xlsx/read.ts";
import { fillMerges } from "./merges.ts";
import { withRemarks } from "./remarks.ts";
import { type Columns, type Sheet, withErrorsAsNull } from "./sheet.ts";
import { markTotals } from "./totals.ts";
import { hasPassword, notAWorkbook, Zip } from "./zip.ts";

const COPY_THE_TABLE = "Copy its table into a spreadsheet, and save that as .xlsx, .ods or CSV.";
const EXPORT_FROM_NUMBERS = "In Numbers, choose File > Export To, and then Excel or CSV.";

/** Other formats that are zip files, by a part that each has. */
const OTHER_FORMATS: [part: string, what: string, hint: string][] = [
  ["xl/workbook.bin", "a binary .xlsb workbook", "Save it as .xlsx, or as CSV."],
  ["Index/Document.iwa", "an Apple Numbers or Pages document", EXPORT_FROM_NUMBERS],
  ["Index.zip", "an Apple Numbers or Pages document", EXPORT_FROM_NUMBERS],
  ["word/document.xml", "a Word .docx document", COPY_THE_TABLE],
  ["ppt/presentation.xml", "a PowerPoint .pptx presentation", COPY_THE_TABLE],
];

/** The sheets of an xlsx, ods or flat ods workbook. */
export async function sheetsOf(bytes: Bytes, notice?: FileOptions["notice"]): Promise<Sheet[]> {
  if (/^\ufeff?\s*</.test(bytes.read(0, 100).toString())) return await flatOdsSheets(bytes, notice);
  const zip = new Zip(bytes);
  if (zip.encrypted || zip.has("encrypted-package")) throw hasPassword();
  const [, what, hint] = OTHER_FORMATS.find(([part]) => zip.has(part)) ?? [];
  if (what) throw new RowlensError("bad_file", `this is ${what}, which rowlens does not read`, hint!);
  if (zip.has("content.xml")) return await odsSheets(zip, notice);
  if (zip.has("_rels/.rels") || zip.has("xl/workbook.xml")) return await xlsxSheets(zip, notice);
  throw new RowlensError(
    "bad_file",
    "this is a zip archive, and not an xlsx or ods workbook",
    "Unpack it, and import the file inside.",
  );
}

function namesOf(sheets: readonly Sheet[]): string {
  return sheets.map(({ name }) => quoted(name)).join(", ");
}

function namedSheet(sheets: readonly Sheet[], name: string): Sheet {
  const sheet = findByName(sheets, name);
  if (sheet) return sheet;
  const hint = suggest(name, sheets.map((sheet) => sheet.name));
  throw new RowlensError("bad_file", `there is no sheet ${quoted(name)}`, hint);
}

async function onlyFilledSheet(visible: readonly Sheet[]): Promise<Sheet | undefined> {
  if (visible.length === 1) return visible[0];
  const filled: Sheet[] = [];
  for (const sheet of visible) if (await sheet.hasRows()) filled.push(sheet);
  if (filled.length <= 1) return filled[0] ?? visible[0];
  throw new RowlensError("bad_file", `the workbook has the sheets ${namesOf(filled)}`, "Choose one with --sheet.");
}

async function chooseSheet(sheets: readonly Sheet[], options: FileOptions): Promise<Sheet> {
  if (options.sheet !== undefined) return namedSheet(sheets, options.sheet);
  const visible = sheets.filter(({ hidden }) => !hidden);
  const sheet = findByName(sheets, options.sheetLike ?? "") ?? await onlyFilledSheet(visible) ?? sheets[0];
  if (!sheet) throw notAWorkbook("it has no sheet");
  const others = visible.filter((other) => other !== sheet);
  if (others.length > 0) {
    options.notice?.(`the sheet ${quoted(sheet.name)} was read, and not ${namesOf(others)}. --sheet names another.`);
  }
  return sheet;
}

/** Chooses the sheet, and gives a way to read it. */
export async function openWorkbook(bytes: Bytes, options: FileOptions): Promise<RecordSource["batches"]> {
  const sheet = await chooseSheet(await sheetsOf(bytes, options.notice), options);
  return () => {
    const hiddenColumns: Columns[] = [];
    const rows = fillMerges(markTotals(sheet.rows(hiddenColumns), options.knows));
    const grid = options.null ? withErrorsAsNull(rows, options.null) : rows;
    return withRemarks(gridBatches(grid, { ...options, ragged: true }), hiddenColumns, options);
  };
}
