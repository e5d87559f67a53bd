// Holds a write to its spec's `where` and `fixed`, by counting the rows that are inside the lens afterwards.
import { RowlensError } from "../base/errors.ts";
import type { Connection } from "../connection/connection.ts";
import { countRows } from "../connection/row_counts.ts";
import type { Lens } from "../lens/lens.ts";
import { Source } from "../query/source.ts";
import type { Cell } from "../values/types.ts";
import { idConditions } from "./stored_rows.ts";

/** How many rows are inside the lens, out of these or out of all. */
export async function countInside(connection: Connection, lens: Lens, ids?: readonly Cell[][]): Promise<number> {
  const source = new Source(lens, connection.dialect);
  const scope = await source.scope();
  let inside = 0;
  for (const among of ids ? [...idConditions(connection, lens, ids)].map((condition) => [condition]) : [[]]) {
    inside += await countRows(connection, { from: source.from(), where: [...scope, ...among] });
  }
  return inside;
}

/** Refuses a write after which fewer rows are inside the lens than should be. */
export async function checkInside(
  connection: Connection,
  lens: Lens,
  { ids, expected = ids!.length }: { ids?: readonly Cell[][]; expected?: number },
): Promise<void> {
  if (lens.scopes.length === 0 || await countInside(connection, lens, ids) >= expected) return;
  throw new RowlensError("forbidden", `the write would leave a row outside ${lens.name}`, {
    hint: "Give values that meet the spec's where and fixed.",
    details: { oneRow: true },
  });
}
