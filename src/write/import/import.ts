// Loads the rows of a file: in bulk while all goes well, and else with care for each line.
import { resolve } from "node:path";
import { counted, hasCode, quoted, RowlensError } from "../../base/errors.ts";
import type { Notes } from "../../base/notes.ts";
import type { Bytes } from "../../formats/read/bytes.ts";
import type { Conventions } from "../../formats/read/conventions.ts";
import { objectRecords } from "../../formats/read/object_file.ts";
import { openRecords } from "../../formats/read/open_records.ts";
import type { FileSettings } from "../../formats/read/options.ts";
import type { RecordBatch, RecordSource } from "../../formats/read/records.ts";
import { Spellings } from "../../formats/read/spellings.ts";
import { uneditedTest } from "../../formats/xlsx/unedited.ts";
import { type Field, type Lens, typeOf } from "../../lens/lens.ts";
import { isFault } from "../../sql/faults.ts";
import type { Column } from "../../sql/schema.ts";
import { rowError } from "../refused_rows.ts";
import { RowConverter } from "../row_converter.ts";
import { matchColumns } from "../row_matcher.ts";
import { columnSetBy, type Heading } from "../slots.ts";
import type { WriteSummary } from "../summary.ts";
import { tooManyRows } from "../tally.ts";
import { runWrite, type WriteContext, type WriteOptions } from "../transaction.ts";
import type { Mode } from "../modes.ts";
import { Upsert } from "../upsert.ts";
import type { Write } from "../write.ts";
import { BadRows } from "./bad_rows.ts";
import { BulkInsert } from "./bulk_insert.ts";
import { CarefulLoad, type Line } from "./careful_load.ts";
import { defaultFields, type HeaderRules, Headers } from "./headers.ts";
import { nothingToKeep, prunableLens, Prune } from "./prune.ts";

export type Records = Iterable<Record<string, unknown>> | AsyncIterable<Record<string, unknown>>;

export interface ImportRequest extends WriteOptions, Conventions, FileSettings, HeaderRules {
  lens: Lens;
  file?: string;
  /** A file that a server's client sent. */
  upload?: Bytes;
  /** The library's way to give rows without a file. */
  records?: Records;
  mode?: Mode;
  match?: string[];
  /** Delete the rows, inside the lens, that the input lacks. */
  prune?: boolean;
  createLinks?: boolean;
  noCheck?: boolean;
  /** The file for the rows that cannot be written. */
  rejects?: string;
  progress?: (rows: number, fraction: number) => void;
}

/** Starts the import again: row by row, or without lines that turned out bad only after their rows were written. */
class Restart extends Error {}

interface ImportOptions {
  args: ImportRequest;
  notes: Notes;
  headers: Headers;
  /** Check deferred constraints after each load, to find the lines that break them. */
  checkDeferred: boolean;
}

class Import {
  /** Every row was taken, so what fails now is the commit, or a dry run's check in its place. */
  loaded = false;
  readonly #lens: Lens;
  readonly #input: RecordSource;
  readonly #args: ImportRequest;
  readonly #notes: Notes;
  readonly #headers: Headers;
  readonly #spellings: Spellings;
  readonly #spoiled = new Map<number, RowlensError>();
  readonly #checkDeferred: boolean;
  /** The headers of columns that the database computes. */
  readonly #computed = new Set<string>();

  constructor(lens: Lens, input: RecordSource, { args, notes, headers, checkDeferred }: ImportOptions) {
    this.#headers = headers;
    this.#checkDeferred = checkDeferred;
    this.#lens = lens;
    this.#input = input;
    this.#args = args;
    this.#notes = notes;
    this.#spellings = new Spellings(input, args, notes);
  }

