// After an undo, reads its rows back. What a trigger changed is put back, and what cannot be is named.
import { type Column, displayName } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { updateStep } from "../steps/update.ts";
import type { RowUpdate } from "../stored_rows.ts";
import type { Write } from "../write.ts";
import type { Step } from "./journal.ts";
import { isNamedAsStamp, passRefusal } from "./stamps.ts";
import type { StepPlace } from "./step_places.ts";

/** A saved step that has been reversed. */
export interface Reversed {
  step: Step;
  place: StepPlace;
}

/** A row that is not as it was. */
interface Stray {
  wanted: Cell[];
  now: Cell[];
  columns: Column[];
}

export class ReadBack {
  /** What is not as it was, and should be. */
  readonly problems = new Set<string>();
  /** The columns that the database stamps, and so will not take their old values. */
  readonly stamped = new Set<string>();
  readonly #write: Write;

  constructor(write: Write) {
    this.#write = write;
  }

  #report(place: StepPlace, row: Cell[], problem: string): void {
    this.problems.add(`${this.#write.parts.specsOnly ? "a row" : place.nameOf(row)} ${problem}`);
  }

  async #strays(place: StepPlace, originals: readonly Cell[][]): Promise<Stray[]> {
    const rows = await place.read(originals.map((row) => place.idOf(row)));
    return originals.flatMap((wanted, i) => {
      const now = rows[i];
      if (!now) this.#report(place, wanted, "did not come back");
      const columns = now ? place.differences(now, wanted).filter((column) => !column.generated) : [];
      return now && columns.length > 0 ? [{ wanted, now, columns }] : [];
    });
  }

  async #putBack({ lens, columns }: StepPlace, rows: RowUpdate[]): Promise<void> {
    const write = this.#write;
    await write.attempt(() => updateStep(write, lens, { columns, rows, role: "amend" })).catch(passRefusal);
  }

  /** `wasOurs` says whether a column's value was lost by the write or by its undo, and not merely stamped afresh. */
  #judge(place: StepPlace, { wanted, columns }: Stray, wasOurs: (column: Column) => boolean): void {
    const lost = columns.filter((column) => wasOurs(column) && !isNamedAsStamp(column));
    const names = this.#write.parts.specsOnly ? "a field" : lost.map(({ name }) => name).join(", ");
    if (lost.length > 0) this.#report(place, wanted, `did not get back its old value of ${names}`);
    for (const column of columns.filter((column) => !lost.includes(column))) {
      this.stamped.add(this.#write.parts.specsOnly ? "a field" : `${displayName(place.lens.table)}.${column.name}`);
    }
  }

  async #checkRestored({ step, place }: Reversed, originals: Cell[][]): Promise<void> {
    const strays = await this.#strays(place, originals);
    if (strays.length === 0) return;
    // MySQL stamps an ON UPDATE column unless the statement sets it.
    const stamped = place.columns.filter((column) => column.stamped);
    await this.#putBack(
      place,
      strays.map(({ now, wanted, columns }) => place.updateTo(now, wanted, [...columns, ...stamped])),
    );
    const firstSeen = new Set(strays.flatMap(({ columns }) => columns));
    const wasOurs = (column: Column): boolean =>
      step.op === "delete" ? firstSeen.has(column) : step.set?.includes(column.name) ?? false;
    for (const stray of await this.#strays(place, strays.map(({ wanted }) => wanted))) {
      this.#judge(place, stray, wasOurs);
    }
  }

  async #checkGone(place: StepPlace, added: Cell[][]): Promise<void> {
    const rows = await place.read(added.map((row) => place.idOf(row)));
    for (const row of rows) if (row) this.#report(place, row, "is still there");
  }

  /** Checks steps whose rows were read at one moment, now that the database should be back at that moment. */
  async check(steps: readonly Reversed[]): Promise<void> {
    for (const reversed of steps) {
      const rows = reversed.place.rowsOf(reversed.step);
      if (reversed.step.op === "insert") await this.#checkGone(reversed.place, rows.map(({ after }) => after!));
      else await this.#checkRestored(reversed, rows.map(({ before }) => before!));
    }
  }
}
