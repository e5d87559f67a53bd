import { existsSync } from "node:fs";
import { hasCode, quoted, RowlensError } from "../base/errors.ts";
import { buildLens } from "../lens/build.ts";
import { Catalog } from "../lens/catalog.ts";
import { identifier } from "../lens/keys.ts";
import { Lens } from "../lens/lens.ts";
import { bareSpec } from "../spec/spec.ts";
import { type Column, columnsNamed, displayName, sameTable } from "../sql/schema.ts";
import { sameCell, unpackCell } from "../values/cells.ts";
import { readerFor, sameValue } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import type { Answer } from "../session/answer.ts";
import { type Args, local, text } from "../session/input.ts";
import { type Call, operation } from "../session/operation.ts";
import { WRITE } from "./common_inputs.ts";
import { readJournal, type Step } from "../write/undo/journal.ts";
import { cellsOf, readStored, storedColumns } from "../write/stored_rows.ts";
import { runWrite, undoPath } from "../write/transaction.ts";
import type { Write } from "../write/write.ts";

function conflict(problem: string): RowlensError {
  return new RowlensError(
    "conflict",
    `nothing was undone: ${problem}`,
    "Undo later writes first, or make the change by hand.",
  );
}

/** Reverses an undo file's steps, last first. */
class Reversal {
  readonly #call: Call;
  readonly #write: Write;
  readonly #catalog: Catalog;
  readonly #lenses = new Map<string, Lens>();
  /** Rows that a later step has been undone on. A trigger may have stamped them since, so they are not compared again. */
  readonly #restored = new Set<string>();

  constructor(call: Call, write: Write) {
    this.#call = call;
    this.#write = write;
    this.#catalog = new Catalog(call.connection);
  }

  /** The lens that shows the step's rows. On a server it is the one that the write went through, which must still be offered. */
  async #lens({ target, table: name, key }: Step): Promise<Lens> {
    const table = await this.#catalog.table(name);
    if (!table) throw conflict(`the table ${displayName(name)} is gone`);
    const named = target === undefined ? undefined : await this.#call.lens({ target })
      .catch((error) =>
        hasCode(error, "unknown_target", "bad_spec") && !this.#call.policy.served ? undefined : Promise.reject(error)
      );
    if (named && this.#write.parts.tracker) named.require("select");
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
    const [idOf, stored] = [identifier(lens.identity), storedColumns(lens.table)];
    const ids = rows.map(({ before, after }) => cellsOf((after ?? before)!, columns, lens.identity));
    const current = new Map(
      (await readStored(this.#call.connection, lens, ids)).map((
        row,
      ) => [idOf(cellsOf(row, stored, lens.identity)), row]),
    );
    const readers = columns.map((column) => readerFor(column.type));
    for (const [i, { before, after }] of rows.entries()) {
      const [id, table] = [idOf(ids[i]!), displayName(lens.table)];
      const now = current.has(id) ? cellsOf(current.get(id)!, stored, columns) : undefined;
      const same = now && after &&
        (this.#restored.has(table + id) || readers.every((read, at) => sameValue(read(now[at]!), read(after[at]!))));
      if (after ? !same : now) {
        const what = !now ? "has been deleted" : after ? "has changed" : "has been added again";
        throw conflict(
          `${this.#write.parts.confined ? "a row" : `the row ${id.slice(1, -1)} of ${table}`} ${what} since the write`,
        );
      }
      if (before) this.#restored.add(table + idOf(cellsOf(before, columns, lens.identity)));
    }
  }

  async reverse(step: Step): Promise<void> {
    const name = JSON.stringify([step.target, step.table]);
    if (!this.#lenses.has(name)) this.#lenses.set(name, await this.#lens(step));
    const [lens, write] = [this.#lenses.get(name)!, this.#write];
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
      const alone = (): Error => conflict(`other rows have come to point at the new rows of ${lens.name}`);
      return await write.delete(lens, { ids: rows.map(({ after }) => idOf(after!)), role, alone });
    }
    const restorable = (cell: Cell, i: number): Cell | undefined => columns[i]!.generated ? undefined : cell;
    if (step.op === "delete") {
      return void await write.insert(lens, {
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
    await write.update(lens, { columns, rows: updates, role });
  }
}

const INPUTS = {
  file: local(text("file", "a file that --undo wrote")),
  id: { ...text("id", "the undo id that a server's write returned"), aliases: ["undoId"] },
  ...WRITE,
};

function pathOf({ file, id }: Args<typeof INPUTS>, { policy: { undoDir, served } }: Call): string {
  if (file !== undefined) return file;
  if (!served) throw new RowlensError("usage", "undo needs a file", "Give the file that --undo wrote.");
  if (undoDir === undefined) {
    throw new RowlensError(
      "forbidden",
      "this server keeps no undo files",
      "The operator can start it with --undo-dir.",
    );
  }
  if (id !== undefined && /^[\da-f-]{36}$/.test(id) && existsSync(undoPath(undoDir, id))) return undoPath(undoDir, id);
  throw new RowlensError(
    "not_found",
    `there is no undo with the id ${quoted(id ?? "")}`,
    "Pass the undo that the write returned: as id over MCP, or as undoId over stdio.",
  );
}

export async function runUndo(args: Args<typeof INPUTS>, call: Call): Promise<Answer> {
  const { header, steps } = readJournal(pathOf(args, call), args.file ?? "the undo");
  if (header.engine !== call.connection.dialect.name || (call.policy.served && header.profile !== call.profile)) {
    const place = header.profile === undefined ? header.engine : `the profile ${header.profile}`;
    throw new RowlensError(
      "usage",
      `the write was made on another database: ${place}`,
      "Undo it on the database that it was made on.",
    );
  }
  return await runWrite(call, { ...args, several: true }, async (write) => {
    const reversal = new Reversal(call, write);
    for (const step of steps()) await reversal.reverse(step);
  }).catch((error) => {
    throw hasCode(error, "constraint")
      ? error.at("nothing was undone, because other rows have changed").with({
        code: "conflict",
        hint: conflict("").hint,
      })
      : error;
  });
}

export const undo = operation({
  name: "undo",
  summary: "Take back a write, unless its rows have changed since",
  examples: ["undo delete.undo"],
  access: "write",
  inputs: INPUTS,
  positional: ["file"],
  run: runUndo,
});
