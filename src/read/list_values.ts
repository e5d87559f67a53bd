// Reads the lists of many rows at once, so that a page costs a statement for each list and not for each row.
import { quoted } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import type { ListExpr } from "../filter/tree.ts";
import { uniqueNamer } from "../labels/unique_labels.ts";
import { identifier } from "../lens/keys.ts";
import type { Lens, Link } from "../lens/lens.ts";
import { Binder } from "../query/binder.ts";
import { itemOrder, itemValue, listRows } from "../query/list_rows.ts";
import { type Namer, Output } from "../query/output.ts";
import type { PlannedQuery } from "../query/planner.ts";
import { Source } from "../query/source.ts";
import type { Term } from "../query/term.ts";
import type { Batch } from "../sql/driver.ts";
import { keysPerStatement, matchCells, type Select, selectSql } from "../sql/statements.ts";
import type { Cell, Value } from "../values/types.ts";
import type { Page } from "./rows.ts";

/** How many of a list's rows a server gives. */
export const SERVED_LIST_ROWS = 100;

interface ListOptions {
  uniqueLabels?: boolean;
  /** A longer list is cut to this many, and one more. */
  most?: number;
}

/** Reads one list for any owners. Its items are in the order of their keys. */
export class ListReader {
  readonly #connection: Connection;
  readonly #select: Select;
  readonly #keys: Term[];
  readonly #read: (rows: Cell[][]) => Value[][];
  readonly #most: number;

  private constructor(
    connection: Connection,
    select: Select,
    { keys, read, most }: { keys: Term[]; read: (rows: Cell[][]) => Value[][]; most: number },
  ) {
    this.#connection = connection;
    this.#select = select;
    this.#keys = keys;
    this.#read = read;
    this.#most = most;
  }

  static async of(connection: Connection, lens: Lens, expr: ListExpr & ListOptions): Promise<ListReader> {
    const { dialect } = connection;
    const { uniqueLabels, most = Infinity } = expr;
    const rows = await listRows(new Source(lens, dialect), lens, expr);
    const { items } = rows;
    const term = await new Binder(items).term(itemValue(expr));
    const output = new Output(dialect, [term], { withKeys: uniqueLabels });
    const namers = new Map<Link, Namer>();
    for (const { link } of uniqueLabels ? output.keyed : []) namers.set(link, await uniqueNamer(connection, link));
    const order = itemOrder(rows, [term]);
    const keys = rows.grouped();
    const select = {
      columns: [...output.cells, ...keys.map((key) => key.sql)],
      from: items.from(),
      where: rows.scope,
      order,
    };
    return new ListReader(connection, select, { keys, read: output.reader(namers), most });
  }

  /** The list of each of these owners, given by the cells that its rows point at. */
  async read(owners: readonly Cell[][]): Promise<Value[][]> {
    const { dialect } = this.#connection;
    const width = this.#keys.length;
    const idOf = identifier(this.#keys);
    const lists = new Map(owners.map((key): [string, Value[]] => [idOf(key), []]));
    const wanted = [...new Map(owners.filter((key) => !key.includes(null)).map((key) => [idOf(key), key])).values()];
    while (wanted.length > 0) {
      const where = [
        matchCells(dialect, this.#keys, wanted.splice(0, keysPerStatement(width))),
        ...this.#select.where!,
      ];
      const readOnly = this.#connection.transactions.depth > 0;
      const statement = selectSql(dialect, { ...this.#select, where });
      for await (const { rows } of await this.#connection.stream(statement, { readOnly })) {
        const theirs = rows.map((row) => lists.get(idOf(row.slice(-width))));
        for (const [i, [value]] of this.#read(rows).entries()) {
          if (theirs[i] && theirs[i].length <= this.#most) theirs[i].push(value!);
        }
      }
    }
    return owners.map((key) => lists.get(idOf(key))!);
  }
}

interface Filling extends ListOptions {
  connection: Connection;
  lens: Lens;
  plan: PlannedQuery;
  page: Page;
  notes: Notes;
}

async function* gathered(batches: AsyncIterable<Batch>, size: number): AsyncGenerator<Cell[][]> {
  let held: Cell[][] = [];
  for await (const { rows } of batches) {
    held = held.concat(rows);
    while (held.length >= size) yield held.splice(0, size);
  }
  yield held;
}

/** The same rows, with each list's JSON text in its place. */
export async function* withListsFilled(
  batches: AsyncIterable<Batch>,
  { connection, lens, plan, page, notes, uniqueLabels, most = Infinity }: Filling,
): AsyncGenerator<Pick<Batch, "rows">> {
  const readers: ListReader[] = [];
  for (const { expr } of plan.output.lists) {
    readers.push(await ListReader.of(connection, lens, { ...expr, uniqueLabels, most }));
  }
  for await (const rows of gathered(batches, keysPerStatement(1))) {
    for (const [i, { at, keysAt }] of plan.output.lists.entries()) {
      const lists = await readers[i]!.read(rows.map((row) => keysAt.map((place) => row[place]!)));
      for (const [j, row] of rows.entries()) row[at] = stringifyJson(lists[j]!.slice(0, most));
      const { name } = plan.columns[at]!;
      if (!lists.some((list) => list.length > most) || page.cutLists?.includes(name)) continue;
      page.cutLists = [...page.cutLists ?? [], name];
      const cut = `${quoted(name)} is cut to its first ${most} rows where it has more`;
      notes.add(`${cut}. To see them all, select from its own table.`);
    }
    yield { rows };
  }
}
