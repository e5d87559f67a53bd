import { resolve } from "node:path";
import { hasCode, quoted, RowlensError } from "../../base/errors.ts";
import { openRecords } from "../../formats/read/open_records.ts";
import { objectRecords, type RecordBatch, type RecordSource } from "../../formats/read/records.ts";
import { Spellings } from "../../formats/read/spellings.ts";
import { type Field, type Lens, typeOf } from "../../lens/lens.ts";
import type { Heading } from "../slots.ts";
import { findByName, loose } from "../../base/names.ts";
import type { Answer, WriteSummary } from "../../session/answer.ts";
import { BadRows, REJECT_COLUMNS } from "./bad_rows.ts";
import type { IMPORT_INPUTS } from "../../operations/import.ts";
import type { Args } from "../../session/input.ts";
import { matchColumns } from "../../operations/insert.ts";
import type { Call } from "../../session/operation.ts";
import { Conveyor } from "./bulk_insert.ts";
import { Editor } from "../row_converter.ts";
import { type Line, Loader } from "./careful_load.ts";
import { Merger, rowError } from "../upsert.ts";
import { runWrite } from "../transaction.ts";
import type { Write } from "../write.ts";

type ImportArgs = Args<typeof IMPORT_INPUTS>;

/** Starts the import again: row by row, or without lines that turned out bad only after their rows were written. */
class Restart extends Error {}

/** A header may be a field's name, a path, or the title that the spec gives a field. */
async function fieldFor(lens: Lens, header: string): Promise<Field> {
  const titled = lens.fields.flatMap((field) => field.rules.title ? [{ name: field.rules.title, field }] : []);
  const respelled = findByName(titled, header)?.field ?? findByName(lens.reachable, header.replaceAll("-", "_"));
  try {
    const field = await lens.field(header);
    return field.further ? respelled ?? field : field;
  } catch (error) {
    if (respelled && hasCode(error, "unknown_field")) return respelled;
    throw error;
  }
}

class Import {
  readonly #lens: Lens;
  readonly #input: RecordSource;
  readonly #args: ImportArgs;
  readonly #call: Call;
  readonly #spellings: Spellings;
  readonly #spoiled = new Map<number, RowlensError>();

  constructor(lens: Lens, input: RecordSource, { args, call }: { args: ImportArgs; call: Call }) {
    this.#lens = lens;
    this.#input = input;
    this.#args = args;
    this.#call = call;
    this.#spellings = new Spellings(input, args);
  }

