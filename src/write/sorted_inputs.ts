// Sorts the inputs of an upsert by what becomes of them: a new row, a change, or nothing.
import { RowlensError } from "../base/errors.ts";
import type { InputRow } from "../labels/clues.ts";
import { severalRows } from "../lens/keys.ts";
import type { Cell } from "../values/types.ts";
import type { Mode } from "./modes.ts";
import type { RowConverter } from "./row_converter.ts";
import type { Match } from "./row_matcher.ts";
import type { Assigned } from "./slots.ts";
import type { RowUpdate } from "./stored_rows.ts";

export interface MergeOptions {
  /** The plan's slots that are left out for now, for this input. Its row's id is then reported. */
  later?: (input: InputRow, current: Cell[] | undefined) => readonly number[] | undefined;
  /** Report every id. */
  ids?: boolean;
}

/** Told the id of each stored row that an input stands for, perhaps more than once. */
export type OnMatch = (id: readonly Cell[]) => void;

interface SortOptions extends MergeOptions {
  mode: Mode;
  onMatch: OnMatch | undefined;
}

function cannotUpdate(name: string): RowlensError {
  return new RowlensError("forbidden", `a row of ${name} matches, but this role may not update it`, {
    hint:
      "It needs the UPDATE privilege, and under row security a policy for UPDATE. To add only new rows, use ensure.",
    details: { oneRow: true },
  });
}

export class SortedInputs {
  readonly inserts: { rows: Assigned[][]; places: number[] } = { rows: [], places: [] };
  readonly updates: { rows: RowUpdate[]; places: number[] } = { rows: [], places: [] };
  readonly unchanged: Match[] = [];
  readonly unchangedIds: Map<number, Cell[]> = new Map();
  /** The rows that need no change unless their lists do, by their places. */
  readonly undecided: Map<number, Match> = new Map();
  /** The places whose ids are wanted. */
  readonly reported: Set<number> = new Set();
  readonly #converter: RowConverter;
  readonly #options: SortOptions;

  constructor(converter: RowConverter, options: SortOptions) {
    this.#converter = converter;
    this.#options = options;
  }

  /** Decides what becomes of the input at this place, given the rows that it matches. */
  add(input: InputRow, place: number, matches: Match[] | undefined): void {
    const converter = this.#converter;
    const { lens } = converter;
    const { mode, onMatch, later, ids } = this.#options;
    const match = matches?.[0];
    if (match && matches[1] && mode !== "ensure") throw severalRows(lens, "the match");
    if (match?.readOnly) throw cannotUpdate(lens.name);
    if (!match && mode === "update") {
      throw new RowlensError("not_found", `no row of ${lens.name} matches`, "To add such rows, use --mode upsert.");
    }
    if (onMatch && matches) {
      for (const { id } of matches) onMatch(id);
    }
    const isLeftAlone = match && mode === "ensure";
    const left = isLeftAlone ? undefined : later?.(input, match?.current);
    const values = isLeftAlone ? [] : converter.convert(input, match?.current, left);
    if (ids || left) this.reported.add(place);
    if (!match) {
      this.inserts.rows.push(values);
      this.inserts.places.push(place);
    } else if (left || values.some((value) => value !== undefined)) {
      this.updates.rows.push({ id: match.id, values });
      this.updates.places.push(place);
    } else {
      if (converter.lists.length > 0 && !isLeftAlone) this.undecided.set(place, match);
      else this.unchanged.push(match);
      if (ids) this.unchangedIds.set(place, match.id);
    }
  }
}
