// The undo file: how it is written and read.
import { closeSync, existsSync, fstatSync, openSync, renameSync, rmSync } from "node:fs";
import { AtomicFile } from "../../base/atomic_file.ts";
import { fileError, RowlensError } from "../../base/errors.ts";
import { readAt } from "../../base/scratch_file.ts";
import type { TableName } from "../../sql/schema.ts";
import { chunks, packCell, type PackedCell } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import { type Keyed, storedColumns } from "../stored_rows.ts";

const UNDO_VERSION = 1;
const MARK = '{"rowlens":"undo"';
const ROWS_PER_LINE = 500;

export interface Header {
  rowlens: "undo";
  version: number;
  engine: string;
  /** The profile that a server's request chose. */
  profile?: string;
}

/** One step of a write: whole rows of one table, as they were and as they became. */
export interface Step<C = PackedCell> {
  op: "insert" | "update" | "delete";
  /** The lens that the write went through. Absent for rows that were changed along the way. */
  target?: string;
  /** It finishes rows that an earlier step began, and is not counted again. */
  amends?: true;
  table: TableName;
  columns: string[];
  key: string[];
  rows: { before?: C[]; after?: C[] }[];
}

function withFile<T>(path: string, use: (descriptor: number) => T): T {
  let descriptor: number | undefined;
  try {
    return use(descriptor = openSync(path, "r"));
  } catch (error) {
    throw fileError("read", path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function isUndoFile(path: string): boolean {
  return withFile(
    path,
    (descriptor) => fstatSync(descriptor).isFile() && readAt(descriptor, 0, MARK.length).toString() === MARK,
  );
}

/** Writes an undo file: a header, a line per step, and a last line that counts the steps. */
export class Journal {
  readonly #file: AtomicFile;
  #steps = 0;
  #saved = false;
  #older: string | undefined;

  constructor(path: string, header: Pick<Header, "engine" | "profile">) {
    if (existsSync(path) && !isUndoFile(path) && withFile(path, (descriptor) => fstatSync(descriptor).size) > 0) {
      throw new RowlensError("bad_file", `${path} exists and is not an undo file`, "Choose another name for --undo.");
    }
    this.#file = new AtomicFile(path, 0o600);
    try {
      this.#line({ rowlens: "undo", version: UNDO_VERSION, ...header });
    } catch (error) {
      this.#file.discard();
      throw error;
    }
  }

  #line(data: object): void {
    this.#file.write(`${JSON.stringify(data)}\n`);
  }

  add(
    { table, identity }: Keyed,
    { op, target, amends, rows }: Pick<Step<Cell>, "op" | "target" | "amends" | "rows">,
  ): void {
    const names = { columns: storedColumns(table).map(({ name }) => name), key: identity.map(({ name }) => name) };
    for (const chunk of chunks(rows, ROWS_PER_LINE)) {
      const packed = chunk.map(({ before, after }) => ({ before: before?.map(packCell), after: after?.map(packCell) }));
      this.#line(
        {
          op,
          target,
          amends,
          table: { schema: table.schema, name: table.name },
          ...names,
          rows: packed,
        } satisfies Step,
      );
      this.#steps++;
    }
  }

  /** Gives a function that drops whatever is added from now on. */
  mark(): () => void {
    const size = this.#file.size;
    const steps = this.#steps;
    return () => {
      this.#file.truncate(size);
      this.#steps = steps;
    };
  }

  /** Puts the file on disk under its name. An undo file that had the name moves to a numbered one. */
  save(): void {
    const { path } = this.#file;
    this.#line({ end: this.#steps });
    this.#file.flush();
    if (existsSync(path) && isUndoFile(path)) {
      let number = 1;
      while (existsSync(`${path}.${number}`)) number++;
      renameSync(path, this.#older = `${path}.${number}`);
    }
    this.#file.commit();
    this.#saved = true;
  }

  /** Leaves the folder as it was, for a write that was not kept. */
  discard(): void {
    this.#file.discard();
    if (this.#saved) rmSync(this.#file.path, { force: true });
    if (this.#older) renameSync(this.#older, this.#file.path);
  }
}

/** Reads an undo file. The steps come last first, one at a time. */
export function readJournal(path: string, name = path): { header: Header; steps: () => Generator<Step> } {
  const damaged = (problem: string): RowlensError =>
    new RowlensError("bad_file", `${name} ${problem}`, "Give a file that --undo wrote, unedited.");
  if (!isUndoFile(path)) throw damaged("is not an undo file");
  const starts = withFile(path, (descriptor) => {
    const found = [0];
    for (
      let position = 0, piece;
      (piece = readAt(descriptor, position, 1 << 20)).length > 0;
      position += piece.length
    ) {
      for (let at = piece.indexOf(10); at >= 0; at = piece.indexOf(10, at + 1)) found.push(position + at + 1);
    }
    return found;
  });

  function line<T>(index: number): T {
    const bytes = withFile(
      path,
      (descriptor) => readAt(descriptor, starts[index] ?? 0, (starts[index + 1] ?? 0) - (starts[index] ?? 0)),
    );
    try {
      return JSON.parse(bytes.toString()) ?? {};
    } catch {
      throw damaged(`line ${index + 1} is damaged`);
    }
  }

  const header = line<Header>(0);
  const count = starts.length - 3;
  if (header.version !== UNDO_VERSION) {
    throw new RowlensError(
      "bad_file",
      `${name} has format version ${header.version}, and this rowlens reads ${UNDO_VERSION}`,
      "Upgrade rowlens.",
    );
  }
  if (line<{ end?: number }>(count + 1).end !== count) throw damaged("is cut short");
  return {
    header,
    *steps() {
      for (let index = count; index > 0; index--) {
        const step = line<Step>(index);
        const lists = [step.columns, step.key, step.rows].every(Array.isArray) && typeof step.table?.name === "string";
        const fits = (cells: unknown, expected: boolean): boolean =>
          expected ? Array.isArray(cells) && cells.length === step.columns.length : cells === undefined;
        const whole = lists &&
          step.rows.every((row) => fits(row?.before, step.op !== "insert") && fits(row?.after, step.op !== "delete"));
        if (!whole || !["insert", "update", "delete"].includes(step.op)) throw damaged(`line ${index + 1} is damaged`);
        yield step;
      }
    },
  };
}
