import { counted, RowlensError } from "../base/errors.ts";
import type { WriteSummary } from "./summary.ts";

export type Counter = "inserted" | "updated" | "deleted" | "affected";

/** Rows that were written through a list of the write's own rows. */
export type ListAside = "addedToLists" | "removedFromLists";

/** Rows of other tables: parents added for labels, such parents taken away by an undo, and cascades. */
export type Aside = "created" | "removed" | "cascaded" | ListAside;

interface Counts extends Record<Counter | "skipped", number>, Record<Aside, Record<string, number>> {}

/** Counts the rows that a write touches, and holds it to its limits. */
export class Tally {
  #counts: Counts = {
    inserted: 0,
    updated: 0,
    deleted: 0,
    affected: 0,
    skipped: 0,
    created: {},
    removed: {},
    cascaded: {},
    addedToLists: {},
    removedFromLists: {},
  };
  readonly #most: number;
  readonly #whole: Tally | undefined;

  /** `whole` is the batch's tally, which counts the same rows against its own limit. */
  constructor(most: number, whole?: Tally) {
    this.#most = most;
    this.#whole = whole;
  }

  get touched(): number {
    const { inserted, updated, deleted, affected } = this.#counts;
    return inserted + updated + deleted + affected;
  }

  #check(): void {
    const { created, addedToLists, removedFromLists } = this.#counts;
    const others = [created, addedToLists, removedFromLists].flatMap((tables) => Object.values(tables));
    if (others.reduce((sum, rows) => sum + rows, this.touched) <= this.#most) return;
    throw new RowlensError(
      "row_guard",
      `the write would touch more than ${counted(this.#most, "row")}, so nothing was kept`,
      {
        hint: "Narrow the filter, or raise --max-rows. On a server, only the operator can raise it.",
        details: { maxRows: this.#most },
      },
    );
  }

  add(counter: Counter, rows: number): void {
    this.#counts[counter] += rows;
    this.#check();
    this.#whole?.add(counter, rows);
  }

  /** Takes back the count of rows that were sent, but that the database passed over. */
  skip(counter: Counter, rows: number): void {
    this.#counts[counter] -= rows;
    this.#counts.skipped += rows;
    this.#whole?.skip(counter, rows);
  }

  /** Counts rows of another table. Created parents and the rows of lists count towards the limit, and cascades do not. */
  addAside(kind: Aside, table: string, rows: number): void {
    const tables = this.#counts[kind];
    if (rows > 0) {
      this.#counts[kind] = { ...tables, [table]: (Object.hasOwn(tables, table) ? tables[table]! : 0) + rows };
    }
    this.#check();
    this.#whole?.addAside(kind, table, rows);
  }

  expect(rows: number | undefined): void {
    if (rows === undefined || rows === this.touched) return;
    throw new RowlensError(
      "row_guard",
      `the write would touch ${counted(this.touched, "row")}, not ${rows}, so nothing was kept`,
      {
        hint: "Check the filter with select, or change --expect.",
        details: { expected: rows, touched: this.touched },
      },
    );
  }

  mark(): () => void {
    const counts = { ...this.#counts };
    const whole = this.#whole?.mark();
    return () => {
      this.#counts = { ...counts };
      whole?.();
    };
  }

  summary(): WriteSummary {
    const { inserted, updated, deleted, affected, skipped, ...aside } = this.#counts;
    const others = Object.entries(aside).filter(([, tables]) => Object.keys(tables).length > 0);
    return {
      inserted,
      updated,
      deleted,
      ...affected > 0 ? { affected } : {},
      ...skipped > 0 ? { skipped } : {},
      ...Object.fromEntries(others),
    };
  }
}
