import { quoted, RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import { suggest } from "../base/names.ts";
import type { Lens } from "../lens/lens.ts";
import { resultOf, summaryResult, withNotes } from "../session/answer.ts";
import type { Call } from "../session/call.ts";
import { local, objects, text } from "../session/input.ts";
import { admit, type Operation, operation } from "../session/operation.ts";
import type { LensRequest } from "../session/targets.ts";
import type { WriteSummary } from "../write/summary.ts";
import { WRITE } from "./common_inputs.ts";
import type { References } from "./references.ts";
import { runUndo } from "./undo.ts";

interface Placed {
  place: string;
  line: number;
  request: unknown;
}

/** The operation that a request's `op` names. MCP spells `hash-get` as `hash_get`. */
export function operationNamed(operations: readonly Operation[], op: unknown): Operation {
  const found = operations.find(({ name }) => typeof op === "string" && name === op.replaceAll("_", "-"));
  if (found) return found;
  const problem = typeof op === "string" ? `there is no op ${quoted(op)} here` : "the request has no op";
  throw new RowlensError(
    "usage",
    problem,
    suggest(typeof op === "string" ? op : "", operations.map(({ name }) => name)),
  );
}

async function perform(
  request: unknown,
  operations: readonly Operation[],
  call: Call,
  references: References,
): Promise<{ result: object; wrote: boolean }> {
  if (!isRecord(request)) {
    throw new RowlensError(
      "usage",
      "the request is not a JSON object",
      'Write it as in {"op":"delete","target":"note","key":1}.',
    );
  }
  const { op, id: _, ...rest } = request;
  const part = operationNamed(operations, op);
  // Some reads have an `as` of their own, whose few values keep their meaning.
  const isOwn = part.inputs.as?.parse(rest.as) !== undefined;
  const name = isOwn ? undefined : rest.as ?? undefined;
  if (!isOwn) delete rest.as;
  const args = await references.resolve(await admit(part, rest, call));
  const notes = call.notes.forPart();
  const answer = withNotes(await part.run(args, { ...call, notes }), notes);
  if (name !== undefined) await references.remember(name, args, answer);
  const result = answer.kind === "write" ? answer.summary : await resultOf(answer, args);
  return { result, wrote: part.access === "write" };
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

/** `operations` are those that a batch may hold. */
export function batchOf(operations: readonly Operation[]): Operation {
  return operation({
    name: "batch",
    summary: "Run requests, one JSON object a line, in one transaction",
    examples: ["batch changes.jsonl --dry-run"],
    access: "write",
    inputs: {
      file: local(text("file", "a file of requests, or - for standard input")),
      requests: objects("the requests, each with its op"),
      ...WRITE,
    },
    positional: ["file"],
    async run({ file, requests, ...args }, call) {
      const { changeList, isUndoFile, rowList, written } = await import("./written.ts");
      if (file !== undefined && file !== "-" && isUndoFile(file)) return await runUndo({ ...args, file }, call);
      if ((file === undefined) === (requests === undefined)) {
        throw new RowlensError("usage", "batch needs its requests", "Give a file, or on a server requests.");
      }
      using lines = file === undefined
        ? undefined
        : await (await import("../formats/read/json.ts")).openJsonLines(file);

      return await written(call, { ...args, returning: false }, async (batch) => {
        const references = new (await import("./references.ts")).References(call);
        const partCall = { ...keepingLenses(call), batch };
        const results: object[] = [];
        const changes = changeList();
        const rows = rowList();

        function gather(summary: WriteSummary): void {
          for (const change of summary.changes ?? []) changes.push(change);
          for (const row of args.returning ? summary.rows ?? [] : []) rows.push(row);
        }

        async function performOne({ place, line, request }: Placed): Promise<void> {
          const asked = args.returning && isRecord(request) &&
            "returning" in operationNamed(operations, request.op).inputs;
          const part = asked ? { ...request, returning: true } : request;
          const { result, wrote } = await perform(part, operations, partCall, references)
            .catch((error) => Promise.reject(error instanceof RowlensError ? error.at(place, { line }) : error));
          if (wrote) gather(result as WriteSummary);
          results.push(
            wrote ? summaryResult({ ...result as WriteSummary, changes: undefined, dryRun: undefined }) : result,
          );
        }

        // A trigger that cannot be seen would meet a run's rows in another order, which only a script could mind.
        const runs = call.policy.page && !args.returning ? await import("./batch_updates.ts") : undefined;

        async function performRun(run: readonly unknown[]): Promise<void> {
          const line = results.length + 1;
          if (run.length === 1) return await performOne({ place: `request ${line}`, line, request: run[0] });
          const together = await runs!.updateTogether(run, partCall);
          if (together) {
            gather(together.summary);
            results.push(...together.results);
            return;
          }
          await performRun(run.slice(0, run.length >> 1));
          await performRun(run.slice(run.length >> 1));
        }

        while (requests && results.length < requests.length) {
          await performRun(runs?.runAt(requests, results.length) ?? [requests[results.length]]);
        }
        for await (const { line, value } of lines?.values() ?? []) {
          await performOne({ place: `${lines!.name} line ${line}`, line, request: value });
        }
        return {
          ...args.dryRun ? { changes } : {},
          ...args.returning ? { rows } : {},
          results,
        };
      });
    },
  });
}
