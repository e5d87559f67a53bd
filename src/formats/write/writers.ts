import type { Format, Writer } from "../format.ts";

const WRITERS: Record<Format, () => Promise<Writer>> = {
  table: async () => (await import("./table.ts")).writeTable,
  box: async () => (await import("./table.ts")).writeBox,
  neat: async () => (await import("./markup.ts")).writeNeat,
  json: async () => (await import("./json.ts")).writeJson,
  jsonl: async () => (await import("./json.ts")).writeJsonLines,
  csv: async () => (await import("./csv.ts")).writeCsv,
  tsv: async () => (await import("./csv.ts")).writeTsv,
  markdown: async () => (await import("./markup.ts")).writeMarkdown,
  html: async () => (await import("./html.ts")).writeHtml,
  xml: async () => (await import("./markup.ts")).writeXml,
  bencode: async () => (await import("../bencode.ts")).writeBencode,
  xlsx: async () => (await import("../xlsx/write.ts")).writeXlsx,
};

const EXTENSIONS: Record<string, Format> = { ndjson: "jsonl", md: "markdown", htm: "html", txt: "table", tab: "tsv" };

export function writerOf(format: Format): Promise<Writer> {
  return WRITERS[format]();
}

/** The format that a file's name implies. */
export function formatOfName(name: string): Format | undefined {
  const extension = /\.(\w+?)(?:\.gz)?$/i.exec(name)?.[1]?.toLowerCase() ?? "";
  return Object.hasOwn(WRITERS, extension)
    ? extension as Format
    : Object.hasOwn(EXTENSIONS, extension)
    ? EXTENSIONS[extension]
    : undefined;
}
