import { hasCode, RowlensError } from "../base/errors.ts";
import type { Fields } from "../base/pairs.ts";
import type { Connection } from "../connection/connection.ts";
import type { InputRow } from "../labels/clues.ts";
import type { LinkResolver } from "../labels/resolver.ts";
import { blaming } from "../lens/guards.ts";
import { keyNotGiven } from "../lens/keys.ts";
import type { Lens } from "../lens/lens.ts";
import { Sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { readerFor, sameValue } from "../values/read.ts";
import type { Cell } from "../values/types.ts";
import type { ListInput, ListOutcome, Owner } from "./list_input.ts";
import { type NewParents, newParents } from "./new_parents.ts";
import { type PlanOptions, WritePlan } from "./plan.ts";
import type { Assigned, Current, Heading } from "./slots.ts";
import { insertStep } from "./steps/insert.ts";
import { cellsOf, readStored, storedColumns } from "./stored_rows.ts";
import type { Role, Write } from "./write.ts";

export interface ConverterOptions extends PlanOptions {
  createLinks?: boolean;
  /** The values of each row that are for its lists. */
  lists?: readonly ListInput[];
  /** How new rows are counted, if they are not the write's own. */
  role?: Role;
}

/** The values that a spec fixes, as one row of input with its plan. */
interface Fixed {
  plan: WritePlan;
  input: unknown[];
}

async function fixedOf(connection: Connection, lens: Lens): Promise<Fixed | undefined> {
  const { fixed, placeOf } = lens.spec;
  if (fixed.names.length === 0) return undefined;
  return await blaming(placeOf?.("fixed"), async () => {
    const open = lens.scopes[0]!.lens;
    // A fixed path limits the rows without naming one parent, so it fills nothing.
    const headings = (await headingsOf(open, fixed)).map((heading) =>
      heading.field.via.length > 0 ? undefined : heading
    );
    const plan = await WritePlan.create(connection, open, { headings, check: false });
    await plan.load([fixed.values]);
    return { plan, input: fixed.values };
  });
}

function cellOf(fixed: Fixed | undefined, column: Column): Cell | undefined {
  return fixed?.plan.slots.find((slot) => slot.column === column)?.convert(fixed.input) as Cell | undefined;
}

/** Gives the cell that a lens's spec fixes a column to. */
export async function fixedCells(connection: Connection, lens: Lens): Promise<(column: Column) => Cell | undefined> {
  const fixed = await fixedOf(connection, lens);
  return (column) => cellOf(fixed, column);
}

export function fixedField(lens: Lens, field: string): RowlensError {
  return new RowlensError("forbidden", `${field}: ${lens.name} fixes this field, and it cannot be changed`, {
    hint: "Leave it out.",
    details: { field, oneRow: true },
  });
}

export async function headingsOf(lens: Lens, { names, values, textual }: Fields): Promise<Heading[]> {
  const headings: Heading[] = [];
  for (const [i, name] of names.entries()) {
    headings.push({ field: { ...await lens.field(name), name }, textual, raw: values[i] instanceof Sql });
  }
  return headings;
}

/** Turns rows of input into the cells to store through a lens, with its fixed values and any new parents. */
export class RowConverter {
  readonly write: Write;
  readonly lens: Lens;
  readonly plan: WritePlan;
  /** The plan's columns, then the fixed ones that it lacks. */
  readonly columns: Column[];
  readonly fixed: Column[];
  readonly lists: readonly ListInput[];
  readonly role: Role | undefined;
  readonly #options: ConverterOptions;
  readonly #fixedPlan: WritePlan | undefined;
  readonly #fixedInput: unknown[];
  /** Parents have been added since the last {@link forgetCreated}. */
  #created = false;

  private constructor(
    write: Write,
    plan: WritePlan,
    { options, fixed }: { options: ConverterOptions; fixed?: Fixed },
  ) {
    this.write = write;
    this.lens = plan.lens;
    this.plan = plan;
    this.lists = options.lists ?? [];
    this.role = options.role;
    this.#options = options;
    this.#fixedPlan = fixed?.plan;
    this.#fixedInput = fixed?.input ?? [];
    this.fixed = fixed?.plan.columns ?? [];
    this.columns = [...new Set([...plan.columns, ...this.fixed])];
  }

  static async create(write: Write, lens: Lens, options: ConverterOptions): Promise<RowConverter> {
    if (options.lists?.length) write.checkRollback(lens.table, { needsRollback: true });
    const fixed = await fixedOf(write.connection, lens);
    const fixedCell = (column: Column): Cell | undefined => cellOf(fixed, column);
    const plan = await WritePlan.create(write.connection, lens, { ...options, fixedCell });
    return new RowConverter(write, plan, { options, fixed });
  }

  /** One row's values, in the order of `columns`. `current` is its stored cells, and `later` the slots to leave out. */
  convert(input: InputRow, current?: Current, later?: readonly number[]): Assigned[] {
    const { slots } = this.plan;
    const row = new Array<Assigned>(this.columns.length);
    for (let i = 0; i < slots.length; i++) {
      row[i] = later?.includes(i) ? undefined : slots[i]!.convert(input, current);
    }
    for (const slot of this.#fixedPlan?.slots ?? []) {
      const at = this.columns.indexOf(slot.column);
      const given = row[at];
      const read = readerFor(slot.column.type);
      const value = current ? undefined : slot.convert(this.#fixedInput) as Cell;
      if (
        given !== undefined && (value === undefined || given instanceof Sql || !sameValue(read(given), read(value)))
      ) {
        throw fixedField(this.lens, slots[at]!.name);
      }
      row[at] = value;
    }
    this.plan.checkRequired(row, {
      whole: !current,
      exempt: later ? [...this.fixed, ...later.map((i) => this.columns[i]!)] : this.fixed,
    });
    return row;
  }

  /** Runs a conversion of one row. If a label is refused, the error comes with suggestions or with the look-alikes. */
  async explaining<T>(input: InputRow, convert: () => T): Promise<T> {
    try {
      return convert();
    } catch (error) {
      if (!hasCode(error, "unknown_label")) throw await this.plan.explain(error);
      await this.plan.loadNearest([input]);
      return convert();
    }
  }

  /** With `createLinks`, adds the parents that these rows name and that are not there. Says if there were any. */
  async createParents(
    inputs: readonly InputRow[],
    { currents = [], only }: { currents?: readonly Current[]; only?: (resolver: LinkResolver) => boolean } = {},
  ): Promise<boolean> {
    let created = false;
    for (const slot of this.#options.createLinks ? this.plan.slots : []) {
      const { resolver } = slot;
      if (!resolver || slot.column.generated || (only && !only(resolver))) continue;
      await resolver.loadMistakenKeys(inputs);
      const parents = newParents(resolver, inputs.map((input, i) => ({ input, ...slot.state!(input, currents[i]) })));
      if (parents.rows.length === 0) continue;
      this.#created = created = true;
      const { keys, deeper } = await this.#addParents(resolver, parents);
      // Two links may lead to one table, and each must see what the other added.
      for (const other of this.plan.resolvers) {
        if (other.link.ref === resolver.link.ref && !deeper && !this.plan.dependsOnRow) await other.learn(keys);
        else if (other.link.table === resolver.link.table || deeper) other.forget();
      }
      await this.plan.load(inputs);
    }
    return created;
  }

  /** `deeper` says that the new parents needed new parents of their own. */
  async #addParents(
    { link }: LinkResolver,
    { headings, rows }: NewParents,
  ): Promise<{ keys: Cell[]; deeper: boolean }> {
    const lens = await link.creator();
    const converter = await RowConverter.create(this.write, lens, { ...this.#options, headings });
    await converter.plan.load(rows);
    const deeper = await converter.createParents(rows);
    const ids = await insertStep(this.write, lens, {
      columns: converter.columns,
      rows: rows.map((row) => converter.convert(row)),
      role: "created",
      ids: true,
    });
    if (!ids.every((id) => id !== undefined)) throw keyNotGiven(lens);
    if (lens.identity.length === 1 && lens.identity[0] === link.ref) return { keys: ids.map(([key]) => key!), deeper };
    lens.requireKey("--create-links");
    const stored = await readStored(
      this.write.connection,
      { table: lens.table, identity: lens.identity, lock: false },
      ids,
    );
    return { keys: stored.map((row) => cellsOf(row, storedColumns(lens.table), [link.ref])[0]!), deeper };
  }

  /** Writes the lists of rows that are stored by now. */
  async writeLists(owners: readonly Owner[]): Promise<ListOutcome> {
    const { check, fromFile, notes, createLinks } = this.#options;
    const context = { write: this.write, lens: this.lens, options: { check, fromFile, notes, createLinks } };
    const outcome: ListOutcome = { changed: new Set(), errors: new Map() };
    for (const list of this.lists) await list.write(context, owners, outcome);
    // A list may have added rows that these links lead to as well.
    for (const resolver of this.plan.resolvers) {
      if (createLinks || this.lists.some(({ list }) => list.table === resolver.link.table)) resolver.forget();
    }
    return outcome;
  }

  /** Call after a rollback, which takes away any parents that were added. */
  forgetCreated(): void {
    if (!this.#created) return;
    for (const resolver of this.plan.resolvers) resolver.forget();
    this.#created = false;
  }
}
