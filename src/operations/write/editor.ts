import { hasCode, quoted, RowlensError } from "../../errors.ts";
import { blaming } from "../../lens/build.ts";
import { fold } from "../../lens/candidates.ts";
import { columnField, type Field, type Lens } from "../../lens/lens.ts";
import { type Assigned, type Heading, type PlanOptions, WritePlan } from "../../lens/plan.ts";
import type { LinkResolver } from "../../lens/resolver.ts";
import { Sql } from "../../sql/fragment.ts";
import { type Column, displayName } from "../../sql/schema.ts";
import { readerFor, sameValue } from "../../values/read.ts";
import type { Cell } from "../../values/types.ts";
import { type Fields, inputText } from "../../values/write.ts";
import { cellsOf, readStored, storedColumns } from "./rows.ts";
import type { Write } from "./write.ts";

export interface EditorOptions extends PlanOptions {
  headings: (Heading | undefined)[];
  createLinks?: boolean;
}

type Input = readonly unknown[];

export async function headingsOf(lens: Lens, { names, values, textual }: Fields): Promise<Heading[]> {
  const headings: Heading[] = [];
  for (const [i, name] of names.entries()) {
    headings.push({ field: { ...await lens.field(name), name }, textual, raw: values[i] instanceof Sql });
  }
  return headings;
}

/** Turns rows of input into the cells to store through a lens, with its fixed values and any new parents. */
export class Editor {
  readonly write: Write;
  readonly lens: Lens;
  readonly plan: WritePlan;
  /** The plan's columns, then the fixed ones that it lacks. */
  readonly columns: Column[];
  readonly fixed: Column[];
  readonly #options: EditorOptions;
  readonly #fixedPlan: WritePlan | undefined;
  readonly #fixedInput: unknown[];
  /** Parents have been added since the last {@link forgetCreated}. */
  #created = false;

  private constructor(
    write: Write,
    plan: WritePlan,
    { options, fixed }: { options: EditorOptions; fixed?: { plan: WritePlan; input: unknown[] } },
  ) {
    this.write = write;
    this.lens = plan.lens;
    this.plan = plan;
    this.#options = options;
    this.#fixedPlan = fixed?.plan;
    this.#fixedInput = fixed?.input ?? [];
    this.fixed = fixed?.plan.columns ?? [];
    this.columns = [...new Set([...plan.columns, ...this.fixed])];
  }

  static async create(write: Write, lens: Lens, options: EditorOptions): Promise<Editor> {
    const plan = await WritePlan.create(write.connection, lens, options);
    const { fixed, placeOf } = lens.spec;
    if (fixed.names.length === 0) return new Editor(write, plan, { options });
    return await blaming(placeOf?.("fixed"), async () => {
      const open = lens.scopes[0]!.lens;
      // A fixed path limits the rows without naming one parent, so it fills nothing.
      const headings = (await headingsOf(open, fixed)).map((heading) =>
        heading.field.via.length > 0 ? undefined : heading
      );
      const fixedPlan = await WritePlan.create(write.connection, open, { headings, check: false });
      await fixedPlan.load([fixed.values]);
      return new Editor(write, plan, { options, fixed: { plan: fixedPlan, input: fixed.values } });
    });
  }

