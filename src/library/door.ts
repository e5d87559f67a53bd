// How the library's classes run operations, and turn what comes back into plain values.
import { isRecord, Json, parseJson, stringifyJson } from "../base/json.ts";
import { OPERATIONS } from "../operations/registry.ts";
import { started } from "../read/rows.ts";
import { type Answer, resultOf } from "../session/answer.ts";
import { operationNamed } from "../session/operation.ts";
import type { Session } from "../session/session.ts";
import { bareSpec, type Spec } from "../spec/spec.ts";
import { specFromData } from "../spec/spec_folder.ts";
import type { Value } from "../values/types.ts";

/** A value as the library gives it. A number inside JSON that a float would respell stays a {@link Json}. */
export type Data = null | boolean | number | string | Json | Data[] | { [key: string]: Data };
export type Row = Record<string, Data>;

/** A spec's name or path, a table or view, or a spec as an object. */
export type Target = string | Record<string, unknown>;

/** Opens up JSON columns, wherever they are in a result. */
export function plain<T = Data>(value: unknown): T {
  if (value instanceof Json) return parseJson(value.text) as T;
  if (Array.isArray(value)) return value.map(plain) as T;
  if (!isRecord(value)) return value as T;
  return Object.fromEntries(
    Object.entries(value).filter(([, item]) => item !== undefined).map(([key, item]) => [key, plain(item)]),
  ) as T;
}

/** The library's way to the operations, for one target or for none. */
export class Door {
  readonly session: Session;
  readonly #target: (() => Promise<string>) | undefined;

  constructor(session: Session, target?: () => Promise<string>) {
    this.session = session;
    this.#target = target;
  }

  /** A door to a target, with some of its spec changed. */
  to(target: Target, changes: Partial<Spec> = {}): Door {
    const { targets } = this.session;
    const given = Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined));
    let name: Promise<string> | undefined;
    async function register(): Promise<string> {
      if (typeof target === "string" && Object.keys(given).length === 0) return target;
      const spec = typeof target === "string" ? await targets.spec(target) ?? bareSpec(target) : specFromData(target);
      return targets.register({ ...spec, ...given }, stringifyJson([target, given]));
    }
    return new Door(this.session, () => name ??= register());
  }

  async #run<T>(op: string, request: object, finish: (answer: Answer) => T | Promise<T>): Promise<T> {
    const { signal, ...rest } = request as { signal?: AbortSignal };
    return await this.session.run(
      operationNamed(OPERATIONS, op),
      this.#target ? { ...rest, target: await this.#target() } : rest,
      { finish, signal, repeatable: true },
    );
  }

  answer(op: string, request: object): Promise<Answer> {
    // The statement must start while this call has its turn on the connection.
    async function finish(answer: Answer): Promise<Answer> {
      if (!("rows" in answer) || !answer.rows || !(Symbol.asyncIterator in answer.rows.batches)) return answer;
      const { all } = await started(answer.rows.batches as AsyncGenerator<Value[][]>);
      return { ...answer, rows: { ...answer.rows, batches: all } };
    }
    return this.#run(op, request, finish);
  }

  async result<T>(op: string, request: object = {}): Promise<T> {
    return plain(await this.#run(op, request, (answer) => resultOf(answer)));
  }
}
