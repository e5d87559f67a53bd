// Reading one HTTP request, and answering it.
import { Buffer } from "node:buffer";
import type { IncomingMessage, ServerResponse } from "node:http";
import { type ErrorCode, RowlensError } from "../../base/errors.ts";
import { stringifyJson } from "../../base/json.ts";
import { checkLimit, type LIMITS } from "../../base/limits.ts";
import type { Response } from "../gateway.ts";
import { type Line, parseLine } from "../lines.ts";

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  query: URLSearchParams;
  /** Aborted when the client goes away, or the server stops. */
  signal: AbortSignal;
}

export const STATUSES: Record<ErrorCode, number> = {
  not_found: 404,
  usage: 400,
  bad_spec: 500,
  bad_filter: 400,
  bad_value: 400,
  bad_file: 400,
  unknown_target: 404,
  unknown_field: 400,
  unknown_label: 400,
  ambiguous_label: 400,
  too_large: 413,
  connection: 503,
  timeout: 504,
  forbidden: 403,
  unfiltered_write: 403,
  row_guard: 409,
  conflict: 409,
  constraint: 409,
  database: 500,
};

/** A refusal for which HTTP has a closer status than its code's. */
export class HttpError extends RowlensError {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(
    status: number,
    { code, message, hint }: { code: ErrorCode; message: string; hint: string },
    headers: Record<string, string> = {},
  ) {
    super(code, message, hint);
    this.status = status;
    this.headers = headers;
  }
}

export function send(response: ServerResponse, status: number, type: string, text: string): void {
  response.writeHead(status, { "content-type": type, "content-length": Buffer.byteLength(text) });
  response.end(text);
}

export function sendJson(response: ServerResponse, status: number, value: object): void {
  send(response, status, "application/json", `${stringifyJson(value)}\n`);
}

export function sendAnswer(response: ServerResponse, id: unknown, answer: Response): void {
  sendJson(response, answer.ok ? 200 : STATUSES[answer.error.code], { id, ...answer });
}

/** The body's pieces, as far as a limit. */
export async function* bodyOf(request: IncomingMessage, limit: keyof typeof LIMITS): AsyncGenerator<Uint8Array> {
  checkLimit(limit, Number(request.headers["content-length"] ?? 0), "the request");
  let size = 0;
  // The connection must outlive a refusal, which is sent on it.
  for await (const piece of request.iterator({ destroyOnReturn: false })) {
    size += piece.length;
    checkLimit(limit, size, "the request");
    yield piece;
  }
}

/** The body as exact JSON, or as the reason that it is not. */
export async function jsonOf(request: IncomingMessage): Promise<Line> {
  const bytes = Buffer.concat(await Array.fromAsync(bodyOf(request, "requestLine")));
  const empty = () => new RowlensError("usage", "the request has no body", "Send one JSON object.");
  return parseLine([bytes], bytes.length, "request") ?? { error: empty() };
}
