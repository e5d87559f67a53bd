// A database as a side of a comparison.
import { hasCode, RowlensError } from "../../base/errors.ts";
import { findByName } from "../../base/names.ts";
import type { Connection } from "../../connection/connection.ts";
import type { Expr } from "../../filter/tree.ts";
import type { Catalog } from "../../lens/catalog.ts";
import type { Lens } from "../../lens/lens.ts";
import { parseExpressions } from "../../query/expressions.ts";
import { conditionsOf } from "../../query/planner.ts";
import { Source } from "../../query/source.ts";
import type { Targets } from "../../session/targets.ts";
import { and, raw, type Sql, sql } from "../../sql/fragment.ts";
import type { Column } from "../../sql/schema.ts";
import { type Select, selectSql } from "../../sql/statements.ts";
import { packCell, type PackedCell, unpackCell } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import { parentKeysOf } from "../plan/links.ts";
import { type KeyPath, linkColumns, type SyncLink, type SyncTable } from "../plan/model.ts";
import { columnsCalled, lensIn, type Offer } from "../plan/tables.ts";
import type { Store, Stored } from "../store.ts";
import { INSIDE, parentColumn, parentNameColumn, type Progress, Side, type SourceSide, textColumn } from "./side.ts";
import { converter, hasManySpellings, readerInto, respeller, type Text, valueText } from "./texts.ts";

export interface DatabaseOptions {
  name: string;
  role: "source" | "target";
  catalog: Catalog;
  targets: Targets;
  /** The receiving database's engine. Without one, nothing is compared and values stay as they are shown. */
  receiver?: string;
  progress?: Progress;
}

export interface Loading {
  /** The rows that take part. Without it, those of the table's own filter do. */
  inside?: Expr | "all" | "none";
  /** Only the rows that meet one of these conditions are read. */
  among?: Iterable<Sql>;
}

export function packedCells(cells: readonly Cell[]): string {
  return JSON.stringify(cells.map(packCell));
}

export function unpackedCells(text: string): Cell[] {
  return (JSON.parse(text) as PackedCell[]).map(unpackCell);
}

export class DatabaseSide extends Side implements SourceSide {
  readonly connection: Connection;
  readonly #options: DatabaseOptions;
  readonly #lenses = new Map<SyncTable, Lens>();

  constructor(store: Store, options: DatabaseOptions) {
    super(store, options);
    this.connection = options.catalog.connection;
    this.#options = options;
  }

  /** What this database has of a table of the receiving one. */
  async offerOf(table: SyncTable, options: { inferred: boolean }): Promise<Offer | undefined> {
    const { catalog, targets } = this.#options;
    try {
      const lens = await lensIn(catalog, targets, table.settings);
      this.#lenses.set(table, lens);
      return { has: (name) => this.column(table, { name }) !== undefined, keys: await parentKeysOf(lens, options) };
    } catch (error) {
      if (!hasCode(error, "unknown_target")) throw error;
      if (table.synced) throw error.at(this.name);
      return undefined;
    }
  }

  lensOf(table: SyncTable): Lens {
    const lens = this.#options.role === "target" ? table.lens : this.#lenses.get(table);
    if (lens) return lens;
    const hint = "Leave out the links that lead to it with --omit, or take keys as they are with --keep-keys.";
    throw new RowlensError(
      "unknown_target",
      `${this.name} has no table ${table.name}, whose rows others point at`,
      hint,
    );
  }

  /** This database's column for one of the receiving table's. */
  column(table: SyncTable, { name }: Pick<Column, "name">): Column | undefined {
    return findByName(this.lensOf(table).table.columns.filter(({ withheld }) => !withheld), name);
  }

  /** Refuses a column that the receiving table has no place for. */
  checkColumns(table: SyncTable): void {
    const omitted = table.settings.omit ?? [];
    const lens = this.lensOf(table);
    lens.require("select");
    for (const { via, column } of lens.fields) {
      const isKnown = findByName(table.lens.table.columns, column.name) || columnsCalled(table, column.name);
      if (via.length > 0 || isKnown || column.generated || findByName(omitted.map((name) => ({ name })), column.name)) {
        continue;
      }
      const message = `${table.name} has no column ${column.name}, which it has in ${this.name}`;
      throw new RowlensError("unknown_field", message, `Add the column, or pass --omit ${table.name}.${column.name}.`);
    }
  }

