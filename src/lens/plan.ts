import type { Connection } from "../connection/connection.ts";
import { badValue, hasCode, quoted, RowlensError } from "../errors.ts";
import { Sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { shortInteger } from "../values/decimal.ts";
import { Json } from "../values/json.ts";
import { suggest } from "../values/names.ts";
import { readerFor, sameValue } from "../values/read.ts";
import type { Cell, Value } from "../values/types.ts";
import { inputText, writerFor } from "../values/write.ts";
import type { Field, Lens } from "./lens.ts";
import { type Clue, LinkResolver } from "./resolver.ts";
import type { Rules } from "./spec.ts";

/** What to do with a column: store a cell, assign raw SQL, or (undefined) leave it alone. */
export type Assigned = Cell | Sql | undefined;

/** One value of each row of input. A row leaves a value out by having undefined in its place. */
export interface Heading {
  field: Field;
  /** Its strings are text, not JSON strings. */
  textual: boolean;
  /** Its values are raw SQL, which is never a label. */
  raw?: boolean;
  /** Turns a file's own spelling of a number or date into the usual one. */
  respell?: (input: unknown) => unknown;
}

export interface PlanOptions {
  /** Apply the spec's `required`, `pattern` and `choices`. */
  check: boolean;
  /** The rows come from a file, which may carry computed columns along. */
  fromFile?: boolean;
}

/** One column that a plan writes. */
export interface Slot {
  column: Column;
  name: string;
  resolver?: LinkResolver;
  /** For a column that the database computes: the cell that an input says it has, to match on. */
  computed?: (input: readonly unknown[]) => Cell | undefined;
  /** `current` is the stored cell, and undefined for a new row. */
  convert(input: readonly unknown[], current?: Cell): Assigned;
}

function isBlank(value: unknown): boolean {
  return value === null || value === undefined || value === "";
}

function placed(error: unknown, { name }: Field): unknown {
  return error instanceof RowlensError ? error.at(name, { field: name }) : error;
}

function missing({ name }: Field): RowlensError {
  return new RowlensError("bad_value", `${name}: a value is required`, {
    hint: "Give it one.",
    details: { field: name },
  });
}

function checkRules(value: Value, { pattern, choices }: Rules): void {
  const text = String(value);
  if (value === null) return;
  if (pattern && !pattern.test(text)) {
    throw badValue(text, `does not match ${pattern.source}`, "Correct it, or pass --no-check.");
  }
  if (choices && !choices.includes(text)) throw badValue(text, "is not one of the choices", suggest(text, choices));
}

/** Whether an input says just what a stored value shows. Such a value is kept as it is stored, however odd. */
function restates(input: unknown, shown: Value, { field, textual }: Heading): boolean {
  if (shown instanceof Json) return input === null && !textual && shown.text === "null";
  if (input === shown || input === null || shown === null) return input === shown;
  if (typeof input === "string" && typeof shown === "string") return false;
  // Spelling a number takes longer than reading one. Only a sign or a zero in front could be spelled another way.
  if (textual && typeof input === "string" && input >= "1" && shortInteger(input) === shown) return true;
  return (textual || field.column.type.kind !== "any") && inputText(input) === String(shown);
}

function plainSlot(heading: Heading, at: number, { fromFile, ruled }: PlanOptions & { ruled: Field[] }): Slot {
  const { field, field: { column } } = heading;
  const [write, read] = [writerFor(column.type, heading.textual), readerFor(column.type)];
  function convert(given: unknown, current?: Cell): Assigned {
    if (given instanceof Sql) return given;
    if (current === undefined ? given === null && column.auto : restates(given, read(current), heading)) {
      return undefined;
    }
    if (column.generated && fromFile && current === undefined) return undefined;
    const cell = write(heading.respell ? heading.respell(given) : given);
    if (current !== undefined && sameValue(read(cell), read(current)) && (cell === null) === (current === null)) {
      return undefined;
    }
    if (column.generated) {
      throw badValue(inputText(given), "cannot be written: the database computes this column", "Leave it out.");
    }
    for (const other of ruled) checkRules(read(cell), other.rules);
    return cell;
  }
  return {
    column,
    name: field.name,
    computed: column.generated
      ? (input) => input[at] === undefined ? undefined : write(heading.respell?.(input[at]) ?? input[at])
      : undefined,
    convert(input, current) {
      try {
        return input[at] === undefined ? undefined : convert(input[at], current);
      } catch (error) {
        throw placed(error, field);
      }
    },
  };
}

/** A closed lens has no paths, so only a listed key can choose among parents with one label. */
function withoutPaths(error: unknown, lens: Lens, column: Column): unknown {
  if (!lens.closed || !hasCode(error, "ambiguous_label")) return error;
  const hint = lens.shows(column)
    ? `Give one of those keys as ${lens.storedField(column).name}.`
    : "To choose by key, the operator must list the key's column in the spec's fields.";
  return error.with({ hint });
}

function linkSlot(resolver: LinkResolver, { lens, ruled }: { lens: Lens; ruled: Field[] }): Slot {
  const label = resolver.clues.find(({ field }) => field.via.length === 0 && field.labelled);
  return {
    column: resolver.link.column,
    name: (label ?? resolver.clues[0]!).field.name,
    resolver,
    convert(input, current) {
      let key: Cell | undefined;
      try {
        key = resolver.choose(input, current);
      } catch (error) {
        throw withoutPaths(error, lens, resolver.link.column);
      }
      if (key === undefined || key === null || !label || isBlank(input[label.at])) return key;
      try {
        for (const other of ruled) checkRules(inputText(input[label.at]), other.rules);
      } catch (error) {
        throw placed(error, label.field);
      }
      return key;
    },
  };
}

/** How rows of input with these headings become cells. It is made once and used for every row. */
export class WritePlan {
  readonly lens: Lens;
  readonly slots: Slot[];
  readonly columns: Column[];
  readonly resolvers: LinkResolver[];
  /** Each required field, with its slot or -1. */
  readonly #required: [Field, number][];

  private constructor(lens: Lens, slots: Slot[], check: boolean) {
    this.lens = lens;
    this.slots = slots;
    this.columns = slots.map((slot) => slot.column);
    this.resolvers = slots.flatMap((slot) => slot.resolver ?? []);
    this.#required = lens.fields.filter((field) => check && field.rules.required && field.via.length === 0)
      .map((field) => [field, this.columns.indexOf(field.column)]);
  }

  /** A heading that is undefined is passed over. */
  static async create(
    connection: Connection,
    lens: Lens,
    input: PlanOptions & { headings: (Heading | undefined)[] },
  ): Promise<WritePlan> {
    const clues = input.headings.flatMap((heading, at): Clue[] =>
      heading ? [{ at, field: heading.field, quotesBlanks: input.fromFile && heading.textual }] : []
    );
    const slots: Slot[] = [];
    for (const [column, group] of Map.groupBy(clues, ({ field }) => field.via[0]?.column ?? field.column)) {
      const raw = group.some(({ at }) => input.headings[at]!.raw);
      const linked = group.find(({ field }) => field.via.length > 0 || field.labelled || field.link?.scoped)?.field;
      const link = raw ? undefined : linked?.via[0] ?? linked?.link;
      checkDistinct(group, Boolean(link));
      const ruled = lens.fields.filter((field) =>
        input.check && field.via.length === 0 && field.column === column && Boolean(field.labelled) === Boolean(link) &&
        (field.rules.pattern ?? field.rules.choices)
      );
      const [{ at }] = group as [Clue];
      slots.push(
        link
          ? linkSlot(await LinkResolver.create(connection, link, group), { lens, ruled })
          : plainSlot(input.headings[at]!, at, { ...input, ruled }),
      );
    }
    return new WritePlan(lens, slots, input.check);
  }

  /** Looks up the parents that these rows name. */
  async load(inputs: readonly (readonly unknown[])[]): Promise<void> {
    for (const resolver of this.resolvers) await resolver.load(inputs);
  }

  /** Looks up what is needed to compare these rows with the stored ones, whose cells are in the order of `columns`. */
  async loadCurrent(inputs: readonly (readonly unknown[])[], current: readonly (Cell[] | undefined)[]): Promise<void> {
    for (const [i, { resolver }] of this.slots.entries()) {
      await resolver?.loadCurrent(
        inputs,
        current.map((cells) => cells?.[i]),
      );
    }
  }

  /** Prepares suggestions for the labels in these rows that fit no parent. */
  async loadNearest(inputs: readonly (readonly unknown[])[]): Promise<void> {
    for (const resolver of this.resolvers) await resolver.loadNearest(inputs.filter((input) => resolver.misses(input)));
  }

  /** Refuses a row that leaves a required field empty. `exempt` columns get their value from elsewhere. */
  checkRequired(row: readonly Assigned[], { whole, exempt }: { whole: boolean; exempt: readonly Column[] }): void {
    for (const [field, slot] of this.#required) {
      const absent = row[slot] === undefined;
      if (absent ? whole && !field.column.auto && !exempt.includes(field.column) : isBlank(row[slot])) {
        throw missing(field);
      }
    }
  }
}

function checkDistinct(group: readonly Clue[], linked: boolean): void {
  const labelOf = ({ labelled, link }: Field): string => labelled ? link!.label.map(({ name }) => name).join() : "";
  const same = (a: Field, b: Field): boolean =>
    !linked ||
    (a.column === b.column && labelOf(a) === labelOf(b) && a.via.length === b.via.length &&
      a.via.every((link, i) => link.column === b.via[i]!.column));
  for (const [i, { field }] of group.entries()) {
    const twin = group.slice(0, i).find((other) => same(other.field, field));
    if (!twin) continue;
    const message = twin.field.name === field.name
      ? `${quoted(field.name)} is given twice`
      : `${quoted(twin.field.name)} and ${quoted(field.name)} set the same column`;
    throw new RowlensError("usage", message, "Give it once.");
  }
}
