// Selecting cells with the mouse.
import type { Layout } from "./layout.ts";
import type { Place, Sheet } from "./sheet.ts";
import { HEADER_HEIGHT, ROW_HEIGHT, type Viewport } from "./viewport.ts";

export interface MouseContext {
  sheet: Sheet;
  layout: Layout;
  viewport: Viewport;
}

function placeAt({ clientX, clientY }: MouseEvent, grid: HTMLElement, { layout, viewport }: MouseContext): Place {
  const { left, top } = grid.getBoundingClientRect();
  return {
    row: Math.floor((clientY - top - HEADER_HEIGHT + viewport.top) / ROW_HEIGHT),
    column: layout.starts.findLastIndex((start) => start <= clientX - left + grid.scrollLeft),
  };
}

/** A press selects a cell, or by its handle a row, and a drag extends that. */
export function onGridPress(event: MouseEvent, context: MouseContext): void {
  const { sheet } = context;
  const grid = event.currentTarget as HTMLElement;
  const pressed = event.target as Element;
  const cell = pressed.closest(".grid-cell, .grid-handle");
  if (event.button !== 0 || !cell) return;
  event.preventDefault();
  grid.focus();
  // Selecting may scroll, which would take a link or a button from under the mouse.
  if (pressed.closest("a, .grid-header")) return;
  const isHandle = cell.matches(".grid-handle");

  function extendTo(moved: MouseEvent): void {
    const place = placeAt(moved, grid, context);
    sheet.select(isHandle ? { ...place, column: 0 } : place, { extend: true });
  }

  const place = placeAt(event, grid, context);
  if (!event.shiftKey) sheet.select(isHandle ? { ...place, column: Infinity } : place);
  if (event.shiftKey || isHandle) extendTo(event);
  const drag = new AbortController();
  addEventListener("mousemove", extendTo, { signal: drag.signal });
  addEventListener("mouseup", () => drag.abort(), { signal: drag.signal });
}
