// The rows that a cascade or a merge has read and locked. A row that is reached twice is one object.
import type { Connection } from "../../connection/connection.ts";
import { identifier } from "../../lens/keys.ts";
import { Lens } from "../../lens/lens.ts";
import { Source } from "../../query/source.ts";
import type { Column, Table } from "../../sql/schema.ts";
import { keysPerStatement, matchCells, selectSql } from "../../sql/statements.ts";
import { chunks } from "../../values/cells.ts";
import type { Cell, Kind } from "../../values/types.ts";
import type { Selection } from "../selection.ts";
import { isLockable, storedColumns } from "../stored_rows.ts";
import type { Tie } from "./ties.ts";

/** Every engine finds a value of these kinds again by `=`. */
const MATCHED_KINDS: Kind[] = ["integer", "decimal", "boolean", "text", "date", "time", "timestamp", "binary", "any"];

export interface HeldRow {
  lens: Lens;
  /** Its table has no key, so `lens` finds it by its values. */
  keyless: boolean;
  /** In the order of the table's columns. */
  cells: Cell[];
  /** How many rows these values find. */
  copies: number;
}

export function cellsAt({ lens, cells }: HeldRow, columns: readonly Column[]): Cell[] {
  return columns.map((column) => cells[lens.table.columns.indexOf(column)]!);
}

export function idOf(row: HeldRow): Cell[] {
  return cellsAt(row, row.lens.identity);
}

export function countOf(rows: Iterable<HeldRow>): number {
  return Iterator.from(rows).reduce((total, { copies }) => total + copies, 0);
}

function readColumns(table: Table): Column[] {
  return table.columns.filter((column) => !column.withheld);
}

export class HeldRows {
  readonly #connection: Connection;
  readonly #rows = new Map<Table, Map<string, HeldRow>>();
  readonly #byValues = new Map<Lens, Lens>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  #findable(lens: Lens, searched: readonly Column[]): Lens {
    if (lens.identity.length > 0) return lens;
    const isLink = ({ name }: Column): boolean => lens.table.foreignKeys.some(({ columns }) => columns.includes(name));
    const key = storedColumns(lens.table).filter((column) =>
      !column.generated && !column.stamped &&
      (MATCHED_KINDS.includes(column.type.kind) || isLink(column) || searched.includes(column))
    );
    if (!this.#byValues.has(lens)) this.#byValues.set(lens, new Lens({ ...lens, key }));
    return this.#byValues.get(lens)!;
  }

  #hold(given: Lens, read: readonly Cell[][], searched: readonly Column[] = []): HeldRow[] {
    const lens = this.#findable(given, searched);
    const { table } = lens;
    const known = this.#rows.get(table) ?? new Map<string, HeldRow>();
    this.#rows.set(table, known);
    const readable = readColumns(table);
    const places = table.columns.map((column) => readable.indexOf(column));
    const rows = read.map((row): HeldRow => ({
      lens,
      keyless: lens !== given,
      cells: places.map((at) => row[at] ?? null),
      copies: 1,
    }));
    const spell = identifier(lens.identity);
    return [...Map.groupBy(rows, (row) => spell(idOf(row)))].map(([id, copies]) => {
      if (!known.has(id)) known.set(id, { ...copies[0]!, copies: copies.length });
      return known.get(id)!;
    });
  }

  async selected(selection: Selection): Promise<HeldRow[]> {
    const { source, source: { lens } } = selection;
    const columns = readColumns(lens.table).map((column) => source.column(column).sql);
    const read: Cell[][] = [];
    for await (const { rows } of selection.forDelete.rows(columns)) {
      for (const row of rows) read.push(row.slice(lens.identity.length));
    }
    return this.#hold(lens, read);
  }

  /** The rows inside a lens that have one of these lists of cells. */
  async having(lens: Lens, columns: readonly Column[], wanted: readonly Cell[][]): Promise<HeldRow[]> {
    const { dialect } = this.#connection;
    const { table } = lens;
    const source = new Source(lens, dialect, { subqueries: true });
    const scope = await source.scope();
    const operands = columns.map((column) => source.column(column));
    const selected = readColumns(table).map((column) => source.column(column).sql);
    const order = lens.identity.map((column) => source.column(column).sql);
    const read: Cell[][] = [];
    for (const chunk of chunks(wanted.filter((cells) => !cells.includes(null)), keysPerStatement(columns.length))) {
      const where = [matchCells(dialect, operands, chunk), ...scope];
      const select = { columns: selected, from: source.from(), where, order, lock: isLockable(table) };
      for (const row of (await this.#connection.run(selectSql(dialect, select))).rows) read.push(row);
    }
    return this.#hold(lens, read, columns);
  }

  async children(tie: Tie, parents: readonly HeldRow[]): Promise<HeldRow[]> {
    const spell = identifier(tie.refs);
    const keys = new Map(parents.map((row) => cellsAt(row, tie.refs)).map((key) => [spell(key), key]));
    return await this.having(await tie.rows(), tie.columns, [...keys.values()]);
  }
}

/** A row that points at another. */
export interface Pointer {
  tie: Tie;
  child: HeldRow;
  parent: HeldRow;
}

/** Pairs children with their parents. The database may have matched a key in another case. */
export function pointersOf(tie: Tie, children: readonly HeldRow[], parents: readonly HeldRow[]): Pointer[] {
  const spell = identifier(tie.refs);
  const exact = Map.groupBy(parents, (row) => spell(cellsAt(row, tie.refs)));
  const folded = new Map([...exact].map(([key, rows]) => [key.toLowerCase(), rows]));
  return children.flatMap((child) => {
    const key = spell(cellsAt(child, tie.columns));
    return (exact.get(key) ?? folded.get(key.toLowerCase()) ?? []).map((parent) => ({ tie, child, parent }));
  });
}
