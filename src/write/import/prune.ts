// Deletes the rows, inside the lens, that an imported file lacks.
import { RowlensError } from "../../base/errors.ts";
import { stringifyJson } from "../../base/json.ts";
import { SpillQueue } from "../../base/queue.ts";
import { identifier } from "../../lens/keys.ts";
import { Lens } from "../../lens/lens.ts";
import { isFault } from "../../sql/faults.ts";
import type { Column } from "../../sql/schema.ts";
import { operandOf, selectSql, tableId } from "../../sql/statements.ts";
import { rowsReader } from "../../values/read.ts";
import type { Cell } from "../../values/types.ts";
import { matchColumns } from "../row_matcher.ts";
import { Selection } from "../selection.ts";
import { deleteStep } from "../steps/delete.ts";
import { cellsOf, idConditions } from "../stored_rows.ts";
import type { Write } from "../write.ts";
import { DoomedRows } from "./doomed_rows.ts";
import { UnmatchedRows } from "./unmatched_rows.ts";

function withKey(lens: Lens, key: Column[]): Lens {
  return new Lens({ ...lens, key, withAllLinks: async () => withKey(await lens.withAllLinks(), key) });
}

/** The lens to prune through. Where the table has no key, the matched fields stand in for one. */
export async function prunableLens(lens: Lens, match: string[] | undefined): Promise<Lens> {
  lens.require("delete");
  if (lens.identity.length > 0) return lens;
  const key = await matchColumns(lens, match);
  // A result shows a key as it is stored, and a closed lens may not show a link so.
  if (key?.every((column) => !lens.closed || lens.shows(column))) return withKey(lens, key);
  const hint = "Name fields that are unique together with --match, add a primary key, or name the key in a spec.";
  throw new RowlensError("usage", `${lens.name} has no key, which --prune needs`, hint);
}

export function nothingToKeep(source: string, lens: Lens): RowlensError {
  const message = `${source} has no rows, so --prune would delete every row of ${lens.name}`;
  return new RowlensError("row_guard", message, "Check the file. To delete every row, use delete --all.");
}

function blocked(error: unknown, lens: Lens): unknown {
  if (!(error instanceof RowlensError) || !isFault(error, "foreign_key")) return error;
  return error.with({
    message: `--prune cannot delete a row of ${lens.name} that the file lacks: ${error.message}`,
    hint: "Add that row to the file, or first change or delete the rows that point at it.",
  });
}

function reachesKeptRow(lens: Lens, id: Cell[], verb: "delete" | "change"): RowlensError {
  const isKeyShown = lens.identity.every((column) => lens.shows(column));
  const key = rowsReader(lens.identity)([id])[0]!.map((value) => stringifyJson(value)).join(", ");
  const row = isKeyShown ? `row ${key}` : "a row";
  return new RowlensError(
    "constraint",
    `--prune would also ${verb} ${row} of ${lens.name}, which is to stay, since it depends on a row that the file lacks`,
    "Add the row that it points at to the file, or point it at another.",
  );
}

/** One import's prune. It starts before the first line is written, and finishes after the last. */
export class Prune {
  readonly #write: Write;
  readonly #lens: Lens;
  readonly #selection: Selection;
  readonly #unmatched: UnmatchedRows;

  private constructor(write: Write, selection: Selection, unmatched: UnmatchedRows) {
    this.#write = write;
    this.#lens = selection.source.lens;
    this.#selection = selection;
    this.#unmatched = unmatched;
  }

  static async start(write: Write, lens: Lens): Promise<Prune> {
    const selection = (await Selection.of(write.connection, lens, { all: true })).forDelete;
    return new Prune(write, selection, await UnmatchedRows.read(selection));
  }

  /** Says that the file has the row with this id. */
  keep(id: readonly Cell[]): void {
    this.#unmatched.keep(id);
  }

  /** The identity, then the foreign keys that the file gives, which a delete could clear or reset. */
  #watchedColumns(given: readonly Column[]): Column[] {
    const { table, identity } = this.#lens;
    const isForeign = ({ name }: Column): boolean => table.foreignKeys.some((key) => key.columns.includes(name));
    return [...new Set([...identity, ...given.filter(isForeign)])];
  }

  /** Reads the rows that are inside the lens now, and parts those that go from those that stay. */
  async #part(doomed: DoomedRows, staying: SpillQueue<Cell[][]>, watched: readonly Column[]): Promise<void> {
    const { table, identity } = this.#lens;
    const { source } = this.#selection;
    const columns = [...new Set([...doomed.columns, ...watched])];
    const more = columns.slice(identity.length).map((column) => source.column(column).sql);
    // Only a foreign key or a trigger lets a delete reach another row of the table.
    const canBeReached = table.foreignKeys.length > 0 || table.intercepted !== false;
    for await (const { rows } of this.#selection.rows(more)) {
      const kept: Cell[][] = [];
      for (const row of rows) {
        if (this.#unmatched.has(row)) doomed.add(row.slice(0, doomed.columns.length));
        else if (canBeReached) kept.push(cellsOf(row, columns, watched));
      }
      if (kept.length > 0) staying.push(kept);
    }
  }

  /** Looking afterwards catches a cascade by any route, through other tables and triggers too. */
  async #checkStayed(rows: readonly Cell[][], watched: readonly Column[]): Promise<void> {
    const { connection } = this.#write;
    const lens = this.#lens;
    const idOf = identifier(lens.identity);
    const textOf = identifier(watched);
    const ids = rows.map((row) => row.slice(0, lens.identity.length));
    const select = { columns: watched.map((column) => operandOf(lens.table, column).sql), from: tableId(lens.table) };
    const found = new Set<string>();
    const intact = new Set<string>();
    for (const condition of idConditions(connection, lens, ids)) {
      const reply = await connection.run(selectSql(connection.dialect, { ...select, where: [condition] }));
      for (const row of reply.rows) {
        found.add(idOf(row));
        intact.add(textOf(row));
      }
    }
    const id = ids.find((_, i) => !intact.has(textOf(rows[i]!)));
    if (id) throw reachesKeptRow(lens, id, found.has(idOf(id)) ? "change" : "delete");
  }

  /** Deletes the rows that no line matched. `given` are the columns that the file sets. */
  async finish(given: readonly Column[]): Promise<void> {
    if (this.#unmatched.count === 0) return;
    const write = this.#write;
    const watched = this.#watchedColumns(given);
    const doomed = new DoomedRows(this.#lens);
    const staying = new SpillQueue<Cell[][]>();
    try {
      await this.#part(doomed, staying, watched);
      write.parts.tally.foresee(doomed.count);
      write.parts.recorder.expect(doomed.count);
      for (const ids of doomed.childrenFirst()) await deleteStep(write, this.#lens, { ids });
      for (let rows = staying.shift(); rows; rows = staying.shift()) await this.#checkStayed(rows, watched);
    } catch (error) {
      throw blocked(error, this.#lens);
    } finally {
      staying.close();
    }
  }
}
