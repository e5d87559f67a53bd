import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Popover } from "../controls/popover.tsx";
import { counted, countText } from "../data/exact.ts";
import type { Sheet } from "./sheet.ts";

const KEYS = [
  ["Enter, F2 or type", "Edit the cell"],
  ["Delete", "Set NULL"],
  ["Shift+arrows", "Select a range"],
  ["Ctrl+C, Ctrl+V", "Copy and paste"],
  ["Space", "Open the row"],
  ["Alt+Enter", "Follow the link"],
  ["Alt+↓", "Show the column's values"],
  ["Shift+Enter", "Add a row"],
  ["Ctrl+Delete", "Delete the rows"],
  ["Ctrl+Z", "Take back a step"],
  ["Ctrl+S", "Review the edits"],
];

function countOf({ total, seen, error }: Sheet["pages"]): string {
  if (total.value !== undefined) return counted(total.value, "row");
  if (seen.value === 0) return "";
  return `${countText(seen.value)}+ rows${error.value ? "" : ", counting…"}`;
}

/** The number of rows, the size of the selection, and the keys. */
export function Footer({ sheet }: { sheet: Sheet }): VNode {
  const [anchor, setAnchor] = useState<HTMLElement>();
  const { top, bottom, left, right } = sheet.selection;
  const isRange = bottom > top || right > left;
  return (
    <div class="grid-footer">
      <span role="status">{countOf(sheet.pages)}</span>
      <span class="spacer">{isRange && `${countText(bottom - top + 1)} × ${right - left + 1} selected`}</span>
      <Button look="quiet" onClick={(event) => setAnchor(event.currentTarget)}>Keys</Button>
      {anchor && (
        <Popover anchor={anchor} label="The grid's keys" onClose={() => setAnchor(undefined)}>
          <dl class="grid-keys">
            {KEYS.map(([keys, what]) => (
              <div key={keys}>
                <dt>{what}</dt>
                <dd>{keys}</dd>
              </div>
            ))}
          </dl>
        </Popover>
      )}
    </div>
  );
}
