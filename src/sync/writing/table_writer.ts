// Writes the rows of one table that a comparison has marked, through the steps of any write.
import { hasCode, RowlensError } from "../../base/errors.ts";
import { keyNotGiven } from "../../lens/keys.ts";
import type { Column } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { insertStep } from "../../write/steps/insert.ts";
import { addKeyless } from "../../write/steps/keyless.ts";
import { updateStep } from "../../write/steps/update.ts";
import { cellsOf, readStoredInOrder, type RowUpdate } from "../../write/stored_rows.ts";
import type { Role, Write } from "../../write/write.ts";
import type { Comparison } from "../plan/comparison.ts";
import { comparedMembers, differs } from "../plan/matching.ts";
import {
  isKeyless,
  isLink,
  linkColumns,
  linksTo,
  type SyncLink,
  type SyncTable,
  translatedLinks,
} from "../plan/model.ts";
import { packedCells, unpackedCells } from "../sides/database_side.ts";
import { parentNameColumn, type Progress } from "../sides/side.ts";
import type { Text } from "../sides/texts.ts";
import type { Stored } from "../store.ts";
import { clearableColumns, waitsFor } from "./cycles.ts";

/** A source's row: its place, name and cells, then as JSON lists its parents' cells and a flag for each link or member. */
type Marked = [n: number, name: string, cells: string, parents: string, flags: string, ...Stored[]];

export class TableWriter {
  readonly table: SyncTable;
  readonly #write: Write;
  readonly #comparison: Comparison;
  readonly #progress: Progress | undefined;
  readonly #links: SyncLink[];
  readonly #columns: Column[];
  readonly #readers: ((cells: readonly unknown[]) => Cell)[];
  /** Other rows will need the keys that its rows get. */
  readonly #isReadBack: boolean;
  #written = 0;

  constructor(write: Write, comparison: Comparison, { table, progress }: { table: SyncTable; progress?: Progress }) {
    this.table = table;
    this.#write = write;
    this.#comparison = comparison;
    this.#progress = progress;
    this.#links = translatedLinks(table);
    this.#columns = [...new Set([...table.fields, ...this.#links.flatMap(linkColumns)])];
    this.#readers = table.fields.map((column) => comparison.source.cellFor(table, column));
    this.#isReadBack = linksTo(table, comparison.tables).some(({ link }) => link.translated || link.cyclic);
  }

