import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import type { Catalog } from "../lens/catalog.ts";
import { identifier } from "../lens/keys.ts";
import {
  type Column,
  columnsNamed,
  displayName,
  identityOf,
  referredColumns,
  type Referrer,
  type Table,
} from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { cellsOf, readStored, storedColumns } from "./stored_rows.ts";

/** A whole row, in the order of `storedColumns`. */
export interface StoredRow {
  table: Table;
  cells: Cell[];
}

/** The other rows that a delete takes with it, and those whose key it clears or resets. */
export interface Cascade {
  deleted: StoredRow[];
  altered: StoredRow[];
}

function cannotRestore(problem: string): RowlensError {
  return new RowlensError(
    "forbidden",
    `this write could not be undone: ${problem}`,
    "Change those rows first, or write without undo.",
  );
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
  ): Promise<{ child: Table; children: Cell[][] }> {
    const child = await this.#catalog.table(key.child);
    if (!child?.readable) {
      throw cannotRestore(`it may change rows of ${displayName(key.child)}, which this role cannot read`);
    }
    const stored = storedColumns(parent);
    const referred = referredColumns(key, parent);
    const ids = rows.map((row) => cellsOf(row, stored, referred)).filter((id) => !id.includes(null));
    return {
      child,
      children: await readStored(
        this.#connection,
        { table: child, identity: columnsNamed(child.columns, key.columns) },
        ids,
      ),
    };
  }

  async ofDelete(table: Table, rows: Cell[][]): Promise<Cascade> {
    const idOf = ({ table, cells }: StoredRow): string => displayName(table) + identifier(storedColumns(table))(cells);
    const gone = new Set(rows.map((cells) => idOf({ table, cells })));
    const deleted: StoredRow[] = [];
    const altered = new Map<string, StoredRow>();
    for (const pending = [{ table, rows }]; pending.length > 0;) {
      const parent = pending.pop()!;
      for (const key of (await this.#referrersOf(parent.table)).filter(({ onDelete }) => onDelete !== "none")) {
        const { child, children } = await this.#children(key, parent.table, parent.rows);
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

  /** A key that cascades goes back the same way when the change is undone. One that is cleared does not. */
  async checkUpdate(table: Table, rows: Cell[][], changed: readonly Column[], depth = 0): Promise<void> {
    if (depth > 20 || !changed.some((column) => table.uniques.some((unique) => unique.includes(column)))) return;
    for (const key of await this.#referrersOf(table)) {
      if (key.onUpdate === "none" || !referredColumns(key, table).some((column) => changed.includes(column))) continue;
      const { child, children } = await this.#children(key, table, rows);
      if (children.length === 0) continue;
      if (key.onUpdate === "set") throw cannotRestore(`it would clear keys in ${displayName(child)}`);
      await this.checkUpdate(child, children, columnsNamed(child.columns, key.columns), depth + 1);
    }
  }

  /** Rows in levels, each after the rows that it points at. Rows in or below a cycle are left over. */
  async parentsFirst(rows: readonly StoredRow[]): Promise<{ levels: StoredRow[][]; cyclic: StoredRow[] }> {
    const byTable = Map.groupBy(rows, (row) => row.table);
    const waiting = new Map<StoredRow, number>();
    const children = new Map<StoredRow, StoredRow[]>();
    for (const [table, own] of byTable) {
      for (const key of table.foreignKeys) {
        const parent = await this.#catalog.table(key.parent);
        if (!parent || !byTable.has(parent)) continue;
        const referred = referredColumns(key, parent);
        const referring = columnsNamed(table.columns, key.columns);
        const idOf = identifier(referred);
        const parentColumns = storedColumns(parent);
        const ownColumns = storedColumns(table);
        if (!referring.every((column) => ownColumns.includes(column))) continue;
        const parents = new Map(
          byTable.get(parent)!.map((row) => [idOf(cellsOf(row.cells, parentColumns, referred)), row]),
        );
        for (const row of own) {
          const id = cellsOf(row.cells, ownColumns, referring);
          const above = id.includes(null) ? undefined : parents.get(idOf(id));
          if (!above || above === row) continue;
          waiting.set(row, (waiting.get(row) ?? 0) + 1);
          if (!children.get(above)?.push(row)) children.set(above, [row]);
        }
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
