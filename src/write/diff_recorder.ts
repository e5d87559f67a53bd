import { RowlensError } from "../base/errors.ts";
import { recordOf } from "../base/json.ts";
import { type Items, LongList } from "../base/long_list.ts";
import type { Connection } from "../connection/connection.ts";
import type { Catalog } from "../lens/catalog.ts";
import { identifier, keyNames } from "../lens/keys.ts";
import { Lens } from "../lens/lens.ts";
import { Output } from "../query/output.ts";
import { Source } from "../query/source.ts";
import type { Term } from "../query/term.ts";
import type { Sql } from "../sql/fragment.ts";
import { identityOf, type Table } from "../sql/schema.ts";
import { selectSql } from "../sql/statements.ts";
import { sameValue } from "../values/read.ts";
import { ANY, type Cell, type Value } from "../values/types.ts";
import { lessOnce } from "./less_once.ts";
import { changeList, revived, reviveRow, rowList } from "./long_results.ts";
import { idConditions } from "./stored_rows.ts";
import type { Change } from "./summary.ts";

type Row = Record<string, Value>;

/** A row as its lens shows it. */
export interface Shown {
  key: Row | null;
  row: Row;
  /** The keys behind its labels, by the label's field. */
  links: { field: string; column: string; key: Value }[];
}

/** A row that a write matched. `same` is one that needed no change, and `maybe` an update that may have been passed over. */
interface Entry {
  op: Change["op"] | "same" | "maybe";
  /** The lens's place among the recorder's, since an entry may go to disk. */
  lens: number;
  id?: Cell[];
  before?: Shown;
  after?: Shown;
}

interface Touched {
  ids?: readonly Cell[][];
  before?: readonly (Shown | undefined)[];
}

/** The diff, for the rows of one lens. */
export interface LensDiff {
  read(ids: readonly Cell[][]): Promise<(Shown | undefined)[]>;
  add(op: Entry["op"], rows: Touched): void;
}

/** Gives the lens through which the caller may read a table of a catalogue, if there is one. */
export type OfferedLens = (table: Table, catalog: Catalog) => Promise<Lens | undefined>;

const MOST_KEYLESS_ROWS = 100_000;

interface Reading {
  /** What tells the rows apart. */
  idTerms: (source: Source) => Term[];
  /** Names a row, given cells that start with those. Without it, rows are numbered. */
  idOf?: (cells: Cell[]) => string;
  /** The conditions of each statement. */
  conditions: Sql[][];
  limit?: number;
}

async function readRows(
  connection: Connection,
  lens: Lens,
  { idTerms, idOf, conditions, limit }: Reading,
): Promise<Map<string, Shown>> {
  const { dialect } = connection;
  const source = new Source(lens, dialect);
  const terms = idTerms(source);
  const keyStart = terms.length;
  for (const column of lens.key) terms.push(source.column(column));
  const rowStart = terms.length;
  for (const field of lens.fields) terms.push(await source.field(field));
  const linked = lens.fields.filter(({ via, labelled, column }) => labelled && via.length === 0 && lens.shows(column));
  for (const { column } of linked) terms.push(source.column(column));
  const output = new Output(dialect, terms);
  const read = output.reader();
  const names = lens.fields.map(({ name }) => name);
  const keys = keyNames(lens);
  const found = new Map<string, Shown>();
  const scope = await source.scope();
  for (const where of conditions) {
    const select = { columns: output.cells, from: source.from(), where: [...where, ...scope], limit };
    for (const cells of (await connection.run(selectSql(dialect, select))).rows) {
      const id = idOf ? idOf(cells) : String(found.size);
      const [values] = read([cells]) as [Value[]];
      found.set(id, {
        key: keys.length > 0 ? recordOf(keys, values.slice(keyStart)) : null,
        row: recordOf(names, values.slice(rowStart)),
        links: linked.map(({ name, column }, i) => ({
          field: name,
          column: lens.storedField(column).name,
          key: values[rowStart + names.length + i]!,
        })),
      });
    }
  }
  return found;
}

