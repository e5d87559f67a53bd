import { quoted, RowlensError } from "../base/errors.ts";
import { findByName, suggest } from "../base/names.ts";
import { splitClauses } from "../filter/text.ts";
import type { Description, FieldFacts } from "../read/description.ts";
import type { Data, Row } from "./door.ts";
import type { Lens } from "./lens.ts";
import type { WriteResult } from "./options.ts";
import type { Result } from "./result.ts";

/**
 * One table and one current row, in stored columns. A fetch loop reads a snapshot, so it may write as it goes.
 *
 * ```ts
 * import { connect } from "rowlens";
 * import assert from "node:assert";
 *
 * await using db = await connect(":memory:");
 * await db.execute("create table stock (id integer primary key, qty integer)");
 * await db.execute("insert into stock values (1, 5), (2, 50)");
 * await using stock = await db.cursor("stock");
 * for await (const row of stock.where("qty < ? order by id", 10)) await stock.set({ qty: Number(row.qty) + 100 }).update();
 * assert.deepEqual(await db.query("select qty from stock order by id").list(), [105, 50]);
 * ```
 */
export class Cursor implements AsyncIterable<Row>, AsyncDisposable {
  readonly #lens: Lens;
  readonly #description: Description;
  #row = new Map<string, unknown>();
  /** The columns that were set since the row was read or written. */
  #changed = new Set<string>();
  /** The key under which the current row is stored, if it came from the table. */
  #storedKey: unknown[] | undefined;
  #query = { text: "", values: [] as unknown[] };
  #result: Result | undefined;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(lens: Lens, description: Description) {
    this.#lens = lens;
    this.#description = description;
  }

  get columns(): string[] {
    return this.#description.fields.map(({ name }) => name);
  }

  get key(): string[] {
    return [...this.#description.key];
  }

  /** A column's type, size, default and other facts. */
  column(name: string): FieldFacts {
    const field = findByName(this.#description.fields, name);
    if (field) return field;
    throw new RowlensError(
      "unknown_field",
      `${this.#description.name} has no column ${quoted(name)}`,
      suggest(name, this.columns),
    );
  }

  /** One column of the current row, or without a name all that it has. */
  get(): Row;
  get(name: string): Data | undefined;
  get(name?: string): unknown {
    return name === undefined ? Object.fromEntries(this.#row) : this.#row.get(this.column(name).name);
  }

  set(values: Record<string, unknown>): this {
    // Every name is checked before anything is set.
    const entries = Object.entries(values).map(([name, value]) => [this.column(name).name, value] as const);
    for (const [name, value] of entries) {
      this.#row.set(name, value);
      this.#changed.add(name);
    }
    return this;
  }

  /** Forgets the current row. */
  reset(): this {
    return this.#makeCurrent(undefined);
  }

  #makeCurrent(row: Row | undefined): this {
    this.#row = new Map(Object.entries(row ?? {}));
    this.#changed = new Set();
    this.#storedKey = row && this.key.map((name) => row[name]);
    return this;
  }

  /** Makes the row with this key the current one, and gives it. */
  async read(...key: unknown[]): Promise<Row | undefined> {
    const row = await this.#lens.get(key);
    this.#makeCurrent(row);
    return row;
  }

  /** Sets what {@link fetch} steps through: `[where] FILTER [order by …]`, with a value for each `?`. */
  where(text: string, ...values: unknown[]): this {
    this.#query.text = text;
    return this.values(...values);
  }

  /** Starts the same query again with other values. */
  values(...values: unknown[]): this {
    this.#query.values = values;
    this.#closing = this.close();
    return this;
  }

  /** Makes the query's next row the current one. After the last it gives undefined, and the next call starts again. */
  async fetch(): Promise<Row | undefined> {
    await this.#closing;
    this.#result ??= this.#lens.select({ ...splitClauses(this.#query.text), params: this.#query.values });
    const row = await this.#result.fetch();
    if (!row) await this.close();
    this.#makeCurrent(row);
    return row;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Row> {
    try {
      for (let row = await this.fetch(); row; row = await this.fetch()) yield row;
    } finally {
      await this.close();
    }
  }

  #currentKey(): unknown[] {
    const key = this.#storedKey ?? this.key.map((name) => this.#row.get(name));
    if (key.length > 0 && !key.includes(undefined)) return key;
    const hint = key.length > 0
      ? `Read or fetch a row, or set ${this.key.join(" and ")}.`
      : "Give the cursor a key when you open it.";
    throw new RowlensError("usage", `the cursor on ${this.#description.name} has no key to find a row by`, hint);
  }

  #record(names: Iterable<string>): Record<string, unknown> {
    return Object.fromEntries([...names].map((name) => [name, this.#row.get(name)]));
  }

  /** Takes the row as it is now stored, keeping what was set and not written. */
  #afterWrite({ rows, ...result }: WriteResult, unwritten: string[] = []): WriteResult {
    const kept = this.#record(unwritten);
    if (rows?.[0]) this.#makeCurrent(rows[0]).set(kept);
    return result;
  }

  get #returning(): { returning: boolean } {
    return { returning: this.#description.allow.includes("select") };
  }

  /** Writes the named columns, or else all that were set. A fetched row's key can be changed too. */
  async update(...columns: string[]): Promise<WriteResult> {
    const key = this.#currentKey();
    const names = columns.length > 0 ? columns.map((name) => this.column(name).name) : [...this.#changed];
    const record = this.#record(names.length > 0 ? names : this.key);
    return this.#afterWrite(
      await this.#lens.update(record, { key, ...this.#returning }),
      [...this.#changed].filter((name) => !names.includes(name)),
    );
  }

  #writableRecord(): Record<string, unknown> {
    return this.#record([...this.#row.keys()].filter((name) => !this.column(name).generated));
  }

  async insert(): Promise<WriteResult> {
    return this.#afterWrite(await this.#lens.insert(this.#writableRecord(), this.#returning));
  }

  /** Updates the row with the current key, or inserts it if there is none. */
  async replace(): Promise<WriteResult> {
    if (this.key.some((name) => !this.#row.has(name))) return await this.insert();
    return this.#afterWrite(await this.#lens.upsert(this.#writableRecord(), this.#returning));
  }

  async delete(): Promise<WriteResult> {
    const result = await this.#lens.delete({ key: this.#currentKey() });
    this.#storedKey = undefined;
    return result;
  }

  /** Ends the fetch in progress. */
  async close(): Promise<void> {
    const result = this.#result;
    this.#result = undefined;
    await result?.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