  #heading(field: Field, at: number, matched: readonly Column[]): Heading {
    const column = columnSetBy(field);
    if (column.generated) this.#computed.add(field.name);
    // How a column spells its numbers and dates need not be settled if it is never read.
    const isRead = !column.generated || matched.includes(column);
    const respell = isRead ? this.#spellings.respeller(at, typeOf(field), field.name) : undefined;
    const { textual, workbook } = this.#input;
    return { field, textual, respell, isUnedited: workbook ? uneditedTest(column.type) : undefined };
  }

  async #upsert(write: Write, batch: RecordBatch): Promise<Upsert> {
    const lens = this.#lens;
    const args = this.#args;
    try {
      const match = await matchColumns(lens, args.match);
      const fields = await this.#headers.fieldsOf(batch);
      const headings = fields.map((field, at) => field && this.#heading(field, at, match ?? lens.key));
      const converter = await RowConverter.create(write, lens, {
        headings,
        lists: await this.#headers.listsOf(batch),
        check: !args.noCheck,
        createLinks: args.createLinks,
        fromFile: true,
        notes: this.#notes,
      });
      return await Upsert.create(converter, args.mode ?? "insert", match);
    } catch (error) {
      if (!hasCode(error, "unknown_field", "usage", "bad_file")) throw error;
      const line = error.details.line ?? batch.lines.at(-1) ?? 1;
      throw error.at(`${this.#input.name} line ${line}`, { line });
    }
  }

  /** The quick way for a plain insert. Throws `Restart` at the first thing that is not plain. */
  async #insertInBulk(write: Write): Promise<void> {
    const bulkInsert = new BulkInsert();
    let count = 0;
    let width = -1;
    let converter: RowConverter | undefined;
    try {
      for await (const batch of this.#input.batches()) {
        if (!converter || batch.names.length !== width) {
          await bulkInsert.finish();
          converter = (await this.#upsert(write, batch)).converter;
          width = batch.names.length;
        }
        if (!BulkInsert.suits(converter) || batch.rows.some((row) => row.error)) throw new Restart();
        await this.#spellings.prepare(batch.rows);
        await bulkInsert.load(converter, batch.rows);
        count += batch.rows.length;
        this.#args.progress?.(count, this.#input.fraction());
      }
      await bulkInsert.finish();
      this.#headers.finish();
    } catch (error) {
      await bulkInsert.settle();
      if (!(error instanceof Restart)) rowError(error);
      throw new Restart();
    }
  }

  async #loadCarefully(write: Write, bad: BadRows): Promise<number> {
    let names: readonly string[] = [];
    let upsert: Upsert | undefined;
    let count = 0;
    let loading: Promise<void> | undefined;
    const prune = this.#args.prune ? await Prune.start(write, this.#lens) : undefined;
    const careful = new CarefulLoad((row, error) => bad.add(row, error, names), { checkDeferred: this.#checkDeferred });
    try {
      for await (const batch of this.#input.batches()) {
        await loading;
        if (!upsert || batch.names.length !== names.length) upsert = await this.#upsert(write, batch);
        if (prune) upsert.onMatch = (id) => prune.keep(id);
        names = batch.names;
        const rows = batch.rows.filter((row): row is Line => {
          const error = row.error ?? this.#spoiled.get(row.line);
          if (error) bad.add(row, error, names);
          return !error;
        });
        await this.#spellings.prepare(rows);
        // The next batch is parsed while the database takes this one.
        loading = careful.load(upsert, rows);
        loading.catch(() => {});
        count += batch.rows.length;
        this.#args.progress?.(count, this.#input.fraction());
      }
    } finally {
      await loading;
    }
    await careful.finish();
    this.#headers.finish();
    for (const [line, error] of careful.spoiled) {
      if (bad.saving) this.#spoiled.set(line, error);
      else bad.add({ line, values: [] }, error, names);
    }
    if (bad.saving && careful.spoiled.size > 0) throw new Restart();
    if (bad.count > 0 && !bad.saving) return careful.unchanged;
    if (prune) {
      if (!upsert || count === 0) throw nothingToKeep(this.#input.name, this.#lens);
      await prune.finish(upsert.converter.plan.columns);
    }
    const note = await upsert?.editedKeyNote();
    if (note) this.#notes.add(note);
    return careful.unchanged;
  }

  async run(write: Write): Promise<Partial<WriteSummary>> {
    this.loaded = false;
    const summary = await this.#load(write);
    if (this.#computed.size > 0) {
      const names = [...this.#computed].map(quoted).join(", ");
      this.#notes.add(`the database computes ${names}, so the values that the file has there were passed over.`);
    }
    this.loaded = true;
    return summary;
  }

  async #load(write: Write): Promise<Partial<WriteSummary>> {
    const { mode = "insert", createLinks, rejects } = this.#args;
    try {
      if (mode !== "insert" || createLinks || rejects !== undefined || this.#checkDeferred) throw new Restart();
      await write.attempt(() => this.#insertInBulk(write));
      return { unchanged: 0 };
    } catch (error) {
      if (!(error instanceof Restart)) throw error;
      return await this.#runCarefully(write);
    }
  }

  async #runCarefully(write: Write): Promise<Partial<WriteSummary>> {
    const bad = new BadRows(this.#input.name, { rejects: this.#args.rejects, tabular: this.#input.textual });
    try {
      const load = (): Promise<number> => this.#loadCarefully(write, bad);
      const unchanged = await (bad.saving ? write.attempt(load) : load());
      if (bad.count > 0 && !bad.saving) throw bad.error();
      write.parts.tally.expect(this.#args.expect);
      bad.save();
      return { unchanged, ...bad.saving ? { rejected: bad.count } : {} };
    } catch (error) {
      bad.discard();
      if (error instanceof Restart) return await this.#runCarefully(write);
      throw error;
    }
  }
}

async function openInput(
  { upload, records, ...args }: ImportRequest,
  headers: Headers,
  notes: Notes,
): Promise<RecordSource> {
  const { knows, receiverOf, isList } = headers;
  if (records) return await objectRecords(records, { receiverOf });
  const file = upload ?? args.file;
  if (file === undefined) throw new RowlensError("usage", "import needs a file", "Name one, or - for standard input.");
  const fields = args.fields ?? (args.noHeader ? defaultFields(args.lens, notes) : undefined);
  const notice = (note: string): void => notes.add(note);
  return await openRecords(file, { ...args, fields, knows, receiverOf, isList, notice, sheetLike: args.lens.name });
}

/** A load stops at its first batch over the limit, so the whole input is counted for the error. */
async function withInputSize(error: RowlensError, input: RecordSource, args: ImportRequest): Promise<RowlensError> {
  const { maxRows, touched } = error.details as { maxRows: number; touched: number };
  let rows = 0;
  for await (const batch of input.batches()) rows += batch.rows.length;
  const addsEveryRow = (args.mode ?? "insert") === "insert" && args.rejects === undefined;
  if (addsEveryRow) return tooManyRows({ rows: Math.max(rows, touched), maxRows, isTotal: false });
  return error.with({ message: `${error.message}; the input has ${counted(rows, "row")}` });
}

/** The same request, with the mode and the lens that a prune needs. */
async function forPrune(request: ImportRequest): Promise<ImportRequest> {
  const { mode = "upsert", lens, match, rejects } = request;
  if (mode === "insert") {
    const hint = "Use --mode upsert, update or ensure.";
    throw new RowlensError("usage", "--prune needs rows to be matched, and an insert matches none", hint);
  }
  if (rejects !== undefined) {
    const message = "--prune cannot go with --rejects, since it would delete the row of a line that is bad";
    throw new RowlensError("usage", message, "Leave out --rejects, and mend the lines that the error lists.");
  }
  return { ...request, mode, lens: await prunableLens(lens, match) };
}

/** A file that was exported and edited has rows that are stored already, which an insert refuses. */
function withUpsertOffered(error: unknown, { mode = "insert" }: ImportRequest): unknown {
  if (mode !== "insert" || !isFault(error, "unique")) return error;
  const hint = "To update the rows that are stored already, pass --mode upsert. It finds them by key, or by --match.";
  const isOneOfMany = Number(error.details.count) > 1;
  return error.with({ hint: isOneOfMany ? `${hint} To load only the good rows, pass --rejects FILE.` : hint });
}

export async function importRecords(context: WriteContext, request: ImportRequest): Promise<WriteSummary> {
  const args = request.prune ? await forPrune(request) : request;
  const { lens } = args;
  const { connection, notes } = context;
  if (args.match && (args.mode ?? "insert") === "insert") {
    throw new RowlensError("usage", "--match has no effect on an insert", "Add --mode upsert, update or ensure.");
  }
  const [rejects, file] = [args.rejects, args.file].map((path) => path && resolve(path));
  if (rejects && rejects === file) {
    throw new RowlensError("usage", "--rejects names the file that is being imported", "Choose another name.");
  }
  const headers = new Headers(lens, args, notes);
  using input = await openInput(args, headers, notes);
  const run = (job: Import): Promise<WriteSummary> =>
    runWrite(context, { ...args, lens, needsRollback: true }, (write) => job.run(write));
  const ownsCommit = !context.batch && connection.transactions.depth === 0;
  const job = new Import(lens, input, { args, notes, headers, checkDeferred: false });
  try {
    return await run(job);
  } catch (error) {
    if (hasCode(error, "row_guard") && "maxRows" in error.details) {
      throw await withInputSize(error, input, args).catch(() => error);
    }
    if (!ownsCommit || !job.loaded || !hasCode(error, "constraint") || !connection.bulk.deferredCheck) {
      throw withUpsertOffered(error, args);
    }
    // A commit names no row. Checking sooner is slower, and refuses rows that agree only at the end, so it comes second.
    return await run(new Import(lens, input, { args, notes, headers, checkDeferred: true }))
      .catch((error) => Promise.reject(withUpsertOffered(error, args)));
  }
}
