// Carries out what a cascade or a merge has decided: counts it all, shows it, and sends it through the write's steps.
import { counted, RowlensError } from "../../base/errors.ts";
import { Lens } from "../../lens/lens.ts";
import { type Column, displayName } from "../../sql/schema.ts";
import { keysPerStatement } from "../../sql/statements.ts";
import type { Cell } from "../../values/types.ts";
import type { Shown } from "../diff_recorder.ts";
import { deleteStep } from "../steps/delete.ts";
import { updateStep } from "../steps/update.ts";
import type { Planned } from "../tally.ts";
import { cannotRestore } from "../undo/recorder.ts";
import type { Role, Write } from "../write.ts";
import { clearable, deleteOrder } from "./delete_order.ts";
import { cellsAt, countOf, type HeldRow, idOf, type Pointer } from "./held_rows.ts";
import type { Tie } from "./ties.ts";

/** The new cells of some rows. */
export class Edits extends Map<HeldRow, Map<Column, Cell>> {
  put(row: HeldRow, column: Column, cell: Cell): void {
    this.set(row, (this.get(row) ?? new Map()).set(column, cell));
  }

  detach(tie: Tie, row: HeldRow): void {
    for (const column of clearable(tie)) this.put(row, column, null);
  }

  /** A row's cells as they will be. */
  cellsAt(row: HeldRow, columns: readonly Column[]): Cell[] {
    const edits = this.get(row);
    return cellsAt(row, columns).map((cell, i) => edits?.has(columns[i]!) ? edits.get(columns[i]!)! : cell);
  }
}

/** Rows by lens. Those with no key come in parts that fit one statement, so that equal rows are never split. */
function* batchesOf(rows: Iterable<HeldRow>): Generator<[Lens, HeldRow[]]> {
  for (const [lens, some] of Map.groupBy(rows, (row) => row.lens)) {
    const room = some.some(({ copies }) => copies > 1) ? keysPerStatement(lens.identity.length) : Infinity;
    let batch: HeldRow[] = [];
    for (const row of some) {
      if (batch.length > 0 && batch.length + row.copies > room) {
        yield [lens, batch];
        batch = [];
      }
      for (let i = 0; i < row.copies; i++) batch.push(row);
    }
    yield [lens, batch];
  }
}

/** Refuses a write that would leave rows pointing at nothing through links that are only guessed. */
export function refuseGuessed(dangling: readonly { tie: Tie; rows: number }[]): void {
  if (dangling.length === 0) return;
  const linkOf = ({ table, key }: Tie): string => `${displayName(table)}.${key.column.name}`;
  const named = dangling.map(({ tie, rows }) => `${linkOf(tie)} (${counted(rows, "row")})`);
  const { tie } = dangling[0]!;
  throw new RowlensError(
    "constraint",
    `rows would be left behind by a link that is only guessed: ${named.join(", ")}`,
    {
      hint: `Settle it under links: in rowlens.yaml, with "${linkOf(tie)}: ${displayName(tie.key.table)}" if it is a ` +
        `link, or "${linkOf(tie)}: false" if it is not.`,
      details: { guessed: dangling.map(({ tie, rows }) => ({ link: linkOf(tie), rows })) },
    },
  );
}

export class RowChanges {
  readonly #write: Write;
  /** The rows that the write is aimed at. */
  readonly #own: ReadonlySet<HeldRow>;
  readonly #shown = new Map<HeldRow, Shown | undefined>();

  constructor(write: Write, own: Iterable<HeldRow>) {
    this.#write = write;
    this.#own = new Set(own);
  }

  /** Holds the whole write to its limit, and reads the rows for the diff while their parents still have labels. */
  async begin(others: Partial<Record<Planned, HeldRow[]>>): Promise<void> {
    const { tally, recorder, specsOnly } = this.#write.parts;
    const all = [...this.#own, ...Object.values(others).flat()];
    tally.foresee(countOf(all));
    recorder.expect(countOf(all));
    for (const [kind, rows] of Object.entries(others)) {
      for (const [lens, some] of Map.groupBy(rows, (row) => row.lens)) {
        tally.addPlanned(kind as Planned, specsOnly ? lens.name : displayName(lens.table), countOf(some));
      }
    }
    const repeated = all.find(({ copies }) => copies > 1);
    if (repeated) {
      recorder.cannotSave(cannotRestore(`${repeated.lens.name} has no key, and some of its rows are alike`));
    }
    await this.#readShown(this.#write.parts.dryRun ? all : this.#own);
  }

  async #readShown(rows: Iterable<HeldRow>): Promise<void> {
    const { diff } = this.#write.parts;
    for (const [lens, some] of diff ? Map.groupBy(rows, (row) => row.lens) : []) {
      for (const [i, shown] of (await diff!.read(lens, some.map(idOf))).entries()) {
        this.#shown.set(some[i]!, shown && some[i]!.keyless ? { ...shown, key: null } : shown);
      }
    }
  }

  #show(op: "update" | "delete", lens: Lens, rows: readonly HeldRow[], ids?: Cell[][]): void {
    const { diff, dryRun } = this.#write.parts;
    if (!dryRun) return;
    diff?.setAside(lens);
    diff?.add(op, lens, { ids, before: rows.map((row) => this.#shown.get(row)) });
  }

  /** Shows rows that the database changes by itself. `edits` are what it will do to their keys. */
  showFollowers(rows: Iterable<HeldRow>, edits = new Edits()): void {
    for (const [lens, some] of batchesOf(rows)) {
      this.#show("update", lens, some, some.map((row) => edits.cellsAt(row, lens.identity)));
    }
  }

  async #send(lens: Lens, rows: readonly HeldRow[], edits: Edits, role: Role): Promise<Cell[][]> {
    const columns = lens.table.columns.filter((column) => rows.some((row) => edits.get(row)!.has(column)));
    const updates = rows.map((row) => ({
      id: idOf(row),
      values: columns.map((column) => edits.get(row)!.get(column)),
    }));
    return await updateStep(this.#write, lens, { columns, rows: updates, role });
  }

  async update(edits: Edits): Promise<void> {
    for (const [lens, rows] of batchesOf(edits.keys())) {
      this.#show("update", lens, rows, await this.#send(lens, rows, edits, "planned"));
    }
  }

  /** Opens circles. The rows are about to go, so it does not matter if that takes them out of their lenses. */
  async #cut(pointers: readonly Pointer[]): Promise<void> {
    const edits = new Edits();
    for (const { tie, child } of pointers) edits.detach(tie, child);
    for (const [lens, rows] of batchesOf(edits.keys())) {
      await this.#send(new Lens({ ...lens, scopes: [] }), rows, edits, "amend");
      for (const row of rows) row.cells = edits.cellsAt(row, lens.table.columns);
    }
  }

  async #deleteLevel(level: readonly HeldRow[]): Promise<void> {
    for (const [isOwn, some] of Map.groupBy(level, (row) => this.#own.has(row))) {
      for (const [lens, rows] of batchesOf(some)) {
        const planned = { shown: rows.map((row) => this.#shown.get(row)) };
        await deleteStep(this.#write, lens, { ids: rows.map(idOf), role: isOwn ? "own" : "planned", planned });
        if (!isOwn) this.#show("delete", lens, rows);
      }
    }
  }

  /** Deletes rows, each after those that point at it. */
  async delete(rows: readonly HeldRow[], pointers: readonly Pointer[] = []): Promise<void> {
    const { cuts, levels } = deleteOrder(rows, pointers);
    await this.#cut(cuts);
    for (const level of levels) await this.#deleteLevel(level);
  }
}
