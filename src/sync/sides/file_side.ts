// The files of a folder, or the sheets of a workbook, as a side of a comparison.
import { counted, quoted, RowlensError } from "../../base/errors.ts";
import { findByName, loose } from "../../base/names.ts";
import type { Notes } from "../../base/notes.ts";
import type { Column } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { writerFor } from "../../values/write.ts";
import type { DataFiles, TableFile } from "../files/data_files.ts";
import { isGeneratedKey } from "../plan/links.ts";
import {
  FORMER_LABEL,
  fullName,
  type KeyPath,
  linkColumns,
  linkPaths,
  memberPaths,
  membersOf,
  NUMBER,
  pathName,
  type SyncLink,
  type SyncTable,
} from "../plan/model.ts";
import { noSuchMember, type Offer } from "../plan/tables.ts";
import type { Store, Stored } from "../store.ts";
import { INSIDE, parentColumn, parentNameColumn, type Progress, Side, type SourceSide } from "./side.ts";
import { respeller } from "./texts.ts";

interface OpenFile extends TableFile {
  headings: { name: string; at: number }[];
}

export class FileSide extends Side implements SourceSide {
  readonly #files: DataFiles;
  readonly #notes: Notes;
  readonly #progress: Progress | undefined;
  readonly #open = new Map<SyncTable, OpenFile>();
  readonly #respellers = new Map<Column, string>();

  constructor(store: Store, files: DataFiles, { notes, progress }: { notes: Notes; progress?: Progress }) {
    super(store, { name: files.name, role: "source" });
    this.#files = files;
    this.#notes = notes;
    this.#progress = progress;
  }

  async offerOf(table: SyncTable): Promise<Offer | undefined> {
    if (!table.synced) return undefined;
    const file = await this.#files.open(table.settings);
    const repeat = file.header.find((name, i) => file.header.indexOf(name) < i);
    if (repeat !== undefined) {
      throw new RowlensError("bad_file", `${file.name} has two columns ${quoted(repeat)}`, "Remove one of them.");
    }
    this.#open.set(table, { ...file, headings: file.header.map((name, at) => ({ name, at })) });
    return { has: (name) => file.header.some((heading) => `${loose(heading)}.`.startsWith(`${loose(name)}.`)) };
  }

  #at(table: SyncTable, name: string): number | undefined {
    return findByName(this.#open.get(table)!.headings, name)?.at;
  }

