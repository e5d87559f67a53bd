// The table that a saved step's rows belong to, as it is now.
import { hasCode, RowlensError } from "../../base/errors.ts";
import type { Connection } from "../../connection/connection.ts";
import { buildLens } from "../../lens/build.ts";
import { Catalog } from "../../lens/catalog.ts";
import { identifier } from "../../lens/keys.ts";
import { Lens } from "../../lens/lens.ts";
import { bareSpec } from "../../spec/spec.ts";
import { type Column, columnsNamed, displayName, sameTable } from "../../sql/schema.ts";
import { unpackCell } from "../../values/cells.ts";
import { respelledMoney } from "../../values/money.ts";
import { type Reader, readerFor, sameValue } from "../../values/read.ts";
import type { Cell } from "../../values/types.ts";
import { cellsOf, readStoredInOrder, type RowUpdate, storedColumns } from "../stored_rows.ts";
import { isKeyless, type Step } from "./journal.ts";

export type LensFinder = (target: string) => Promise<Lens>;

export function conflict(problem: string, hint = "Undo later writes first, or make the change by hand."): RowlensError {
  return new RowlensError("conflict", `nothing was undone: ${problem}`, hint);
}

/** No undo reverses a change to the schema, so it is no use to undo later writes. */
export function tableChanged(problem: string): RowlensError {
  return conflict(problem, "Put the table back as it was, or make the change by hand.");
}

/** Reads and compares rows whose cells are in the order of a step's columns. */
export class StepPlace {
  readonly lens: Lens;
  readonly columns: Column[];
  readonly #readers: Reader[];
  readonly #spellId: (id: readonly Cell[]) => string;

  constructor(lens: Lens, step: Step) {
    const names = step.columns;
    this.lens = lens;
    this.columns = columnsNamed(storedColumns(lens.table), names);
    const hasKey = lens.identity.length > 0 && lens.identity.every((column) => this.columns.includes(column));
    if (this.columns.length !== names.length || !(hasKey || isKeyless(step))) {
      throw tableChanged(`the columns of ${displayName(lens.table)} have changed since the write`);
    }
    this.#readers = this.columns.map((column) => readerFor(column.type));
    this.#spellId = identifier(lens.identity);
  }

  /** A step's rows, as this connection spells their cells. */
  rowsOf({ rows }: Step): Step<Cell>["rows"] {
    const cells = (row: Step["rows"][number]["before"]): Cell[] | undefined =>
      row?.map((cell, i) => respelledMoney(unpackCell(cell), this.columns[i]!.type));
    return rows.map(({ before, after }) => ({ before: cells(before), after: cells(after) }));
  }

  idOf(row: readonly Cell[]): Cell[] {
    return cellsOf(row, this.columns, this.lens.identity);
  }

  /** Such as `the row 7 of track`. It is the same for two rows only if they have one key. */
  nameOf(row: readonly Cell[]): string {
    return `the row ${this.#spellId(this.idOf(row)).slice(1, -1)} of ${displayName(this.lens.table)}`;
  }

  /** Reads and locks the rows with these ids. */
  async read(ids: readonly Cell[][]): Promise<(Cell[] | undefined)[]> {
    const stored = storedColumns(this.lens.table);
    const rows = await readStoredInOrder(this.lens.catalog.connection, this.lens, ids);
    return rows.map((row) => row && cellsOf(row, stored, this.columns));
  }

  /** The columns in which two rows differ. */
  differences(a: readonly Cell[], b: readonly Cell[]): Column[] {
    return this.columns.filter((_, i) => !sameValue(this.#readers[i]!(a[i]!), this.#readers[i]!(b[i]!)));
  }

  isSame(a: readonly Cell[] | undefined, b: readonly Cell[] | undefined): boolean {
    return a && b ? this.differences(a, b).length === 0 : a === b;
  }

  /** An update that gives some columns of a row their cells in another. */
  updateTo(row: readonly Cell[], wanted: readonly Cell[], columns: readonly Column[]): RowUpdate {
    const values = this.columns.map((column, i) =>
      columns.includes(column) && !column.generated ? wanted[i] : undefined
    );
    return { id: this.idOf(row), values };
  }
}

export class StepPlaces {
  readonly #catalog: Catalog;
  readonly #lensOf: ((target: string) => Promise<Lens | undefined>) | undefined;
  readonly #known = new Map<string, StepPlace>();

  /** `lensOf` gives the lens that a write went through. Where it gives none, the table's own is used. */
  constructor(connection: Connection, lensOf?: (target: string) => Promise<Lens | undefined>) {
    this.#catalog = new Catalog(connection);
    this.#lensOf = lensOf;
  }

  async #lens({ target, table: name, key }: Step): Promise<Lens> {
    const table = await this.#catalog.table(name);
    if (!table) throw tableChanged(`the table ${displayName(name)} is gone`);
    const named = target === undefined ? undefined : await this.#lensOf?.(target);
    const lens = named && sameTable(named.table, table)
      ? named
      : await buildLens(bareSpec(displayName(table)), { catalog: this.#catalog }, table);
    // The rows go back as they were, whether or not they were inside the lens then.
    const spec = { ...lens.spec, where: undefined, fixed: { ...lens.spec.fixed, names: [] } };
    const ownKey = lens.identity.length > 0 ? lens.key : columnsNamed(lens.table.columns, key);
    return new Lens({ ...lens, spec, scopes: [], key: ownKey });
  }

  async of(step: Step): Promise<StepPlace> {
    const name = JSON.stringify([step.target, step.table, step.columns, isKeyless(step)]);
    if (!this.#known.has(name)) this.#known.set(name, new StepPlace(await this.#lens(step), step));
    return this.#known.get(name)!;
  }
}

/** A lens that is gone, or no longer fits, is no lens. */
export async function lensIfAny(lensOf: LensFinder, target: string): Promise<Lens | undefined> {
  try {
    return await lensOf(target);
  } catch (error) {
    if (hasCode(error, "unknown_target", "bad_spec")) return undefined;
    throw error;
  }
}
