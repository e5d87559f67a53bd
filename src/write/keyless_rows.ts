// Statements on the rows of a table with no key. The database narrows the search, and cells are compared here, exactly.
import type { Connection } from "../connection/connection.ts";
import { join, or, param, type Sql, sql } from "../sql/fragment.ts";
import type { RowAddresses } from "../sql/row_addresses.ts";
import type { Column, Table } from "../sql/schema.ts";
import { insertSql, operandOf, paramRows, selectSql, tableId } from "../sql/statements.ts";
import { cellsId, chunks } from "../values/cells.ts";
import type { Cell } from "../values/types.ts";
import { isLockable, storedColumns } from "./stored_rows.ts";
import { mayBeLossy } from "./undo/lossy_text.ts";

const ROWS_PER_SCAN = 2000;
const ROWS_PER_INSERT = 500;
const CHARACTERS_PER_INSERT = 1_000_000;
const NARROWING_COLUMNS = 3;
const LONGEST_NARROWING_TEXT = 200;

/** One row, with its cells in the order of `storedColumns`. */
export interface Copy {
  address: string;
  cells: Cell[];
}

export interface NewRows {
  columns: readonly Column[];
  rows: Cell[][];
}

function addressesOf(copies: readonly Copy[]): string[] {
  return copies.map(({ address }) => address);
}

function canNarrowBy({ type }: Column, cells: readonly Cell[]): boolean {
  if ((type.kind !== "integer" && type.kind !== "text") || type.choices || type.view) return false;
  return cells.every((cell) => !mayBeLossy(cell) && sizeOf(cell) <= LONGEST_NARROWING_TEXT);
}

function sizeOf(cell: Cell): number {
  return typeof cell === "string" || cell instanceof Uint8Array ? cell.length : 0;
}

/** Rows in groups that are small enough for one INSERT. */
function* insertable(rows: readonly Cell[][], most: number): Generator<Cell[][]> {
  let group: Cell[][] = [];
  let characters = 0;
  for (const row of rows) {
    group.push(row);
    for (const cell of row) characters += sizeOf(cell);
    if (group.length < most && characters < CHARACTERS_PER_INSERT) continue;
    yield group;
    group = [];
    characters = 0;
  }
  if (group.length > 0) yield group;
}

export class KeylessRows {
  readonly #connection: Connection;
  readonly #table: Table;
  readonly #columns: Column[];
  readonly addresses: RowAddresses;

  private constructor(connection: Connection, table: Table, addresses: RowAddresses) {
    this.#connection = connection;
    this.#table = table;
    this.#columns = storedColumns(table);
    this.addresses = addresses;
  }

  /** Gives nothing for a table whose rows cannot be read whole, or have no address. */
  static async of(connection: Connection, table: Table): Promise<KeylessRows | undefined> {
    if (!table.readable || table.columns.some(({ withheld }) => withheld)) return undefined;
    const addresses = await connection.dialect.rowAddresses(table);
    return addresses && new KeylessRows(connection, table, addresses);
  }

  /** Conditions that these rows meet, and that few others should. */
  #narrowing({ columns, rows }: NewRows): Sql[] {
    const choices = columns.map((column, i) => ({ column, cells: [...new Set(rows.map((row) => row[i]!))] }))
      .filter(({ column, cells }) => canNarrowBy(column, cells))
      .sort((a, b) => b.cells.length - a.cells.length);
    return choices.slice(0, NARROWING_COLUMNS).map(({ column, cells }) => {
      const operand = operandOf(this.#table, column).sql;
      const known = cells.filter((cell) => cell !== null);
      const tests = known.length > 0 ? [this.#connection.dialect.cellsIn(operand, known, column.type)] : [];
      return or(known.length < cells.length ? [...tests, sql`${operand} IS NULL`] : tests);
    });
  }

  #narrowingTo(copies: readonly Copy[]): Sql[] {
    if (!this.addresses.shared) return [];
    return this.#narrowing({ columns: this.#columns, rows: copies.map(({ cells }) => cells) });
  }

