import { recordOf } from "../base/json.ts";
import type { CacheMode } from "../spec/spec.ts";
import { type Data, type Door, plain } from "./door.ts";
import { keyList, undefinedIfMissing } from "./lens.ts";
import type { Key } from "./options.ts";

export interface HashOptions<V> {
  keyField?: string;
  /** Without one, here or in the spec, the value is the row. */
  valueField?: string;
  /** Values that every entry has. */
  fixed?: Record<string, unknown>;
  cache?: CacheMode;
  /** Turns a value into what is stored. */
  encode?: (value: V) => unknown;
  /** Turns what is stored into a value. */
  decode?: (stored: Data) => V;
}

/**
 * A table as an async `Map`. A missing key gives undefined, and a NULL value null.
 *
 * ```ts
 * import { connect } from "rowlens";
 * import assert from "node:assert";
 *
 * await using db = await connect(":memory:");
 * await db.execute("create table setting (name text primary key, value text)");
 * const settings = db.hash("setting", { valueField: "value" });
 * await settings.set("theme", "dark");
 * assert.equal(await settings.get("theme"), "dark");
 * assert.equal(await settings.delete("theme"), "dark");
 * ```
 */
export class TableHash<V = Data> implements AsyncIterable<[Data, V]> {
  readonly #door: Door;
  readonly #layout: Pick<HashOptions<V>, "keyField" | "valueField" | "fixed">;
  readonly #encode: (value: V) => unknown;
  readonly #decode: (stored: Data) => V;

  /** @internal */
  constructor(door: Door, { keyField, valueField, fixed, encode, decode }: HashOptions<V>) {
    this.#door = door;
    this.#layout = { keyField, valueField, fixed };
    this.#encode = encode ?? ((value) => value);
    this.#decode = decode ?? ((stored) => stored as V);
  }

  #runOnKey<R>(op: string, key: Key, more: object = {}): Promise<R> {
    return this.#door.result(op, { ...this.#layout, key: keyList(key), ...more });
  }

  async #value(op: string, key: Key): Promise<V | undefined> {
    const found = await this.#runOnKey<{ value?: Data }>(op, key).catch(undefinedIfMissing);
    return found?.value === undefined ? undefined : this.#decode(found.value);
  }

  get(key: Key): Promise<V | undefined> {
    return this.#value("hash-get", key);
  }

  async has(key: Key): Promise<boolean> {
    return (await this.#runOnKey<{ exists: boolean }>("hash-exists", key)).exists;
  }

  /** Where the value is the row, only the fields that are given change. */
  async set(key: Key, value: V): Promise<this> {
    await this.#runOnKey("hash-set", key, { value: this.#encode(value) });
    return this;
  }

  /** Gives the value that the key had, or undefined if it was not there. */
  delete(key: Key): Promise<V | undefined> {
    return this.#value("hash-delete", key);
  }

  async clear(): Promise<void> {
    await this.#door.result("hash-clear", { ...this.#layout, all: true });
  }

  async size(): Promise<number> {
    let size = 0;
    for await (const _ of this.keys()) size++;
    return size;
  }

  /** The keys, in order. A composite key is a list. */
  async *keys(): AsyncGenerator<Data> {
    const answer = await this.#door.answer("hash-keys", this.#layout);
    for await (const rows of answer.kind === "list" ? answer.rows.batches : []) {
      for (const row of rows) yield plain(row.length === 1 ? row[0] : row);
    }
  }

  async *entries(): AsyncGenerator<[Data, V]> {
    const answer = await this.#door.answer("hash-dump", this.#layout);
    if (answer.kind !== "entries") return;
    const { rows: { columns, batches }, keyWidth, whole } = answer;
    const names = columns.slice(keyWidth).map(({ name }) => name);
    for await (const rows of batches) {
      for (const row of rows) {
        const value = whole ? recordOf(names, row.slice(keyWidth)) : row[keyWidth];
        yield [plain(keyWidth === 1 ? row[0] : row.slice(0, keyWidth)), this.#decode(plain(value))];
      }
    }
  }

  async *values(): AsyncGenerator<V> {
    for await (const [, value] of this.entries()) yield value;
  }

  [Symbol.asyncIterator](): AsyncGenerator<[Data, V]> {
    return this.entries();
  }

  /** A copy of the whole map, as it is now. */
  async snapshot(): Promise<Map<Data, V>> {
    return new Map(await Array.fromAsync(this.entries()));
  }
}
