import { asRowlensError, type ErrorReport, RowlensError } from "../base/errors.ts";
import type { Shaping } from "../formats/write/shape.ts";
import { type Answer, resultOf, summaryResult } from "../session/answer.ts";
import type { Operation } from "../session/operation.ts";
import type { Policy } from "../session/policy.ts";
import type { Session } from "../session/session.ts";
import type { Audited } from "./audit.ts";

export type Response = { ok: true; result: object } | { ok: false; error: ErrorReport };

export interface Request {
  op: unknown;
  /** Finds the operation, or throws. */
  operation(): Operation;
  request: Record<string, unknown>;
  signal?: AbortSignal;
  /** The shape that rows take unless the request names one. */
  shape?: Shaping["shape"];
  /** Caps in place of the policy's. */
  limits?: Pick<Policy, "caps">;
  /** Makes the result, where it is not the usual one. It may be called again if the connection is lost. */
  finish?(answer: Answer): Promise<object>;
}

/** Shortens the lists in a write's result, longest first, until it fits. The write itself is whole. */
function withinBytes(result: object, bytes: number): object {
  const fitted: Record<string, unknown> = { ...result };
  for (let text = JSON.stringify(fitted); text.length > bytes; text = JSON.stringify(fitted)) {
    const [longest] = ["changes", "rows", "results", "keys", "value"].filter((key) => key in fitted)
      .sort((a, b) => (JSON.stringify(fitted[b]) ?? "").length - (JSON.stringify(fitted[a]) ?? "").length);
    if (longest === undefined) break;
    const list = fitted[longest];
    if (Array.isArray(list) && list.length > 0) {
      fitted[longest] = list.slice(0, Math.floor(list.length * Math.min(0.9, bytes / text.length)));
    } else delete fitted[longest];
    fitted.truncated = true;
  }
  return fitted;
}

/** What every server does with a request: run it, turn any failure into an answer, and audit it. */
export class Gateway {
  readonly session: Session;
  readonly #audit: ((call: Audited) => void) | undefined;
  readonly #onDefect: ((error: unknown) => void) | undefined;

  constructor(
    session: Session,
    { audit, onDefect }: { audit?: (call: Audited) => void; onDefect?: (error: unknown) => void },
  ) {
    this.session = session;
    this.#audit = audit;
    this.#onDefect = onDefect;
  }

  #reportOf(error: unknown): ErrorReport {
    if (error instanceof RowlensError) return error.toJSON();
    this.#onDefect?.(error);
    const hint = "This is a defect in rowlens. Please report it, with the request.";
    return { ...asRowlensError(error).toJSON(), hint };
  }

  async answer({ op, operation, request, signal, shape, limits, finish }: Request): Promise<Response> {
    const { caps } = limits ?? this.session.policy;
    const started = performance.now();
    let response: Response;
    try {
      const result = await this.session.run(operation(), request, {
        signal,
        limits,
        repeatable: true,
        finish: async (answer, args) => {
          if (finish) return await finish(answer);
          if (answer.kind !== "write") return await resultOf(answer, { shape, ...args });
          return withinBytes(summaryResult(answer.summary, caps?.bytes), caps?.bytes ?? Infinity);
        },
      });
      response = { ok: true, result };
    } catch (error) {
      response = { ok: false, error: this.#reportOf(error) };
    }
    const outcome = response.ok
      ? { outcome: "ok", result: response.result }
      : { outcome: response.error.details.outcome ? "unknown" : response.error.code };
    this.#audit?.({ op, request, ...outcome, milliseconds: performance.now() - started });
    return response;
  }
}
