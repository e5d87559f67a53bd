import type { Answer } from "../session/answer.ts";
import { type Call, writeContext } from "../session/call.ts";
import { runWrite, type Work, type WriteOptions } from "../write/transaction.ts";

/** Runs work as one write, under the call's policy, and answers with its summary. */
export async function written(call: Call, options: WriteOptions, work: Work): Promise<Answer> {
  return { kind: "write", summary: await runWrite(writeContext(call), options, work) };
}
