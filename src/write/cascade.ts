import type { Connection } from "../connection/connection.ts";
import type { Catalog } from "../lens/catalog.ts";
import { identifier } from "../lens/keys.ts";
import {
  type Column,
  columnsNamed,
  displayName,
  type ForeignKey,
  identityOf,
  referredColumns,
  type Referrer,
  sameTable,
  type Table,
  type TableName,
} from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { cellsOf, readStored, storedColumns } from "./stored_rows.ts";
import { cannotRestore } from "./undo/recorder.ts";

const GRANT_HINT = "Grant this role SELECT on that table, or write without undo.";

/** A whole row, in the order of `storedColumns`. */
export interface StoredRow {
  table: Table;
  cells: Cell[];
}

export function rowsByTable(rows: readonly StoredRow[]): Map<Table, StoredRow[]> {
  return Map.groupBy(rows, (row) => row.table);
}

/** The other rows that a delete takes with it, and those whose key it clears or resets. */
export interface Cascade {
  deleted: StoredRow[];
  altered: StoredRow[];
}

interface Tie {
  key: ForeignKey;
  parent: Table;
  child: Table;
}

/** Each row that points at another of these by this key, with that row. */
function* pointers({ key, parent, child }: Tie, byTable: Map<Table, StoredRow[]>): Generator<[StoredRow, StoredRow]> {
  const referred = referredColumns(key, parent);
  const referring = columnsNamed(child.columns, key.columns);
  const parentColumns = storedColumns(parent);
  const childColumns = storedColumns(child);
  if (!referring.every((column) => childColumns.includes(column))) return;
  const idOf = identifier(referred);
  const parents = new Map(byTable.get(parent)!.map((row) => [idOf(cellsOf(row.cells, parentColumns, referred)), row]));
  for (const row of byTable.get(child)!) {
    const id = cellsOf(row.cells, childColumns, referring);
    const above = id.includes(null) ? undefined : parents.get(idOf(id));
    if (above && above !== row) yield [row, above];
  }
}

/** Follows foreign keys from rows that are about to change, to the rows that the database will change with them. */
export class Cascades {
  readonly #connection: Connection;
  readonly #catalog: Catalog;
  readonly #referrers = new Map<Table, Referrer[]>();

  constructor(connection: Connection, catalog: Catalog) {
    this.#connection = connection;
    this.#catalog = catalog;
  }

  async #referrersOf(table: Table): Promise<Referrer[]> {
    if (!this.#referrers.has(table)) this.#referrers.set(table, await this.#connection.catalog.referrers(table));
    return this.#referrers.get(table)!;
  }

