// The rows that a batch's requests have named with `as`, and the `{"ref": NAME}` that later ones point at them with.
import { quoted, RowlensError } from "../base/errors.ts";
import { isRecord } from "../base/json.ts";
import { findByName, suggest } from "../base/names.ts";
import type { Fields } from "../base/pairs.ts";
import { NamedRow } from "../labels/clues.ts";
import { rowKey } from "../labels/row_key.ts";
import { keyFilter, keyNames, keyValues, noSuchKey } from "../lens/keys.ts";
import { columnPairs, type Field, fieldIfAny, type Lens, type Link, type List } from "../lens/lens.ts";
import { readRows } from "../read/query_rows.ts";
import { allRows } from "../read/rows.ts";
import type { Answer } from "./answer.ts";
import type { Call } from "./call.ts";
import type { LensRequest } from "./targets.ts";
import { type Column, displayName, type Table } from "../sql/schema.ts";
import type { Value } from "../values/types.ts";

type Entry = [name: string, value: unknown];
type Arguments = Record<string, unknown>;

interface Row {
  lens: Lens;
  /** As it reads. */
  key: Value[];
}

/** The inputs in which a reference may stand. */
interface Referring {
  record?: Fields;
  records?: unknown;
  key?: unknown[];
  /** A merge's. */
  rows?: unknown[];
  into?: { value: unknown };
}

function nameIn(value: unknown): string | undefined {
  return isRecord(value) && Object.keys(value).length === 1 && typeof value.ref === "string" ? value.ref : undefined;
}

function mentionsRef(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(mentionsRef);
  return isRecord(value) && (nameIn(value) !== undefined || Object.values(value).some(mentionsRef));
}

/** The link that a record means by a name. A parent with no label has no field of its own name, but its key has one. */
async function linkNamed(lens: Lens, name: string): Promise<{ field: Field; link: Link } | undefined> {
  const field = await fieldIfAny(lens, name) ?? await fieldIfAny(lens, `${name}_id`) ??
    (lens.closed ? undefined : findByName(await lens.furtherLinks(), name));
  const link = field?.via.length === 0 ? await lens.linkOf(field) : undefined;
  return link && { field: field!, link };
}

export class References {
  readonly #call: Call;
  readonly #rows = new Map<string, Row>();

  constructor(call: Call) {
    this.#call = call;
  }