  #marked<T extends Marked>(
    where: string,
    flags: readonly string[],
    { withMate }: { withMate: boolean },
  ): Generator<T[]> {
    const { source, target, store } = this.#comparison;
    const { table } = this;
    const parents = this.#links.map((link) => {
      const name = parentNameColumn(table, link);
      return `(SELECT cells FROM ${target.rows(link.parent)} p WHERE p.name = x.${name} ORDER BY inside DESC)`;
    });
    const columns = ["x.n", "x.name", "x.cells", `json_array(${parents}) || ''`, `json_array(${flags}) || ''`];
    return store.batches<T>(source.rows(table), {
      where,
      columns: withMate ? [...columns, "t.n", "t.cells"] : columns,
      join: withMate ? `JOIN ${target.rows(table)} t ON t.n = x.mate` : "",
    });
  }

  /** The cell for each column. With `wanted`, only those fields are converted. */
  #cells([n, , text, parents]: Marked, wanted?: readonly Column[]): Cell[] {
    const { table } = this;
    const given = JSON.parse(text) as unknown[];
    const cells = this.#columns.map((column, i) => {
      try {
        return !wanted || wanted.includes(column) ? this.#readers[i]?.(given) ?? null : null;
      } catch (error) {
        throw hasCode(error, "bad_value")
          ? error.at(`${this.#comparison.source.place(table, n)}, ${column.name}`)
          : error;
      }
    });
    for (const [i, packed] of (JSON.parse(parents) as Text[]).entries()) {
      const { parent, pairs } = this.#links[i]!;
      const row = packed === null ? [] : unpackedCells(packed);
      for (const { column, ref } of packed === null ? [] : pairs) {
        cells[this.#columns.indexOf(column)] = row[parent.columns.indexOf(ref)]!;
      }
    }
    return cells;
  }

  async #readBack(ids: readonly (Cell[] | undefined)[]): Promise<Cell[][]> {
    const { lens } = this.table;
    if (ids.includes(undefined) || ids.length === 0) throw keyNotGiven(lens);
    const rows = await readStoredInOrder(this.#write.connection, { ...lens, lock: false }, ids as Cell[][]);
    if (rows.includes(undefined)) throw keyNotGiven(lens);
    return rows as Cell[][];
  }

  #report(rows: number): void {
    this.#written += rows;
    this.#progress?.(this.#written, undefined, `Writing ${this.table.name}`);
  }

  /** A key that the source does not have and the database will not make up. */
  #refuseMissingKey(): void {
    const { name, lens } = this.table;
    const lacking = lens.table.primaryKey.find((column) =>
      !this.#columns.includes(column) && !column.auto && !column.generated && column.default === undefined
    );
    if (!lacking) return;
    const message =
      `new rows of ${name} need their ${lacking.name}, which this database does not generate and the source does not have`;
    throw new RowlensError("usage", message, "Pull with --keep-keys, or apply straight from the other database.");
  }

  /** Adds the new rows that meet a condition. A link whose parent is still to come is left NULL, to be amended. */
  async insert(where = "1"): Promise<number> {
    const { source, target, store } = this.#comparison;
    const { table, table: { lens } } = this;
    const cyclic = table.links.filter((link) => link.cyclic && clearableColumns(table, link).length > 0);
    const flags = cyclic.map((link) => waitsFor(source, table, link));
    const settle = store.repeated(`UPDATE ${source.rows(table)} SET pending = ?, mate = ? WHERE n = ?`);
    let count = 0;
    for (const batch of this.#marked(`pending = 'insert' AND ${where}`, flags, { withMate: false })) {
      this.#refuseMissingKey();
      const waiting = batch.map((row) => cyclic.filter((_, i) => JSON.parse(row[4])[i]));
      const rows = batch.map((row, i) => {
        const cells = this.#cells(row);
        for (const column of waiting[i]!.flatMap((link) => clearableColumns(table, link))) {
          cells[this.#columns.indexOf(column)] = null;
        }
        return cells;
      });
      const inserts = { columns: this.#columns, rows, ids: this.#isReadBack };
      const ids = isKeyless(table)
        ? await addKeyless(this.#write, lens, inserts)
        : await insertStep(this.#write, lens, inserts);
      count += batch.length;
      this.#report(batch.length);
      if (!this.#isReadBack) continue;
      const stored = ids
        ? await this.#readBack(ids)
        : rows.map((row) => table.columns.map((column) => row[this.#columns.indexOf(column)] ?? null));
      const add = target.adder(table);
      for (const [i, [n, name]] of batch.entries()) {
        settle([waiting[i]!.length > 0 ? "amend" : "done", add(name, stored[i]!), n]);
      }
    }
    return count;
  }

  /** Sets in each row the members whose flag is true. */
  async #change(
    where: string,
    { members, flags, role }: { members: (Column | SyncLink)[]; flags: string[]; role?: Role },
  ): Promise<void> {
    const { source, target, store } = this.#comparison;
    const { table, table: { lens } } = this;
    // The engine would stamp these with the time, and the next diff would show it.
    const stamped = table.fields.filter((column) => column.stamped);
    const done = store.repeated(`UPDATE ${source.rows(table)} SET pending = 'done' WHERE n = ?`);
    const refresh = store.repeated(`UPDATE ${target.rows(table)} SET cells = ? WHERE n = ?`);
    for (const batch of this.#marked<[...Marked, number, string]>(where, flags, { withMate: true })) {
      const rows = batch.map((row): RowUpdate => {
        const set = JSON.parse(row[4]) as number[];
        const changed = [
          ...stamped,
          ...members.filter((_, i) => set[i]).flatMap((one) => isLink(one) ? linkColumns(one) : one),
        ];
        const values = this.#cells(row, changed).map((cell, i) =>
          changed.includes(this.#columns[i]!) ? cell : undefined
        );
        return { id: cellsOf(unpackedCells(row[6] as string), table.columns, lens.identity), values };
      });
      const ids = await updateStep(this.#write, lens, { columns: this.#columns, rows, role });
      const stored = this.#isReadBack ? await this.#readBack(ids) : undefined;
      for (const [i, row] of batch.entries()) {
        done([row[0]]);
        if (stored) refresh([packedCells(stored[i]!), row[5] as number]);
      }
      this.#report(role ? 0 : batch.length);
    }
  }

  /** Changes the rows that differ and that meet a condition. `label` has the fields that a rename sets. */
  async update(label: readonly Column[], where = "1"): Promise<void> {
    const members = comparedMembers(this.table);
    const keepsEdits = this.table.settings.mode === "ensure";
    const flags = members.map((member) => {
      const own = keepsEdits ? "0" : differs(this.table, member);
      return !isLink(member) && label.includes(member) ? `(${own} OR t.was IS NOT NULL)` : own;
    });
    await this.#change(`pending = 'update' AND ${where}`, { members, flags });
  }

  /** Gives new rows the links that had to wait. */
  async amend(): Promise<void> {
    const members = this.table.links.filter(({ cyclic }) => cyclic);
    await this.#change("pending = 'amend'", { members, flags: members.map(() => "1"), role: "amend" });
  }
}
