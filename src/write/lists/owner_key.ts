// The key by which a list's rows point at their owner.
import { keyNotGiven } from "../../lens/keys.ts";
import { columnField, columnPairs, type List } from "../../lens/lens.ts";
import { readerFor } from "../../values/read.ts";
import type { Cell, Value } from "../../values/types.ts";
import type { Owner, OwnerContext } from "../list_input.ts";
import type { Heading } from "../slots.ts";
import { cellsOf, readStoredInOrder, storedColumns } from "../stored_rows.ts";

/** Each owner's cells that the list's rows point at. */
export async function ownerKeys(
  { write, lens }: OwnerContext,
  { key }: List,
  owners: readonly Owner[],
): Promise<Cell[][]> {
  const refs = columnPairs(key).map(({ ref }) => ref);
  const ids = owners.map(({ id }) => id);
  if (lens.identity.length === 0) lens.requireKey("a write to a list");
  if (!ids.every((id) => id !== undefined)) throw keyNotGiven(lens);
  if (refs.every((ref) => lens.identity.includes(ref))) return ids.map((id) => cellsOf(id, lens.identity, refs));
  const rows = await readStoredInOrder(write.connection, { ...lens, lock: false }, ids);
  if (!rows.every((row) => row !== undefined)) throw keyNotGiven(lens);
  return rows.map((row) => cellsOf(row, storedColumns(lens.table), refs));
}

/** The headings under which a new row of the list is given its owner's key. */
export function keyHeadings({ key }: List): Heading[] {
  return columnPairs(key).map(({ column }) => ({ field: columnField(column), textual: true }));
}

/** Gives an owner's key as input under those headings. */
export function keyReader({ key }: List): (cells: readonly Cell[]) => Value[] {
  const readers = columnPairs(key).map(({ ref }) => readerFor(ref.type));
  return (cells) => readers.map((read, i) => read(cells[i]!));
}
