// Each format's writer, loaded only when it is asked for.
import type { ResultColumn } from "../../values/types.ts";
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
  bencode: async () => (await import("./bencode.ts")).writeBencode,
  xlsx: async () => (await import("../xlsx/write.ts")).writeXlsx,
  sql: async () => (await import("./sql.ts")).writeSql,
};

/** The formats in which a list stays an array. In the others it is one cell. */
const WITH_ARRAYS: readonly Format[] = ["json", "jsonl", "bencode", "sql"];

export async function writerOf(format: Format, columns: readonly ResultColumn[]): Promise<Writer> {
  const write = await WRITERS[format]();
  if (WITH_ARRAYS.includes(format) || !columns.some(({ type }) => type.list)) return write;
  const { withListCells } = await import("../list_cell.ts");
  return (rows, options) => write(withListCells(rows), options);
}
