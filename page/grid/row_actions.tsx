import type { VNode } from "preact";
import { Button } from "../controls/button.tsx";
import { counted } from "../data/exact.ts";
import { may } from "../data/schema.ts";
import type { Description } from "../data/types.ts";
import { addRow, attempt, mayAddRow, toggleDeleted } from "./edits.ts";
import { shownSheet } from "./sheet.ts";

function focusGrid(): void {
  document.getElementById("grid")!.focus();
}

export function RowActions({ lens }: { lens: Description }): VNode | null {
  const sheet = shownSheet.value;
  if (sheet?.lens.name !== lens.name) return null;
  const { top, bottom } = sheet.selection;
  const rows = bottom > top ? counted(bottom - top + 1, "row") : "row";
  const verb = sheet.at(sheet.cursor.value.row)?.edits?.deleted ? "Keep" : "Delete";

  function add(): void {
    addRow(sheet!);
    focusGrid();
  }

  function remove(): void {
    attempt(toggleDeleted(sheet!));
    focusGrid();
  }

  return (
    <>
      {may(lens, "insert") && <Button icon="plus" disabled={!mayAddRow(sheet)} onClick={add}>New row</Button>}
      {may(lens, "delete") && (
        <Button icon={verb === "Keep" ? "undo" : "trash"} disabled={top < 0 || sheet.size === 0} onClick={remove}>
          {verb} {rows}
        </Button>
      )}
    </>
  );
}
