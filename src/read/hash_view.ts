import { hasCode, quoted, RowlensError } from "../base/errors.ts";
import { type Fields, fieldsOf } from "../base/pairs.ts";
import { allOf, compare, equalTo, type Expr, literal, path, type Selected } from "../filter/tree.ts";
import { blaming } from "../lens/guards.ts";
import { keyValues, severalRows } from "../lens/keys.ts";
import { type Field, type Lens, typeOf } from "../lens/lens.ts";
import type { Query } from "../query/query.ts";
import { isUnique } from "../sql/schema.ts";
import { readerFor } from "../values/read.ts";
import { unbounded, writerFor } from "../values/write.ts";
import { changedRows, entryKey, type Rows } from "./rows.ts";

/** What a request may say in place of a spec. */
export interface HashOptions {
  keyField?: string;
  valueField?: string;
  fixed?: Fields;
}

async function entryField(lens: Lens, name: string): Promise<Field> {
  try {
    return await lens.field(name);
  } catch (error) {
    if (!hasCode(error, "unknown_field") || !await lens.list(name)) throw error;
    const hint = `To read it, use get or select with ${name} among the fields, or show.`;
    throw error.with({ message: `${quoted(name)} is a list, and a map's key or value must be a field`, hint });
  }
}

/** A lens seen as a map. */
export class HashView {
  readonly lens: Lens;
  readonly key: Field[];
  readonly value: Field | undefined;
  /** Fixed values beyond the spec's own. */
  readonly fixed: Fields;
  readonly #keyExprs: Expr[];

  private constructor(lens: Lens, parts: { keyField?: Field; value?: Field; fixed: Fields; taken: Field[] }) {
    this.lens = lens;
    this.value = parts.value;
    this.fixed = parts.fixed;
    const columns = parts.keyField ? [] : lens.requireKey("a hash without --key-field");
    const free = columns.filter((column) => !parts.taken.some((field) => field.column === column));
    this.key = parts.keyField
      ? [parts.keyField]
      : (free.length > 0 ? free : columns).map((column) => lens.storedField(column));
    this.#keyExprs = this.key.map(({ name, column }) =>
      parts.keyField ? path(name) : { kind: "column", name: column.name }
    );
  }

  static async of(lens: Lens, { keyField, valueField, fixed = fieldsOf({}) }: HashOptions = {}): Promise<HashView> {
    const named = async (name: string): Promise<Field> => ({ ...await entryField(lens, name), name });
    async function findValue(): Promise<Field | undefined> {
      if (valueField !== undefined) return await named(valueField);
      const { value, placeOf } = lens.spec;
      return value === undefined ? undefined : await blaming(placeOf?.("value"), () => named(value));
    }
    return new HashView(lens, {
      keyField: keyField === undefined ? undefined : await named(keyField),
      value: await findValue(),
      fixed,
      taken: await Promise.all(fixed.names.map(named)),
    });
  }

  keyValues(given: readonly unknown[]): unknown[] {
    return keyValues(given, this.key.map(({ name }) => name), this.lens.name);
  }

  /** The entry with this key, or without a key all of them. */
  filter(key?: readonly unknown[]): Expr | undefined {
    const values = key ? this.keyValues(key) : [];
    return allOf([equalTo(this.fixed), ...values.map((value, i) => compare("=", this.#keyExprs[i]!, literal(value)))]);
  }

  /** Entries in the order of their keys: the key's fields, then the value's. */
  query({ key, keysOnly }: { key?: readonly unknown[]; keysOnly?: boolean }): Query {
    const keys = this.key.map(({ name }, i): Selected => ({ name, expr: this.#keyExprs[i]! }));
    const values = keysOnly ? [] : this.valueNames.map((name) => ({ name, expr: path(name) }));
    const order = this.lens.order.length > 0 ? [] : keys.map(({ expr }) => ({ expr, descending: false }));
    return { fields: [...keys, ...values], where: this.filter(key), order };
  }

  /** The database itself keeps a key from coming twice. */
  get unique(): boolean {
    const stored = this.key.flatMap(({ column, via, labelled }) =>
      via.length > 0 || labelled || column.nullable ? [] : column
    );
    return isUnique(this.lens.table, [...stored, ...this.lens.fixed]);
  }

  /** Passes on entries, and refuses a key that comes twice, of which a map would keep only one. */
  distinct(rows: Rows): Rows {
    if (this.unique) return rows;
    const { lens, key } = this;
    const seen = new Set<string>();
    return changedRows(rows, rows.columns, (batch) => {
      for (const name of batch.map((row) => entryKey(row, key.length))) {
        if (seen.size === seen.add(name).size) throw severalRows(lens, `the key ${quoted(name)}`);
      }
      return batch;
    });
  }

  get valueNames(): string[] {
    return (this.value ? [this.value] : this.lens.fields).map(({ name }) => name);
  }

  /** A given key as {@link entryKey} spells the stored one. */
  entryKey(key: readonly unknown[]): string {
    const values = this.keyValues(key).map((value, i) => {
      const type = typeOf(this.key[i]!);
      return readerFor(type)(writerFor(unbounded(type), true)(value));
    });
    return entryKey(values, values.length);
  }

  requireValue(): Field {
    if (this.value) return this.value;
    throw new RowlensError(
      "usage",
      `${this.lens.name} has no value field, so its value is the row`,
      "Give field=VALUE pairs, or name the field with --value.",
    );
  }
}
