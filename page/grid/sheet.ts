// What the grid shows: a view's stored rows with their staged edits, then the new rows.
import { computed, signal } from "@preact/signals";
import { may } from "../data/schema.ts";
import { inputOf, staged, type StagedCell, type StagedRow, stagedRow } from "../data/staging.ts";
import type { Description, Value, Values } from "../data/types.ts";
import { rowsRequest, type View } from "../data/view.ts";
import { type Column, columnsOf, keyExpressions } from "./columns.ts";
import { RowPages, type StoredRow } from "./row_pages.ts";

/** A row with no key has no `edits`, and a new one has no `stored`. */
export interface SheetRow {
  stored?: StoredRow;
  edits?: StagedRow;
}

/** The header is row -1. */
export interface Place {
  row: number;
  column: number;
}

export interface Range {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

export interface Editing extends Place {
  /** The row as it was when the edit began, whatever has come to its place since. */
  source: SheetRow;
  typed?: string;
}

export function stagedCell({ edits }: SheetRow, { field }: Column): StagedCell | undefined {
  return edits && field && Object.hasOwn(edits.cells, field.name) ? edits.cells[field.name] : undefined;
}

/** A cell's text, as it is edited and copied. */
export function inputAt(row: SheetRow, column: Column): string | null {
  const cell = stagedCell(row, column);
  return cell ? cell.input : inputOf(row.stored?.values.get(column.expression), column.field?.kind);
}

export function isClipped({ stored }: SheetRow, { expression }: Column): boolean {
  return stored?.clipped?.includes(expression) ?? false;
}

export class Sheet {
  readonly lens: Description;
  readonly columns: Column[];
  readonly pages: RowPages;
  /** The cell that has the cursor, and the far corner of the selection. */
  readonly cursor = signal<Place>({ row: 0, column: 0 });
  readonly corner = signal<Place | undefined>(undefined);
  readonly editing = signal<Editing | undefined>(undefined);
  readonly #key: string[];
  readonly #added = computed(() => staged.value.filter(({ key, target }) => !key && target === this.lens.name));

  constructor(lens: Description, shown: View) {
    this.lens = lens;
    this.columns = columnsOf(lens, shown.fields);
    this.#key = keyExpressions(lens);
    const selected = this.columns.flatMap(({ expression, linkKey }) => [expression, linkKey ?? expression]);
    this.pages = new RowPages(rowsRequest(shown), [...new Set([...selected, ...this.#key])]);
  }

  /** New rows come last, so they have a place only once the others are counted. */
  get size(): number {
    const total = this.pages.total.value;
    return total === undefined ? this.pages.seen.value : total + this.#added.value.length;
  }

  get selection(): Range {
    const from = this.cursor.value;
    const to = this.corner.value ?? from;
    return {
      top: Math.min(from.row, to.row),
      bottom: Math.max(from.row, to.row),
      left: Math.min(from.column, to.column),
      right: Math.max(from.column, to.column),
    };
  }

  /** Moves the cursor, or with `extend` the selection's far corner, as near to a place as there is a cell. */
  select({ row, column }: Place, { extend = false } = {}): void {
    const grows = extend && this.cursor.value.row >= 0;
    const place = {
      row: Math.max(Math.min(row, this.size - 1), grows ? 0 : -1),
      column: Math.max(Math.min(column, this.columns.length - 1), 0),
    };
    if (!grows) this.cursor.value = place;
    this.corner.value = grows ? place : undefined;
  }

  /** Undefined for a row that has not been read. */
  at(index: number): SheetRow | undefined {
    const total = this.pages.total.value ?? Infinity;
    const edits = this.#added.value[index - total];
    const stored = index >= 0 && index < total ? this.pages.at(index) : undefined;
    return stored ? this.#withEdits(stored) : edits && { edits };
  }

  /** These rows, read if need be. There are fewer if the sheet ends before them. */
  async range(first: number, count: number): Promise<SheetRow[]> {
    const total = this.pages.total.value ?? Infinity;
    const stored = first < total ? await this.pages.range(first, Math.min(count, total - first)) : [];
    const added = this.#added.value.slice(Math.max(first - total, 0)).slice(0, count - stored.length);
    return [...stored.map((row) => this.#withEdits(row)), ...added.map((edits) => ({ edits }))];
  }

  /** Why a cell cannot be edited, if it cannot. */
  refusal(row: SheetRow, column: Column): string | undefined {
    const { field, title } = column;
    if (!field || field.editable === false) return `${title} is read-only.`;
    if (!row.stored) return undefined;
    if (!row.edits) return `This row of ${this.lens.name} has no key, so it cannot be changed.`;
    if (!may(this.lens, "update")) return `${this.lens.name} is read-only.`;
    if (row.edits.deleted) return "This row is to be deleted.";
    return isClipped(row, column) ? `This ${title} is too long to load whole, so it cannot be edited here.` : undefined;
  }

  /** The row's own fields as they were read, with their links' keys. */
  seenValues(row: SheetRow, columns = this.columns): Values {
    const values = row.stored?.values;
    const entries: [string, Value][] = [];
    for (const column of columns) {
      const { field, expression, linkKey } = column;
      if (!values || field?.column === undefined || isClipped(row, column)) continue;
      entries.push([field.name, values.get(expression)]);
      if (linkKey) entries.push([field.link!.keyField!, values.get(linkKey)]);
    }
    return Object.fromEntries(entries);
  }

  #withEdits(stored: StoredRow): SheetRow {
    const key = this.#key.map((expression) => stored.values.get(expression));
    const isWhole = key.length > 0 && !this.#key.some((expression) => stored.clipped?.includes(expression));
    return { stored, edits: isWhole ? stagedRow(this.lens.name, key) : undefined };
  }
}

/** The sheet on screen, for the controls that stand outside the grid. */
export const shownSheet = signal<Sheet | undefined>(undefined);
