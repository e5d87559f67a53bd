// Works out a file's format, and opens it with that format's reader.
import { RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { formatOfName } from "../format.ts";
import { bencodeItems } from "./bencode.ts";
import { Bytes, sampleOf } from "./bytes.ts";
import { openCsv } from "./csv_file.ts";
import { openDump } from "./dump.ts";
import { afterLines } from "./lines.ts";
import { openMarkdown, startsWithMarkdownTable } from "./markdown.ts";
import { looksLikeJson, openJson, refuseGridFlags } from "./object_file.ts";
import type { FileOptions } from "./options.ts";
import { refuseOtherBinary, refuseOtherText } from "./other_formats.ts";
import { inFile, objectBatches, type Reading, type RecordBatch, type RecordSource } from "./records.ts";
import { isSqliteJson, openSqliteJson } from "./sqlite_json.ts";

/** Applies `--null` to a format whose reader does not, having no quotes or escapes to tell a text from NULL by. */
function withNulls(reading: Reading, { null: nulls }: FileOptions): Reading {
  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const batch of reading.batches()) {
      for (const row of batch.rows) {
        const isNull = (value: unknown): boolean => !Array.isArray(value) && nulls!.includes(String(value));
        row.values = row.values.map((value) => value !== undefined && isNull(value) ? null : value);
      }
      yield batch;
    }
  }
  return nulls ? { ...reading, batches } : reading;
}

/** A text's format: the one that is given, else what its start shows, else what its name says. */
function formatOfText(sample: string, named: string | undefined, { inputFormat }: FileOptions): string | undefined {
  if (inputFormat || named === "json" || named === "jsonl") return named;
  if (looksLikeJson(sample)) return "json";
  if (startsWithMarkdownTable(sample)) return "markdown";
  refuseOtherText(sample);
  return named === "tsv" ? named : "csv";
}

async function readText(bytes: Bytes, named: string | undefined, options: FileOptions): Promise<Reading> {
  const encoding = options.encoding ?? await bytes.detectEncoding();
  if (encoding === "windows-1252" && !options.encoding) {
    options.notice?.(`${bytes.name} is not UTF-8, and is read as Windows-1252. --encoding names another.`);
  }
  const { skip } = options;
  const text = (): AsyncIterable<string> => skip ? afterLines(bytes.text(encoding), skip) : bytes.text(encoding);
  const sample = await sampleOf(text());
  const format = formatOfText(sample, named, options);
  if (format === "json" || format === "jsonl") {
    return withNulls(openJson(text, sample, { ...options, lines: format === "jsonl" }), options);
  }
  if (options.rowsAt !== undefined) throw new RowlensError("usage", "--rows-at is for JSON", "Leave it out.");
  if (format === "markdown") return withNulls(openMarkdown(text, options), options);
  return openCsv(text, sample, { ...options, tabs: format === "tsv" });
}

/** The format that a file's first bytes give away. */
function formatOfHead(head: string): "xlsx" | "ods" | "bencode" | undefined {
  if (head.startsWith("PK\x03\x04")) return "xlsx";
  if (/^(\xef\xbb\xbf)?<\?xml[^>]*>\s*<office:document\s/.test(head)) return "ods";
  return /^l(d\d+:|e$)/.test(head) ? "bencode" : undefined;
}

/** Either name will do for either format, as the workbook's own parts say which it is. */
function isWorkbook(format: string | undefined): boolean {
  return format === "xlsx" || format === "ods";
}

async function readingOf(bytes: Bytes, format: string | undefined, options: FileOptions): Promise<Reading> {
  if (isWorkbook(format)) {
    const { openWorkbook } = await import("../workbook/open.ts");
    return withNulls({ textual: true, workbook: true, batches: await openWorkbook(bytes, options) }, options);
  }
  if (format === "copy" || format === "mysql") return await openDump(bytes, format, options);
  if (format === "bencode") {
    refuseGridFlags(options);
    return withNulls({ textual: true, batches: () => objectBatches(bencodeItems(bytes.pieces())) }, options);
  }
  if (await isSqliteJson(await sampleOf(bytes.pieces()), options)) {
    refuseGridFlags(options);
    return withNulls(openSqliteJson(bytes, options), options);
  }
  return await readText(bytes, format, options);
}

/** Names the file in its errors, and says so if it has no rows. */
async function* batchesOf(name: string, reading: Reading, { notice }: FileOptions): AsyncGenerator<RecordBatch> {
  let count = 0;
  try {
    for await (const batch of reading.batches()) {
      count += batch.rows.length;
      yield batch;
    }
  } catch (error) {
    throw inFile(name, error);
  }
  if (count === 0) notice?.(`${name} has no rows.`);
}

/** Opens a file of rows, standard input or an upload, in whichever format and encoding it turns out to be. */
export async function openRecords(file: string | Bytes, options: FileOptions): Promise<RecordSource> {
  if (options.fields && !options.noHeader) {
    throw new RowlensError(
      "usage",
      "--fields names the columns of a file that has no header",
      "Add --no-header. To replace a header, add --skip 1 too; to rename some of it, use --map.",
    );
  }
  let bytes = typeof file === "string" ? await Bytes.open(file) : file;
  try {
    const head = await sampleOf(bytes.pieces());
    const format = options.inputFormat ?? formatOfHead(head) ?? formatOfName(bytes.name);
    refuseOtherBinary(head);
    if (isWorkbook(format) && bytes.gzipped) {
      const packed = bytes;
      bytes = await Bytes.copyOf(
        packed.name,
        packed.pieces(),
        (size) => checkLimit("workbookText", size, "the workbook"),
      );
      packed[Symbol.dispose]();
    }
    const reading = await readingOf(bytes, format, options);
    const batches = (): AsyncGenerator<RecordBatch> => batchesOf(bytes.name, reading, options);
    return {
      ...reading,
      name: bytes.name,
      batches,
      fraction: () => bytes.fraction,
      [Symbol.dispose]: () => bytes[Symbol.dispose](),
    };
  } catch (error) {
    bytes[Symbol.dispose]();
    throw inFile(bytes.name, error);
  }
}
