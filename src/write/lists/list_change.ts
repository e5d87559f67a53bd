// What a record asks of a list, from any of the ways to say it.
import { badValue, RowlensError } from "../../base/errors.ts";
import { isJsonText, isRecord, Json, parseJson } from "../../base/json.ts";
import { JSON_START, labelsIn } from "../../formats/list_cell.ts";
import type { List } from "../../lens/lens.ts";
import type { Cell } from "../../values/types.ts";
import { inputText } from "../../values/write.ts";
import type { ListOutcome, Owner, OwnerContext } from "../list_input.ts";

export interface ListChange {
  /** What is not in `add` goes. */
  replaces: boolean;
  add: unknown[];
  remove: unknown[];
}

export interface OwnedChange extends ListChange {
  owner: Owner;
  /** The owner's cells that the list's rows point at. */
  key: Cell[];
}

export interface NamedList extends OwnerContext {
  list: List;
  /** The list's name, as it was given. */
  name: string;
}

/** The changes that a batch of rows asks of one list. */
export interface ListJob extends NamedList {
  changes: OwnedChange[];
  outcome: ListOutcome;
}

const SHAPES = 'Give an array, or {"add": […], "remove": […]}.';

function unwrapped(value: unknown): unknown {
  return value instanceof Json ? parseJson(value.text) : value;
}

/** One item, or an array of them. */
export function itemsOf(given: unknown): unknown[] {
  const value = unwrapped(given);
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}

function changeIn(record: Record<string, unknown>): ListChange {
  const { add, remove, ...others } = record;
  if (Object.keys(others).length > 0) throw badValue(inputText(record), "is no list and no change to one", SHAPES);
  return { replaces: false, add: itemsOf(add ?? undefined), remove: itemsOf(remove ?? undefined) };
}

export function listChangeOf(given: unknown): ListChange {
  const isJson = typeof given === "string" && JSON_START.test(given) && isJsonText(given);
  const value = isJson ? parseJson(given) : unwrapped(given);
  if (isRecord(value)) return changeIn(value);
  if (Array.isArray(value)) return { replaces: true, add: value, remove: [] };
  return { replaces: true, add: value === null ? [] : labelsIn(inputText(value)), remove: [] };
}

export function badList(name: string, problem: string, hint: string): RowlensError {
  return new RowlensError("bad_value", `${name}: ${problem}`, { hint, details: { field: name } });
}

/** Only an owner's first error is kept. */
export function refuse({ errors }: ListOutcome, owner: Owner, error: RowlensError): void {
  if (!errors.has(owner)) errors.set(owner, error);
}
