// POST /export: every row of a select or a search, as a file.
import { Buffer } from "node:buffer";
import { pipeline } from "node:stream/promises";
import { isRecord } from "../../base/json.ts";
import { Bytes } from "../../formats/read/bytes.ts";
import type { Output } from "../../formats/format.ts";
import { ENVELOPE, EXPLAIN, SHAPING } from "../../operations/common_inputs.ts";
import { search } from "../../operations/search.ts";
import { select } from "../../operations/select.ts";
import { formatted } from "../../read/formatted.ts";
import type { Answer } from "../../session/answer.ts";
import { choice, flag, type Input, parseArgs, required } from "../../session/input.ts";
import type { Operation } from "../../session/operation.ts";
import { requestOf } from "../stdio.ts";
import { type Exchange, jsonOf, sendAnswer } from "./exchange.ts";
import type { Pool } from "./pool.ts";

const TYPES = {
  csv: "text/csv; charset=utf-8",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  json: "application/json",
  jsonl: "application/x-ndjson",
};

const READ: Input<Record<string, unknown>> = {
  help: "a select or search request",
  type: "object",
  parse: (value) => isRecord(value) ? value : undefined,
};

const INPUTS = {
  format: required(choice(Object.keys(TYPES) as (keyof typeof TYPES)[], "format", "csv, xlsx, json or jsonl")),
  request: required(READ),
  bom: flag("start CSV with a byte-order mark"),
};

/** Without the inputs that make the answer anything but rows. */
function rowsOnly(operation: Operation): Operation {
  const others = { ...EXPLAIN, ...ENVELOPE, ...SHAPING };
  const inputs = Object.entries(operation.inputs).filter(([name]) => !(name in others));
  return { ...operation, inputs: Object.fromEntries(inputs) };
}

const EXPORTED = [select, search].map(rowsOnly);

/** A header that names a download. Nothing in the name can end the header, or lead into another folder. */
export function attachment(name: string): string {
  const safe = name.toWellFormed().replace(/[\p{Cc}\p{Cf}\\/]/gu, "_");
  const encoded = encodeURIComponent(safe).replace(/['()*]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${safe.replace(/[^\w .-]/g, "_")}"; filename*=UTF-8''${encoded}`;
}

async function* asBytes(output: Output): AsyncGenerator<Uint8Array> {
  for await (const piece of output) yield typeof piece === "string" ? Buffer.from(piece) : piece;
}

/**
 * The file goes to the disk first. A failure halfway is then an error and not a short file, and a slow client holds no
 * connection and no lock.
 */
export async function exportFile(pool: Pool, { request, response, signal }: Exchange): Promise<void> {
  const body = await jsonOf(request);
  if (body.error) throw body.error;
  const { format, bom, request: read } = parseArgs("export", INPUTS, isRecord(body.value) ? body.value : {});
  const asked = requestOf({ value: { op: "select", ...read } }, EXPORTED);
  const title = String(read.target);
  let made: Bytes | undefined;
  async function finish(answer: Answer): Promise<object> {
    if (answer.kind !== "rows") throw new Error(`an export was answered with a ${answer.kind}`);
    made = await Bytes.copyOf(title, asBytes(formatted(answer.rows, format, { title, bom })));
    return {};
  }
  const answer = await pool.answer({ ...asked, op: "export", limits: { caps: undefined }, finish }, signal);
  using file = made;
  if (!answer.ok || !file) return sendAnswer(response, asked.id, answer);
  response.writeHead(200, {
    "content-type": TYPES[format],
    "content-length": file.size,
    "content-disposition": attachment(`${title}.${format}`),
  });
  await pipeline(file.range(0, file.size), response);
}
