// Works out a file's format, and opens it with that format's reader.
import { Buffer } from "node:buffer";
import { RowlensError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { bencodeItems } from "../bencode.ts";
import { formatOfName } from "../format.ts";
import { Bytes } from "./bytes.ts";
import { csvRows, sniffLayout } from "./csv.ts";
import { gridBatches } from "./grid.ts";
import { inFile, jsonDocumentItems, jsonLineItems, startsWithJsonLine, unwrapped } from "./json.ts";
import type { FileOptions } from "./options.ts";
import { objectBatches, type RecordBatch, type RecordSource } from "./records.ts";

type Reading = Pick<RecordSource, "textual" | "delimiter" | "workbook" | "batches">;

const SAMPLE_CHARACTERS = 100_000;

async function sampleOf(pieces: AsyncIterable<string | Uint8Array>): Promise<string> {
  let sample = "";
  for await (const piece of pieces) {
    sample += typeof piece === "string" ? piece : Buffer.from(piece).toString("latin1");
    if (sample.length >= SAMPLE_CHARACTERS) break;
  }
  return sample;
}

function isJson(sample: string, format: string | undefined, { inputFormat }: FileOptions): boolean {
  if (format === "json" || format === "jsonl") return true;
  if (inputFormat === "csv" || inputFormat === "tsv") return false;
  return /^\s*(\[\s*)?(\{\s*["}]|\]\s*$)/.test(sample);
}

async function readText(bytes: Bytes, format: string | undefined, options: FileOptions): Promise<Reading> {
  const encoding = options.encoding ?? await bytes.detectEncoding();
  if (encoding === "windows-1252" && !options.encoding) {
    options.notice?.(`${bytes.name} is not UTF-8, and is read as Windows-1252. --encoding names another.`);
  }
  const sample = await sampleOf(bytes.text(encoding));
  if (isJson(sample, format, options)) {
    const byLine = startsWithJsonLine(sample) || (format === "jsonl" && !/^\s*(\[|\{\s*[\r\n])/.test(sample));
    const items = byLine ? jsonLineItems : jsonDocumentItems;
    return { textual: false, batches: () => objectBatches(unwrapped(items(bytes.text(encoding)), options.knows)) };
  }
  const layout = { ...sniffLayout(sample, { ...options, tabs: format === "tsv" }), unguard: !options.noFormulaGuard };
  return {
    textual: true,
    delimiter: layout.delimiter,
    batches: () => gridBatches(csvRows(bytes.text(encoding), layout), options),
  };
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
    return { textual: true, workbook: true, batches: await openWorkbook(bytes, options) };
  }
  if (format === "bencode") return { textual: true, batches: () => objectBatches(bencodeItems(bytes.pieces())) };
  return await readText(bytes, format, options);
}

async function* namingFileInErrors(name: string, batches: AsyncIterable<RecordBatch>): AsyncGenerator<RecordBatch> {
  try {
    yield* batches;
  } catch (error) {
    throw inFile(name, error);
  }
}

/** Opens a file of rows, or standard input, in whichever format and encoding it turns out to be. */
export async function openRecords(path: string, options: FileOptions): Promise<RecordSource> {
  let bytes = await Bytes.open(path);
  try {
    const head = await sampleOf(bytes.pieces());
    const format = options.inputFormat ?? formatOfHead(head) ?? formatOfName(path);
    if (head.startsWith("\xd0\xcf\x11\xe0")) {
      throw new RowlensError(
        "bad_file",
        "this is an old .xls workbook, or one with a password",
        "Save it as .xlsx with no password, or as CSV.",
      );
    }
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
    const batches = (): AsyncGenerator<RecordBatch> => namingFileInErrors(bytes.name, reading.batches());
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
