// The XML files inside a workbook: how to parse one, and what those besides the sheets say.
import { posix } from "node:path";
import { SaxesParser } from "saxes";
import { strictDecoder } from "../../base/encoding.ts";
import { messageOf, RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import type { NumberStyle } from "./number.ts";
import { notAWorkbook, type Zip } from "./zip.ts";

type Attributes = Record<string, string | undefined>;

export interface Handlers {
  open?(name: string, attributes: Attributes): void;
  /** `text` is what stood directly before the closing tag. */
  close?(name: string, text: string): void;
}

/** Parses a part, and pauses after each piece so that the caller can pass on what the handlers have gathered. */
export async function* parsePart(
  zip: Zip,
  path: string,
  handlers: Handlers & { large?: boolean },
): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false });
  const decode = strictDecoder("utf-8");
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  let text = "";
  let depth = 0;
  let unbroken = 0;
  parser.on("opentag", ({ name, attributes }) => {
    text = "";
    unbroken = 0;
    checkLimit("nesting", ++depth, path);
    handlers.open?.(local(name), attributes as Attributes);
  });
  parser.on("text", (more) => text += more);
  parser.on("cdata", (more) => text += more);
  parser.on("closetag", ({ name }) => {
    depth--;
    handlers.close?.(local(name), text);
  });
  try {
    for await (const piece of zip.read(path, handlers.large ? "workbookPart" : "workbookText")) {
      unbroken += piece.length;
      checkLimit("row", unbroken, "a cell");
      parser.write(decode(piece));
      yield;
    }
    parser.close();
  } catch (error) {
    throw error instanceof RowlensError ? error : notAWorkbook(`${path}: ${messageOf(error)}`);
  }
}

async function readPart(zip: Zip, path: string | undefined, handlers: Handlers): Promise<void> {
  if (path === undefined) return;
  for await (const _ of parsePart(zip, path, handlers)) {
    // The handlers do the work.
  }
}

/** Gathers the runs of one string, without the pronunciation that Japanese Excel adds. */
export class RichText {
  #text = "";
  #phonetic = false;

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
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
}

function styleOf(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) {
    const asian = (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
    return {
      date: (id >= 14 && id <= 17) || id === 22 || asian,
      time: (id >= 18 && id <= 22) || (id >= 45 && id <= 47),
    };
  }
  const bare = code.replace(/"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|General|AM\/PM/gi, "");
  const time = /[hs]/i.test(bare);
  return {
    date: /[dy]/i.test(bare) || (!time && /m/i.test(bare)),
    time,
    digits: /^00+$/.test(code) ? code.length : undefined,
  };
}

export interface Workbook {
  sheets: { name: string; path: string; hidden: boolean }[];
  from1904: boolean;
  strings: string[];
  styles: NumberStyle[];
}

async function relationsOf(zip: Zip, part: string): Promise<{ id?: string; type: string; path: string }[]> {
  const relations: { id?: string; type: string; path: string }[] = [];
  await readPart(zip, posix.join(posix.dirname(part), "_rels", `${posix.basename(part)}.rels`), {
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
  if (zip.has("content.xml")) throw notAWorkbook("it is an OpenDocument file");
  const main = (await relationsOf(zip, "")).find(({ type }) => type === "officeDocument")?.path ?? "xl/workbook.xml";
  const relations = await relationsOf(zip, main);
  const pathOf = (kind: string): string | undefined => relations.find(({ type }) => type === kind)?.path;
  const workbook: Workbook = { sheets: [], from1904: false, strings: [], styles: [] };
  await readPart(zip, main, {
    open(name, attributes) {
      if (name === "workbookPr") workbook.from1904 ||= /^(1|true)$/.test(attributes.date1904 ?? "");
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
        styles.push(styleOf(Number(numFmtId), codes.get(Number(numFmtId))));
      }
    },
  });
  return styles;
}
