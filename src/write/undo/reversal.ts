// Takes back a write, from its undo file.
import { hasCode, RowlensError } from "../../base/errors.ts";
import { buildLens } from "../../lens/build.ts";
import { Catalog } from "../../lens/catalog.ts";
import { identifier } from "../../lens/keys.ts";
import { Lens } from "../../lens/lens.ts";
import { bareSpec } from "../../spec/spec.ts";
import { type Column, columnsNamed, displayName, sameTable } from "../../sql/schema.ts";
import { sameCell, unpackCell } from "../../values/cells.ts";
import { readerFor, sameValue } from "../../values/read.ts";
import type { Cell } from "../../values/types.ts";
import { deleteStep } from "../steps/delete.ts";
import { insertStep } from "../steps/insert.ts";
import { updateStep } from "../steps/update.ts";
import { cellsOf, readStored, storedColumns } from "../stored_rows.ts";
import type { WriteSummary } from "../summary.ts";
import { runWrite, type WriteContext, type WriteOptions } from "../transaction.ts";
import type { Write } from "../write.ts";
import { type Header, readJournal, type Step } from "./journal.ts";

type LensFinder = (target: string) => Promise<Lens>;

function conflict(problem: string): RowlensError {
  return new RowlensError(
    "conflict",
    `nothing was undone: ${problem}`,
    "Undo later writes first, or make the change by hand.",
  );
}

/** Reverses an undo file's steps, last first. */
class Reversal {
  readonly #lensOf: LensFinder;
  readonly #write: Write;
  readonly #catalog: Catalog;
  readonly #lenses = new Map<string, Lens>();
  /** Rows that a later step has been undone on. A trigger may have stamped them since, so they are not compared again. */
  readonly #restored = new Set<string>();

  constructor(write: Write, lensOf: LensFinder) {
    this.#lensOf = lensOf;
    this.#write = write;
    this.#catalog = new Catalog(write.connection);
  }

  /** The lens that shows the step's rows. On a server it is the one that the write went through, which must still be offered. */
  async #lens({ target, table: name, key }: Step): Promise<Lens> {
    const table = await this.#catalog.table(name);
    if (!table) throw conflict(`the table ${displayName(name)} is gone`);
    const named = target === undefined ? undefined : await this.#lensOf(target)
      .catch((error) =>
        hasCode(error, "unknown_target", "bad_spec") && !this.#write.parts.served ? undefined : Promise.reject(error)
      );
    if (named && this.#write.parts.diff) named.require("select");
    const lens = named && sameTable(named.table, table)
      ? named
      : await buildLens(bareSpec(displayName(table)), { catalog: this.#catalog }, table);
    // The rows go back as they were, whether or not they were inside the lens then.
    const spec = { ...lens.spec, where: undefined, fixed: { ...lens.spec.fixed, names: [] } };
    return new Lens({
      ...lens,
      spec,
      scopes: [],
      key: lens.identity.length > 0 ? lens.key : columnsNamed(lens.table.columns, key),
    });
  }

  /** Refuses unless each row is as the write left it. */
  async #verify(lens: Lens, columns: Column[], rows: Step<Cell>["rows"]): Promise<void> {
    const idOf = identifier(lens.identity);
    const stored = storedColumns(lens.table);
    const ids = rows.map(({ before, after }) => cellsOf((after ?? before)!, columns, lens.identity));
    const current = new Map(
      (await readStored(this.#write.connection, lens, ids)).map((
        row,
      ) => [idOf(cellsOf(row, stored, lens.identity)), row]),
    );
    const readers = columns.map((column) => readerFor(column.type));
    for (const [i, { before, after }] of rows.entries()) {
      const id = idOf(ids[i]!);
      const table = displayName(lens.table);
      const now = current.has(id) ? cellsOf(current.get(id)!, stored, columns) : undefined;
      const same = now && after &&
        (this.#restored.has(table + id) || readers.every((read, at) => sameValue(read(now[at]!), read(after[at]!))));
      if (after ? !same : now) {
        const what = !now ? "has been deleted" : after ? "has changed" : "has been added again";
        throw conflict(
          `${this.#write.parts.specsOnly ? "a row" : `the row ${id.slice(1, -1)} of ${table}`} ${what} since the write`,
        );
      }
      if (before) this.#restored.add(table + idOf(cellsOf(before, columns, lens.identity)));
    }
  }

  async reverse(step: Step): Promise<void> {
    const name = JSON.stringify([step.target, step.table]);
    if (!this.#lenses.has(name)) this.#lenses.set(name, await this.#lens(step));
    const lens = this.#lenses.get(name)!;
    const write = this.#write;
    const columns = columnsNamed(storedColumns(lens.table), step.columns);
    if (
      columns.length !== step.columns.length || lens.identity.length === 0 ||
      !lens.identity.every((column) => columns.includes(column))
    ) {
      throw conflict(`the columns of ${displayName(lens.table)} have changed since the write`);
    }
    const rows = step.rows.map(({ before, after }) => ({
      before: before?.map(unpackCell),
      after: after?.map(unpackCell),
    })).reverse();
    await this.#verify(lens, columns, rows);
    const role = step.amends ? "amend" : step.target === undefined ? "cascaded" : "own";
    const idOf = (row: Cell[]): Cell[] => cellsOf(row, columns, lens.identity);
    if (step.op === "insert") {
      const refuseCascades = (): Error => conflict(`other rows have come to point at the new rows of ${lens.name}`);
      return await deleteStep(write, lens, { ids: rows.map(({ after }) => idOf(after!)), role, refuseCascades });
    }
    const restorable = (cell: Cell, i: number): Cell | undefined => columns[i]!.generated ? undefined : cell;
    if (step.op === "delete") {
      return void await insertStep(write, lens, {
        columns,
        rows: rows.map(({ before }) => before!.map(restorable)),
        role,
      });
    }
    // MySQL stamps an ON UPDATE column unless the statement sets it, even to the value that it has.
    const updates = rows.map(({ before, after }) => ({
      id: idOf(after!),
      values: before!.map((cell, i) =>
        sameCell(cell, after![i]) && !columns[i]!.stamped ? undefined : restorable(cell, i)
      ),
    }));
    await updateStep(write, lens, { columns, rows: updates, role });
  }
}

export interface UndoRequest extends WriteOptions {
  path: string;
  /** What a message calls the file. */
  name: string;
  lensOf: LensFinder;
}

function checkDatabase({ engine, profile }: Header, context: WriteContext): void {
  if (engine === context.connection.dialect.name && (!context.served || profile === context.profile)) return;
  const place = profile === undefined ? engine : `the profile ${profile}`;
  throw new RowlensError(
    "usage",
    `the write was made on another database: ${place}`,
    "Undo it on the database that it was made on.",
  );
}

export async function reverseWrite(context: WriteContext, request: UndoRequest): Promise<WriteSummary> {
  const { header, steps } = readJournal(request.path, request.name);
  checkDatabase(header, context);
  try {
    return await runWrite(context, { ...request, needsRollback: true }, async (write) => {
      const reversal = new Reversal(write, request.lensOf);
      for (const step of steps()) await reversal.reverse(step);
    });
  } catch (error) {
    if (!hasCode(error, "constraint")) throw error;
    throw error.at("nothing was undone, because other rows have changed").with({
      code: "conflict",
      hint: conflict("").hint,
    });
  }
}
