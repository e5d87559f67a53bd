import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { classes } from "../controls/classes.ts";
import type { StagedCell } from "../data/staging.ts";
import { Editor } from "../editing/editor.tsx";
import { setCell } from "./edits.ts";
import { moveAfterEdit } from "./keys.ts";
import { inputAt, type Sheet, stagedCell } from "./sheet.ts";

interface Props {
  sheet: Sheet;
  /** Where the cell is in the grid's frame. */
  box: { left: number; top: number; width: number };
  /** The quarter of the frame that it is in, so that a note can open towards the middle. */
  side: { isLow: boolean; isRight: boolean };
  focusGrid(): void;
}

/** Lies over the cursor's cell, with its editor or its problem. It is outside the rows, so scrolling loses no typing. */
export function CellOverlay({ sheet, box, side, focusGrid }: Props): VNode {
  const ref = useRef<HTMLDivElement>(null);
  const editing = sheet.editing.value;
  const place = editing ?? sheet.cursor.value;
  const column = sheet.columns[place.column]!;
  const problem = editing ? undefined : stagedCell(sheet.at(place.row) ?? {}, column)?.problem;

  function finish(cell?: StagedCell, key?: KeyboardEvent): void {
    if (cell) setCell(sheet, editing!.source, column, cell);
    if (sheet.editing.value === editing) sheet.editing.value = undefined;
    if (ref.current?.contains(document.activeElement)) focusGrid();
    if (key) moveAfterEdit(sheet, key);
  }

  return (
    <div ref={ref} class="grid-overlay" style={{ left: `${box.left}px`, top: `${box.top}px`, width: `${box.width}px` }}>
      {editing && (
        <Editor
          key={editing}
          target={sheet.lens.name}
          field={column.field!}
          rowKey={editing.source.edits?.key}
          anchor={ref.current!}
          input={inputAt(editing.source, column)}
          typed={editing.typed}
          onDone={finish}
        />
      )}
      <div role="status">
        {problem && (
          <p class={classes("grid-problem", side.isLow && "above", side.isRight && "before")}>
            <strong>{problem.message}</strong> {problem.hint}
          </p>
        )}
      </div>
    </div>
  );
}
