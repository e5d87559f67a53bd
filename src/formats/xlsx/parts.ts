// What the XML files of an xlsx workbook say, besides the cells.
import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { checkLimit } from "../../base/limits.ts";
import type { NumberStyle } from "../workbook/number.ts";
import { styleOfCode } from "../workbook/number_format.ts";
import { type Area, areaOf } from "../workbook/sheet.ts";
import { type Handlers, isTrue, readXml } from "../workbook/xml.ts";
import type { Zip } from "../workbook/zip.ts";
import { scanPlainStrings } from "./plain_rows.ts";

async function readPart(zip: Zip, path: string | undefined, handlers: Handlers): Promise<void> {
  if (path !== undefined) await readXml(zip.read(path, "workbookText"), path, handlers);
}

/** Gathers the runs of one string, without the pronunciation that Japanese Excel adds. */
export class RichText {
  #text = "";
  #phonetic = false;

  /** Nothing that was read so far bears on the next string. */
  get isClear(): boolean {
    return this.#text === "" && !this.#phonetic;
  }

  open(name: string): void {
    if (name === "rPh") this.#phonetic = true;
  }

  close(name: string, text: string): void {
    if (name === "rPh") this.#phonetic = false;
    if (name === "t" && !this.#phonetic) {
      this.#text += text;
      checkLimit("row", this.#text.length, "a cell");
    }
  }

  take(): string {
    const text = this.#text;
    this.#text = "";
    return unescapeCell(text);
  }
}

export function unescapeCell(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
}

const BUILT_IN_CODES: Record<number, string> = { 2: "0.00", 9: "0%", 10: "0.00%" };

function builtInStyle(id: number): NumberStyle {
  const within = (least: number, most: number): boolean => id >= least && id <= most;
  if (BUILT_IN_CODES[id]) return styleOfCode(BUILT_IN_CODES[id]);
  return {
    date: within(14, 17) || id === 22 || within(27, 36) || within(50, 58),
    time: within(18, 22) || within(45, 47),
    amount: within(3, 8) || within(11, 13) || within(37, 44) || id === 48,
  };
}

export interface Workbook {
  sheets: { name: string; path: string; hidden: boolean }[];
  from1904: boolean;
  /** A program that computes nothing wrote it, and put 0 for the result of each formula. */
  zeroIsUncomputed: boolean;
  strings: string[];
  styles: NumberStyle[];
}

async function relationsOf(zip: Zip, part: string): Promise<{ id?: string; type: string; path: string }[]> {
  const relations: { id?: string; type: string; path: string }[] = [];
  const path = posix.join(posix.dirname(part), "_rels", `${posix.basename(part)}.rels`);
  await readPart(zip, zip.has(path) ? path : undefined, {
    open: (_, { Id: id, Type = "", Target = "" }) =>
      relations.push({
        id,
        type: posix.basename(Type),
        path: posix.resolve("/", posix.dirname(part), Target).slice(1),
      }),
  });
  return relations;
}

/** Everything in a workbook but the cells. */
export async function readWorkbook(zip: Zip): Promise<Workbook> {
  const main = (await relationsOf(zip, "")).find(({ type }) => type === "officeDocument")?.path ?? "xl/workbook.xml";
  const relations = await relationsOf(zip, main);
  const pathOf = (kind: string): string | undefined => relations.find(({ type }) => type === kind)?.path;
  const workbook: Workbook = { sheets: [], from1904: false, zeroIsUncomputed: false, strings: [], styles: [] };
  await readPart(zip, main, {
    open(name, attributes) {
      if (name === "workbookPr") workbook.from1904 ||= isTrue(attributes.date1904);
      // XlsxWriter and openpyxl sign with this number, and a spreadsheet takes the flag away when it saves.
      if (name === "calcPr") {
        workbook.zeroIsUncomputed = attributes.calcId === "124519" && isTrue(attributes.fullCalcOnLoad);
      }
      const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
      const path = name === "sheet" &&
        relations.find((relation) => relation.id === id && relation.type === "worksheet")?.path;
      if (path) {
        workbook.sheets.push({ name: attributes.name ?? "", path, hidden: /hidden/i.test(attributes.state ?? "") });
      }
    },
  });
  workbook.strings = await readSharedStrings(zip, pathOf("sharedStrings"));
  workbook.styles = await readStyles(zip, pathOf("styles"));
  return workbook;
}

async function readSharedStrings(zip: Zip, path: string | undefined): Promise<string[]> {
  const strings: string[] = [];
  const rich = new RichText();
  await readPart(zip, path, {
    open: (name) => rich.open(name),
    close: (name, text) => name === "si" ? strings.push(rich.take()) : rich.close(name, text),
    shortcut: {
      within: { name: "sst", depth: 1 },
      after: "</si>",
      scan: (xml, start) =>
        rich.isClear ? scanPlainStrings(xml, start, (text) => strings.push(unescapeCell(text))) : start,
    },
  });
  return strings;
}

async function readStyles(zip: Zip, path: string | undefined): Promise<NumberStyle[]> {
  const styles: NumberStyle[] = [];
  const codes = new Map<number, string | undefined>();
  let section = "";
  await readPart(zip, path, {
    open(name, { numFmtId = "0", formatCode }) {
      if (/^(numFmts|cellXfs|cellStyleXfs|dxfs)$/.test(name)) section = name;
      if (name === "numFmt" && section === "numFmts") codes.set(Number(numFmtId), formatCode);
      if (name === "xf" && section === "cellXfs") {
        const code = codes.get(Number(numFmtId));
        styles.push(code === undefined ? builtInStyle(Number(numFmtId)) : styleOfCode(code));
      }
    },
  });
  return styles;
}

/** A range that its author made a table of. */
export interface Table extends Area {
  name: string;
  totalsRows: number;
}

export async function readTables(zip: Zip, sheetPath: string): Promise<Table[]> {
  const tables: Table[] = [];
  for (const { type, path } of await relationsOf(zip, sheetPath)) {
    await readPart(zip, type === "table" && zip.has(path) ? path : undefined, {
      open(name, { ref = "", displayName = "", totalsRowCount = "0" }) {
        const area = name === "table" && areaOf(ref);
        if (area) tables.push({ ...area, name: displayName, totalsRows: Number(totalsRowCount) });
      },
    });
  }
  return tables;
}

const MERGE_TAG = /<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([^"'<]*)["']/g;
const LONGEST_MERGE_TAG = 200;

/**
 * A sheet's merged areas, by their top row. They are listed after the cells, so this looks through the sheet's bytes
 * beforehand, which takes a small part of the time that parsing them does.
 */
export async function readMerges(zip: Zip, sheetPath: string): Promise<Map<number, Area[]>> {
  const merges = new Map<number, Area[]>();
  let count = 0;
  let rest = "";
  for await (const piece of zip.read(sheetPath, "workbookPart")) {
    const text = rest + Buffer.from(piece.buffer, piece.byteOffset, piece.length).toString("latin1");
    let end = 0;
    for (const match of text.includes("mergeCell") ? text.matchAll(MERGE_TAG) : []) {
      end = match.index + match[0].length;
      checkLimit("merges", ++count, "the sheet");
      const area = areaOf(match[1]!);
      if (!area) continue;
      if (!merges.has(area.top)) merges.set(area.top, []);
      merges.get(area.top)!.push(area);
    }
    rest = text.slice(Math.max(end, text.length - LONGEST_MERGE_TAG));
  }
  return merges;
}
