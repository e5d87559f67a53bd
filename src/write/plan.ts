// How rows of input with some headings become cells.
import { hasCode, quoted, RowlensError } from "../base/errors.ts";
import type { Notes } from "../base/notes.ts";
import type { Connection } from "../connection/connection.ts";
import type { Clue, InputRow } from "../labels/clues.ts";
import { LinkResolver } from "../labels/resolver.ts";
import { type Field, isSameRoute, type Lens, type Link } from "../lens/lens.ts";
import { looksLikeKey } from "../query/label_text.ts";
import type { Column } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { withEmptyCells } from "./empty_cells.ts";
import { SharedColumns } from "./shared_columns.ts";
import {
  type Assigned,
  columnSetBy,
  type Current,
  type Heading,
  isMissing,
  keyOrLabelSlot,
  linkSlot,
  passedOver,
  plainSlot,
  type Slot,
} from "./slots.ts";

/** Telling look-alikes apart takes a query for each label, so a file full of them has only its first ones explained. */
const MOST_EXPLAINED = 20;

export interface PlanOptions {
  /** A heading that is undefined is passed over. */
  headings: (Heading | undefined)[];
  /** Apply the spec's `required`, `pattern` and `choices`. */
  check: boolean;
  /** The rows come from a file, which may carry computed columns along, and has no way to ask for a default. */
  fromFile?: boolean;
  notes?: Notes;
  /** The cell that the spec fixes a column to. */
  fixedCell?: (column: Column) => Cell | undefined;
}

export function missing({ name }: Pick<Field, "name">): RowlensError {
  return new RowlensError("bad_value", `${name}: a value is required`, {
    hint: "Give it one.",
    details: { field: name },
  });
}

/** The link through which a field chooses a parent, if it does. A key is stored as it is, unless the link is scoped. */
function choosingLink({ via, link, labelled }: Field): Link | undefined {
  return via[0] ?? (labelled || link?.scoped ? link : undefined);
}

function checkDistinct(group: readonly Clue[], linked: boolean): void {
  const labelOf = ({ labelled, link }: Field): string => labelled ? link!.label.map(({ name }) => name).join() : "";
  const otherParent = (a: Field, b: Field): boolean =>
    (choosingLink(a)?.table ?? choosingLink(b)?.table) !== (choosingLink(b)?.table ?? choosingLink(a)?.table);
  const clash = (a: Field, b: Field): boolean =>
    !linked || otherParent(a, b) || (isSameRoute(a, b) && labelOf(a) === labelOf(b));
  for (const [i, { field }] of group.entries()) {
    const twin = group.slice(0, i).find((other) => clash(other.field, field));
    if (!twin) continue;
    const message = twin.field.name === field.name
      ? `${quoted(field.name)} is given twice`
      : `${quoted(twin.field.name)} and ${quoted(field.name)} set the same column`;
    throw new RowlensError("usage", message, "Give it once.");
  }
}

/** A clue for a key that shares its name with a label becomes two: each takes the values that are meant for it. */
async function withTwin(lens: Lens, clue: Clue): Promise<Clue[]> {
  const twin = await lens.labelTwin(clue.field);
  if (!twin) return [clue];
  const { type } = clue.field.column;
  const isLabel = (value: unknown): boolean => typeof value === "string" && !looksLikeKey(value, type);
  return [
    { ...clue, takes: (value) => !isLabel(value) },
    { ...clue, field: { ...twin, takesKey: false }, takes: isLabel },
  ];
}

class SlotMaker {
  readonly #connection: Connection;
  readonly #lens: Lens;
  readonly #options: PlanOptions;
  readonly #slots: Slot[] = [];
  readonly #shared: SharedColumns;

  constructor(connection: Connection, lens: Lens, options: PlanOptions) {
    this.#connection = connection;
    this.#lens = lens;
    this.#options = options;
    this.#shared = new SharedColumns(this.#slots, (column) => options.fixedCell?.(column));
  }