  async #read(lens: Lens, key: unknown[], columns: readonly Column[]): Promise<Value[]> {
    const fields = columns.map(({ name }) => ({ name, expr: { kind: "column", name } as const }));
    const [row] = await allRows(await readRows(this.#call, lens, { fields, where: keyFilter(lens, key), limit: 1 }));
    if (!row) throw noSuchKey(lens, key);
    return row;
  }

  async #rowOf(args: Arguments, answer: Answer): Promise<Row | undefined> {
    if (args.target === undefined) return undefined;
    const lens = await this.#call.lens(args as unknown as LensRequest);
    if (answer.kind === "write") {
      const { key, deleted } = answer.summary;
      const isGone = deleted > 0 && args.into === undefined && args.record === undefined;
      return key && !isGone ? { lens, key: keyValues([key], keyNames(lens), lens.name) as Value[] } : undefined;
    }
    const shown = answer.kind === "report" ? answer.overview?.key : undefined;
    if (!shown && (answer.kind !== "row" || answer.key !== "row")) return undefined;
    const key = shown ?? await rowKey(this.#call.connection, lens, args.key as unknown[]);
    return { lens, key: await this.#read(lens, key, lens.key) };
  }

  /** Gives a name to the one row that a request wrote or read. A name that is given again moves to the new row. */
  async remember(name: unknown, args: Arguments, answer: Answer): Promise<void> {
    if (typeof name !== "string" || name === "") {
      throw new RowlensError("usage", "as must be a name", 'Give text, as in "as":"order".');
    }
    const row = await this.#rowOf(args, answer);
    if (!row) {
      const hint = "Put as on an insert of one record, an upsert, an ensure, a get, or an update by key.";
      throw new RowlensError("usage", `${quoted(name)} names nothing: this request leaves no one row with a key`, hint);
    }
    this.#rows.set(name, row);
  }

  /** What the row with this name has in some columns of the table that it must be in. */
  async #valuesOf(name: string, table: Table, wanted: readonly Column[]): Promise<Value[]> {
    const row = this.#rows.get(name);
    if (!row) {
      const names = [...this.#rows.keys()];
      const hint = names.length > 0 ? suggest(name, names) : `Give an earlier request "as":${quoted(name)}.`;
      throw new RowlensError("usage", `no earlier request is named ${quoted(name)}`, hint);
    }
    const { lens, key } = row;
    if (displayName(lens.table) !== displayName(table)) {
      const message = `${quoted(name)} is a row of ${lens.name}, where one of ${displayName(table)} is needed`;
      throw new RowlensError("usage", message, "Point at a request on that table.");
    }
    const columns = wanted.map((column) => lens.table.columns.find((own) => own.name === column.name)!);
    if (columns.every((column) => lens.key.includes(column))) {
      return columns.map((column) => key[lens.key.indexOf(column)]!);
    }
    if (!columns.every((column) => lens.shows(column))) {
      const message = `${lens.name} does not show the columns by which ${quoted(name)} would be pointed at`;
      throw new RowlensError("forbidden", message, "Give the row's label.");
    }
    const values = await this.#read(lens, key, columns);
    if (!values.includes(null)) return values;
    const message = `${quoted(name)} cannot be pointed at, as it has no ${columns[values.indexOf(null)]!.name}`;
    throw new RowlensError("bad_value", message, "Give that row a value there.");
  }

  /** `{"ref": …}` is data where it names no request, and could be about a field of that name. */
  async #isData(name: string, rows: Lens): Promise<boolean> {
    return !this.#rows.has(name) && await fieldIfAny(rows, "ref") !== undefined;
  }

  async #linkEntries(lens: Lens, entry: Entry, name: string): Promise<Entry[]> {
    const { field, link } = await linkNamed(lens, entry[0]) ?? {};
    if (!field || !link || await this.#isData(name, await link.parent())) return [entry];
    const refs = columnPairs(link).map(({ ref }) => ref);
    const values = await this.#valuesOf(name, link.table, refs);
    if (field.labelled) return [[field.name, new NamedRow(values)]];
    if (refs.length > 1) return refs.map((ref, i) => [`${entry[0]}.${ref.name}`, values[i]]);
    return [[lens.reachable.includes(field) ? field.name : field.column.name, values[0]]];
  }

  async #item(list: List, item: unknown): Promise<unknown> {
    const items = await list.items();
    const name = nameIn(item);
    if (name === undefined || await this.#isData(name, items)) return await this.#object(items, item);
    const refs = list.far ? columnPairs(list.far).map(({ ref }) => ref) : items.identity;
    return new NamedRow(await this.#valuesOf(name, items.table, refs));
  }

  /** A list's array, one item of it, or its `add` and `remove`. */
  async #listValue(list: List, value: unknown): Promise<unknown> {
    if (Array.isArray(value)) return await Array.fromAsync(value, (item) => this.#item(list, item));
    if (!isRecord(value) || nameIn(value) !== undefined) return await this.#item(list, value);
    const change: Entry[] = [];
    for (const [verb, items] of Object.entries(value)) change.push([verb, await this.#listValue(list, items)]);
    return Object.fromEntries(change);
  }

  async #entries(lens: Lens, given: readonly Entry[]): Promise<Entry[]> {
    const entries: Entry[] = [];
    for (const [field, value] of given) {
      const name = nameIn(value);
      const mayBeList = mentionsRef(value) && !await fieldIfAny(lens, field);
      const list = mayBeList ? await lens.list(field.replace(/[+-]$/, "")) : undefined;
      if (list && (name === undefined || !await linkNamed(lens, field))) {
        entries.push([field, await this.#listValue(list, value)]);
      } else if (name !== undefined) entries.push(...await this.#linkEntries(lens, [field, value], name));
      else entries.push([field, value]);
    }
    return entries;
  }

  async #object(lens: Lens, record: unknown): Promise<unknown> {
    return isRecord(record) ? Object.fromEntries(await this.#entries(lens, Object.entries(record))) : record;
  }

  async #record(lens: Lens, { names, values, textual }: Fields): Promise<Fields> {
    const entries = await this.#entries(lens, names.map((name, i) => [name, values[i]]));
    return { names: entries.map(([name]) => name), values: entries.map(([, value]) => value), textual };
  }

  /** A whole key, or a composite one with some of its links given so. */
  async #key(lens: Lens, given: unknown[]): Promise<unknown[]> {
    const whole = given.length === 1 ? nameIn(given[0]) : undefined;
    if (whole !== undefined) {
      const isData = !this.#rows.has(whole) && findByName(keyNames(lens).map((name) => ({ name })), "ref");
      return isData ? given : await this.#valuesOf(whole, lens.table, lens.requireKey("finding a row by key"));
    }
    const links = await lens.allLinks();
    return await Array.fromAsync(given, async (part, i) => {
      const name = nameIn(part);
      const link = links.find(({ column }) => column === lens.key[i])?.link;
      return name === undefined || !link ? part : (await this.#valuesOf(name, link.table, [link.ref]))[0];
    });
  }

  /** The same arguments, with each reference replaced by the row that it names. */
  async resolve(args: Arguments): Promise<Arguments> {
    const { record, records, key, rows, into } = args as Referring;
    if (!mentionsRef([record, records, key, rows, into])) return args;
    const lens = await this.#call.lens(args as unknown as LensRequest);
    const keyOf = async (row: unknown): Promise<unknown> =>
      mentionsRef(row) ? await this.#key(lens, [row].flat()) : row;
    const resolved = { ...args };
    if (record) resolved.record = await this.#record(lens, record);
    if (Array.isArray(records)) resolved.records = await Array.fromAsync(records, (one) => this.#object(lens, one));
    // A map may have a key of its own, which is not the row's.
    if (key && args.keyField === undefined && args.fixed === undefined) resolved.key = await keyOf(key);
    if (rows) resolved.rows = await Array.fromAsync(rows, keyOf);
    if (into) resolved.into = { value: await keyOf(into.value) };
    return resolved;
  }
}
