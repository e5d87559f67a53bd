// How one column gets its cell from a row of input.
import { badValue, hasCode, RowlensError } from "../base/errors.ts";
import { Json } from "../base/json.ts";
import { suggest } from "../base/names.ts";
import { type InputRow, isLabelClue } from "../labels/clues.ts";
import { withoutKeys } from "../labels/label_errors.ts";
import type { LinkResolver, RowState } from "../labels/resolver.ts";
import type { Field, Lens } from "../lens/lens.ts";
import type { Rules } from "../spec/spec.ts";
import { Sql } from "../sql/fragment.ts";
import type { Column } from "../sql/schema.ts";
import { shortInteger } from "../values/decimal.ts";
import { readerFor, sameValue } from "../values/read.ts";
import type { Cell, Value } from "../values/types.ts";
import { inputText, writerFor } from "../values/write.ts";

/** What to do with a column: store a cell, assign raw SQL, or (undefined) leave it alone. */
export type Assigned = Cell | Sql | undefined;

/** A stored row's cells, in the order of the plan's columns. Undefined for a new row. */
export type Current = readonly Cell[] | undefined;

/** One value of each row of input. A row leaves a value out by having undefined in its place. */
export interface Heading {
  field: Field;
  /** Its strings are text, not JSON strings. */
  textual: boolean;
  /** Its values are raw SQL, which is never a label. */
  raw?: boolean;
  /** Turns a file's own spelling of a number or date into the usual one. */
  respell?: (input: unknown) => unknown;
  /** Whether an input is just what the file's format makes of a stored value, where it cannot keep all of it. */
  isUnedited?: (input: unknown, shown: Value) => boolean;
}

/** One column that a plan writes. */
export interface Slot {
  column: Column;
  name: string;
  resolver?: LinkResolver;
  /** What the resolver must know of a row besides its input. */
  state?: (input: InputRow, current: Current) => RowState;
  /** The cell that an input says the column has, to match on, where `convert` would not give it. */
  computed?: (input: InputRow) => Cell | undefined;
  /** Whether an input has an empty cell here, for which a new row takes the column's default. */
  takesDefault?: (input: InputRow) => boolean;
  convert(input: InputRow, current?: Current): Assigned;
}

interface SlotOptions {
  /** The slot's place among the plan's columns. */
  index: number;
  /** The fields whose rules a new value must meet. */
  ruled: Field[];
}

/** The column of the lens's own table that a field sets. A path sets the link that it starts with. */
export function columnSetBy({ via, column }: Field): Column {
  return via[0]?.column ?? column;
}

export function isMissing(value: unknown): boolean {
  return value === null || value === undefined || value === "";
}

function placed(error: unknown, { name }: Field): unknown {
  return error instanceof RowlensError ? error.at(name, { field: name }) : error;
}

function checkRules(value: Value, { pattern, choices }: Rules): void {
  const text = String(value);
  if (value === null) return;
  if (pattern && !pattern.test(text)) {
    throw badValue(
      text,
      `does not match ${pattern.source}`,
      "Correct it. If it is right, the pattern in the spec must change.",
    );
  }
  if (choices && !choices.includes(text)) throw badValue(text, "is not one of the choices", suggest(text, choices));
}

/** Whether an input says just what a stored value shows. Such a value is kept as it is stored, however odd. */
function restates(input: unknown, shown: Value, { field, textual, isUnedited }: Heading): boolean {
  if (isUnedited?.(input, shown)) return true;
  if (shown instanceof Json) return input === null && !textual && shown.text === "null";
  if (input === shown || input === null || shown === null) return input === shown;
  if (typeof input === "string" && typeof shown === "string") return false;
  // Spelling a number takes longer than reading one. Only a sign or a zero in front could be spelled another way.
  if (textual && typeof input === "string" && input >= "1" && shortInteger(input) === shown) return true;
  return (textual || field.column.type.kind !== "any") && inputText(input) === String(shown);
}

/** `at` is the heading's place in each row of input. */
export function plainSlot(
  heading: Heading,
  { at, index, ruled }: SlotOptions & { at: number },
): Slot {
  const { field, field: { column } } = heading;
  const write = writerFor(column.type, heading.textual);
  const read = readerFor(column.type);
  function convert(given: unknown, current?: Cell): Assigned {
    if (given instanceof Sql) return given;
    if (current === undefined ? given === null && column.auto : restates(given, read(current), heading)) {
      return undefined;
    }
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
        return input[at] === undefined ? undefined : convert(input[at], current?.[index]);
      } catch (error) {
        throw placed(error, field);
      }
    },
  };
}

/** A closed lens has no paths, so only a listed key can choose among parents with one label. */
function withoutPaths(error: unknown, lens: Lens, column: Column): unknown {
  if (!lens.closed || !hasCode(error, "ambiguous_label")) return error;
  if (lens.shows(column)) return error.with({ hint: `Give one of those keys as ${lens.storedField(column).name}.` });
  return withoutKeys(error).with({
    hint: "To choose by key, the operator must list the key's column in the spec's fields.",
  });
}

/** `sharedOf` gives a row's cells in the columns that the link shares with its parent. */
export function linkSlot(
  resolver: LinkResolver,
  { lens, index, ruled, sharedOf }: SlotOptions & {
    lens: Lens;
    sharedOf(input: InputRow, current: Current): (Cell | undefined)[];
  },
): Slot {
  const { link } = resolver;
  const label = resolver.clues.find(isLabelClue);
  const state = (input: InputRow, current: Current): RowState => ({
    current: current?.[index],
    shared: link.shared.length > 0 ? sharedOf(input, current) : undefined,
  });
  return {
    column: link.column,
    name: (label ?? resolver.clues[0]!).field.name,
    resolver,
    state,
    convert(input, current) {
      let key: Cell | undefined;
      try {
        key = resolver.choose(input, state(input, current));
      } catch (error) {
        throw withoutPaths(error, lens, link.column);
      }
      if (key === undefined || key === null || !label || isMissing(input[label.at])) return key;
      try {
        for (const other of ruled) checkRules(inputText(input[label.at]), other.rules);
      } catch (error) {
        throw placed(error, label.field);
      }
      return key;
    },
  };
}

/** A computed column that a file carries along. Rows can be matched on it, but it is never written. */
export function passedOver(slot: Slot): Slot {
  return { ...slot, computed: slot.computed ?? ((input) => slot.convert(input) as Cell), convert: () => undefined };
}

/** A column that takes its key as it is, and a label where the input is no key. */
export function keyOrLabelSlot(byKey: Slot, byLabel: Slot, isLabel: (input: InputRow) => boolean): Slot {
  return { ...byLabel, convert: (input, current) => (isLabel(input) ? byLabel : byKey).convert(input, current) };
}
