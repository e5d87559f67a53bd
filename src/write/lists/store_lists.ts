// Writes the lists of the rows that one step of an upsert has stored or matched.
import type { RowlensError } from "../../base/errors.ts";
import type { InputRow } from "../../labels/clues.ts";
import type { Owner } from "../list_input.ts";
import type { RowConverter } from "../row_converter.ts";
import type { Match } from "../row_matcher.ts";
import { updateStep } from "../steps/update.ts";

/** The rows' ids, and their places among the inputs. */
export type StoredRows = Record<"inserted" | "updated", { ids: Owner["id"][]; places: number[] }>;

/** An `undecided` row needed no change itself. It counts as updated if one of its lists changes. */
export async function storeLists(
  converter: RowConverter,
  inputs: readonly InputRow[],
  { inserted, updated, undecided }: StoredRows & { undecided: Map<number, Match> },
): Promise<{ unchanged: Match[]; errors: Map<number, RowlensError> }> {
  const { lens, write, columns } = converter;
  const places = new Map<Owner, number>();
  function add(place: number, id: Owner["id"], { isNew }: { isNew: boolean }): void {
    places.set({ input: inputs[place]!, id, isNew }, place);
  }
  for (const [i, place] of inserted.places.entries()) add(place, inserted.ids[i], { isNew: true });
  for (const [i, place] of updated.places.entries()) add(place, updated.ids[i], { isNew: false });
  for (const [place, { id }] of undecided) add(place, id, { isNew: false });
  const outcome = await converter.writeLists([...places.keys()]);
  const errors = new Map([...outcome.errors].map(([owner, error]) => [places.get(owner)!, error]));
  if (errors.size > 0) return { unchanged: [], errors };

  const changedPlaces = new Set([...outcome.changed].map((owner) => places.get(owner)));
  const changed = [...undecided].filter(([place]) => changedPlaces.has(place));
  if (changed.length > 0) lens.require("update");
  await updateStep(write, lens, { columns, rows: changed.map(([, { id }]) => ({ id, values: [] })) });
  const unchanged = [...undecided].filter(([place]) => !changedPlaces.has(place));
  return { unchanged: unchanged.map(([, match]) => match), errors };
}
