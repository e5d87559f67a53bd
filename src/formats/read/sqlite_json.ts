// What `sqlite3 -json` writes. SQLite keeps JSON as text, so it comes in a string, and a blob comes as its bare bytes.
import { Buffer } from "node:buffer";
import { quoted } from "../../base/errors.ts";
import { isJsonText, isRecord, Json } from "../../base/json.ts";
import { byteCellMaker, decodedBatches } from "./byte_cells.ts";
import type { Bytes } from "./bytes.ts";
import { jsonDocumentItems } from "./json.ts";
import type { FileOptions } from "./options.ts";
import { badRow, objectBatches, type Reading, type RecordBatch } from "./records.ts";

const STRING = String.raw`"(?:[^"\\]|\\["\\bfnrt]|\\u00[\da-f]{2})*"`;
const MEMBER = `${STRING}:(?:${STRING}|[-+.e\\d]+|null)`;
/** A flat object with no spaces, straight after the bracket and alone on its line. No other common writer does so. */
const FIRST_ROW = new RegExp(String.raw`^\[(\{${MEMBER}(?:,${MEMBER})*\})(?:,\r?\n\{"|\]\r?\n$)`);

function fromHex(text: string): Buffer | undefined {
  return /^\\x([\da-f]{2})*$/i.test(text) ? Buffer.from(text.slice(2), "hex") : undefined;
}

/** Whether `sqlite3` wrote this, with a column for which that makes a difference. `head` has a character for each byte. */
export async function isSqliteJson(head: string, { receiverOf, inputFormat, encoding }: FileOptions): Promise<boolean> {
  const row = inputFormat || encoding ? undefined : FIRST_ROW.exec(head)?.[1];
  if (row === undefined || !isJsonText(row)) return false;
  for (const name of Object.keys(JSON.parse(Buffer.from(row, "latin1").toString()))) {
    if (/^(json|binary)$/.test((await receiverOf?.(name))?.type.kind ?? "")) return true;
  }
  return false;
}

async function* withJsonParsed(batches: AsyncIterable<RecordBatch>, options: FileOptions): AsyncGenerator<RecordBatch> {
  for await (const batch of batches) {
    for (const [at, name] of batch.names.entries()) {
      if ((await options.receiverOf?.(name))?.type.kind !== "json") continue;
      const holding = batch.rows.filter(({ values }) => typeof values[at] === "string" && isJsonText(values[at]));
      for (const { values } of holding) values[at] = new Json(values[at] as string);
      if (holding.length === 0) continue;
      const assumed = `the strings in ${quoted(name)} are read as JSON text, as sqlite3 writes it`;
      options.notice?.(`${assumed}. --input-format json keeps them strings.`);
    }
    yield batch;
  }
}

export function openSqliteJson(bytes: Bytes, options: FileOptions): Reading {
  const cellOf = byteCellMaker();
  const rules = { raw: true, fromHex, hint: "If sqlite3 did not write this file, pass --input-format json." };

  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const batch of objectBatches(jsonDocumentItems(bytes.asByteText().pieces()))) {
      for (const row of batch.rows) {
        // Neither could have come from sqlite3, and neither would be decoded.
        if (row.values.some((value) => isRecord(value) || Array.isArray(value) || /[^\0-\xff]/.test(String(value)))) {
          row.error ??= badRow("the file starts as sqlite3 writes JSON, but this row does not", rules.hint);
        }
        row.values = row.values.map((value) => typeof value === "string" ? cellOf(value) : value);
      }
      yield { ...batch, names: batch.names.map((name) => String(cellOf(name))) };
    }
  }
  return { textual: false, batches: () => withJsonParsed(decodedBatches(batches(), rules, options), options) };
}
