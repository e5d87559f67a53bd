// A workbook with a sheet for each table, and a hidden one for the settings.
import { existsSync } from "node:fs";
import { AtomicFile } from "../../base/atomic_file.ts";
import { documentOf } from "../../base/document.ts";
import { quoted, RowlensError } from "../../base/errors.ts";
import { Bytes } from "../../formats/read/bytes.ts";
import { sheetsOf } from "../../formats/workbook/open.ts";
import type { Sheet } from "../../formats/workbook/sheet.ts";
import { sheetName } from "../../formats/xlsx/package.ts";
import { type SheetContent, writeSheets } from "../../formats/xlsx/write.ts";
import { batchesOf } from "../../values/cells.ts";
import { TEXT } from "../../values/types.ts";
import type { TableSettings } from "../plan/model.ts";
import type { Text } from "../sides/texts.ts";
import { type DataFiles, type TableContent, tableFile } from "./data_files.ts";
import { MANIFEST, type Manifest, manifestOf } from "./manifest.ts";

function sheetOf({ name, file }: TableSettings): string {
  return file ?? name;
}

/** Every cell is text, so that a spreadsheet keeps each digit. */
function textSheet(name: string, header: readonly string[], rows: Iterable<Text[]>): SheetContent {
  return { name, columns: header.map((name) => ({ name, type: TEXT })), batches: batchesOf(rows) };
}

async function save(path: string, tables: Iterable<TableContent>, manifestText: string): Promise<void> {
  const sheets = [...tables].map(({ settings, header, rows }) => textSheet(sheetOf(settings), header, rows));
  const lines = manifestText.trimEnd().split("\n").map((line) => [line]);
  const file = new AtomicFile(path);
  try {
    for await (
      const piece of writeSheets([...sheets, { ...textSheet(MANIFEST, [`# ${MANIFEST}`], lines), hidden: true }])
    ) {
      file.write(piece);
    }
    file.commit();
  } finally {
    file.discard();
  }
}

async function manifestTextOf(sheet: Sheet): Promise<string> {
  const rows = (await Array.fromAsync(sheet.rows([]))).flat();
  return rows.slice(1).map(({ values }) => `${values[0] ?? ""}\n`).join("");
}

function fileFor(table: string, taken: readonly string[]): string | undefined {
  const isTaken = (name: string): boolean =>
    [MANIFEST, ...taken].some((other) => other.toLowerCase() === name.toLowerCase());
  let name = sheetName(table);
  for (let n = 2; isTaken(name); n++) name = `${sheetName(table).slice(0, 26).toWellFormed()} ${n}`;
  return name === table ? undefined : name;
}

export async function openWorkbook(path: string): Promise<DataFiles> {
  const bytes = existsSync(path) ? await Bytes.open(path) : undefined;
  try {
    const sheets = bytes ? await sheetsOf(bytes) : [];
    const settings = sheets.find(({ name }) => name === MANIFEST);
    const manifestText = settings && await manifestTextOf(settings);
    const names = sheets.filter(({ hidden }) => !hidden).map(({ name }) => name);
    const manifest: Manifest = manifestText === undefined
      ? { tables: names.map((name) => ({ name })), parents: [] }
      : manifestOf(documentOf(manifestText, `sheet ${MANIFEST}`));
    return {
      name: path,
      manifest,
      manifestText,
      strays: names.filter((name) => name !== MANIFEST && !manifest.tables.some((table) => sheetOf(table) === name)),
      savesWhole: true,
      open(table) {
        const sheet = sheets.find(({ name }) => name === sheetOf(table));
        if (sheet) return tableFile(`${path} sheet ${sheet.name}`, () => sheet.rows([]), { ragged: true });
        throw new RowlensError("bad_file", `${path} has no sheet ${quoted(sheetOf(table))}`, "Pull it again.");
      },
      fileFor,
      save(tables, text) {
        // Windows does not replace a file that is open.
        bytes?.[Symbol.dispose]();
        return save(path, tables, text);
      },
      [Symbol.dispose]: () => bytes?.[Symbol.dispose](),
    };
  } catch (error) {
    bytes?.[Symbol.dispose]();
    throw error instanceof RowlensError ? error.at(path) : error;
  }
}