  async #children(
    key: Referrer,
    parent: Table,
    rows: readonly Cell[][],
    room = Infinity,
  ): Promise<{ child: Table; children: Cell[][] }> {
    const child = await this.#catalog.table(key.child);
    if (!child?.readable || child.columns.some((column) => column.withheld)) {
      const problem = `it may change rows of ${displayName(key.child)}, which this role cannot read`;
      throw cannotRestore(problem, GRANT_HINT);
    }
    const stored = storedColumns(parent);
    const referred = referredColumns(key, parent);
    const ids = rows.map((row) => cellsOf(row, stored, referred)).filter((id) => !id.includes(null));
    const identity = columnsNamed(child.columns, key.columns);
    const limit = room === Infinity ? undefined : Math.max(room, 0) + 1;
    const children = await readStored(this.#connection, { table: child, identity, limit }, ids);
    if (children.length <= room) return { child, children };
    throw cannotRestore("it takes too many rows with it").with({ details: { tooMany: true } });
  }

  /** Whether a foreign key of this child clears or resets itself when a row of one of these tables is deleted. */
  isSetByDelete(child: TableName | undefined, parents: readonly Table[]): boolean {
    const keys = parents.flatMap((parent) => this.#referrers.get(parent) ?? []);
    return child !== undefined && keys.some((key) => key.onDelete === "set" && sameTable(key.child, child));
  }

  /** `room` is the most rows that are worth following. */
  async ofDelete(table: Table, rows: Cell[][], room = Infinity): Promise<Cascade> {
    const idOf = ({ table, cells }: StoredRow): string => displayName(table) + identifier(storedColumns(table))(cells);
    const gone = new Set(rows.map((cells) => idOf({ table, cells })));
    const deleted: StoredRow[] = [];
    const altered = new Map<string, StoredRow>();
    for (const pending = [{ table, rows }]; pending.length > 0;) {
      const parent = pending.pop()!;
      for (const key of (await this.#referrersOf(parent.table)).filter(({ onDelete }) => onDelete !== "none")) {
        const { child, children } = await this.#children(
          key,
          parent.table,
          parent.rows,
          room - deleted.length - altered.size,
        );
        const fresh = children.map((cells) => ({ table: child, cells })).filter((row) => !gone.has(idOf(row)));
        if (fresh.length === 0) continue;
        const identity = identityOf(child);
        const changed = columnsNamed(child.columns, key.columns);
        if (identity.length === 0 || (key.onDelete === "set" && changed.some((column) => identity.includes(column)))) {
          throw cannotRestore(`it would change rows of ${displayName(child)} that no key could find again`);
        }
        if (key.onDelete === "set") await this.checkUpdate(child, fresh.map((row) => row.cells), changed);
        for (const row of fresh) {
          if (key.onDelete === "set") {
            altered.set(idOf(row), row);
          } else {
            gone.add(idOf(row));
            deleted.push(row);
          }
        }
        if (key.onDelete === "cascade") pending.push({ table: child, rows: fresh.map((row) => row.cells) });
      }
    }
    return { deleted, altered: [...altered].flatMap(([id, row]) => gone.has(id) ? [] : [row]) };
  }

  /** The tables whose keys follow a change to these columns. A key that would be cleared could not be put back. */
  async checkUpdate(table: Table, rows: Cell[][], changed: readonly Column[], depth = 0): Promise<Table[]> {
    const followers: Table[] = [];
    if (depth > 20 || !changed.some((column) => table.uniques.some((unique) => unique.includes(column)))) {
      return followers;
    }
    for (const key of await this.#referrersOf(table)) {
      if (key.onUpdate === "none" || !referredColumns(key, table).some((column) => changed.includes(column))) continue;
      const { child, children } = await this.#children(key, table, rows);
      if (key.onUpdate === "cascade") followers.push(child);
      if (children.length === 0) continue;
      if (key.onUpdate === "set") throw cannotRestore(`it would clear keys in ${displayName(child)}`);
      followers.push(...await this.checkUpdate(child, children, columnsNamed(child.columns, key.columns), depth + 1));
    }
    return followers;
  }

  /** The keys that tie these tables together. A partition is the parent of keys that name the table above it. */
  async #keysAmong(tables: readonly Table[]): Promise<Tie[]> {
    const ties: Tie[] = [];
    for (const parent of tables) {
      const keys = tables.length > 1
        ? await this.#referrersOf(parent)
        : parent.foreignKeys.filter((key) => sameTable(key.parent, parent));
      for (const key of keys) {
        const child = tables.find((table) => sameTable(table, key.child));
        if (child) ties.push({ key, parent, child });
      }
    }
    return ties;
  }

  /** Rows in levels, each after the rows that it points at. Rows in or below a cycle are left over. */
  async parentsFirst(rows: readonly StoredRow[]): Promise<{ levels: StoredRow[][]; cyclic: StoredRow[] }> {
    const byTable = rowsByTable(rows);
    const waiting = new Map<StoredRow, number>();
    const children = new Map<StoredRow, StoredRow[]>();
    for (const tie of await this.#keysAmong([...byTable.keys()])) {
      for (const [row, above] of pointers(tie, byTable)) {
        waiting.set(row, (waiting.get(row) ?? 0) + 1);
        if (!children.get(above)?.push(row)) children.set(above, [row]);
      }
    }
    const levels: StoredRow[][] = [];
    for (let level = rows.filter((row) => !waiting.has(row)); level.length > 0;) {
      levels.push(level);
      level = level.flatMap((row) => children.get(row) ?? []).filter((child) =>
        waiting.set(child, waiting.get(child)! - 1).get(child) === 0
      );
    }
    return { levels, cyclic: rows.filter((row) => waiting.get(row)) };
  }
}

export function refuseCycle(cyclic: readonly StoredRow[]): void {
  if (cyclic[0]) throw cannotRestore(`rows of ${displayName(cyclic[0].table)} point at each other in a circle`);
}

export function refuseWithheld(table: Table): void {
  if (table.readable && !table.columns.some((column) => column.withheld)) return;
  throw cannotRestore(`this role may not read all of ${displayName(table)}`, GRANT_HINT);
}
