import { textOf } from "../data/exact.ts";
import { staged, type StagedRow } from "../data/staging.ts";
import type { Description } from "../data/types.ts";

/** Such as `track (id 4)`, or `new row 2 of track`. */
export function nameOfRow({ id, target, key }: StagedRow, lens: Description): string {
  if (key) return `${target} (${key.map((value, i) => `${lens.key[i]} ${textOf(value)}`).join(", ")})`;
  const added = staged.value.filter((row) => row.target === target && !row.key);
  return `new row ${added.findIndex((row) => row.id === id) + 1} of ${target}`;
}