  #hasSameType(own: Column, column: Column): boolean {
    return this.connection.dialect.name === this.#options.receiver && own.type.name === column.type.name;
  }

  #textReader(own: Column, column: Column): (cell: Cell) => Text {
    const read = readerInto(own.type, column.type);
    const areWhole = own.type.kind === "integer" && column.type.kind === "integer";
    const isRespelled = this.#options.receiver !== undefined && !areWhole &&
      (!this.#hasSameType(own, column) || hasManySpellings(column.type));
    const respell = isRespelled ? respeller(column.type) : undefined;
    return (cell) => {
      const text = valueText(read(cell));
      return respell && text !== null ? respell(text) : text;
    };
  }

  /** Makes of this database's cell the one for the receiving column. Between columns of one type it is not touched. */
  carrier(table: SyncTable, column: Column): ((cell: Cell) => Cell) | undefined {
    const own = this.column(table, column)!;
    return this.#hasSameType(own, column) ? undefined : converter(own.type, column.type);
  }

  cellFor(table: SyncTable, column: Column): (cells: readonly unknown[]) => Cell {
    const at = table.columns.indexOf(column);
    const carry = this.carrier(table, column) ?? ((cell) => cell);
    return (cells) => carry(unpackCell(cells[at] as PackedCell));
  }

  /** The conditions of a table's spec and filter, or of another filter. */
  async conditions(table: SyncTable, source: Source, filter?: Expr): Promise<Sql[]> {
    const { where } = table.settings;
    try {
      const own = where === undefined ? undefined : parseExpressions({ where: [where] }, source.lens, source.dialect);
      return await conditionsOf(source, filter ?? own?.where);
    } catch (error) {
      throw error instanceof RowlensError ? error.at(`the filter of ${table.name}`) : error;
    }
  }

  /** A query for some of a table's columns, in the order of its key. */
  select(table: SyncTable, columns: readonly Column[], source = this.sourceOf(table)): Select {
    const cells = columns.map((column) => this.column(table, column)).map((own) =>
      own ? source.column(own).sql : raw("NULL")
    );
    const order = source.lens.identity.filter(({ withheld }) => !withheld).map((column) => source.column(column).sql);
    return { columns: cells, from: source.from(), order };
  }

  sourceOf(table: SyncTable): Source {
    return new Source(this.lensOf(table), this.connection.dialect, { subqueries: true });
  }

  async #insideSql(table: SyncTable, source: Source, inside: Loading["inside"]): Promise<Sql> {
    if (inside === "none" || !table.synced) return raw("0");
    const conditions = inside === "all" ? [] : await this.conditions(table, source, inside);
    return conditions.length === 0 ? raw("1") : sql`CASE WHEN ${and(conditions)} THEN 1 ELSE 0 END`;
  }

  async load(table: SyncTable, { inside, among }: Loading = {}): Promise<void> {
    const { connection } = this;
    const source = this.sourceOf(table);
    const select = this.select(table, table.columns, source);
    select.columns.push(await this.#insideSql(table, source, inside));
    const readers = table.columns.map((column) => {
      const own = this.column(table, column);
      return own ? this.#textReader(own, column) : (): Text => null;
    });
    const add = this.create(table);
    let n = 0;
    for (const condition of among ?? [undefined]) {
      const statement = selectSql(connection.dialect, { ...select, where: condition && [condition] });
      for await (const { rows } of await connection.stream(statement)) {
        for (const cells of rows) {
          const isInside = Number(cells.pop());
          const row: Stored[] = [++n, packedCells(cells), isInside, null];
          for (let i = 0; i < readers.length; i++) row.push(readers[i]!(cells[i]!));
          add(row);
        }
        this.#options.progress?.(n, undefined, `Reading ${table.name} of ${this.name}`);
      }
    }
  }

  /** Gives a way to add a row that has just been written, which gives its place. */
  adder(table: SyncTable): (name: string, cells: readonly Cell[]) => number {
    const rows = this.rows(table);
    const [[highest]] = [...this.store.rows<[number]>(["coalesce(max(n), 0)"], rows)] as [[number]];
    const add = this.store.repeated(`INSERT INTO ${rows} (n, name, cells, inside) VALUES (?, ?, ?, ${INSIDE})`);
    let n = highest;
    return (name, cells) => {
      add([++n, name, packedCells(cells)]);
      return n;
    };
  }

  protected parentValue(table: SyncTable, alias: string, { via: [link, ...via], column }: KeyPath): string {
    const inner = `${alias}p`;
    return `(SELECT ${this.value(link!.parent, inner, { via, column })} FROM ${this.rows(link!.parent)} ${inner}
      WHERE ${inner}.n = ${alias}.${parentColumn(table, link!)})`;
  }

  findParents(table: SyncTable, link: SyncLink): void {
    const lacking = link.translated && link.pairs.find(({ ref }) => !this.column(link.parent, ref));
    if (lacking) {
      const message =
        `${link.parent.name} has no column ${lacking.ref.name} in ${this.name}, which ${table.name} points at`;
      throw new RowlensError("unknown_field", message, `Leave the link out with --omit ${table.name}.${link.name}.`);
    }
    this.findParentsByKey(table, link);
  }

  nameParents(table: SyncTable, link: SyncLink): void {
    const columns = linkColumns(link);
    const texts = columns.map((column) => `x.${textColumn(table, column)}`);
    // Half a key points at nothing, but a value that only this link could carry must not be lost with it.
    const own = columns.filter((column) =>
      !table.fields.includes(column) &&
      table.links.every((other) => other === link || !linkColumns(other).includes(column))
    );
    const isSet = [texts.join(" || "), ...own.map((column) => `x.${textColumn(table, column)}`)]
      .map((text) => `${text} IS NOT NULL`).join(" OR ");
    this.store.run(
      `UPDATE ${this.rows(table)} AS x SET ${parentNameColumn(table, link)} = coalesce(
        (SELECT name FROM ${this.rows(link.parent)} WHERE n = x.${parentColumn(table, link)}),
        CASE WHEN ${isSet} THEN json_object('key', json_array(${texts})) END)`,
    );
  }

  place(table: SyncTable, n: number): string {
    const key = table.lens.identity;
    if (key.length === 0) return `row ${n} of ${table.name}`;
    const [texts] = this.store.rows(
      key.map((column) => textColumn(table, column)),
      `${this.rows(table)} WHERE n = ?`,
      n,
    );
    return `${table.name} ${texts!.join(", ")}`;
  }
}

/** Does work on one snapshot of a database, which refuses any change meanwhile. */
export async function inSnapshot<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  async function* once(): AsyncGenerator<T> {
    yield await work();
  }
  await connection.settle();
  const [result] = await Array.fromAsync(connection.transactions.reading(once()));
  return result!;
}