  /** The field that a header names, or nothing for a column to pass over. */
  async #fieldFor(header: string): Promise<Field | undefined> {
    const { ignoreExtra } = this.#args;
    if (header === "") return undefined;
    try {
      const field = await fieldFor(this.#lens, header);
      if (!field.further || !ignoreExtra) return field;
      this.#call.notes.add(
        `${quoted(header)} names a link, but --ignore-extra passes over it. To load it, add --all-links.`,
      );
    } catch (error) {
      if (!hasCode(error, "unknown_field")) throw error;
      if (!ignoreExtra && !REJECT_COLUMNS.includes(header)) {
        throw error.with({ hint: `${error.hint} To pass over it, use --ignore-extra.` });
      }
    }
    return undefined;
  }

  async #merger(write: Write, { names, line }: RecordBatch): Promise<Merger> {
    const [lens, args] = [this.#lens, this.#args];
    try {
      const headings: (Heading | undefined)[] = [];
      for (const [at, name] of names.entries()) {
        const field = await this.#fieldFor(name);
        headings.push(
          field
            ? {
              field: { ...field, name },
              textual: this.#input.textual,
              respell: this.#spellings.respeller(at, typeOf(field)),
            }
            : undefined,
        );
      }
      if (names.length > 0 && headings.every((heading) => !heading)) {
        throw new RowlensError(
          "bad_file",
          `no column is a field of ${lens.name}`,
          "The first row must name the fields. describe lists them.",
        );
      }
      const editor = await Editor.create(write, lens, {
        headings,
        check: !args.noCheck,
        createLinks: args.createLinks,
        fromFile: true,
      });
      return await Merger.create(editor, args.mode ?? "insert", await matchColumns(lens, args.match));
    } catch (error) {
      throw hasCode(error, "unknown_field", "usage", "bad_file")
        ? error.at(`${this.#input.name} line ${line}`, { line })
        : error;
    }
  }

  /** The quick way for a plain insert. Throws `Restart` at the first thing that is not plain. */
  async #convey(write: Write): Promise<void> {
    const conveyor = new Conveyor();
    let [count, width] = [0, -1];
    let editor: Editor | undefined;
    try {
      for await (const batch of this.#input.batches()) {
        if (!editor || batch.names.length !== width) {
          await conveyor.finish();
          [{ editor }, width] = [await this.#merger(write, batch), batch.names.length];
        }
        if (!Conveyor.suits(editor) || batch.rows.some((row) => row.error)) throw new Restart();
        await this.#spellings.prepare(batch.rows);
        await conveyor.load(editor, batch.rows);
        this.#call.progress?.(count += batch.rows.length, this.#input.fraction());
      }
      await conveyor.finish();
    } catch (error) {
      await conveyor.settle();
      if (!(error instanceof Restart)) rowError(error);
      throw new Restart();
    }
  }

  async #load(write: Write, bad: BadRows): Promise<number> {
    let names: readonly string[] = [];
    let merger: Merger | undefined;
    let [count, loading]: [number, Promise<void> | undefined] = [0, undefined];
    const loader = new Loader((row, error) => bad.add(row, error, names));
    try {
      for await (const batch of this.#input.batches()) {
        await loading;
        if (!merger || batch.names.length !== names.length) merger = await this.#merger(write, batch);
        names = batch.names;
        const rows = batch.rows.filter((row): row is Line => {
          const error = row.error ?? this.#spoiled.get(row.line);
          if (error) bad.add(row, error, names);
          return !error;
        });
        await this.#spellings.prepare(rows);
        // The next batch is parsed while the database takes this one.
        (loading = loader.load(merger, rows)).catch(() => {});
        this.#call.progress?.(count += batch.rows.length, this.#input.fraction());
      }
    } finally {
      await loading;
    }
    await loader.finish();
    for (const [line, error] of loader.spoiled) {
      if (bad.saving) this.#spoiled.set(line, error);
      else bad.add({ line, values: [] }, error, names);
    }
    if (bad.saving && loader.spoiled.size > 0) throw new Restart();
    return loader.unchanged;
  }

  async run(write: Write): Promise<Partial<WriteSummary>> {
    const { mode = "insert", createLinks, rejects } = this.#args;
    try {
      if (mode !== "insert" || createLinks || rejects !== undefined) throw new Restart();
      await write.attempt(() => this.#convey(write));
      return { unchanged: 0 };
    } catch (error) {
      if (!(error instanceof Restart)) throw error;
      return await this.#runCarefully(write);
    }
  }

  async #runCarefully(write: Write): Promise<Partial<WriteSummary>> {
    const bad = new BadRows(this.#input.name, { rejects: this.#args.rejects, tabular: this.#input.textual });
    try {
      const load = (): Promise<number> => this.#load(write, bad);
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
  { file, records, ...options }: ImportArgs,
  lens: Lens,
  { notes }: Call,
): Promise<RecordSource> {
  if (records) return await objectRecords(records);
  if (file === undefined) throw new RowlensError("usage", "import needs a file", "Name one, or - for standard input.");
  const names = new Set(lens.reachable.flatMap(({ name, rules }) => [name, rules.title ?? name]).map(loose));
  const knows = (header: string): boolean =>
    names.has(loose(header)) || (/^[\w ]+(\.[\w ]+)+$/.test(header) && names.has(loose(header.split(".")[0]!)));
  return await openRecords(file, { ...options, knows, notice: (note) => notes.add(note), sheetLike: lens.name });
}

export async function runImport(args: ImportArgs, call: Call): Promise<Answer> {
  const lens = await call.lens(args);
  if (args.match && (args.mode ?? "insert") === "insert") {
    throw new RowlensError("usage", "--match has no effect on an insert", "Add --mode upsert, update or ensure.");
  }
  const [rejects, file] = [args.rejects, args.file].map((path) => path && resolve(path));
  if (rejects && rejects === file) {
    throw new RowlensError("usage", "--rejects names the file that is being imported", "Choose another name.");
  }
  using input = await openInput(args, lens, call);
  const job = new Import(lens, input, { args, call });
  return await runWrite(call, { ...args, lens, several: true }, (write) => job.run(write));
}