  #ruled(column: Column, { labelled }: { labelled: boolean }): Field[] {
    return this.#lens.fields.filter((field) =>
      this.#options.check && field.via.length === 0 && field.column === column &&
      Boolean(field.labelled) === labelled &&
      (field.rules.pattern ?? field.rules.choices)
    );
  }

  #plain({ at, field }: Clue): Slot {
    const { headings } = this.#options;
    const ruled = this.#ruled(field.column, { labelled: false });
    return plainSlot(headings[at]!, { at, index: this.#slots.length, ruled });
  }

  async #linked(link: Link, clues: readonly Clue[]): Promise<Slot> {
    const resolver = await LinkResolver.create(this.#connection, link, clues);
    return linkSlot(resolver, {
      lens: this.#lens,
      index: this.#slots.length,
      ruled: this.#ruled(link.column, { labelled: true }),
      sharedOf: (input, current) => this.#shared.cellsFor(resolver, input, current),
    });
  }

  /** The slot for the clues that all speak of one column. */
  async #slot(group: readonly Clue[]): Promise<Slot> {
    const first = group[0]!;
    const raw = group.some(({ at }) => this.#options.headings[at]!.raw);
    const link = raw ? undefined : group.map(({ field }) => choosingLink(field)).find(Boolean);
    checkDistinct(group, link !== undefined);
    if (raw) return this.#plain(first);
    const clues: Clue[] = [];
    for (const clue of group) clues.push(...await withTwin(this.#lens, clue));
    if (link) return await this.#linked(link, clues);
    const label = clues[1];
    // A rule on the key could not be checked for a key that a label gave.
    if (!label || this.#ruled(first.field.column, { labelled: false }).length > 0) return this.#plain(first);
    const byLabel = await this.#linked(label.field.link!, [label]);
    return keyOrLabelSlot(this.#plain(first), byLabel, (input) => label.takes!(input[label.at]));
  }

  #forFile(slot: Slot): Slot {
    const { check, notes } = this.#options;
    if (slot.column.generated) return passedOver(slot);
    const required = this.#lens.fields.some(({ via, column, rules }) =>
      check && rules.required && via.length === 0 && column === slot.column
    );
    return required ? slot : withEmptyCells(slot, this.#lens, notes);
  }

  async all(): Promise<Slot[]> {
    const { headings, fromFile } = this.#options;
    const clues = headings.flatMap((heading, at): Clue[] => heading ? [{ at, field: heading.field, fromFile }] : []);
    for (const group of Map.groupBy(clues, ({ field }) => columnSetBy(field)).values()) {
      const slot = await this.#slot(group);
      this.#slots.push(fromFile ? this.#forFile(slot) : slot);
    }
    return this.#shared.complete();
  }
}

/** It is made once and used for every row. */
export class WritePlan {
  readonly lens: Lens;
  readonly slots: Slot[];
  readonly columns: Column[];
  readonly resolvers: LinkResolver[];
  /** Each required field, with its slot or -1. */
  readonly #required: [Field, number][];
  readonly #explained = new Map<string, RowlensError>();

  private constructor(lens: Lens, slots: Slot[], check: boolean) {
    this.lens = lens;
    this.slots = slots;
    this.columns = slots.map((slot) => slot.column);
    this.resolvers = slots.flatMap((slot) => slot.resolver ?? []);
    this.#required = lens.fields.filter((field) => check && field.rules.required && field.via.length === 0)
      .map((field) => [field, this.columns.indexOf(field.column)]);
  }

  static async create(connection: Connection, lens: Lens, options: PlanOptions): Promise<WritePlan> {
    return new WritePlan(lens, await new SlotMaker(connection, lens, options).all(), options.check);
  }

  /** Which parent a label means can depend on the row's other columns. */
  get dependsOnRow(): boolean {
    return this.resolvers.some(({ link }) => link.shared.length > 0);
  }

  /** Looks up the parents that these rows name. `beforeAsking` is awaited if the database is needed. */
  async load(inputs: readonly InputRow[], beforeAsking?: Promise<unknown>): Promise<void> {
    for (const resolver of this.resolvers) await resolver.load(inputs, beforeAsking);
  }

  /** Looks up what is needed to compare these rows with the stored ones. */
  async loadCurrent(inputs: readonly InputRow[], currents: readonly Current[]): Promise<void> {
    for (const [i, { resolver }] of this.slots.entries()) {
      await resolver?.loadCurrent(inputs, currents.map((cells) => cells?.[i]));
    }
  }

  /** Prepares suggestions for the labels in these rows that fit no parent. */
  async loadNearest(inputs: readonly InputRow[]): Promise<void> {
    for (const resolver of this.resolvers) await resolver.loadNearest(inputs);
  }

  /** The same error, and if it is about a label that several parents have, with what tells them apart. */
  async explain<T>(error: T): Promise<T | RowlensError> {
    if (!hasCode(error, "ambiguous_label") || this.lens.closed) return error;
    const clueOf = ({ clues }: LinkResolver): Clue | undefined =>
      clues.findLast(({ field }) => field.name === error.details.field);
    const resolver = this.resolvers.find(clueOf);
    const known = this.#explained.get(error.message);
    if (known || !resolver || this.#explained.size >= MOST_EXPLAINED) return known ?? error;
    const { field } = clueOf(resolver)!;
    const link = field.via[0] ?? field.link!;
    if (link.label.length === 0) return error;
    const { withLookAlikes } = await import("../labels/look_alikes.ts");
    const explained = await withLookAlikes(this.lens.catalog.connection, link, error);
    this.#explained.set(error.message, explained);
    return explained;
  }

  /** Refuses a row that leaves a required field empty. `exempt` columns get their value from elsewhere. */
  checkRequired(row: readonly Assigned[], { whole, exempt }: { whole: boolean; exempt: readonly Column[] }): void {
    for (const [field, slot] of this.#required) {
      const absent = row[slot] === undefined;
      const filled = field.column.auto || field.column.generated || exempt.includes(field.column);
      if (absent ? whole && !filled : isMissing(row[slot])) throw missing(field);
    }
  }
}
