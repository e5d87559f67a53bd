// A folder with a CSV file for each table.
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { AtomicFile } from "../../base/atomic_file.ts";
import { readDocument, readTextFile } from "../../base/document.ts";
import { fileError } from "../../base/errors.ts";
import { Bytes, sampleOf } from "../../formats/read/bytes.ts";
import { CsvParser } from "../../formats/read/csv.ts";
import type { RecordRow } from "../../formats/read/records.ts";
import { csvCell } from "../../formats/write/csv.ts";
import type { TableSettings } from "../plan/model.ts";
import type { Text } from "../sides/texts.ts";
import { type DataFiles, type TableContent, tableFile } from "./data_files.ts";
import { MANIFEST, type Manifest, manifestOf } from "./manifest.ts";

const PIECE_CHARACTERS = 1 << 18;

function fileOf({ name, file }: TableSettings): string {
  return file ?? `${name}.csv`;
}

/** Every line is a row: nothing is taken for a title or a total, since a row that is missed may be pruned. */
async function* csvRows(path: string): AsyncGenerator<RecordRow[]> {
  using bytes = await Bytes.open(path);
  const encoding = await bytes.detectEncoding();
  const [header = ""] = (await sampleOf(bytes.text(encoding))).split(/[\r\n]/, 1);
  // A spreadsheet may have saved the file again, with its own separator.
  const delimiter = /^[^,"]*([;\t])[^,]*$/.exec(header)?.[1] ?? ",";
  const padded = !header.includes('"') && header.includes(`${delimiter} `);
  const parser = new CsvParser({ delimiter, padded, unguard: true });
  for await (const piece of bytes.text(encoding)) yield parser.push(piece);
  yield parser.push();
}

function csvLine(texts: readonly Text[]): string {
  return `${texts.map((text) => text === null ? "" : csvCell(text)).join(",")}\n`;
}

function writeTable(file: AtomicFile, { header, rows }: TableContent): void {
  let piece = header.map((name) => /[;\t]/.test(name) ? `"${name.replaceAll('"', '""')}"` : csvCell(name)).join(",") +
    "\n";
  for (const row of rows) {
    piece += csvLine(row);
    if (piece.length < PIECE_CHARACTERS) continue;
    file.write(piece);
    piece = "";
  }
  file.write(piece);
}

function save(folder: string, tables: Iterable<TableContent>, manifestText: string): void {
  const files: AtomicFile[] = [];
  function add(name: string): AtomicFile {
    files.push(new AtomicFile(join(folder, name)));
    return files.at(-1)!;
  }
  try {
    mkdirSync(folder, { recursive: true });
    for (const table of tables) writeTable(add(fileOf(table.settings)), table);
    add(MANIFEST).write(manifestText);
    for (const file of files) file.flush();
    for (const file of files) file.commit();
  } catch (error) {
    throw fileError("write", folder, error);
  } finally {
    for (const file of files) file.discard();
  }
}

/** Some systems refuse certain characters and names, and take two names that differ in case for one. */
function fileFor(table: string, taken: readonly string[]): string | undefined {
  let name = table.replace(/[\\/:*?"<>|\0-\x1f]|^\./g, "_").replace(/^(con|prn|aux|nul|com\d|lpt\d)$/i, "$1_");
  while (taken.some((other) => other.toLowerCase().replace(/\.csv$/, "") === name.toLowerCase())) name += "_";
  return name === table ? undefined : `${name}.csv`;
}

function csvFilesIn(folder: string): string[] {
  try {
    return existsSync(folder) ? readdirSync(folder).filter((name) => /^[^.].*\.csv$/i.test(name)).sort() : [];
  } catch (error) {
    throw fileError("read the folder", folder, error);
  }
}

export function openFolder(folder: string): DataFiles {
  const path = join(folder, MANIFEST);
  const names = csvFilesIn(folder);
  const manifestText = existsSync(path) ? readTextFile(path) : undefined;
  const manifest: Manifest = manifestText === undefined
    ? { tables: names.map((file) => ({ name: file.slice(0, -4), file })), parents: [] }
    : manifestOf(readDocument(path));
  return {
    name: folder,
    manifest,
    manifestText,
    strays: names.filter((name) => !manifest.tables.some((table) => fileOf(table) === name)),
    savesWhole: false,
    open(settings) {
      const file = join(folder, fileOf(settings));
      return tableFile(file, () => csvRows(file), { ragged: false });
    },
    fileFor,
    save: (tables, text) => Promise.try(save, folder, tables, text),
    [Symbol.dispose]() {},
  };
}
