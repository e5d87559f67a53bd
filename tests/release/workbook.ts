// Reads a workbook's cells without rowlens, and without its formatting.
import { strFromU8, unzipSync } from "fflate";

function textOf(xml: string): string {
  return [...xml.matchAll(/<t(?: [^>]*)?>([^<]*)<\/t>/g)].map(([, text]) => text).join("");
}

/** The first visible sheet, as each filled cell's address with its type and value. */
export function dataCells(workbook: Uint8Array): Record<string, string> {
  const files = unzipSync(workbook);
  const tags = (name: string, pattern: RegExp) => [...strFromU8(files[name] ?? new Uint8Array()).matchAll(pattern)];
  const [sheet] = tags("xl/workbook.xml", /<sheet [^>]*>/g).find(([tag]) => !/state="(hidden|veryHidden)"/.test(tag))!;
  const id = sheet.match(/r:id="([^"]+)"/)![1];
  const [relation] = tags("xl/_rels/workbook.xml.rels", /<Relationship [^>]*>/g)
    .find(([tag]) => tag.includes(` Id="${id}"`))!;
  const path = `xl/${relation.match(/Target="(?:\/xl\/)?([^"]+)"/)![1]}`;
  const shared = tags("xl/sharedStrings.xml", /<si>([^]*?)<\/si>/g).map(([, xml]) => textOf(xml!));

  const cells: Record<string, string> = {};
  for (const [, attributes = "", content = ""] of tags(path, /<c( [^>]*[^/>])>([^]*?)<\/c>/g)) {
    const address = attributes.match(/ r="(\w+)"/)![1]!;
    const type = attributes.match(/ t="(\w+)"/)?.[1];
    const value = content.match(/<v>([^<]*)<\/v>/)?.[1];
    if (type === "inlineStr") cells[address] = `text ${textOf(content)}`;
    else if (type === "s") cells[address] = `text ${shared[Number(value)]}`;
    else if (type === "b") cells[address] = `boolean ${value}`;
    else if (value !== undefined) cells[address] = `number ${Number(value)}`;
  }
  return cells;
}
