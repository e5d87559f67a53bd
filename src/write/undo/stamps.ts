// Columns that the database sets on every update, such as `updated_at`. They are found by trying, not by reading triggers.
import { hasCode } from "../../base/errors.ts";
import { isFault } from "../../sql/faults.ts";
import type { Column } from "../../sql/schema.ts";
import type { Cell } from "../../values/types.ts";
import { updateRows } from "../stored_rows.ts";
import type { StepPlace } from "./step_places.ts";

/** Within one transaction a stamp looks like a value that a trigger will not let go of. Only its name tells them apart. */
export function isNamedAsStamp({ name, stamped }: Column): boolean {
  return stamped === true || /updat|modif|chang|edit|touch|mtime|version|revision/i.test(name);
}

/** A refusal of a statement that was only a try. Any other failure is thrown on. */
export function passRefusal(error: unknown): undefined {
  if (!hasCode(error, "constraint", "database", "bad_value", "conflict") || isFault(error, "contention")) throw error;
}

/** The row after it was given these columns' cells from another, which is then rolled back. */
function tryUpdate(
  place: StepPlace,
  { now, wanted, columns }: { now: Cell[]; wanted: Cell[]; columns: Column[] },
): Promise<Cell[] | undefined> {
  const { connection } = place.lens.catalog;
  return connection.transactions.run(async () => {
    const rows = [place.updateTo(now, wanted, columns)];
    const count = await updateRows(connection, place.lens, { columns: place.columns, rows });
    return count === 0 ? undefined : (await place.read([place.idOf(now)]))[0];
  }, { discard: true }).catch(passRefusal);
}

export class Stamps {
  readonly #found = new Set<Column>();

  /** Whether a row differs from another only in columns that the database stamps. */
  async explain(place: StepPlace, { now, wanted }: { now: Cell[]; wanted: Cell[] }): Promise<boolean> {
    const columns = place.differences(now, wanted).filter((column) =>
      !column.stamped && !column.generated && !this.#found.has(column)
    );
    if (columns.length === 0) return true;
    const tried = place.lens.table.withoutTransactions ? undefined : await tryUpdate(place, { now, wanted, columns });
    if (!tried) return false;
    const refused = place.differences(tried, wanted);
    const moved = place.differences(tried, now);
    const isStamp = (column: Column): boolean =>
      refused.includes(column) && (moved.includes(column) || isNamedAsStamp(column));
    if (!columns.every(isStamp)) return false;
    for (const column of columns) this.#found.add(column);
    return true;
  }
}
