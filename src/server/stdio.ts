// The `stdio` server: a JSON request a line in, and its answer a line out.
import { RowlensError } from "../base/errors.ts";
import { isRecord, stringifyJson } from "../base/json.ts";
import { FOR_EDITORS } from "../operations/for_editors.ts";
import { OPERATIONS } from "../operations/registry.ts";
import { STATEFUL } from "../operations/stdio_only.ts";
import { type Operation, operationNamed } from "../session/operation.ts";
import type { Gateway, Request } from "./gateway.ts";
import { jsonLines, type Line } from "./lines.ts";

export interface Channel {
  input: AsyncIterable<Uint8Array>;
  write(text: string): void | Promise<void>;
  /** Stops the call in progress. */
  signal: AbortSignal;
}

/** What a request may ask without depending on an earlier one. */
export const STATELESS = [...OPERATIONS, ...FOR_EDITORS];
const SERVED = [...STATELESS, ...STATEFUL];

/** The request that a line makes, and its id. A line that is no request fails when its operation is looked for. */
export function requestOf(line: Line, operations: readonly Operation[]): Request & { id: unknown } {
  const fields: Record<string, unknown> = !line.error && isRecord(line.value) ? line.value : {};
  const { id = null, op, ...request } = fields;
  function operation(): Operation {
    if (line.error) throw line.error;
    if (isRecord(line.value)) return operationNamed(operations, op);
    throw new RowlensError("usage", "the request is not a JSON object", 'Send it as in {"id":1,"op":"tables"}.');
  }
  return { id, op, request, operation };
}

/** Answers a request a line, in order, until the input ends. */
export async function serveLines(gateway: Gateway, { input, write, signal }: Channel): Promise<void> {
  for await (const line of jsonLines(input)) {
    const request = requestOf(line, SERVED);
    const response = await gateway.answer({ ...request, signal });
    await write(`${stringifyJson({ id: request.id, ...response })}\n`);
  }
}
