import { counted, RowlensError } from "../base/errors.ts";
import type { WriteSummary } from "./summary.ts";

export type Counter = "inserted" | "updated" | "deleted" | "affected";

/** Rows that were written through a list of the write's own rows. */
export type ListAside = "addedToLists" | "removedFromLists";

/** Rows of other tables: parents added for labels, such parents taken away by an undo, and cascades. */
export type Aside = "created" | "removed" | "cascaded" | ListAside;

/** What a cascading delete or a merge does to the children of its rows. */
export type Planned = "cascaded" | "detached" | "moved" | "dropped";

interface Counts
  extends Record<Counter | "skipped" | "planned", number>, Record<Aside | Planned, Record<string, number>> {}

export function tooManyRows(
  { rows, maxRows, isTotal }: { rows: number; maxRows: number; isTotal: boolean },
): RowlensError {
  const touched = `${isTotal ? "" : "at least "}${counted(rows, "row")}`;
  return new RowlensError(
    "row_guard",
    `the write would touch ${touched}, and the limit is ${maxRows}, so nothing was kept`,
    {
      hint: "Check that these are the rows you mean. If so, raise --max-rows.",
      details: { maxRows, touched: rows },
    },
  );
}

/** Counts the rows that a write touches, and holds it to its limits. */
export class Tally {
  #counts: Counts = {
    inserted: 0,
    updated: 0,
    deleted: 0,
    affected: 0,
    skipped: 0,
    planned: 0,
    detached: {},
    moved: {},
    dropped: {},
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

  /** The rows that count towards the limit. */
  get #limited(): number {
    const { created, addedToLists, removedFromLists, planned } = this.#counts;
    const others = [created, addedToLists, removedFromLists].flatMap((tables) => Object.values(tables));
    return others.reduce((sum, rows) => sum + rows, this.touched + planned);
  }

  /** `isTotal` says that the write has no more rows to come. */
  #check(more = 0, { isTotal = false } = {}): void {
    const rows = this.#limited + more;
    if (rows > this.#most) throw tooManyRows({ rows, maxRows: this.#most, isTotal });
  }

  /** Whether this many more rows are within the limit. */
  fits(rows: number): boolean {
    return this.#limited + rows <= this.#most && (this.#whole?.fits(rows) ?? true);
  }

  /** Refuses now if all the rows that are still to come would be too many, so that the error has their true number. */
  foresee(rows: number): void {
    this.#check(rows, { isTotal: true });
    if (this.#whole) this.#whole.#check(rows);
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
  addAside(kind: Aside | Planned, table: string, rows: number): void {
    const tables = this.#counts[kind];
    if (rows > 0) {
      this.#counts[kind] = { ...tables, [table]: (Object.hasOwn(tables, table) ? tables[table]! : 0) + rows };
    }
    this.#check();
    this.#whole?.addAside(kind, table, rows);
  }

  /** Counts children that the write itself changes. They count towards the limit. */
  addPlanned(kind: Planned, table: string, rows: number): void {
    this.#countPlanned(rows);
    this.addAside(kind, table, rows);
  }

  #countPlanned(rows: number): void {
    this.#counts.planned += rows;
    if (this.#whole) this.#whole.#countPlanned(rows);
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
    const { inserted, updated, deleted, affected, skipped, planned: _, ...aside } = this.#counts;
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
