import { recordOf } from "../base/json.ts";
import { columnAt, groupRows, mapRows, renamed, type Shaping } from "../formats/write/shape.ts";
import type { Rows } from "../read/rows.ts";
import type { Answer } from "../session/answer.ts";
import type { Value } from "../values/types.ts";
import { type Data, plain, type Row } from "./door.ts";

interface OpenQuery {
  names: string[];
  batches: AsyncIterator<Value[][]> | Iterator<Value[][]>;
  /** The batch in hand, last row first. */
  held: Value[][];
}

type Keying = Pick<Shaping, "by" | "as">;

/**
 * The rows of one query. It runs when they are first asked for, and each row is given once.
 *
 * ```ts
 * import { connect } from "rowlens";
 * import assert from "node:assert";
 *
 * await using db = await connect(":memory:");
 * const result = db.query("select 1 as n, 'one' as word union all select 2, 'two'");
 * assert.deepEqual(await result.map(), new Map([[1, "one"], [2, "two"]]));
 * ```
 */
export class Result<T = Row> implements AsyncIterable<T>, AsyncDisposable {
  /** How many rows have been given so far. */
  count = 0;
  readonly #start: () => Promise<Answer>;
  readonly #naming: Pick<Shaping, "names">;
  #open: Promise<OpenQuery> | undefined;
  #page: Rows["page"] | undefined;

  /** @internal */
  constructor(start: () => Promise<Answer>, naming: Pick<Shaping, "names"> = {}) {
    this.#start = start;
    this.#naming = naming;
  }

  #opened(): Promise<OpenQuery> {
    return this.#open ??= this.#start().then((answer) => {
      const { rows } = answer as { rows: Rows };
      const batches = Symbol.asyncIterator in rows.batches
        ? rows.batches[Symbol.asyncIterator]()
        : rows.batches[Symbol.iterator]();
      this.#page = rows.page;
      return { names: renamed(rows.columns.map(({ name }) => name), this.#naming), batches, held: [] };
    });
  }

  /** With the `total` option, and once every row is read: the count without the limit. */
  get total(): number | undefined {
    return this.#page?.total;
  }

  /** Once every row is read: the token that `after` takes for the next page, if there is one. */
  get next(): string | undefined {
    return this.#page?.next;
  }

  /** Once every row is read: anything odd about the query, such as a label that no parent has. */
  get notes(): string[] {
    return this.#page?.notes ?? [];
  }

  async columns(): Promise<string[]> {
    return (await this.#opened()).names;
  }

  async #nextArray(): Promise<Data[] | undefined> {
    const open = await this.#opened();
    while (open.held.length === 0) {
      const { done, value } = await open.batches.next();
      if (done) return undefined;
      open.held = value.toReversed();
    }
    this.count++;
    return open.held.pop()!.map((item) => plain(item));
  }

  /** The next row, or undefined after the last. */
  async fetch(): Promise<T | undefined> {
    const array = await this.#nextArray();
    return array && recordOf(await this.columns(), array) as T;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<T> {
    try {
      for (let row = await this.fetch(); row; row = await this.fetch()) yield row;
    } finally {
      await this.close();
    }
  }

  rows(): Promise<T[]> {
    return Array.fromAsync(this);
  }

  async arrays(): Promise<Data[][]> {
    const arrays: Data[][] = [];
    for (let array = await this.#nextArray(); array; array = await this.#nextArray()) arrays.push(array);
    return arrays;
  }

  /** The first row. The rest are dropped. */
  row(): Promise<T | undefined> {
    return this.fetch().finally(() => this.close());
  }

  /** The first value of the first row. */
  async value(): Promise<Data | undefined> {
    return (await this.#nextArray().finally(() => this.close()))?.[0];
  }

  /** One column, by name or 0-based number. */
  async list(column: string | number = 0): Promise<Data[]> {
    const arrays = await this.arrays();
    const at = columnAt(await this.columns(), column);
    return arrays.map((array) => array[at]!);
  }

  /** Every value of every row. */
  async flat(): Promise<Data[]> {
    return (await this.arrays()).flat(1);
  }

  /** Each key with its value, array or row. A key that comes twice is an error. */
  async map<V = Data>(keying: Keying = {}): Promise<Map<Data, V>> {
    return mapRows(await this.columns(), await this.arrays(), keying) as Map<Data, V>;
  }

  /** Each key with all of its values, arrays or rows. */
  async group<V = Data>(keying: Keying = {}): Promise<Map<Data, V[]>> {
    return groupRows(await this.columns(), await this.arrays(), keying) as Map<Data, V[]>;
  }

  /** Drops the rows that have not been read. */
  async close(): Promise<void> {
    const open = await this.#open?.catch(() => undefined);
    if (open) open.held = [];
    await open?.batches.return?.();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
