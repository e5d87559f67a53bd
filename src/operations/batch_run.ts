// Performs a batch's requests in turn, inside its one write, and gathers what they did.
import { RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import type { Lens } from "../lens/lens.ts";
import { resultOf, summaryResult, withNotes } from "../session/answer.ts";
import type { Call } from "../session/call.ts";
import { admit, type Operation, operationNamed } from "../session/operation.ts";
import { References } from "../session/references.ts";
import type { LensRequest } from "../session/targets.ts";
import type { WriteSummary } from "../write/summary.ts";
import type { Write } from "../write/write.ts";
import { changeList, rowList } from "./written.ts";

interface BatchOptions {
  /** The operations that the batch may hold. */
  operations: readonly Operation[];
  dryRun?: boolean;
  returning?: boolean;
}

/** The same call, but it looks at the schema once for each target. Only raw SQL could change that under a batch. */
function keepingLenses(call: Call): Call {
  const kept = new Map<string, Lens>();
  async function lens({ target, raw, allLinks }: LensRequest): Promise<Lens> {
    const key = JSON.stringify([target, raw, allLinks]);
    if (!kept.has(key)) kept.set(key, await call.lens({ target, raw, allLinks }));
    return kept.get(key)!;
  }
  return call.policy.sql ? call : { ...call, lens };
}

export class BatchRun {
  readonly #call: Call;
  readonly #options: BatchOptions;
  readonly #references: References;
  readonly #results: object[] = [];
  readonly #changes = changeList();
  readonly #rows = rowList();

  constructor(call: Call, batch: Write, options: BatchOptions) {
    this.#call = { ...keepingLenses(call), batch };
    this.#options = options;
    this.#references = new References(call);
  }

  get summary(): Partial<WriteSummary> {
    const { dryRun, returning } = this.#options;
    return {
      ...dryRun ? { changes: this.#changes } : {},
      ...returning ? { rows: this.#rows } : {},
      results: this.#results,
    };
  }

  #gather(summary: WriteSummary): void {
    for (const change of summary.changes ?? []) this.#changes.push(change);
    for (const row of this.#options.returning ? summary.rows ?? [] : []) this.#rows.push(row);
  }

  async #resultOf(request: unknown): Promise<object> {
    if (!isRecord(request)) {
      const hint = 'Write it as in {"op":"delete","target":"note","key":1}.';
      throw new RowlensError("usage", "the request is not a JSON object", hint);
    }
    const { op, id: _, ...rest } = request;
    const part = operationNamed(this.#options.operations, op);
    if (this.#options.returning && "returning" in part.inputs) rest.returning = true;
    // Some reads have an `as` of their own, whose few values keep their meaning.
    const isOwn = part.inputs.as?.parse(rest.as) !== undefined;
    const name = isOwn ? undefined : rest.as ?? undefined;
    if (!isOwn) delete rest.as;
    const args = await this.#references.resolve(await admit(part, rest, this.#call));
    const notes = this.#call.notes.forPart();
    const answer = withNotes(await part.run(args, { ...this.#call, notes }), notes);
    if (name !== undefined) await this.#references.remember(name, args, answer);
    if (answer.kind !== "write") return await resultOf(answer, args);
    this.#gather(answer.summary);
    return summaryResult({ ...answer.summary, changes: undefined, dryRun: undefined });
  }

  /** `place` and `line` say where the request is, for an error. */
  async perform(request: unknown, { place, line }: { place: string; line: number }): Promise<void> {
    try {
      this.#results.push(await this.#resultOf(request));
    } catch (error) {
      throw error instanceof RowlensError ? error.at(place, { line }) : error;
    }
  }

  /** Neighbouring updates go together. A run that has a fault is halved, down to the request that has it. */
  async #performRun(run: readonly unknown[]): Promise<void> {
    const line = this.#results.length + 1;
    if (run.length === 1) return await this.perform(run[0], { place: `request ${line}`, line });
    const together = await (await import("./batch_updates.ts")).updateTogether(run, this.#call);
    if (together) {
      this.#gather(together.summary);
      this.#results.push(...together.results);
      return;
    }
    await this.#performRun(run.slice(0, run.length >> 1));
    await this.#performRun(run.slice(run.length >> 1));
  }

  async performAll(requests: readonly unknown[]): Promise<void> {
    // A trigger that cannot be seen would meet a run's rows in another order, which only a script could mind.
    const joinsUpdates = this.#call.policy.page && !this.#options.returning;
    const runAt = joinsUpdates ? (await import("./batch_updates.ts")).runAt : undefined;
    while (this.#results.length < requests.length) {
      const next = this.#results.length;
      await this.#performRun(runAt?.(requests, next) ?? [requests[next]]);
    }
  }
}