  async #scan(where: Sql[], visit: (copy: Copy) => void, { lock = false } = {}): Promise<void> {
    const table = this.#table;
    const columns = [this.addresses.address, ...this.#columns.map((column) => operandOf(table, column).sql)];
    const select = selectSql(this.#connection.dialect, { columns, from: tableId(table), where, lock });
    for await (const { rows } of await this.#connection.stream(select)) {
      for (const [address, ...cells] of rows) visit({ address: String(address), cells });
    }
  }

  /** Finds and locks a copy for each row, among those that meet `scope`. A row with none is left out. */
  async find(rows: readonly Cell[][], scope: readonly Sql[]): Promise<Copy[]> {
    const found: Copy[] = [];
    for (const groups of chunks([...Map.groupBy(rows, cellsId)], ROWS_PER_SCAN)) {
      const narrowing = this.#narrowing({ columns: this.#columns, rows: groups.map(([, [row]]) => row!) });
      const wanted = new Map(groups);
      await this.#scan([...narrowing, ...scope], (copy) => {
        if (wanted.get(cellsId(copy.cells))?.pop()) found.push(copy);
      }, { lock: isLockable(this.#table) });
    }
    return found;
  }

  /** Conditions that between them match these copies, and any rows that share their addresses. */
  conditions(copies: readonly Copy[]): Sql[][] {
    return [...chunks(copies, ROWS_PER_SCAN)].map((some) => [
      ...this.#narrowingTo(some),
      this.addresses.among(addressesOf(some)),
    ]);
  }

  /** What is now at the address of each copy. One with nothing there is left out. */
  async reread(copies: readonly Copy[]): Promise<Copy[]> {
    const now = new Map<string, Copy>();
    for (const where of this.conditions(copies)) await this.#scan(where, (copy) => now.set(copy.address, copy));
    return copies.flatMap(({ address }) => now.get(address) ?? []);
  }

  /** Gives how many rows the engine deleted. */
  async delete(copies: readonly Copy[]): Promise<number> {
    let total = 0;
    for (const some of chunks(copies, ROWS_PER_SCAN)) {
      let count = 0;
      for (const statement of this.addresses.deleteEach(addressesOf(some), this.#narrowingTo(some))) {
        count = (await this.#connection.run(statement)).count;
      }
      total += count;
    }
    return total;
  }

  /** Inserts rows, and gives them as the statement left them, which may be before triggers have finished. */
  async insertReturning({ columns, rows }: NewRows): Promise<Copy[]> {
    const { dialect } = this.#connection;
    const table = this.#table;
    const returning = join([this.addresses.address, ...this.#columns.map((column) => operandOf(table, column).sql)]);
    const most = columns.length === 0 ? 1 : Math.min(ROWS_PER_INSERT, Math.floor(dialect.maxParams / columns.length));
    const copies: Copy[] = [];
    for (const some of insertable(rows, most)) {
      const insert = insertSql(dialect, { table, columns, rows: paramRows(some) });
      const reply = await this.#connection.run(sql`${insert} RETURNING ${returning}`);
      for (const [address, ...cells] of reply.rows) copies.push({ address: String(address), cells });
    }
    return copies;
  }

  /** New rows in groups, each with a way to read the stored rows that are like them. */
  *withLookalikes({ columns, rows }: NewRows): Generator<{ rows: Cell[][]; read: () => Promise<Copy[]> }> {
    for (const some of chunks(rows, ROWS_PER_SCAN)) {
      const narrowing = this.#narrowing({ columns, rows: some });
      const read = async (): Promise<Copy[]> => {
        const copies: Copy[] = [];
        await this.#scan(narrowing, (copy) => copies.push(copy));
        return copies;
      };
      yield { rows: some, read };
    }
  }

  /** A column in which the driver has not read one of these rows exactly. */
  async lossyColumn(copies: readonly Copy[]): Promise<Column | undefined> {
    const { dialect } = this.#connection;
    if (!dialect.sameBytes) return undefined;
    for (const { address, cells } of copies) {
      for (const [i, column] of this.#columns.entries()) {
        if (!mayBeLossy(cells[i]!)) continue;
        const isExact = dialect.sameBytes(operandOf(this.#table, column).sql, param(cells[i]!));
        const where = [this.addresses.among([address]), isExact];
        const select = selectSql(dialect, { columns: [this.addresses.address], from: tableId(this.#table), where });
        if ((await this.#connection.run(select)).rows.length === 0) return column;
      }
    }
    return undefined;
  }
}
