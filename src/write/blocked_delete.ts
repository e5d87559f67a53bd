// Finds the rows that kept a delete from happening, which no engine counts and SQLite does not name.
import { counted, type RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { countRows } from "../connection/row_counts.ts";
import type { Catalog } from "../lens/catalog.ts";
import { isFault } from "../sql/faults.ts";
import type { Sql } from "../sql/fragment.ts";
import { type Column, columnsNamed, displayName, referredColumns, type Referrer, type Table } from "../sql/schema.ts";
import { keysPerStatement, matchCells, operandOf, type Select, selectSql, tableId } from "../sql/statements.ts";
import { cellsId, chunks } from "../values/cells.ts";
import type { Cell } from "../values/types.ts";
import type { Selection } from "./selection.ts";

/** The keys of the rows that would go are held in memory. Past this many, the engine's own words must do. */
const MOST_ROWS = 200_000;
const MOST_NAMED = 5;
const CASCADE_HINT = "To delete the rows in its way too, pass --cascade. To move them, use merge.";

interface Blocker {
  table: string;
  columns: string[];
  parent: string;
  rows: number;
}

/** The rows of one table that the delete would take. */
interface Doomed {
  table: Table;
  referrers: Referrer[];
  /** The columns that tell its rows apart, and that tie them to others. */
  columns: Column[];
  rows: Map<string, Cell[]>;
}

/** A key that is cleared blocks only where its columns cannot be empty. */
function blocks({ onDelete, columns }: Referrer, child: Table): boolean {
  if (onDelete !== "set") return onDelete === "none";
  return columnsNamed(child.columns, columns).some((column) => !column.nullable && column.default === undefined);
}

class BlockerSearch {
  readonly #connection: Connection;
  readonly #catalog: Catalog;
  readonly #doomed = new Map<Table, Doomed>();
  #room = MOST_ROWS;

  constructor(connection: Connection, catalog: Catalog) {
    this.#connection = connection;
    this.#catalog = catalog;
  }

  async #doomedOf(table: Table): Promise<Doomed> {
    const known = this.#doomed.get(table);
    if (known) return known;
    const referrers = await this.#connection.catalog.referrers(table);
    const columns = new Set([
      ...table.primaryKey,
      ...referrers.flatMap((key) => referredColumns(key, table)),
      ...table.foreignKeys.flatMap((key) => columnsNamed(table.columns, key.columns)),
    ]);
    const doomed = { table, referrers, columns: [...columns], rows: new Map() };
    this.#doomed.set(table, doomed);
    return doomed;
  }

  async #read(select: Select): Promise<Cell[][]> {
    const { rows } = await this.#connection.run(selectSql(this.#connection.dialect, { ...select, limit: this.#room }));
    this.#room -= rows.length;
    if (this.#room <= 0) throw new RangeError("too many rows to follow");
    return rows;
  }

  /** Conditions for the child's rows that point at these rows of the parent. */
  *#pointingAt(parent: Doomed, rows: Cell[][], { key, child }: { key: Referrer; child: Table }): Generator<Sql> {
    const places = referredColumns(key, parent.table).map((column) => parent.columns.indexOf(column));
    const keys = rows.map((row) => places.map((at): Cell => row[at]!)).filter((cells) => !cells.includes(null));
    const operands = columnsNamed(child.columns, key.columns).map((column) => operandOf(child, column));
    for (const chunk of chunks(keys, keysPerStatement(operands.length))) {
      yield matchCells(this.#connection.dialect, operands, chunk);
    }
  }

  #children({ table, columns }: Doomed, condition: Sql): Promise<Cell[][]> {
    const selected = columns.map((column) => operandOf(table, column).sql);
    return this.#read({ columns: selected, from: tableId(table), where: [condition] });
  }

  /** Marks rows as going, and with them all that they cascade to. */
  async #doom(parent: Doomed, rows: Cell[][]): Promise<void> {
    const fresh = rows.filter((row) => !parent.rows.has(cellsId(row)));
    if (fresh.length === 0) return;
    for (const row of fresh) parent.rows.set(cellsId(row), row);
    for (const key of parent.referrers.filter(({ onDelete }) => onDelete === "cascade")) {
      const child = await this.#catalog.tableIfReadable(key.child);
      if (!child) continue;
      const doomed = await this.#doomedOf(child);
      if (doomed.referrers.length === 0 && child.foreignKeys.length < 2) continue;
      for (const condition of this.#pointingAt(parent, fresh, { key, child })) {
        await this.#doom(doomed, await this.#children(doomed, condition));
      }
    }
  }

  /** A row that would go too is in nobody's way. */
  async #countStaying(child: Table, condition: Sql): Promise<number> {
    const doomed = this.#doomed.get(child);
    if (doomed?.rows.size) {
      return (await this.#children(doomed, condition)).filter((row) => !doomed.rows.has(cellsId(row))).length;
    }
    return await countRows(this.#connection, { from: tableId(child), where: [condition] });
  }

  async #blocker(parent: Doomed, key: Referrer): Promise<Blocker[]> {
    const child = await this.#catalog.tableIfReadable(key.child);
    if (!child || !blocks(key, child)) return [];
    let rows = 0;
    for (const condition of this.#pointingAt(parent, [...parent.rows.values()], { key, child })) {
      rows += await this.#countStaying(child, condition);
    }
    if (rows === 0) return [];
    return [{ table: displayName(child), columns: key.columns, parent: displayName(parent.table), rows }];
  }

  async find({ source, conditions }: Selection): Promise<Blocker[]> {
    const own = await this.#doomedOf(source.lens.table);
    if (own.referrers.length === 0) return [];
    const columns = own.columns.map((column) => source.column(column).sql);
    await this.#doom(own, await this.#read({ columns, from: source.from(), where: conditions }));
    const blockers: Blocker[] = [];
    for (const parent of this.#doomed.values()) {
      for (const key of parent.rows.size > 0 ? parent.referrers : []) {
        blockers.push(...await this.#blocker(parent, key));
      }
    }
    return blockers.sort((a, b) => b.rows - a.rows);
  }
}