/** Reads the rows inside the lens: those with these ids, or without ids all. */
export async function readShown(
  connection: Connection,
  lens: Lens,
  ids?: readonly Cell[][],
): Promise<(Shown | undefined)[]> {
  const idOf = identifier(lens.identity);
  const idTerms = (source: Source): Term[] => lens.identity.map((column) => source.column(column));
  const reading = ids
    ? { idOf, conditions: [...idConditions(connection, lens, ids)].map((condition) => [condition]) }
    : { conditions: [[]], limit: MOST_KEYLESS_ROWS + 1 };
  const found = await readRows(connection, lens, { idTerms, ...reading });
  if (ids) return ids.map((id) => found.get(idOf(id)));
  if (found.size <= MOST_KEYLESS_ROWS) return [...found.values()];
  const message = `${lens.name} has no key and over ${MOST_KEYLESS_ROWS} rows, so its changes cannot be shown`;
  throw new RowlensError("too_large", message, "Add a primary key, or name a key in a spec.");
}

function rowText({ row }: Shown): string {
  return JSON.stringify(row);
}

/** A row for a diff. A move between two parents with one label shows only in the key, so that is added. */
export function beside(shown: Shown | undefined, other: Shown | undefined): Row | null {
  if (!shown || !other) return shown?.row ?? null;
  const moved = shown.links.filter(({ field, key }, i) =>
    !sameValue(key, other.links[i]!.key) && sameValue(shown.row[field]!, other.row[field]!)
  );
  return { ...shown.row, ...Object.fromEntries(moved.map(({ column, key }) => [column, key])) };
}

function reviveShown(shown: Shown | undefined): void {
  if (!shown) return;
  for (const row of [shown.key, shown.row]) reviveRow(row);
  for (const link of shown.links) link.key = revived(link.key);
}

/** Remembers which rows a write touched, to show them in labels once it is done. */
export class DiffRecorder {
  readonly #connection: Connection;
  readonly #allLinks: boolean;
  readonly #offered: OfferedLens | undefined;
  readonly #entries = new LongList<Entry>(({ before, after }) => [before, after].forEach(reviveShown));
  readonly #lenses: Lens[] = [];
  /** A table with no key can only be compared with itself, before and after. */
  readonly #keyless = new Map<Lens, Shown[]>();
  readonly #aside = new Set<Lens>();

  /** With `allLinks`, rows show their further links by label too. */
  constructor(
    connection: Connection,
    { allLinks = false, offered }: { allLinks?: boolean; offered?: OfferedLens } = {},
  ) {
    this.#offered = offered;
    this.#connection = connection;
    this.#allLinks = allLinks;
  }

  /** Reads rows as the diff shows them: those with these ids, or without ids all. */
  async read(lens: Lens, ids?: readonly Cell[][]): Promise<(Shown | undefined)[]> {
    return await readShown(this.#connection, await this.#showing(lens), ids);
  }

  /** Reads the rows that meet any of these lists of conditions, by their addresses. */
  async readAt(
    lens: Lens,
    { address, conditions }: { address: Sql; conditions: Sql[][] },
  ): Promise<Map<string, Shown>> {
    return await readRows(this.#connection, await this.#showing(lens), {
      idTerms: () => [{ sql: address, type: ANY, nullable: false }],
      idOf: ([cell]) => String(cell),
      conditions,
    });
  }

