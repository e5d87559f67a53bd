import { SpillQueue } from "../base/queue.ts";

/**
 * A result that is being read. A connection carries one at a time, so when another statement needs it,
 * the rest of this result is drained into a queue, and its reader goes on from there.
 */
export class Spool<T> implements AsyncIterableIterator<T> {
  readonly #source: AsyncGenerator<T>;
  readonly #queue = new SpillQueue<T>();
  #draining: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;

  constructor(source: AsyncGenerator<T>) {
    this.#source = source;
  }

  drain(): Promise<void> {
    this.#draining ??= this.#queueTheRest();
    return this.#draining;
  }

  async #queueTheRest(): Promise<void> {
    try {
      for await (const item of this.#source) this.#queue.push(item);
    } catch (error) {
      this.#failure = { error };
    }
  }

  async next(): Promise<IteratorResult<T>> {
    if (!this.#draining) return await this.#source.next();
    await this.#draining;
    const value = this.#queue.shift();
    if (value !== undefined) return { value };
    if (this.#failure) throw this.#failure.error;
    return { done: true, value };
  }

  async return(): Promise<IteratorResult<T>> {
    await this.#source.return(undefined);
    await this.#draining;
    this.#queue.close();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
