import { quoted, RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { findByName, suggest } from "../../base/names.ts";
import type { Bytes } from "../read/bytes.ts";
import { gridBatches, isEmptyRow } from "../read/grid.ts";
import type { FileOptions } from "../read/options.ts";
import { badRow, type RecordRow, type RecordSource } from "../read/records.ts";
import { SheetNumber } from "./number.ts";
import { parsePart, readWorkbook, RichText, unescapeCell, type Workbook } from "./parts.ts";
import { notAWorkbook, Zip } from "./zip.ts";

type Sheet = Workbook["sheets"][number];

function columnOf(reference: string): number {
  return [.../^[A-Z]*/.exec(reference)![0].slice(0, 5)].reduce(
    (number, letter) => number * 26 + letter.charCodeAt(0) - 64,
    0,
  ) - 1;
}

async function* sheetRows(
  zip: Zip,
  { strings, styles, from1904 }: Workbook,
  sheet: Sheet,
): AsyncGenerator<RecordRow[]> {
  const rich = new RichText();
  let rows: RecordRow[] = [];
  let row: RecordRow = { line: 0, values: [] };
  let cell = { at: 0, type: "n", style: 0, text: undefined as string | undefined, formula: false, name: "" };

  function valueOf({ type, text, style, formula, name }: typeof cell): unknown {
    if (type === "e" || (formula && !text && type !== "str")) {
      row.error ??= badRow(
        `cell ${name} holds ${text || "a formula that was never computed"}`,
        "Mend it, and save the workbook from a spreadsheet.",
      );
    }
    if (text === undefined || type === "inlineStr" || type === "e") return text ?? null;
    if (type === "s" && strings[Number(text)] === undefined) throw notAWorkbook(`cell ${name} has no text`);
    if (type === "s") return strings[Number(text)];
    if (type === "b") return text === "1" || text === "true" ? "true" : "false";
    if (type === "d") return text.replace("T", " ").replace(/Z$/, "");
    if (type === "str") return unescapeCell(text) || null;
    if (text.trim() === "") return null;
    const number = Number(text);
    return Number.isFinite(number) ? new SheetNumber(number, styles[style] ?? {}, from1904) : text;
  }

  const pieces = parsePart(zip, sheet.path, {
    large: true,
    open(name, { r, t = "n", s = "0" }) {
      if (name === "row") row = { line: Number(r) || row.line + 1, values: [] };
      else if (name === "c") {
        cell = {
          at: r ? columnOf(r) : row.values.length,
          type: t,
          style: Number(s),
          text: undefined,
          formula: false,
          name: r ?? "",
        };
      } else rich.open(name);
    },
    close(name, text) {
      if (name === "v") cell.text = text;
      else if (name === "f") cell.formula = true;
      else if (name === "is") cell.text = rich.take();
      else if (name === "row") rows.push(row);
      else if (name !== "c") rich.close(name, text);
      else {
        checkLimit("columns", cell.at + 1, `row ${row.line}`);
        while (row.values.length < cell.at) row.values.push(null);
        row.values[cell.at] = valueOf(cell);
      }
    },
  });
  for await (const _ of pieces) {
    if (rows.length < 1000) continue;
    yield rows;
    rows = [];
  }
  yield rows;
}

async function hasRows(rows: AsyncIterable<RecordRow[]>): Promise<boolean> {
  for await (const batch of rows) if (!batch.every(isEmptyRow)) return true;
  return false;
}

/** Chooses the sheet, and gives a way to read it. */
export async function openWorkbook(bytes: Bytes, options: FileOptions): Promise<RecordSource["batches"]> {
  const zip = new Zip(bytes);
  const workbook = await readWorkbook(zip);
  const { sheets } = workbook;
  let sheet = findByName(sheets, options.sheet ?? options.sheetLike ?? "");
  if (!sheet && options.sheet !== undefined) {
    throw new RowlensError(
      "bad_file",
      `there is no sheet ${quoted(options.sheet)}`,
      suggest(options.sheet, sheets.map(({ name }) => name)),
    );
  }
  const filled: Sheet[] = [];
  if (!sheet && sheets.length > 1) {
    for (const other of sheets) {
      if (!other.hidden && await hasRows(sheetRows(zip, workbook, other))) filled.push(other);
    }
  }
  if (filled.length > 1) {
    throw new RowlensError(
      "bad_file",
      `the workbook has the sheets ${filled.map(({ name }) => quoted(name)).join(", ")}`,
      "Choose one with --sheet.",
    );
  }
  sheet ??= filled[0] ?? sheets[0];
  if (!sheet) throw notAWorkbook("it has no sheet");
  return () => gridBatches(sheetRows(zip, workbook, sheet), { ...options, ragged: true });
}
