// The undo file: how it is written and read.
import { closeSync, existsSync, fstatSync, openSync, renameSync, rmSync } from "node:fs";
import { AtomicFile } from "../../base/atomic_file.ts";
import { fileError, RowlensError } from "../../base/errors.ts";
import { readAt } from "../../base/scratch_file.ts";
import type { DatabaseId } from "../../sql/observer.ts";
import type { TableName } from "../../sql/schema.ts";
import { chunks, packCell, type PackedCell } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import { type Keyed, storedColumns } from "../stored_rows.ts";
import type { Unsaved } from "./side_effects.ts";

const UNDO_VERSION = 2;
const MARK = '{"rowlens":"undo"';
const ROWS_PER_LINE = 500;

/** A write and its undos and redos are one family. */
export interface Lineage {
  /** The id of the write that began the family. */
  write: string;
  /** This one takes that write back. */
  reverses?: true;
}

/** Version 1 has neither the database nor the lineage. */
export interface Header extends Partial<Lineage> {
  rowlens: "undo";
  version: number;
  engine: string;
  /** The profile that a server's request chose. */
  profile?: string;
  database?: DatabaseId;
}

/** One step of a write: whole rows of one table, as they were and as they became. */
export interface Step<C = PackedCell> {
  op: "insert" | "update" | "delete";
  /** The lens that the write went through. Absent for rows that were changed along the way. */
  target?: string;
  /** It finishes rows that an earlier step began, and is not counted again. */
  amends?: true;
  /** Its rows are parents that were added for their labels. */
  created?: true;
  /** Its rows were written through a list. */
  listed?: true;
  /** Its rows were read at the same moment as those of the step before. */
  continues?: true;
  /** The columns that an update gave values to. Any other that changed, the database changed. */
  set?: string[];
  table: TableName;
  columns: string[];
  /** Empty for a table with no key, where each row stands for one copy, and none is updated. */
  key: string[];
  rows: { before?: C[]; after?: C[] }[];
}

export type NewStep = Omit<Step<Cell>, "table" | "columns" | "key">;

/** The last line. */
export interface Trailer {
  /** How many steps there are. */
  end: number;
  /** What the database changed besides, in words. An undo leaves that as it is. */
  unsaved?: string;
  /** The same as counts. An undo may take the added rows away with the write's own. */
  counts?: Unsaved;
  /** Why the steps are not the whole write. */
  incomplete?: string;
}

export interface SavedWrite {
  header: Header;
  trailer: Trailer;
  /** The steps are read one at a time. */
  steps(order: "first to last" | "last to first"): Generator<Step>;
}

export function isKeyless({ key }: Step): boolean {
  return key.length === 0;
}

function lineOf(data: object): string {
  return `${JSON.stringify(data)}\n`;
}

export function headerLine(header: Omit<Header, "rowlens" | "version">): string {
  return lineOf({ rowlens: "undo", version: UNDO_VERSION, ...header });
}

export function trailerLine(trailer: Trailer): string {
  return lineOf(trailer);
}

