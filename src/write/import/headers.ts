// Which field each column of a file is for.
import { hasCode, quoted, RowlensError } from "../../base/errors.ts";
import { findByName, loose, suggest } from "../../base/names.ts";
import type { Notes } from "../../base/notes.ts";
import type { Receiver } from "../../formats/read/options.ts";
import type { RecordBatch } from "../../formats/read/records.ts";
import type { Field, Lens, List } from "../../lens/lens.ts";
import type { ListInput } from "../list_input.ts";
import { receiverFor } from "../receivers.ts";
import { REJECT_COLUMNS } from "./bad_rows.ts";

const MOST_LISTED = 30;

export interface HeaderRules {
  ignoreExtra?: boolean;
  map?: ReadonlyMap<string, string>;
  noHeader?: boolean;
}

interface Unknown {
  header: string;
  line: number;
  error: RowlensError;
}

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

function listed(headers: readonly string[]): string {
  const more = headers.length > MOST_LISTED ? ` and ${headers.length - MOST_LISTED} more` : "";
  return headers.slice(0, MOST_LISTED).map(quoted).join(", ") + more;
}

/** The fields of a file with no header and no `--fields`, where there is only one thing that they could be. */
export function defaultFields(lens: Lens, notes: Notes): string[] {
  const names = lens.fields.map(({ name }) => name);
  if (lens.fields.some(({ labelled }) => labelled)) {
    throw new RowlensError(
      "usage",
      `--no-header needs --fields, as the links of ${lens.name} could be given by label or by key`,
      `For labels, pass --fields ${names.join()}. For the table's own columns, pass --raw.`,
    );
  }
  notes.add(`the columns are read as ${names.join(", ")}. --fields names others.`);
  return names;
}

export class Headers {
  readonly #lens: Lens;
  readonly #rules: HeaderRules;
  readonly #notes: Notes;
  readonly #known: Set<string>;
  readonly #mapped: { name: string; to: string }[];
  readonly #found = new Map<string, Field | RowlensError>();
  /** The headers that the file has shown so far. */
  #seen: readonly string[] = [];
  readonly #ignored = new Set<string>();

  constructor(lens: Lens, rules: HeaderRules, notes: Notes) {
    this.#lens = lens;
    this.#rules = rules;
    this.#notes = notes;
    this.#mapped = [...rules.map ?? []].map(([name, to]) => ({ name, to }));
    const names = lens.reachable.flatMap(({ name, rules }) => [name, rules.title ?? name]);
    this.#known = new Set([...names, ...this.#mapped.map(({ name }) => name)].map(loose));
  }

