import { hasCode } from "../base/errors.ts";
import type { Description } from "../read/description.ts";
import type { Data, Door, Row } from "./door.ts";
import type {
  AssignOptions,
  CascadeOptions,
  Choice,
  FileOptions,
  Filtering,
  ImportOptions,
  Key,
  LensOptions,
  MergeOptions,
  Paging,
  SelectOptions,
  Shown,
  ShowOptions,
  WriteOptions,
  WriteResult,
} from "./options.ts";
import { Result } from "./result.ts";

type Values = Record<string, unknown>;

export function undefinedIfMissing(error: unknown): undefined {
  if (!hasCode(error, "not_found")) throw error;
}

/** A NULL key is one that no row has, not one that was left out. */
export function keyList(key: Key): unknown[] {
  return Array.isArray(key) ? key : [key];
}

/**
 * A table that is read and written in labels.
 *
 * ```ts
 * import { connect } from "rowlens";
 * import assert from "node:assert";
 *
 * await using db = await connect(":memory:");
 * await db.execute("create table genre (id integer primary key, name text)");
 * await db.execute("create table track (id integer primary key, name text, genre_id integer references genre)");
 * const tracks = db.lens("track");
 * await tracks.insert({ name: "So What", genre: "Jazz" }, { createLinks: true });
 * assert.deepEqual(await tracks.select({ where: { genre: "Jazz" } }).rows(), [{ id: 1, name: "So What", genre: "Jazz" }]);
 * ```
 */
export class Lens<T = Row> {
  readonly #door: Door;
  readonly #base: LensOptions;

  /** @internal */
  constructor(door: Door, base: LensOptions = {}) {
    this.#door = door;
    this.#base = base;
  }

  #result<R>(op: string, request: object): Promise<R> {
    return this.#door.result(op, { ...this.#base, ...request });
  }

  #rows<R>(op: string, options: SelectOptions): Result<R> {
    return new Result(
      () => this.#door.answer(op, { ...this.#base, ...options, envelope: options.limit !== undefined }),
      options,
    );
  }

  select<R = T>(options: SelectOptions = {}): Result<R> {
    return this.#rows("select", options);
  }

  /** Rows that have every word in some text field or label, or that fit a search `form`. */
  search<R = T>(
    words: string,
    options: Omit<SelectOptions, "having" | "distinct"> & { form?: string; ignoreAccents?: boolean } = {},
  ): Result<R> {
    return this.#rows("search", { ...options, words } as SelectOptions);
  }

  async count(options: Omit<SelectOptions, "total" | "names"> = {}): Promise<number> {
    return (await this.#result<{ count: number }>("count", options)).count;
  }

  async exists(options: Filtering = {}): Promise<boolean> {
    return (await this.#result<{ exists: boolean }>("exists", options)).exists;
  }

  /** The row with this key or label, or undefined. */
  get<R = T>(
    key: Key,
    options: Pick<SelectOptions, "fields" | "uniqueLabels" | "allLinks" | "signal"> = {},
  ): Promise<R | undefined> {
    return this.#result<{ row: R }>("get", { ...options, key: keyList(key) }).then(
      ({ row }) => row,
      undefinedIfMissing,
    );
  }

  /** The row with this key or label, and the count and first rows of each of its lists. Undefined if no row has the key. */
  show<R = T>(key: Key, options: ShowOptions = {}): Promise<Shown<R> | undefined> {
    return this.#result<Shown<R>>("show", { ...options, key: keyList(key) }).catch(undefinedIfMissing);
  }

  /** A link's or a list's possible labels, or a column's distinct values. The field may be a 0-based number. */
  async values(
    field: string | number,
    options: Filtering & Paging & Pick<SelectOptions, "uniqueLabels"> = {},
  ): Promise<Data[]> {
    return (await this.#result<{ values: Data[] }>("values", { ...options, field })).values;
  }

  describe(): Promise<Description> {
    return this.#result("describe", {});
  }

  /** Adds one row and gives its `key`, or adds several and gives their `keys`. */
  insert(record: Values | Values[], options: AssignOptions = {}): Promise<WriteResult> {
    return this.#result("insert", { ...options, [Array.isArray(record) ? "records" : "record"]: record });
  }

  /** Writes many rows in one transaction, with their labels resolved in bulk. */
  insertMany(records: Iterable<Values> | AsyncIterable<Values>, options: ImportOptions = {}): Promise<WriteResult> {
    return this.#result("import", { ...options, records });
  }

  import(file: string, options: ImportOptions & FileOptions = {}): Promise<WriteResult> {
    return this.#result("import", { ...options, file });
  }

  update(record: Values, options: Choice & AssignOptions & { replace?: boolean }): Promise<WriteResult> {
    return this.#result("update", { ...withKey(options), record });
  }

  delete(options: Choice & CascadeOptions & WriteOptions): Promise<WriteResult> {
    return this.#result("delete", withKey(options));
  }

  /** Moves the children of these rows to the row `into`, and deletes them. A composite key is a list of its own. */
  merge(rows: Key[], options: MergeOptions): Promise<WriteResult> {
    return this.#result("merge", { ...options, rows });
  }

  upsert(record: Values, options: AssignOptions & { match?: string | string[] } = {}): Promise<WriteResult> {
    return this.#result("upsert", { ...options, record });
  }

  ensure(record: Values, options: AssignOptions & { match?: string | string[] } = {}): Promise<WriteResult> {
    return this.#result("ensure", { ...options, record });
  }
}

function withKey(options: Choice): Choice {
  return "key" in options ? { ...options, key: keyList(options.key) } : options;
}
