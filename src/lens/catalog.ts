import { quoted, RowlensError } from "../base/errors.ts";
import { didYouMean, findByName, loose, suggest } from "../base/names.ts";
import type { Connection } from "../connection/connection.ts";
import { displayName, type Referrer, type Table, type TableName } from "../sql/schema.ts";

/** The error of a view or a virtual table whose definition the engine cannot make sense of. */
export function isUnreadableTable(error: unknown): error is RowlensError {
  return error instanceof RowlensError && error.details.unreadableTable !== undefined;
}

function keyOf({ schema, name }: TableName): string {
  return JSON.stringify([schema, name]);
}

/** A search goes through every table, so a server repeats it no more often than this. */
const SEARCH_MILLISECONDS = 1000;

interface Search {
  run(): Promise<readonly object[]>;
  found: string;
  at: number;
}

function spelled(found: readonly object[]): string {
  return found.map((item) => JSON.stringify(item)).sort().join();
}

/** The tables that one lens touches, each read once and only when it is needed. */
export class Catalog {
  readonly connection: Connection;
  readonly #searches = new Map<string, Search>();
  readonly #tables = new Map<string, Table | undefined>();
  #seen: { tables: Table[]; fingerprint: string } | undefined;

  #checkedAt = -Infinity;

  constructor(connection: Connection) {
    this.connection = connection;
  }

  /** The table first, then any parents that came with it. */
  async #read(name: TableName, parents: boolean): Promise<(Table | undefined)[]> {
    if (name.name.includes("\0") || name.schema?.includes("\0")) return [];
    const { catalog } = this.connection;
    return parents && catalog.withParents ? await catalog.withParents(name) : [await catalog.table(name)];
  }

  /** With `parents`, the caller is about to ask for the table's parents too. */
  async table(name: TableName, { parents = false } = {}): Promise<Table | undefined> {
    if (this.#tables.has(keyOf(name))) return this.#tables.get(keyOf(name));
    const read = await this.#read(name, parents);
    // One table has one object, under whichever name it was asked for.
    for (const table of read) if (table && !this.#tables.get(keyOf(table))) this.#tables.set(keyOf(table), table);
    const table = read[0] && this.#tables.get(keyOf(read[0]));
    this.#tables.set(keyOf(name), table);
    return table;
  }

  /** The same, but nothing for a table that the role may not read, or whose definition is broken. */
  async tableIfReadable(name: TableName): Promise<Table | undefined> {
    try {
      const table = await this.table(name);
      return table?.readable ? table : undefined;
    } catch (error) {
      if (isUnreadableTable(error)) return undefined;
      throw error;
    }
  }

  /** Asks what no table's own definition says, and remembers to ask again. */
  async #search<T extends object>(question: unknown[], run: () => Promise<T[]>): Promise<T[]> {
    const found = await run();
    this.#searches.set(JSON.stringify(question), { run, found: spelled(found), at: performance.now() });
    return found;
  }

  /** The tables of a schema that have one of these loose names. */
  tablesNamed(names: readonly string[], schema: string | undefined): Promise<TableName[]> {
    return this.#search(["named", names, schema], () => this.connection.catalog.tablesNamed(names, schema));
  }

  tablesWithColumn(endings: readonly string[], schema: string | undefined): Promise<TableName[]> {
    return this.#search(["column", endings, schema], () => this.connection.catalog.tablesWithColumn(endings, schema));
  }

  referrers(table: Table): Promise<Referrer[]> {
    return this.#search(["referrers", keyOf(table)], () => this.connection.catalog.referrers(table));
  }

  /** The table that a user's name means. `others` are more names to suggest if there is none. */
  async find(text: string, others: readonly string[] = []): Promise<Table> {
    const dot = text.indexOf(".");
    const exact = await this.table({ name: text }, { parents: true }) ??
      (dot > 0 ? await this.table({ schema: text.slice(0, dot), name: text.slice(dot + 1) }) : undefined);
    if (exact) return exact;
    const listed = (await this.connection.catalog.tables()).map((table) => ({ name: displayName(table), table }));
    const fit = findByName(listed, text);
    const table = fit && await this.table(fit.table);
    if (table) return table;
    const elsewhere = listed.filter(({ table }) => loose(table.name) === loose(text)).map(({ name }) => name);
    const hint = didYouMean(elsewhere) || suggest(text, [...others, ...listed.map(({ name }) => name)]);
    throw new RowlensError("unknown_target", `there is no table, view or spec named ${quoted(text)}`, hint);
  }

  /** Notes the state of the tables read so far, for {@link isCurrent} to compare with. */
  async remember(): Promise<void> {
    const tables = this.#found();
    this.#seen = { tables, fingerprint: await this.connection.catalog.fingerprint(tables) };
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
    if (await this.connection.catalog.fingerprint(seen.tables) !== seen.fingerprint) return false;
    for (const search of this.#searches.values()) {
      if (performance.now() - search.at < SEARCH_MILLISECONDS) continue;
      if (spelled(await search.run()) !== search.found) return false;
      search.at = performance.now();
    }
    return true;
  }

  /** Milliseconds since {@link isCurrent} last looked. */
  get age(): number {
    return performance.now() - this.#checkedAt;
  }

  /** A fresh catalogue that has read the same tables. */
  async renewed(): Promise<Catalog> {
    const fresh = new Catalog(this.connection);
    for (const table of this.#found()) await fresh.table(table);
    return fresh;
  }
}
