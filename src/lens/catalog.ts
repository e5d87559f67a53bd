import type { Connection } from "../connection/connection.ts";
import { quoted, RowlensError } from "../errors.ts";
import { displayName, type Table, type TableName } from "../sql/schema.ts";
import { findByName, suggest } from "../values/names.ts";

function keyOf({ schema, name }: TableName): string {
  return JSON.stringify([schema, name]);
}

/** The tables that one lens touches, each read once and only when it is needed. */
export class Catalog {
  readonly #connection: Connection;
  readonly #tables = new Map<string, Table | undefined>();
  #seen: { tables: Table[]; fingerprint: string } | undefined;

  #checkedAt = -Infinity;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** With `parents`, the caller is about to ask for the table's parents too. */
  async table(name: TableName, { parents = false } = {}): Promise<Table | undefined> {
    if (this.#tables.has(keyOf(name))) return this.#tables.get(keyOf(name));
    const { catalog } = this.#connection;
    const read = name.name.includes("\0") || name.schema?.includes("\0")
      ? []
      : parents && catalog.withParents
      ? await catalog.withParents(name)
      : [await catalog.table(name)];
    // One table has one object, under whichever name it was asked for.
    for (const table of read) if (table && !this.#tables.get(keyOf(table))) this.#tables.set(keyOf(table), table);
    const table = read[0] && this.#tables.get(keyOf(read[0]));
    this.#tables.set(keyOf(name), table);
    return table;
  }

  /** The table that a user's name means. `others` are more names to suggest if there is none. */
  async find(text: string, others: readonly string[] = []): Promise<Table> {
    const dot = text.indexOf(".");
    const exact = await this.table({ name: text }, { parents: true }) ??
      (dot > 0 ? await this.table({ schema: text.slice(0, dot), name: text.slice(dot + 1) }) : undefined);
    if (exact) return exact;
    const listed = (await this.#connection.catalog.tables()).map((table) => ({ name: displayName(table), table }));
    const fit = findByName(listed, text);
    const table = fit && await this.table(fit.table);
    if (table) return table;
    const hint = suggest(text, [...others, ...listed.map(({ name }) => name)]);
    throw new RowlensError("unknown_target", `there is no table, view or spec named ${quoted(text)}`, hint);
  }

  /** Notes the state of the tables read so far, for {@link isCurrent} to compare with. */
  async remember(): Promise<void> {
    const tables = this.#found();
    this.#seen = { tables, fingerprint: await this.#connection.catalog.fingerprint(tables) };
  }

  #found(): Table[] {
    return [...new Set(this.#tables.values())].filter((table) => table !== undefined);
  }

  /**
   * Whether every table is still as it was read. Tables that were read after {@link remember} may have changed
   * unseen, so the answer is then no, and the next catalogue watches them from the start.
   */
  async isCurrent(): Promise<boolean> {
    const seen = this.#seen;
    if (!seen || this.#found().length > seen.tables.length) return false;
    this.#checkedAt = performance.now();
    return await this.#connection.catalog.fingerprint(seen.tables) === seen.fingerprint;
  }

  /** Milliseconds since {@link isCurrent} last looked. */
  get age(): number {
    return performance.now() - this.#checkedAt;
  }

  /** A fresh catalogue that has read the same tables. */
  async renewed(): Promise<Catalog> {
    const fresh = new Catalog(this.#connection);
    for (const table of this.#found()) await fresh.table(table);
    return fresh;
  }
}
