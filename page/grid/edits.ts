// What can be done to a sheet's selection. Each is one staged step.
import { toast } from "../controls/toast.tsx";
import { counted, countText } from "../data/exact.ts";
import { may } from "../data/schema.ts";
import { newRow, stage, stagedById, type StagedCell, type StagedRow, withCell, withoutCell } from "../data/staging.ts";
import { holdsText } from "../editing/editor_kind.ts";
import type { Column } from "./columns.ts";
import { inputAt, isClipped, type Sheet, type SheetRow } from "./sheet.ts";
import { fromTabSeparated, toTabSeparated } from "./tab_separated.ts";

const MOST_ROWS = 10_000;

type Inputs = (string | null)[][];

/** Runs an edit, and says why if it could not be made. */
export function attempt(edit: Promise<void>): void {
  edit.catch((error: Error) => toast(error.message));
}

function rowsFrom(sheet: Sheet, first: number, count: number): Promise<SheetRow[]> {
  if (count <= MOST_ROWS) return sheet.range(first, count);
  return Promise.reject(
    new Error(`The grid takes ${countText(MOST_ROWS)} rows at once. For more, use Import or Export.`),
  );
}

function selectedRows(sheet: Sheet): Promise<SheetRow[]> {
  const { top, bottom } = sheet.selection;
  return top < 0 ? Promise.resolve([]) : rowsFrom(sheet, top, bottom - top + 1);
}

export function startEditing(sheet: Sheet, typed?: string): void {
  const place = sheet.cursor.value;
  const source = sheet.at(place.row);
  if (!source) return;
  const refusal = sheet.refusal(source, sheet.columns[place.column]!);
  if (refusal) return toast(refusal);
  sheet.select(place);
  sheet.editing.value = { ...place, source, typed };
}

export function setCell(sheet: Sheet, row: SheetRow, column: Column, cell: StagedCell): void {
  const edits = stagedById.value.get(row.edits!.id) ?? row.edits!;
  stage(withCell(edits, column.field!, cell, sheet.seenValues(row, [column])));
}

/** An empty cell leaves a new row its default. Only text can be empty without being NULL. */
function withInput(edits: StagedRow, { field }: Column, input: string | null, seen: StagedRow["was"]): StagedRow {
  if (input === null && !edits.key) return withoutCell(edits, field!);
  if (input === "" && !holdsText(field!)) return withCell(edits, field!, { input: null }, seen);
  return withCell(edits, field!, { input }, seen);
}

/** Stages a block of inputs, and says what it had to pass over. */
function fill(sheet: Sheet, rows: SheetRow[], left: number, inputs: Inputs): void {
  const refusals = new Set<string>();
  const changed: StagedRow[] = [];
  for (const [i, row] of rows.entries()) {
    let edits = row.edits;
    for (const [j, input] of inputs[i]!.entries()) {
      const column = sheet.columns[left + j]!;
      const refusal = sheet.refusal(row, column);
      if (refusal === undefined) edits = withInput(edits!, column, input, sheet.seenValues(row, [column]));
      else if (input !== inputAt(row, column)) refusals.add(refusal);
    }
    if (edits) changed.push(edits);
  }
  stage(...changed);
  if (refusals.size > 0) toast(`Some cells were left as they are. ${[...refusals].slice(0, 3).join(" ")}`);
}

async function fillSelection(sheet: Sheet, input: string | null): Promise<void> {
  const { left, right } = sheet.selection;
  const rows = await selectedRows(sheet);
  fill(sheet, rows, left, rows.map(() => Array(right - left + 1).fill(input)));
}

export function setNull(sheet: Sheet): Promise<void> {
  return fillSelection(sheet, null);
}

export async function paste(sheet: Sheet, text: string): Promise<void> {
  const inputs = fromTabSeparated(text);
  const width = inputs.reduce((most, row) => Math.max(most, row.length), 0);
  const { top, left } = sheet.selection;
  if (width === 0 || top < 0 && sheet.size > 0) return;
  if (inputs.length === 1 && width === 1 && sheet.size > 0) return await fillSelection(sheet, inputs[0]![0]!);
  const room = sheet.columns.length - left;
  if (width > room) throw new Error(`The clipboard has ${width} columns, and there is room for ${room} from here.`);
  const first = Math.max(top, 0);
  const rows = await rowsFrom(sheet, first, inputs.length);
  const missing = inputs.length - rows.length;
  if (missing > 0 && !may(sheet.lens, "insert")) {
    throw new Error(
      `The paste runs ${counted(missing, "row")} past the end, and ${sheet.lens.name} takes no new rows.`,
    );
  }
  const added = Array.from({ length: missing }, () => ({ edits: newRow(sheet.lens.name) }));
  fill(sheet, [...rows, ...added], left, inputs);
  sheet.select({ row: first, column: left });
  sheet.select({ row: first + inputs.length - 1, column: left + width - 1 }, { extend: true });
}

export async function copy(sheet: Sheet): Promise<void> {
  const { top, left, right } = sheet.selection;
  const columns = sheet.columns.slice(left, right + 1);
  const rows = await selectedRows(sheet);
  if (rows.some((row) => columns.some((column) => isClipped(row, column)))) {
    throw new Error("A value here is too long to load whole, so nothing was copied. Export has all of it.");
  }
  const cells = rows.map((row) => columns.map((column) => inputAt(row, column)));
  await navigator.clipboard.writeText(toTabSeparated(top < 0 ? [columns.map(({ title }) => title)] : cells));
}

export function mayAddRow({ lens, pages }: Sheet): boolean {
  return may(lens, "insert") && pages.total.value !== undefined;
}

export function addRow(sheet: Sheet): void {
  if (!mayAddRow(sheet)) return;
  stage(newRow(sheet.lens.name));
  const column = sheet.columns.findIndex(({ field }) => field && field.editable !== false && !field.auto);
  sheet.select({ row: sheet.size - 1, column });
}

/** Marks the selected rows to be deleted or, if the cursor's row is marked already, keeps them. */
export async function toggleDeleted(sheet: Sheet): Promise<void> {
  const deleted = !sheet.at(sheet.cursor.value.row)?.edits?.deleted;
  const rows = (await selectedRows(sheet)).filter(({ edits }) => edits);
  if (rows.some(({ stored }) => stored) && !may(sheet.lens, "delete")) {
    throw new Error(`Rows of ${sheet.lens.name} cannot be deleted.`);
  }
  stage(...rows.map((row) => ({ ...row.edits!, deleted, was: { ...sheet.seenValues(row), ...row.edits!.was } })));
}
