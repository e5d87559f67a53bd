// From the terms that a read shows to the cells that it selects, and from those cells to values.
import type { ListExpr } from "../filter/tree.ts";
import type { Link } from "../lens/lens.ts";
import type { Dialect } from "../sql/dialect.ts";
import type { Sql } from "../sql/fragment.ts";
import { readerFor, rowsReader } from "../values/read.ts";
import type { Cell, ColumnType, Value } from "../values/types.ts";
import { shownLabel, shownLabelSql } from "./label_text.ts";
import type { Term } from "./term.ts";

/** Says what a link shows, given its parent's label and its own key. */
export type Namer = (label: Value, key: Value) => Value;

/** A label whose key is selected too, after the cells that are shown. */
interface KeyedLabel {
  at: number;
  keyAt: number;
  link: Link;
  keyType: ColumnType;
}

export class Output {
  /** What to select. */
  readonly cells: Sql[];
  readonly keyed: KeyedLabel[] = [];
  /** The lists to fill in, each with the places of its owner's key. */
  readonly lists: { at: number; keysAt: number[]; expr: ListExpr }[] = [];
  readonly #terms: readonly Term[];

  /** With `withKeys`, every link's key is selected beside its label, even where SQL could have joined the two. */
  constructor(dialect: Dialect, terms: readonly Term[], { withKeys = false } = {}) {
    this.#terms = terms;
    this.cells = terms.map((term) => term.sql);
    for (const [at, term] of terms.entries()) {
      if (term.list) {
        this.lists.push({
          at,
          keysAt: term.list.keys.map((key) => this.cells.push(key.sql) - 1),
          expr: term.list.expr,
        });
      }
      if (!term.behind || term.behind.hidesKey) continue;
      const { key, link } = term.behind;
      const shown = withKeys ? undefined : shownLabelSql(dialect, term, key);
      if (shown) this.cells[at] = shown;
      else this.keyed.push({ at, keyAt: this.cells.push(key.sql) - 1, link, keyType: key.type });
    }
  }

  /** Converts each row of cells to the values that are shown, in place. */
  reader(namers?: ReadonlyMap<Link, Namer>): (rows: Cell[][]) => Value[][] {
    const read = rowsReader(this.#terms);
    if (this.keyed.length === 0) return read;
    const labels = this.keyed.map(({ at, keyAt, link, keyType }) => ({
      at,
      keyAt,
      readKey: readerFor(keyType),
      name: namers?.get(link) ?? shownLabel,
    }));
    return (rows) => {
      const keys = rows.map((row) => labels.map(({ keyAt, readKey }) => readKey(row[keyAt]!)));
      const values = read(rows);
      for (const [i, row] of values.entries()) {
        for (const [j, { at, name }] of labels.entries()) row[at] = name(row[at]!, keys[i]![j]!);
      }
      return values;
    };
  }
}
