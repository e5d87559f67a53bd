// The `stdio` server: a JSON request a line in, and its answer a line out.
import { RowlensError } from "../base/errors.ts";
import { isRecord, stringifyJson } from "../base/json.ts";
import { operationNamed } from "../operations/batch.ts";
import { FOR_EDITORS } from "../operations/for_editors.ts";
import { OPERATIONS } from "../operations/registry.ts";
import { STATEFUL } from "../operations/stdio_only.ts";
import type { Gateway } from "./gateway.ts";
import { jsonLines } from "./lines.ts";

export interface Channel {
  input: AsyncIterable<Uint8Array>;
  write(text: string): void | Promise<void>;
  /** Stops the call in progress. */
  signal: AbortSignal;
}

const SERVED = [...OPERATIONS, ...FOR_EDITORS, ...STATEFUL];

/** Answers a request a line, in order, until the input ends. */
export async function serveLines(gateway: Gateway, { input, write, signal }: Channel): Promise<void> {
  for await (const line of jsonLines(input)) {
    const fields: Record<string, unknown> = !line.error && isRecord(line.value) ? line.value : {};
    const { id = null, op, ...request } = fields;
    const response = await gateway.answer({
      op,
      request,
      signal,
      operation() {
        if (line.error) throw line.error;
        if (isRecord(line.value)) return operationNamed(SERVED, op);
        throw new RowlensError("usage", "the request is not a JSON object", 'Send it as in {"id":1,"op":"tables"}.');
      },
    });
    await write(`${stringifyJson({ id, ...response })}\n`);
  }
}
