// The grid's keyboard.
import { go, type View } from "../data/view.ts";
import { panelView, type ParentKeys, parentView, sortBy } from "./destinations.ts";
import { addRow, attempt, copy, setNull, startEditing, toggleDeleted } from "./edits.ts";
import type { Place, Sheet } from "./sheet.ts";

export interface KeyContext {
  sheet: Sheet;
  parentKeys: ParentKeys;
  rowsOnScreen: number;
  showValues(column: number): void;
}

/** Such as `Ctrl+Home`. Command counts as Ctrl, and Shift is left to the caller. */
function chordOf({ key, ctrlKey, metaKey, altKey }: KeyboardEvent): string {
  return `${ctrlKey || metaKey ? "Ctrl+" : ""}${altKey ? "Alt+" : ""}${key.length === 1 ? key.toLowerCase() : key}`;
}

function destination(chord: string, { row, column }: Place, page: number): Place | undefined {
  const places: Record<string, [row: number, column: number]> = {
    "ArrowUp": [row - 1, column],
    "ArrowDown": [row + 1, column],
    "ArrowLeft": [row, column - 1],
    "ArrowRight": [row, column + 1],
    "PageUp": [Math.max(row - page, 0), column],
    "PageDown": [row + page, column],
    "Home": [row, 0],
    "End": [row, Infinity],
    "Ctrl+ArrowUp": [0, column],
    "Ctrl+ArrowDown": [Infinity, column],
    "Ctrl+ArrowLeft": [row, 0],
    "Ctrl+ArrowRight": [row, Infinity],
    "Ctrl+Home": [0, 0],
    "Ctrl+End": [Infinity, Infinity],
  };
  const place = places[chord];
  return place && { row: place[0], column: place[1] };
}

function selectRows(sheet: Sheet, first: number, last: number): void {
  sheet.select({ row: last, column: Infinity });
  sheet.select({ row: first, column: 0 }, { extend: true });
}

function goIfAny(to: View | undefined): void {
  if (to) go(to);
}

function headerAction(chord: string, { sheet }: KeyContext): (() => void) | undefined {
  const sorts = chord === "Enter" || chord === " ";
  return sorts ? () => sortBy(sheet.columns[sheet.cursor.value.column]!) : undefined;
}

function cellAction(event: KeyboardEvent, { sheet, parentKeys }: KeyContext): (() => void) | undefined {
  const { row: index, column } = sheet.cursor.value;
  const { top, bottom } = sheet.selection;
  const row = sheet.at(index) ?? {};
  switch (chordOf(event)) {
    case "Enter":
    case "F2":
      return () => startEditing(sheet);
    case "Alt+Enter":
      return () => goIfAny(parentView(row, sheet.columns[column]!, parentKeys));
    case " ":
      return () => event.shiftKey ? selectRows(sheet, top, bottom) : goIfAny(panelView(row));
    case "Delete":
    case "Backspace":
      return () => attempt(setNull(sheet));
    case "Ctrl+Delete":
    case "Ctrl+Backspace":
      return () => attempt(toggleDeleted(sheet));
    case "Escape":
      return sheet.corner.value && (() => sheet.select(sheet.cursor.value));
  }
  // AltGr, which types characters, is reported as Ctrl with Alt.
  const isTyped = [...event.key].length === 1 && !event.metaKey && (!event.ctrlKey || event.altKey);
  return isTyped ? () => startEditing(sheet, event.key) : undefined;
}

function actionOf(event: KeyboardEvent, context: KeyContext): (() => void) | undefined {
  const { sheet } = context;
  const chord = chordOf(event);
  const cursor = sheet.cursor.value;
  const place = destination(chord, event.shiftKey && sheet.corner.value || cursor, context.rowsOnScreen);
  if (place) return () => sheet.select(place, { extend: event.shiftKey });
  if (chord === "Tab") {
    // Past either end of the row, Tab leaves the grid, which would otherwise hold the focus for a million rows.
    const column = cursor.column + (event.shiftKey ? -1 : 1);
    return sheet.columns[column] && (() => sheet.select({ ...cursor, column }));
  }
  if (chord === "Enter" && event.shiftKey) return () => addRow(sheet);
  if (chord === "Alt+ArrowDown") return () => context.showValues(cursor.column);
  if (chord === "Ctrl+a") return () => selectRows(sheet, 0, Infinity);
  if (chord === "Ctrl+c" && !event.shiftKey) return () => attempt(copy(sheet));
  return cursor.row < 0 ? headerAction(chord, context) : cellAction(event, context);
}

export function onGridKey(event: KeyboardEvent, context: KeyContext): void {
  const action = actionOf(event, context);
  if (!action) return;
  event.preventDefault();
  event.stopPropagation();
  action();
}

/** Where the key that ended an edit leads. Tab runs on into the next row. */
export function moveAfterEdit(sheet: Sheet, { key, shiftKey }: KeyboardEvent): void {
  const { row, column } = sheet.cursor.value;
  const width = sheet.columns.length;
  if (key === "Tab") {
    const cell = Math.max(Math.min(row * width + column + (shiftKey ? -1 : 1), sheet.size * width - 1), 0);
    sheet.select({ row: Math.floor(cell / width), column: cell % width });
  } else if (key !== "Escape") {
    sheet.select({ row: key === "ArrowUp" || shiftKey ? Math.max(row - 1, 0) : row + 1, column });
  }
}