  async #showing(lens: Lens): Promise<Lens> {
    return this.#allLinks ? new Lens({ ...lens, fields: (await lens.withAllLinks()).fields }) : lens;
  }

  /** This lens's rows are changes with a target of their own, and not among the rows that the write returns. */
  setAside(lens: Lens): void {
    this.#aside.add(lens);
  }

  of(lens: Lens): LensDiff {
    return { read: (ids) => this.read(lens, ids), add: (op, rows) => this.add(op, lens, rows) };
  }

  /** For rows that are changed along the way, where the diff shows those and the caller may read them. */
  async ofOtherRows(table: Table, catalog: Catalog): Promise<LensDiff | undefined> {
    const offered = identityOf(table).length > 0 ? await this.#offered?.(table, catalog) : undefined;
    if (!offered) return undefined;
    // A copy, since the write's own rows may go through the same lens.
    const lens = new Lens({ ...offered });
    this.setAside(lens);
    return this.of(lens);
  }

  mark(): () => void {
    const { length } = this.#entries;
    return () => this.#entries.truncate(length);
  }

  async watchKeyless(lens: Lens): Promise<void> {
    if (!this.#keyless.has(lens)) this.#keyless.set(lens, await this.read(lens) as Shown[]);
  }

  #placeOf(lens: Lens): number {
    return this.#lenses.includes(lens) ? this.#lenses.indexOf(lens) : this.#lenses.push(lens) - 1;
  }

  add(op: Entry["op"], of: Lens, rows: Touched): void {
    const lens = this.#placeOf(of);
    (rows.ids ?? rows.before!).forEach((_, i) =>
      this.#entries.push({ op, lens, id: rows.ids?.[i], before: rows.before?.[i] })
    );
  }

  /** Adds rows that have been read already, as no key could find them later. */
  addShown(op: "insert" | "delete", of: Lens, rows: readonly (Shown | undefined)[]): void {
    // The comparison of the whole table will have them.
    if (this.#keyless.has(of)) return;
    const lens = this.#placeOf(of);
    for (const row of rows) this.#entries.push(op === "insert" ? { op, lens, after: row } : { op, lens, before: row });
  }

  /** Reads the rows of some entries as they are now. */
  async #complete(batch: readonly Entry[]): Promise<void> {
    for (const [lens, entries] of Map.groupBy(batch.filter(({ id }) => id), ({ lens }) => lens)) {
      const after = await this.read(this.#lenses[lens]!, entries.map(({ id }) => id!));
      for (const [i, entry] of entries.entries()) {
        entry.after = after[i];
        if (entry.op === "maybe" && JSON.stringify(entry.before) === JSON.stringify(entry.after)) entry.op = "same";
      }
    }
  }

  async #compareKeyless(): Promise<void> {
    for (const [lens, before] of this.#keyless) {
      const after = await this.read(lens) as Shown[];
      const removed = lessOnce(before, after, rowText);
      const added = lessOnce(after, before, rowText);
      for (let i = 0; removed[i] || added[i]; i++) {
        this.#entries.push({
          op: !added[i] ? "delete" : removed[i] ? "update" : "insert",
          lens: this.#placeOf(lens),
          before: removed[i],
          after: added[i],
        });
      }
    }
  }

  /** Gives the rows, the changes or both. With `named`, each change says its target. */
  async finish(
    wanted: { rows?: boolean; changes?: boolean; named: boolean },
  ): Promise<{ rows: Items<Row>; changes: Items<Change> }> {
    const rows = rowList();
    const changes = changeList();
    await this.#compareKeyless();
    for (const batch of this.#entries.batches()) {
      await this.#complete(batch);
      for (const { op, lens: place, before, after } of batch.filter(({ before, after }) => before ?? after)) {
        const lens = this.#lenses[place]!;
        if (wanted.rows && !this.#aside.has(lens)) rows.push((after ?? before)!.row);
        if (!wanted.changes || op === "same") continue;
        changes.push({
          op: op === "maybe" ? "update" : op,
          target: wanted.named || this.#aside.has(lens) ? lens.name : undefined,
          key: (before ?? after)!.key,
          before: beside(before, after),
          after: beside(after, before),
        });
      }
    }
    return { rows, changes };
  }
}
