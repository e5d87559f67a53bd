import { RowlensError } from "../../base/errors.ts";
import { identifier } from "../../lens/keys.ts";
import { isFault } from "../../sql/faults.ts";
import { columnsNamed, pointsAtItself, selfKeys } from "../../sql/schema.ts";
import { chunks } from "../../values/cells.ts";
import type { Cell } from "../../values/types.ts";
import { Refused, rowError } from "../refused_rows.ts";
import type { RowConverter } from "../row_converter.ts";
import type { Current, Slot } from "../slots.ts";
import { updateStep } from "../steps/update.ts";
import { cellsOf, readStored, type RowUpdate, storedColumns } from "../stored_rows.ts";
import type { Upsert } from "../upsert.ts";

/** A row of input, with the line that it starts on. */
export interface Line {
  line: number;
  values: unknown[];
}

interface Pending extends Line {
  upsert: Upsert;
}

/** Below this many rows, a refused batch is tried a row at a time. */
const ROW_BY_ROW = 32;
const MOST_CLASHING = 10_000;

/** The slots that point at the table's own rows and may be empty for a while. */
function selfSlots({ converter: { lens: { table, identity }, plan, fixed } }: Upsert): number[] {
  const ownKeys = selfKeys(table).filter(({ columns }) => columns.length === 1);
  const columns = columnsNamed(table.columns, ownKeys.flatMap((key) => key.columns));
  const isSelf = ({ column, resolver }: Slot): boolean =>
    (resolver?.link.table === table || columns.includes(column)) && column.nullable && !fixed.includes(column);
  return identity.length === 0 ? [] : plan.slots.flatMap((slot, i) => isSelf(slot) ? [i] : []);
}

/**
 * Writes many rows, and sorts out the ones that are refused. A row may name a parent that comes later in the same
 * table: such links are left empty and filled in at the end, or, where they cannot be empty, the row waits.
 */
export class CarefulLoad {
  unchanged = 0;
  /** Lines whose link failed after their row was written. They can only be left out by starting again. */
  readonly spoiled = new Map<number, RowlensError>();
  readonly #refuse: (row: Line, error: RowlensError) => void;
  readonly #unlinked: (Pending & { id: Cell[]; slots: readonly number[] })[] = [];
  #waiting: (Pending & { error: RowlensError })[] = [];
  /** Rows whose unique value is taken, perhaps only until another of them gives it up. */
  readonly #clashing: (Pending & { error: RowlensError })[] = [];
  readonly #checkDeferred: boolean;

  /** With `checkDeferred`, the constraints that would wait for the commit are checked after each load. */
  constructor(refuse: (row: Line, error: RowlensError) => void, { checkDeferred }: { checkDeferred: boolean }) {
    this.#refuse = refuse;
    this.#checkDeferred = checkDeferred;
  }

  async #checked<T>({ converter, converter: { write } }: Upsert, work: () => Promise<T>): Promise<T> {
    if (!this.#checkDeferred) return await work();
    try {
      return await write.attempt(async () => {
        const check = await write.connection.bulk.deferredCheck?.();
        const result = await work();
        await check?.();
        return result;
      });
    } catch (error) {
      converter.forgetCreated();
      throw error;
    }
  }

