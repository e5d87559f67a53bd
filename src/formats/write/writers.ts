// Each format's writer, loaded only when it is asked for.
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
  sql: async () => (await import("./sql.ts")).writeSql,
};

export function writerOf(format: Format): Promise<Writer> {
  return WRITERS[format]();
}