  readonly knows = (header: string): boolean =>
    this.#known.has(loose(header)) ||
    (/^[\w ]+(\.[\w ]+)+$/.test(header) && this.#known.has(loose(header.split(".")[0]!)));

  readonly receiverOf = async (header: string): Promise<Receiver | undefined> => {
    const field = this.#renamed(header) === "" ? undefined : await this.#find(header);
    return !field || field instanceof RowlensError ? undefined : receiverFor(this.#lens, field);
  };

  readonly isList = async (header: string): Promise<boolean> => await this.#list(header) !== undefined;

  async #list(header: string): Promise<List | undefined> {
    const name = this.#renamed(header);
    const isOpen = name !== "" && !REJECT_COLUMNS.includes(header) && await this.#find(header) instanceof RowlensError;
    return isOpen ? await this.#lens.list(name) : undefined;
  }

  /** The columns that are for lists. A name that the caller typed is loaded even under `--ignore-extra`. */
  async listsOf({ names }: RecordBatch): Promise<ListInput[]> {
    const { ignoreExtra, noHeader } = this.#rules;
    const inputs: ListInput[] = [];
    for (const [at, name] of names.entries()) {
      const list = await this.#list(name);
      if (!list) continue;
      if (ignoreExtra && !noHeader && !findByName(this.#mapped, name)) {
        const flag = `--map ${quoted(`${name}=${name}`)}`;
        this.#notes.add(`${quoted(name)} names a list, but --ignore-extra passes over it. To load it, add ${flag}.`);
      } else if (inputs.some((other) => other.list.name === list.name)) {
        throw new RowlensError("usage", `the list ${quoted(list.name)} is given twice`, "Give it once.");
      } else inputs.push((await import("../lists/list_inputs.ts")).listInput(list, { name, at }));
    }
    return inputs;
  }

  /** A path moves along with its start. */
  #renamed(header: string): string {
    const whole = findByName(this.#mapped, header);
    const [start, ...rest] = header.split(".");
    const moved = whole ? undefined : findByName(this.#mapped, start!);
    return whole?.to ?? (moved ? moved.to && [moved.to, ...rest].join(".") : header);
  }

  async #find(header: string): Promise<Field | RowlensError> {
    if (!this.#found.has(header)) {
      const field = await fieldFor(this.#lens, this.#renamed(header))
        .catch((error) => hasCode(error, "unknown_field") ? error : Promise.reject(error));
      this.#found.set(header, field);
    }
    return this.#found.get(header)!;
  }

  /** Each column's field under its header's name, or nothing for a column to pass over. Errors have their `line`. */
  async fieldsOf(batch: RecordBatch): Promise<(Field | undefined)[]> {
    const { ignoreExtra, noHeader } = this.#rules;
    const fields: (Field | undefined)[] = [];
    const unknown: Unknown[] = [];
    this.#seen = batch.names;
    for (const [at, header] of batch.names.entries()) {
      const renamed = this.#renamed(header);
      const field = renamed === "" ? undefined : await this.#find(header);
      // A name that the caller typed is no extra column.
      const isExtra = ignoreExtra && renamed === header && !noHeader;
      const isUnknown = field instanceof RowlensError;
      if (isUnknown && !REJECT_COLUMNS.includes(header) && !await this.isList(header)) {
        if (isExtra) this.#ignored.add(header);
        else unknown.push({ header, line: batch.lines[at]!, error: field });
      }
      const passedLink = !isUnknown && field?.further && isExtra;
      if (passedLink) {
        this.#notes.add(
          `${quoted(header)} names a link, but --ignore-extra passes over it. To load it, add --all-links.`,
        );
      }
      fields.push(field && !isUnknown && !passedLink ? { ...field, name: header } : undefined);
    }
    const hasFields = fields.some(Boolean);
    if (unknown.length > 0) throw this.#unknownError(unknown, { batch, hasFields });
    if (batch.names.length > 0 && !hasFields) {
      const hint = `The header must name fields, which describe lists. ${this.#otherWays(batch, false)}`;
      throw new RowlensError("bad_file", `no column is a field of ${this.#lens.name}`, hint.trim());
    }
    return fields;
  }

  #otherWays({ likelierHeader, keyed }: RecordBatch, hasFields: boolean): string {
    if (likelierHeader) return `If line ${likelierHeader} is the header, pass --skip ${likelierHeader - 1}.`;
    return hasFields || keyed ? "" : "If the file has no header, pass --no-header --fields with the columns' fields.";
  }

  #unknownError(
    unknown: readonly Unknown[],
    { batch, hasFields }: { batch: RecordBatch; hasFields: boolean },
  ): RowlensError {
    const { error, line, header } = unknown[0]!;
    const headers = unknown.map(({ header }) => header);
    const details = { ...error.details, fields: headers, line };
    if (this.#rules.noHeader || this.#renamed(header) !== header) return error.with({ details });
    const ways = `Rename a column with --map HEADER=FIELD, or pass over it with --ignore-extra. ${
      this.#otherWays(batch, hasFields)
    }`.trim();
    if (unknown.length === 1) return error.with({ hint: `${error.hint} ${ways}`, details });
    const guesses = unknown.slice(0, MOST_LISTED).filter(({ error }) => error.hint.startsWith("Did you mean"))
      .map(({ header, error }) => `${error.hint.slice(0, -1)} for ${quoted(header)}?`);
    const choices = guesses.length < unknown.length ? [suggest("", this.#lens.fields.map(({ name }) => name))] : [];
    const message = `${this.#lens.name} has no fields ${listed(headers)}`;
    return error.with({ message, hint: [...guesses, ...choices, ways].join(" "), details });
  }

  /** Call when the whole file has been read, since any object may bring new names. */
  finish(): void {
    if (this.#ignored.size > 0) this.#notes.add(`--ignore-extra passed over ${listed([...this.#ignored])}.`);
    const seen = new Set(this.#seen.flatMap((header) => [header, header.split(".")[0]!]).map(loose));
    const unused = this.#mapped.find(({ name }) => !seen.has(loose(name)));
    if (!unused || seen.size === 0) return;
    throw new RowlensError(
      "usage",
      `--map names ${quoted(unused.name)}, which the file has not`,
      suggest(unused.name, this.#seen),
    );
  }
}
