// Rows that an insert trigger makes under a new row, such as a profile for each account.
import { displayName } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { type Cascade, rowsByTable, type StoredRow } from "../cascade.ts";
import { idsOf, keyedFor } from "../steps/record_delete.ts";
import { deleteRows, readStored } from "../stored_rows.ts";
import type { Write } from "../write.ts";
import { conflict, type StepPlace } from "./step_places.ts";

/** The undo of an insert may take with it as many rows as the insert's triggers made, and no others. */
export function judgeCascade({ parts: { recorder, specsOnly } }: Write, { lens }: StepPlace, cascade: Cascade): void {
  const strangers = cascade.altered[0]?.table ??
    rowsByTable(cascade.deleted).entries().find(([table, rows]) => !recorder.takesBack(table, rows.length))?.[0];
  if (!strangers) return;
  const others = specsOnly ? "other rows" : `rows of ${displayName(strangers)}`;
  throw conflict(`${others} have come to point at the new rows of ${lens.name}`);
}

async function childrenOf(write: Write, { lens }: StepPlace, ids: readonly Cell[][]): Promise<StoredRow[]> {
  const parents = await readStored(write.connection, lens, ids);
  return (await write.cascades(lens).ofDelete(lens.table, parents)).deleted;
}

/** Rows that were just put back had no children but the saved ones. Those that triggers have made anew must make way. */
export async function removeNewChildren(write: Write, place: StepPlace, ids: readonly Cell[][]): Promise<void> {
  const { connection, parts: { recorder } } = write;
  const children = await recorder.tryTo(() => childrenOf(write, place, ids)) ?? [];
  if (rowsByTable(children).entries().some(([table, rows]) => rows.length > recorder.added(table))) return;
  const { levels } = await write.cascades(place.lens).parentsFirst(children);
  for (const [table, rows] of levels.reverse().flatMap((level) => [...rowsByTable(level)])) {
    const keyed = keyedFor(place.lens, table);
    const { count, effects } = await write.measured(
      table,
      "deleted",
      () => deleteRows(connection, keyed, idsOf(keyed, rows)),
    );
    recorder.forgetAdded(table, count);
    recorder.account(effects);
  }
}
