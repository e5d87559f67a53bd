// What an empty cell of a file means in a column that cannot be empty.
import { hasCode, quoted, RowlensError } from "../base/errors.ts";
import type { Notes } from "../base/notes.ts";
import type { Lens } from "../lens/lens.ts";
import type { Column } from "../sql/schema.ts";
import type { Cell } from "../values/types.ts";
import { writerFor } from "../values/write.ts";
import type { Slot } from "./slots.ts";

/** A text, a number or a truth value, with the brackets, character set and cast that a catalogue may add. */
const LITERAL = /^\(?(?:(?:_\w+)?'((?:[^'\\]|'')*)'|(-?\d+(?:\.\d+)?|true|false))\)?(?:::[\w ."]+(?:\([\d,]+\))?)?$/i;

function hasDefault(column: Column): boolean {
  return column.default !== undefined && !/^\(?null\b/i.test(column.default);
}

/** The cell that a column's default always comes to, if it is a plain value. */
export function constantDefault(column: Column): Cell | undefined {
  const [, text, bare] = LITERAL.exec(column.default ?? "") ?? [];
  const value = text?.replaceAll("''", "'") ?? bare;
  try {
    return value === undefined ? undefined : writerFor(column.type, true)(value);
  } catch (error) {
    if (hasCode(error, "bad_value")) return undefined;
    throw error;
  }
}

/** A new row takes the default, and a stored row keeps what it has. */
function leavingOut(slot: Slot, { isKey, notes }: { isKey: boolean; notes?: Notes }): Slot {
  const note = `${quoted(slot.name)} cannot be empty, so stored rows keep their value where the file has none.`;
  return {
    ...slot,
    takesDefault: (input) => slot.convert(input) === null,
    convert(input, current) {
      const assigned = slot.convert(input, current);
      if (assigned !== null) return assigned;
      if (current && !isKey) notes?.add(note);
      return undefined;
    },
  };
}

/** SQLite alone would store a row with no key, which nothing could find again. */
function refusingNull(slot: Slot): Slot {
  return {
    ...slot,
    // An empty key matches no row, which is not yet an error.
    computed: (input) => slot.convert(input) as Cell | undefined,
    convert(input, current) {
      const assigned = slot.convert(input, current);
      if (assigned !== null) return assigned;
      throw new RowlensError("constraint", `${slot.name}: the key is empty, and has no default`, {
        hint: "Give it a value.",
        details: { field: slot.name },
      });
    },
  };
}

/** The same slot, with the meaning that a file gives to an empty cell. */
export function withEmptyCells(slot: Slot, { table, key }: Lens, notes: Notes | undefined): Slot {
  const { column } = slot;
  const isKey = table.primaryKey.includes(column) || key.includes(column);
  if (column.nullable && !isKey) return slot;
  if (column.auto || hasDefault(column)) return leavingOut(slot, { isKey, notes });
  const isWholeKey = table.primaryKey.length === 1 && table.primaryKey[0] === column;
  // A trigger may fill the key in.
  return column.nullable && isWholeKey && !table.intercepted ? refusingNull(slot) : slot;
}
