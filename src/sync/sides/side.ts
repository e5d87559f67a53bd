// One side of a comparison: the rows of its tables, as the store holds them.
import type { Column } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { isLink, type KeyPath, type SyncLink, type SyncTable } from "../plan/model.ts";
import type { Store } from "../store.ts";

/** A row's part in the work, in its `inside` column. A parent that a copy needs is only added, never changed. */
export const OUTSIDE = 0;
export const INSIDE = 1;
export const NEEDED = 2;

/** Told how far the work on a table has come. */
export type Progress = (rows: number, fraction: number | undefined, subject: string) => void;

/** The store's column for a table's column, which holds its compared text. */
export function textColumn({ columns }: SyncTable, column: Column): string {
  return `c${columns.indexOf(column)}`;
}

/** The store's column for the row that a link points at, on the same side. */
export function parentColumn({ links }: SyncTable, link: SyncLink): string {
  return `p${links.indexOf(link)}`;
}

/** The store's column for the name of that row. For a key that points at no row, it holds a JSON object. */
export function parentNameColumn({ links }: SyncTable, link: SyncLink): string {
  return `k${links.indexOf(link)}`;
}

export function memberColumn(table: SyncTable, member: Column | SyncLink): string {
  return isLink(member) ? parentNameColumn(table, member) : textColumn(table, member);
}

/**
 * Besides those columns, a row has `n`, its place in its table or file, and `cells`, the row as it was read. `name` is
 * its natural key as a JSON list, and `twin` its number among rows that are alike. `mate` is the row that it matched,
 * `was` what is known of a rename, and `pending` what is still to be written.
 */
export abstract class Side {
  /** What messages call it. */
  readonly name: string;
  readonly store: Store;
  readonly #prefix: string;
  readonly #loaded = new Set<SyncTable>();

  constructor(store: Store, { name, role }: { name: string; role: "source" | "target" }) {
    this.store = store;
    this.name = name;
    this.#prefix = role;
  }

  /** The store's table for one of ours. */
  rows({ id }: SyncTable): string {
    return `${this.#prefix}${id}`;
  }

  has(table: SyncTable): boolean {
    return this.#loaded.has(table);
  }

  clear(): void {
    for (const table of this.#loaded) this.store.run(`DROP TABLE ${this.rows(table)}`);
    this.#loaded.clear();
  }

  /** Makes the store's table, and gives a way to add a row: its n, cells, inside, was, and a text for each column. */
  protected create(table: SyncTable): ReturnType<Store["repeated"]> {
    const given = ["cells", "inside", "was", ...table.columns.map((column) => textColumn(table, column))];
    const links = table.links.flatMap((
      link,
    ) => [`${parentColumn(table, link)} INTEGER`, parentNameColumn(table, link)]);
    const rows = this.rows(table);
    this.store.run(
      `CREATE TABLE ${rows} (n INTEGER PRIMARY KEY, ${[...given, ...links]}, name, twin, mate INTEGER, pending)`,
    );
    this.#loaded.add(table);
    return this.store.repeated(`INSERT INTO ${rows} (n, ${given}) VALUES (?, ${given.map(() => "?")})`);
  }

  /** Finds each row's parent by the link's own columns. */
  protected findParentsByKey(table: SyncTable, link: SyncLink): void {
    const { parent, pairs } = link;
    this.store.index(this.rows(parent), pairs.map(({ ref }) => textColumn(parent, ref)));
    const same = pairs.map(({ column, ref }) => `p.${textColumn(parent, ref)} = x.${textColumn(table, column)}`);
    this.store.run(
      `UPDATE ${this.rows(table)} AS x SET ${parentColumn(table, link)} =
        (SELECT n FROM ${this.rows(parent)} p WHERE ${same.join(" AND ")})`,
    );
  }

  /** SQL for a value of the row that has this alias. */
  value(table: SyncTable, alias: string, path: KeyPath): string {
    if (path.via.length > 0) return this.parentValue(table, alias, path);
    return `${alias}.${path.column ? textColumn(table, path.column) : "twin"}`;
  }

  protected abstract parentValue(table: SyncTable, alias: string, path: KeyPath): string;

  /** Does what must come before rows are named, once a link's table and its parent's are loaded. */
  abstract findParents(table: SyncTable, link: SyncLink): void;

  /** Gives each row the name of its parent, once the parent's rows have names. */
  abstract nameParents(table: SyncTable, link: SyncLink): void;

  /** Where a row is, for a message. */
  abstract place(table: SyncTable, n: number): string;
}

/** A side whose rows can be written to the other. */
export interface SourceSide extends Side {
  /** Gives the cell for one of the receiving table's columns, from a row's `cells`. It may throw `bad_value`. */
  cellFor(table: SyncTable, column: Column): (cells: readonly unknown[]) => Cell;
}