export function* stepLines({ table, identity }: Keyed, { rows, continues, ...step }: NewStep): Generator<string> {
  const names = {
    table: { schema: table.schema, name: table.name },
    columns: storedColumns(table).map(({ name }) => name),
    key: identity.map(({ name }) => name),
  };
  for (const chunk of chunks(rows, ROWS_PER_LINE)) {
    const packed = chunk.map(({ before, after }) => ({ before: before?.map(packCell), after: after?.map(packCell) }));
    yield lineOf({ ...step, continues, ...names, rows: packed } satisfies Step);
    continues = true;
  }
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

/** An undo file that is being written: a header, a line per step, and a trailer. */
export class UndoFile {
  readonly #file: AtomicFile;
  #saved = false;
  #moved: string | undefined;
  /** Where the undo file that had this name goes. */
  readonly older: string | undefined;

  constructor(path: string, header: string) {
    const exists = existsSync(path);
    const isOurs = exists && isUndoFile(path);
    if (exists && !isOurs && withFile(path, (descriptor) => fstatSync(descriptor).size) > 0) {
      throw new RowlensError("bad_file", `${path} exists and is not an undo file`, "Choose another name for --undo.");
    }
    this.older = isOurs ? firstFreeName(path) : undefined;
    this.#file = new AtomicFile(path, 0o600);
    try {
      this.#file.write(header);
    } catch (error) {
      this.#file.discard();
      throw error;
    }
  }

  add(line: string): void {
    this.#file.write(line);
  }

  /** Gives a function that drops whatever is added from now on. */
  mark(): () => void {
    const { size } = this.#file;
    return () => this.#file.truncate(size);
  }

  /** Puts the file on disk under its name. */
  save(trailer: string): void {
    const { path } = this.#file;
    this.#file.write(trailer);
    this.#file.flush();
    if (existsSync(path) && isUndoFile(path)) {
      // Another write may have taken the name meanwhile.
      this.#moved = this.older !== undefined && !existsSync(this.older) ? this.older : firstFreeName(path);
      renameSync(path, this.#moved);
    }
    this.#file.commit();
    this.#saved = true;
  }

  /** Leaves the folder as it was, for a write that was not kept. */
  discard(): void {
    this.#file.discard();
    if (this.#saved) rmSync(this.#file.path, { force: true });
    if (this.#moved !== undefined && existsSync(this.#moved)) renameSync(this.#moved, this.#file.path);
    this.#saved = false;
    this.#moved = undefined;
  }
}

function firstFreeName(path: string): string {
  let number = 1;
  while (existsSync(`${path}.${number}`)) number++;
  return `${path}.${number}`;
}

/** Where each line starts, and then where the file ends. */
function lineStarts(descriptor: number): number[] {
  const starts = [0];
  let position = 0;
  while (true) {
    const piece = readAt(descriptor, position, 1 << 20);
    if (piece.length === 0) return starts;
    for (let at = piece.indexOf(10); at >= 0; at = piece.indexOf(10, at + 1)) starts.push(position + at + 1);
    position += piece.length;
  }
}

function isWhole(step: Step): boolean {
  const fits = (cells: unknown, expected: boolean): boolean =>
    expected ? Array.isArray(cells) && cells.length === step.columns.length : cells === undefined;
  return ["insert", "update", "delete"].includes(step.op) && typeof step.table?.name === "string" &&
    [step.columns, step.key, step.rows].every(Array.isArray) && !(isKeyless(step) && step.op === "update") &&
    step.rows.every((row) => fits(row?.before, step.op !== "insert") && fits(row?.after, step.op !== "delete"));
}

/** Opens an undo file of any version up to ours. `name` is what a message calls it. */
export function readJournal(path: string, name = path): SavedWrite {
  const damaged = (problem: string): RowlensError =>
    new RowlensError("bad_file", `${name} ${problem}`, "Give a file that --undo wrote, unedited.");
  if (!isUndoFile(path)) throw damaged("is not an undo file");
  const starts = withFile(path, lineStarts);

  function line<T>(index: number): T {
    const start = starts[index] ?? 0;
    const bytes = withFile(path, (descriptor) => readAt(descriptor, start, (starts[index + 1] ?? start) - start));
    try {
      return JSON.parse(bytes.toString()) ?? {};
    } catch {
      throw damaged(`line ${index + 1} is damaged`);
    }
  }

  const header = line<Header>(0);
  if (header.version !== 1 && header.version !== UNDO_VERSION) {
    const message = `${name} has format version ${header.version}, and this rowlens reads up to ${UNDO_VERSION}`;
    throw new RowlensError("bad_file", message, "Upgrade rowlens.");
  }
  if (header.version > 1 && typeof header.database?.id !== "string") throw damaged("does not name its database");
  const count = starts.length - 3;
  const trailer = line<Trailer>(count + 1);
  if (trailer.end !== count) throw damaged("is cut short");
  return {
    header,
    trailer,
    *steps(order) {
      for (let i = 0; i < count; i++) {
        const index = order === "first to last" ? i + 1 : count - i;
        const step = line<Step>(index);
        if (!isWhole(step)) throw damaged(`line ${index + 1} is damaged`);
        yield step;
      }
    },
  };
}