function described({ table, columns, parent, rows }: Blocker, target: string): string {
  const what = parent === target ? parent : `${parent}, where the delete cascades,`;
  return `${counted(rows, "row")} of ${table} still ${rows === 1 ? "points" : "point"} at ${what} by ${
    columns.join(", ")
  }`;
}

function naming(error: RowlensError, blockers: Blocker[], target: string): RowlensError {
  const named = blockers.slice(0, MOST_NAMED).map((blocker) => described(blocker, target));
  if (blockers.length > MOST_NAMED) named.push(`and ${counted(blockers.length - MOST_NAMED, "more key")}`);
  return error.with({
    message: `a foreign key blocks the delete: ${named.join("; ")}`,
    hint: CASCADE_HINT,
    details: { ...error.details, blockedBy: blockers },
  });
}

export function withCascadeHint(error: RowlensError): RowlensError {
  return isFault(error, "foreign_key") ? error.with({ hint: CASCADE_HINT }) : error;
}

/** The same error, with the rows that blocked the delete if they can be found. Call it after the rollback. */
export async function withBlockers(error: unknown, connection: Connection, selection: Selection): Promise<unknown> {
  const { transactions } = connection;
  if (!(isFault(error, "foreign_key") || isFault(error, "not_null")) || !transactions.usable) return error;
  const { catalog, table } = selection.source.lens;
  const find = (): Promise<Blocker[]> => new BlockerSearch(connection, catalog).find(selection);
  try {
    // A query that fails must not spoil the caller's transaction.
    const blockers = await (transactions.depth > 0 ? transactions.run(find, { discard: true }) : find());
    return blockers.length > 0 ? naming(error, blockers, displayName(table)) : error;
  } catch {
    return error;
  }
}
