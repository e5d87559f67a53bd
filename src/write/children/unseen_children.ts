// Keeps a merge from losing children that it cannot see, and so cannot move.
import { RowlensError } from "../../base/errors.ts";
import type { Lens } from "../../lens/lens.ts";
import { displayName } from "../../sql/schema.ts";
import { idConditions } from "../stored_rows.ts";
import type { Write } from "../write.ts";
import { type HeldRow, idOf } from "./held_rows.ts";
import type { FoundTies, HiddenTie } from "./ties.ts";

function unseen(lens: Lens, children: string, hint: string): RowlensError {
  const message = `${lens.name} may have children in ${children} that cannot be seen here, and a merge would lose them`;
  return new RowlensError("forbidden", message, hint);
}

/**
 * Refuses unless the database itself would stop at a hidden child. That is judged from the keys alone, so the answer
 * says nothing of hidden rows.
 */
export async function refuseUnseenKeys(
  { parts: { served } }: Write,
  lens: Lens,
  { ties, hidden }: FoundTies,
  event: "onDelete" | "onUpdate" = "onDelete",
): Promise<void> {
  const partly: HiddenTie[] = [];
  for (const tie of ties.filter(({ key }) => key.origin !== "guessed")) {
    const hasRowPolicy = tie.table.rewritten && tie.table.unlockable;
    if (hasRowPolicy || (await tie.rows()).scopes.length > 0) partly.push(tie);
  }
  const isSafe = (tie: HiddenTie): boolean =>
    tie[event] === "none" || (event === "onUpdate" && tie[event] === "cascade");
  const lost = [...hidden, ...partly].find((tie) => !isSafe(tie));
  if (!lost) return;
  if (!served) {
    throw unseen(lens, displayName(lost.table), "Merge as a role that can read and update all of that table.");
  }
  throw unseen(lens, "other tables or rows", "The operator can offer all of its lists in full, or run the merge.");
}

/** MySQL does not list the keys of a table that the role has no grant on, so it is asked about the rows themselves. */
export async function refuseUnseenTables({ connection }: Write, rows: readonly HeldRow[]): Promise<void> {
  const observer = await connection.observer();
  for (const [lens, some] of observer.hiddenCascade ? Map.groupBy(rows, (row) => row.lens) : []) {
    const doomed = [...idConditions(connection, lens, some.map(idOf))]
      .map((condition) => ({ table: lens.table, condition }));
    if (await observer.hiddenCascade!(doomed) === "no") continue;
    throw unseen(lens, "other tables", "Grant this role SELECT on the whole database.");
  }
}
