// Looks into and edits a workbook's XML without rowlens.
import assert from "node:assert/strict";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";

const DATA_SHEET = "xl/worksheets/sheet1.xml";

export function partOf(workbook: Uint8Array, path = DATA_SHEET): string {
  return strFromU8(unzipSync(workbook)[path] ?? new Uint8Array());
}

/** The choices of each drop-down in a workbook of ours, by the letter of its column. */
export function dropDownsIn(workbook: Uint8Array): Record<string, string[]> {
  const cells = partOf(workbook, "xl/worksheets/sheet2.xml").matchAll(/<c r="(\w+)"[^>]*>([^]*?)<\/c>/g);
  const texts = new Map([...cells].map(([, address, xml]) => [address!, xml!.replace(/<[^>]*>/g, "")]));
  const rules = partOf(workbook).matchAll(/sqref="([A-Z]+)2:\1(?:1048576)"><formula1>[^<]*!\$(\w+)\$2:\$\2\$(\d+)</g);
  return Object.fromEntries([...rules].map(([, column, source, last]) => [
    column,
    Array.from({ length: Number(last) - 1 }, (_, i) => texts.get(`${source}${i + 2}`)),
  ]));
}

/** The same workbook with other values in some cells of its first sheet, which must not be empty. */
export function withCells(workbook: Uint8Array, values: Record<string, string | number | null>): Uint8Array {
  let xml = partOf(workbook);
  for (const [address, value] of Object.entries(values)) {
    const old = new RegExp(`<c r="${address}"[^>]*[^/]>[^]*?</c>`);
    assert.match(xml, old);
    const content = typeof value === "number" ? `><v>${value}</v>` : ` t="inlineStr"><is><t>${value}</t></is>`;
    xml = xml.replace(old, value === null ? "" : `<c r="${address}"${content}</c>`);
  }
  return zipSync({ ...unzipSync(workbook), [DATA_SHEET]: strToU8(xml) });
}