  /** Rows that trade unique values are each refused alone, and good together. */
  async #loadTogether(upsert: Upsert, rows: readonly (Line & { error: RowlensError })[]): Promise<void> {
    const { write: { connection }, lens } = upsert.converter;
    try {
      const { unchanged } = await this.#checked(upsert, async () => {
        const check = await connection.bulk.deferUniques?.(lens.table);
        const merged = await upsert.merge(rows.map((row) => row.values));
        await check?.();
        return merged;
      });
      this.unchanged += unchanged.length;
    } catch (error) {
      if (!(error instanceof Refused)) rowError(error);
      connection.transactions.checkUsable();
      for (const row of rows) this.#refuse(row, row.error);
    }
  }

  #failed(upsert: Upsert, row: Line, error: RowlensError): void {
    const { lens: { table }, plan, lists } = upsert.converter;
    const linked = pointsAtItself(table) || plan.resolvers.some(({ link }) => link.table === table) ||
      lists.some(({ list }) => list.far?.table === table);
    const early = error.code === "unknown_label" || isFault(error, "foreign_key") || isFault(error, "check");
    if (linked && early) this.#waiting.push({ ...row, upsert, error });
    else if (this.#checkDeferred && isFault(error, "unique") && this.#clashing.length < MOST_CLASHING) {
      this.#clashing.push({ ...row, upsert, error });
    } else this.#refuse(row, error);
  }

  async load(upsert: Upsert, rows: readonly Line[], { defer = true, raced = false } = {}): Promise<void> {
    if (rows.length === 0) return;
    const own = defer ? selfSlots(upsert) : [];
    const { slots } = upsert.converter.plan;
    const left = new Map<readonly unknown[], number[]>();
    const later = (input: readonly unknown[], current: Cell[] | undefined): number[] | undefined => {
      const open = own.filter((i) => namesAnother(slots[i]!, input, current));
      return open.length > 0 ? left.set(input, open).get(input) : undefined;
    };
    try {
      const { unchanged, ids } = await this.#checked(
        upsert,
        () => upsert.merge(rows.map((row) => row.values), { later: own.length > 0 ? later : undefined }),
      );
      this.unchanged += unchanged.length;
      for (const [i, id] of ids) this.#unlinked.push({ ...rows[i]!, upsert, id, slots: left.get(rows[i]!.values)! });
    } catch (error) {
      if (error instanceof Refused) {
        for (const [i, cause] of error.errors) this.#failed(upsert, rows[i]!, cause);
        return await this.load(upsert, rows.filter((_, i) => !error.errors.has(i)), { defer });
      }
      const cause = rowError(error);
      if (!upsert.converter.write.connection.transactions.usable) throw cause;
      if (rows.length === 1) {
        return raced || !upsert.mayHaveRaced(cause)
          ? this.#failed(upsert, rows[0]!, cause)
          : await this.load(upsert, rows, { defer, raced: true });
      }
      // The database does not say which row it refused.
      for (const part of chunks(rows, rows.length <= ROW_BY_ROW ? 1 : Math.ceil(rows.length / 8))) {
        await this.load(upsert, part, { defer });
      }
    }
  }

  /** Writes the rows that waited for a parent, and fills in the links that were left empty. */
  async finish(): Promise<void> {
    for (let before = Infinity; this.#waiting.length > 0 && this.#waiting.length < before;) {
      const waiting = this.#waiting;
      before = waiting.length;
      this.#waiting = [];
      for (const [upsert, rows] of Map.groupBy(waiting, (row) => row.upsert)) {
        forgetOwnRows(upsert);
        for (const chunk of chunks(rows, 2000)) await this.load(upsert, chunk, { defer: false });
      }
    }
    for (const row of this.#waiting) this.#refuse(row, row.error);
    for (const [upsert, rows] of Map.groupBy(this.#clashing, (row) => row.upsert)) {
      await this.#loadTogether(upsert, rows);
    }
    for (const [upsert, rows] of Map.groupBy(this.#unlinked, (row) => row.upsert)) {
      forgetOwnRows(upsert);
      for (const chunk of chunks(rows, 2000)) await this.#link(upsert, chunk);
    }
  }

  async #link(upsert: Upsert, rows: (Line & { id: Cell[]; slots: readonly number[] })[]): Promise<void> {
    const { converter, converter: { plan, write, lens, columns } } = upsert;
    const inputs = rows.map((row) => row.values);
    await plan.load(inputs);
    try {
      await write.attempt(async () => {
        const currents = plan.dependsOnRow ? await currentRows(converter, rows.map(({ id }) => id)) : [];
        await converter.createParents(inputs, { currents, only: ({ link }) => link.table === lens.table });
        await plan.loadNearest(inputs);
        const updates = rows.map(({ id, values, slots }, row): RowUpdate => ({
          id,
          values: plan.slots.map((slot, i) => slots.includes(i) ? slot.convert(values, currents[row]) : undefined),
        }));
        await this.#checked(upsert, () => updateStep(write, lens, { columns, rows: updates, role: "amend" }));
      });
    } catch (error) {
      const cause = rowError(error);
      converter.forgetCreated();
      if (rows.length === 1) this.spoiled.set(rows[0]!.line, await plan.explain(cause));
      else for (const part of chunks(rows, Math.ceil(rows.length / 8))) await this.#link(upsert, part);
    }
  }
}

/** The stored cells of the rows with these ids, in the order of the plan's columns. */
async function currentRows({ write, lens, plan }: RowConverter, ids: Cell[][]): Promise<Current[]> {
  const stored = storedColumns(lens.table);
  const idOf = identifier(lens.identity);
  const rows = await readStored(write.connection, { ...lens, lock: false }, ids);
  const byId = new Map(
    rows.map((row) => [idOf(cellsOf(row, stored, lens.identity)), cellsOf(row, stored, plan.columns)]),
  );
  return ids.map((id) => byId.get(idOf(id)));
}

function forgetOwnRows({ converter: { lens, plan } }: Upsert): void {
  for (const resolver of plan.resolvers) if (resolver.link.table === lens.table) resolver.forget();
}

/** Whether an input points the slot at a row, and not at the one that it points at already. */
function namesAnother(slot: Slot, input: readonly unknown[], current: Current): boolean {
  try {
    return (slot.convert(input, current) ?? null) !== null;
  } catch (error) {
    if (error instanceof RowlensError && error.code.endsWith("_label")) return true;
    throw error;
  }
}
