// Makes a database agree with a source, in one transaction.
import { hasCode } from "../base/errors.ts";
import type { WriteSummary } from "../write/summary.ts";
import { runWrite, type WriteContext, type WriteOptions } from "../write/transaction.ts";
import type { SyncContext } from "./context.ts";
import { reading, withOrigin } from "./origin.ts";
import { Comparison, type Origin } from "./plan/comparison.ts";
import type { TableChoices } from "./plan/settings.ts";
import { agree, lockTables } from "./writing/agree.ts";

export interface ApplyRequest extends TableChoices, WriteOptions {
  source: string;
  prune?: boolean;
}

async function applyFrom(
  origin: Origin,
  context: SyncContext & WriteContext,
  request: ApplyRequest,
): Promise<WriteSummary> {
  let streamed = false;
  async function run(streams: boolean): Promise<WriteSummary> {
    // The catalogue is read before the transaction, which on MySQL sees the rows as they were at its first read.
    using comparison = new Comparison(context, origin);
    await comparison.findTables(request);
    return await runWrite(context, { ...request, needsRollback: true, repeated: true }, async (write) => {
      await lockTables(write, comparison);
      return await reading(origin, async () => {
        await comparison.compare({ prunes: request.prune ?? false, streams });
        streamed = comparison.streamed.size > 0;
        return await agree(write, comparison, context.progress);
      });
    });
  }
  try {
    return await run(!request.allowNontransactional);
  } catch (error) {
    // Rows that were streamed were not checked first. The plain way names the row, or lists the missing parents.
    if (!streamed || !hasCode(error, "constraint", "bad_value")) throw error;
    return await run(false);
  }
}

export function apply(context: SyncContext & WriteContext, request: ApplyRequest): Promise<WriteSummary> {
  return withOrigin(context, request.source, (origin) => applyFrom(origin, context, request));
}
