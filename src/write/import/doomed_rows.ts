import { PackedIndex } from "../../base/packed_index.ts";
import { TextNumbers } from "../../base/text_numbers.ts";
import { identifier } from "../../lens/keys.ts";
import type { Lens } from "../../lens/lens.ts";
import { type Column, columnsNamed, referredColumns, selfKeys } from "../../sql/schema.ts";
import { cellsId, type PackedCell, unpackCell } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import { cellsOf } from "../stored_rows.ts";

const ROWS_PER_STEP = 2000;
const NO_PARENT = -1;

interface SelfLink {
  referring: Column[];
  referred: Column[];
  idOf: (cells: readonly Cell[]) => string;
  /** The rows' numbers, by the cells that a child would point at. */
  parents: TextNumbers;
}

/** The rows that a prune is to delete. They are kept off the JS heap, and come back with children before parents. */
export class DoomedRows {
  /** What {@link add} needs of a row: its identity, then both ends of the keys by which the table points at itself. */
  readonly columns: Column[];
  readonly #identity: Column[];
  readonly #links: SelfLink[];
  /** A row's number serves as its hash. */
  readonly #rows = new PackedIndex();

  constructor({ table, identity }: Lens) {
    this.#identity = identity;
    this.#links = selfKeys(table).map((key) => {
      const referred = referredColumns(key, table);
      const referring = columnsNamed(table.columns, key.columns);
      return { referring, referred, idOf: identifier(referred), parents: new TextNumbers() };
    });
    const ends = this.#links.flatMap(({ referring, referred }) => [...referring, ...referred]);
    this.columns = [...new Set([...identity, ...ends])];
  }

  get count(): number {
    return this.#rows.count;
  }

  add(row: readonly Cell[]): void {
    const number = this.count;
    this.#rows.add(number, number, cellsId(row));
    for (const { referred, idOf, parents } of this.#links) {
      parents.add(idOf(cellsOf(row, this.columns, referred)), number);
    }
  }

  #row(number: number): Cell[] {
    return (JSON.parse(this.#rows.text(this.#rows.find(number))) as PackedCell[]).map(unpackCell);
  }

  #idsOf(numbers: Iterable<number>): Cell[][] {
    return Array.from(numbers, (number) => this.#row(number).slice(0, this.#identity.length));
  }

  /** The other doomed row that this one points at by a link. */
  #parentOf(number: number, { referring, idOf, parents }: SelfLink): number {
    const cells = cellsOf(this.#row(number), this.columns, referring);
    if (cells.includes(null)) return NO_PARENT;
    const parent = parents.get(idOf(cells)) ?? NO_PARENT;
    return parent === number ? NO_PARENT : parent;
  }

  /** The rows' ids, a step's worth at a time. Rows in a circle, and those above one, come last and together. */
  *childrenFirst(): Generator<Cell[][]> {
    const { count } = this;
    const parentsByLink = this.#links.map((link) => new Int32Array(count).map((_, row) => this.#parentOf(row, link)));
    const children = new Int32Array(count);
    for (const parents of parentsByLink) {
      for (const parent of parents) if (parent !== NO_PARENT) children[parent]!++;
    }
    const order = new Int32Array(count);
    let ordered = 0;
    for (let row = 0; row < count; row++) if (children[row] === 0) order[ordered++] = row;
    for (let next = 0; next < ordered; next++) {
      for (const parents of parentsByLink) {
        const parent = parents[order[next]!]!;
        if (parent !== NO_PARENT && --children[parent]! === 0) order[ordered++] = parent;
      }
    }
    for (let start = 0; start < ordered; start += ROWS_PER_STEP) {
      yield this.#idsOf(order.subarray(start, Math.min(start + ROWS_PER_STEP, ordered)));
    }
    if (ordered < count) yield this.#idsOf(children.keys().filter((row) => children[row]! > 0));
  }
}
