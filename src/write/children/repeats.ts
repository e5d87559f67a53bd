// Rows that a merge would make repeat one another, and whether one of them can go with nothing lost.
import { counted, RowlensError } from "../../base/errors.ts";
import { identifier } from "../../lens/keys.ts";
import { type Column, columnsNamed, type Table } from "../../sql/schema.ts";
import { isNamedAsStamp } from "../undo/stamps.ts";
import { cellsAt, countOf, type HeldRow } from "./held_rows.ts";
import type { Edits } from "./row_changes.ts";
import type { Tie } from "./ties.ts";

/** A row that would have the same unique values as another, which stays. */
export interface Repeat {
  row: HeldRow;
  of: HeldRow;
  unique: Column[];
}

/** A junction of two keys need not declare that they are unique. */
function uniquesOf({ table, isJunction }: Tie): Column[][] {
  return isJunction && table.uniques.length === 0 ? [table.columns] : table.uniques;
}

/** `rows` are a table's rows that point at the merged rows or at the one that stays. One that need not move wins. */
export function repeatsAmong(tie: Tie, rows: readonly HeldRow[], edits: Edits): Repeat[] {
  const sets = uniquesOf(tie).map((unique) => ({
    unique,
    spell: identifier(unique),
    seen: new Map<string, HeldRow>(),
  }));
  const repeats: Repeat[] = [];
  for (const row of rows.toSorted((a, b) => Number(edits.has(a)) - Number(edits.has(b)))) {
    const values = sets.flatMap(({ unique, spell, seen }) => {
      const cells = edits.cellsAt(row, unique);
      return cells.includes(null) ? [] : [{ unique, seen, value: spell(cells) }];
    });
    const taken = edits.has(row) ? values.find(({ seen, value }) => seen.has(value)) : undefined;
    if (taken) repeats.push({ row, of: taken.seen.get(taken.value)!, unique: taken.unique });
    else for (const { seen, value } of values) seen.set(value, row);
  }
  return repeats;
}

function isLink(table: Table, column: Column): boolean {
  return table.foreignKeys.some((key) => columnsNamed(table.columns, key.columns).includes(column));
}

/** A junction row's own id, and the times at which it was made and changed, say nothing of what it joins. */
function isBookkeeping(table: Table, column: Column): boolean {
  const isOwnId = table.primaryKey.length === 1 && table.primaryKey[0] === column;
  const isStamp = column.type.kind === "timestamp" && (isNamedAsStamp(column) || /creat|insert/i.test(column.name));
  return isOwnId || isStamp || column.auto || column.generated;
}

/** The columns whose values would be lost with the row. Two equal amounts may have to be added, so they count too. */
function lostColumns({ row, of, unique }: Repeat, edits: Edits): Column[] {
  const { table } = row.lens;
  return table.columns.filter((column) => {
    if (unique.includes(column) || isBookkeeping(table, column)) return false;
    if (column.withheld) return true;
    if (cellsAt(row, [column])[0] === null) return false;
    const spell = identifier([column]);
    const isAmount = ["integer", "decimal", "float"].includes(column.type.kind) && !isLink(table, column);
    return isAmount || spell(edits.cellsAt(row, [column])) !== spell(edits.cellsAt(of, [column]));
  });
}

function spelled({ lens }: HeldRow, columns: readonly Column[]): string {
  const shown = columns.filter((column) => lens.shows(column) || lens.fields.some((field) => field.column === column));
  return [...shown.map(({ name }) => name), ...shown.length < columns.length ? ["other fields"] : []].join(", ");
}

/** Refuses to drop rows that have something to lose, and otherwise gives the note that says they were dropped. */
export function judgeRepeats(
  tie: Tie,
  repeats: readonly Repeat[],
  { edits, dropRepeats, served }: { edits: Edits; dropRepeats?: boolean; served: boolean },
): string {
  const { row, unique } = repeats[0]!;
  const rows = `${counted(countOf(repeats.map(({ row }) => row)), "row")} of ${row.lens.name}`;
  if (!tie.isJunction) {
    const message = `${rows} cannot move, since that would repeat the unique ${spelled(row, unique)}`;
    throw new RowlensError("constraint", message, "Merge, change or delete the rows that clash first.");
  }
  // Whether a hidden column has a value must not show, so it is taken to have one.
  const isHidden = (column: Column): boolean =>
    served && !unique.includes(column) && !isBookkeeping(tie.table, column) && spelled(row, [column]) !== column.name;
  const lost = [
    ...new Set([...tie.table.columns.filter(isHidden), ...repeats.flatMap((one) => lostColumns(one, edits))]),
  ];
  if (lost.length === 0) return `dropped ${rows} that would have repeated`;
  if (dropRepeats) return `dropped ${rows} that would have repeated, and lost ${spelled(row, lost)} with them`;
  throw new RowlensError(
    "constraint",
    `${rows} would repeat, and dropping them would lose data in ${spelled(row, lost)}`,
    "Combine those rows first. To keep just those of the row that stays, pass --drop-repeats.",
  );
}