  /** The place in the file of a path's value. The last steps of a path may be left out where they say nothing more. */
  #placeOf(table: SyncTable, path: KeyPath): number | undefined {
    // A parent whose key is still to be chosen may turn out to be named by one value.
    const last = path.via.findIndex(({ parent }) => parent.key.length === 0);
    const steps = path.via.slice(0, last + 1).map(({ name }) => name);
    const short = steps.map((_, i) => steps.slice(0, steps.length - i).join("."));
    return [pathName(path), fullName(path), ...short].map((name) => this.#at(table, name)).find((at) =>
      at !== undefined
    );
  }

  #lacks(table: SyncTable, path: KeyPath): RowlensError {
    const message = `${this.#open.get(table)!.name} has no column ${quoted(pathName(path))}`;
    const parent = path.via[0]?.parent.name;
    const hint = parent === undefined
      ? "Add it, or pull the table again."
      : `A link is spelled by the fields that ${parent} is matched by. Add the column, or pull again.`;
    return new RowlensError("bad_file", message, hint);
  }

  async load(table: SyncTable): Promise<void> {
    const file = this.#open.get(table)!;
    const width = file.header.length;
    const former = this.#at(table, FORMER_LABEL);
    const readers = table.columns.map((column) => {
      if (!table.fields.includes(column)) return undefined;
      const at = this.#at(table, column.name);
      if (at === undefined) throw this.#lacks(table, { via: [], column });
      return { at, respell: respeller(column.type) };
    });
    // In a file of one column, a row of NULL looks like any blank line. Only a numbered table can have such a row.
    const keepsBlank = table.settings.match?.includes(NUMBER) ?? false;
    const add = this.create(table);
    let count = 0;
    for await (const rows of file.rows()) {
      for (const { line, texts } of rows) {
        if (texts.every((text) => text === null) && !(keepsBlank && texts.length === width)) continue;
        if (texts.length !== width) {
          const message = `${file.name} line ${line} has ${counted(texts.length, "cell")}, and the header has ${width}`;
          throw new RowlensError(
            "bad_file",
            message,
            "The header must be the first line, each row needs a cell for every column, and text with a comma needs quotes.",
          );
        }
        if (/^(grand )?totals?:?$/i.test(texts[0] ?? "") && texts.includes(null)) {
          this.#notes.add(`${file.name} line ${line} looks like a row of totals, and is taken as a row like any other`);
        }
        const row: Stored[] = [line, JSON.stringify(texts), INSIDE, former === undefined ? null : texts[former]!];
        for (const reader of readers) {
          const text = reader ? texts[reader.at]! : null;
          row.push(text !== null && reader?.respell ? reader.respell(text) : text);
        }
        add(row);
      }
      count += rows.length;
      this.#progress?.(count, undefined, `Reading ${file.name}`);
    }
  }

  /** Refuses a column of the file that would not be used, once the keys are known. */
  checkColumns(table: SyncTable): void {
    const file = this.#open.get(table)!;
    const used = membersOf(table).flatMap(memberPaths).map((path) => this.#placeOf(table, path));
    for (const { name, at } of file.headings) {
      if (used.includes(at) || name === FORMER_LABEL) continue;
      const column = findByName(table.lens.table.columns, name);
      const link = table.links.find((link) =>
        linkColumns(link).includes(column!) || `${loose(name)}.`.startsWith(`${loose(link.name)}.`)
      );
      if (link) {
        const wanted = link.translated ? linkPaths(link).map(pathName) : linkColumns(link).map((one) => one.name);
        const message = `${file.name} has the column ${quoted(name)}, and here ${link.name} is spelled by ${
          wanted.join(", ")
        }`;
        throw new RowlensError(
          "bad_file",
          message,
          "Pull again. If the keys mean the same rows here, pass --keep-keys.",
        );
      }
      const isOmitted = table.settings.omit?.some((omitted) => `${loose(name)}.`.startsWith(`${loose(omitted)}.`));
      if (isOmitted) continue;
      if (!column) throw noSuchMember(table, name).at(file.name);
      const reason = column.generated || isGeneratedKey(table, column)
        ? "the database generates it"
        : "its spec leaves it out";
      this.#notes.add(`${quoted(name)} in ${file.name} was passed over, as ${reason}`);
    }
  }

  protected parentValue(table: SyncTable, alias: string, path: KeyPath): string {
    const at = this.#placeOf(table, path);
    const { column } = path;
    if (at === undefined && !column) return "NULL";
    if (at === undefined) throw this.#lacks(table, path);
    const text = `(${alias}.cells ->> ${at})`;
    const respell = column && respeller(column.type);
    if (!column || !respell) return text;
    if (!this.#respellers.has(column)) this.#respellers.set(column, this.store.define(respell));
    return `${this.#respellers.get(column)}(${text})`;
  }

  findParents(table: SyncTable, link: SyncLink): void {
    if (!link.translated) this.findParentsByKey(table, link);
  }

  nameParents(table: SyncTable, link: SyncLink): void {
    const values = linkPaths(link).map((path) => this.value(table, "x", path));
    const name = parentNameColumn(table, link);
    const rows = this.rows(table);
    this.store.run(
      `UPDATE ${rows} AS x SET ${name} = nullif(json_array(${values}), json_array(${values.map(() => "NULL")}))`,
    );
    if (!this.has(link.parent)) return;
    const parent = `(SELECT n FROM ${this.rows(link.parent)} p WHERE p.name = x.${name})`;
    this.store.run(`UPDATE ${rows} AS x SET ${parentColumn(table, link)} = ${parent}`);
  }

  cellFor(table: SyncTable, column: Column): (cells: readonly unknown[]) => Cell {
    const at = this.#at(table, column.name)!;
    const write = writerFor(column.type, true);
    return (cells) => write(cells[at]);
  }

  place(table: SyncTable, n: number): string {
    return `${this.#open.get(table)!.name} line ${n}`;
  }
}