  /** One row's values, in the order of `columns`. `current` is its stored cells, and `later` the slots to leave out. */
  convert(input: Input, current?: readonly Cell[], later?: readonly number[]): Assigned[] {
    const { slots } = this.plan;
    const row = new Array<Assigned>(this.columns.length);
    for (let i = 0; i < slots.length; i++) {
      row[i] = later?.includes(i) ? undefined : slots[i]!.convert(input, current?.[i]);
    }
    for (const slot of this.#fixedPlan?.slots ?? []) {
      const at = this.columns.indexOf(slot.column);
      const [given, read] = [row[at], readerFor(slot.column.type)];
      const value = current ? undefined : slot.convert(this.#fixedInput) as Cell;
      if (
        given !== undefined && (value === undefined || given instanceof Sql || !sameValue(read(given), read(value)))
      ) {
        const message = `${slots[at]!.name}: ${this.lens.name} fixes this field, and it cannot be changed`;
        throw new RowlensError("forbidden", message, {
          hint: "Leave it out.",
          details: { field: slots[at]!.name, oneRow: true },
        });
      }
      row[at] = value;
    }
    this.plan.checkRequired(row, {
      whole: !current,
      exempt: later ? [...this.fixed, ...later.map((i) => this.columns[i]!)] : this.fixed,
    });
    return row;
  }

  /** Converts a write's only row, with suggestions for a label that fits no parent. */
  async convertOne(input: Input, current?: readonly Cell[]): Promise<Assigned[]> {
    try {
      return this.convert(input, current);
    } catch (error) {
      if (!hasCode(error, "unknown_label")) throw error;
      await this.plan.loadNearest([input]);
      return this.convert(input, current);
    }
  }

  /** With `createLinks`, adds the parents that these rows name and that are not there. Says if there were any. */
  async createParents(
    inputs: readonly Input[],
    resolvers: readonly LinkResolver[] = this.plan.resolvers,
  ): Promise<boolean> {
    let created = false;
    for (const resolver of this.#options.createLinks ? resolvers : []) {
      const textsOf = (input: Input): string[] => resolver.clues.map(({ at }) => fold(inputText(input[at] ?? "")));
      const named = (input: Input): boolean =>
        resolver.clues.some(({ field }, i) => field.labelled && field.via.length === 0 && textsOf(input)[i]);
      const missing = Map.groupBy(
        inputs.filter((input) => resolver.misses(input) && named(input)),
        (input) => JSON.stringify(textsOf(input)),
      );
      if (missing.size === 0) continue;
      this.#created = created = true;
      const { keys, deeper } = await this.#addParents(resolver, [...missing.values()].map(([first]) => first!));
      // Two links may lead to one table, and each must see what the other added.
      for (const other of this.plan.resolvers) {
        if (other.link.ref === resolver.link.ref && !deeper) await other.learn(keys);
        else if (other.link.table === resolver.link.table || deeper) other.forget();
      }
      await this.plan.load(inputs);
    }
    return created;
  }

  /** `deeper` says that the new parents needed new parents of their own. */
  async #addParents(
    { link, clues }: LinkResolver,
    inputs: readonly Input[],
  ): Promise<{ keys: Cell[]; deeper: boolean }> {
    const lens = await link.creator();
    const sources = clues.map(({ field }): Field[] =>
      field.via.length > 0
        ? [{ ...field, via: field.via.slice(1) }]
        : field.labelled
        ? field.link!.label.map(columnField)
        : [columnField(link.ref)]
    );
    const rows = inputs.map((input) =>
      clues.flatMap(({ at, field }, i) => {
        const [given, { length }] = [input[at] ?? undefined, sources[i]!];
        const parts = !field.labelled || field.via.length > 0 || given === undefined
          ? [given]
          : length === 1
          ? [inputText(given).trim()]
          : inputText(given).trim().split(" ");
        if (given === undefined || parts.length === length) return sources[i]!.map((_, part) => parts[part]);
        const message = `${field.name}: ${quoted(inputText(given))} cannot be split into ${
          sources[i]!.map(({ name }) => name).join(" and ")
        }`;
        throw new RowlensError("bad_value", message, {
          hint: `Add that row to ${displayName(link.table)} first.`,
          details: { field: field.name },
        });
      })
    );
    const editor = await Editor.create(this.write, lens, {
      ...this.#options,
      headings: sources.flat().map((field) => ({ field, textual: true })),
    });
    await editor.plan.load(rows);
    const deeper = await editor.createParents(rows);
    const ids = await this.write.insert(lens, {
      columns: editor.columns,
      rows: rows.map((row) => editor.convert(row)),
      role: "created",
      ids: true,
    });
    if (lens.identity.length === 1 && lens.identity[0] === link.ref) return { keys: ids.map(([key]) => key!), deeper };
    lens.requireKey("--create-links");
    const stored = await readStored(
      this.write.connection,
      { table: lens.table, identity: lens.identity, lock: false },
      ids,
    );
    return { keys: stored.map((row) => cellsOf(row, storedColumns(lens.table), [link.ref])[0]!), deeper };
  }

  /** Call after a rollback, which takes away any parents that were added. */
  forgetCreated(): void {
    if (this.#created) { for (const resolver of this.plan.resolvers) resolver.forget(); }
    this.#created = false;
  }
}
