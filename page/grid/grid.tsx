// The grid draws only the rows that are on screen. It holds the focus itself, and names the cursor's cell.
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { Popover } from "../controls/popover.tsx";
import { Empty, Loading, Problem } from "../controls/states.tsx";
import { dataVersion, online } from "../data/api.ts";
import { may } from "../data/schema.ts";
import type { Description } from "../data/types.ts";
import { view } from "../data/view.ts";
import { ValueBars } from "../toolbar/value_bars.tsx";
import { CellOverlay } from "./cell_overlay.tsx";
import { useParentKeys } from "./destinations.ts";
import { attempt, paste, startEditing } from "./edits.ts";
import { Footer } from "./footer.tsx";
import { Header } from "./header.tsx";
import { onGridKey } from "./keys.ts";
import { type Layout, useLayout } from "./layout.ts";
import { onGridPress } from "./mouse.ts";
import { cellId, Row } from "./row.tsx";
import { Sheet, shownSheet } from "./sheet.ts";
import { HEADER_HEIGHT, ROW_HEIGHT, Viewport } from "./viewport.ts";

/** Rows this near to the screen are read before they are needed. */
const ROWS_AHEAD = 40;
const ROWS_UNDER_BAR = 4;

/** A new sheet for each query. The cursor keeps its column, and stays in the header if it was sorting there. */
function useSheet(lens: Description, viewport: Viewport): Sheet {
  const { where, search, order, fields } = view.value;
  const query = JSON.stringify([where, search, order, fields, lens.fields, lens.key, lens.allow]);
  const sheet = useMemo(() => new Sheet(lens, view.value), [query]);
  useLayoutEffect(() => {
    const before = shownSheet.value;
    if (before?.lens.name === lens.name) {
      const { row, column } = before.cursor.value;
      sheet.cursor.value = {
        row: row < 0 && before.size > 0 ? -1 : 0,
        column: Math.min(column, sheet.columns.length - 1),
      };
    }
    shownSheet.value = sheet;
    viewport.scrollTo(0);
    const stops = [
      dataVersion.subscribe(() => sheet.pages.refresh()),
      online.subscribe((isOnline) => isOnline && sheet.pages.error.value && sheet.pages.refresh()),
      () => sheet.pages.stop(),
    ];
    return () => stops.forEach((stop) => stop());
  }, [sheet]);
  return sheet;
}

/** Keeps the cursor on a row that exists, and the end of the selection that moved on screen. */
function useCursorInSight(sheet: Sheet, viewport: Viewport, { starts }: Layout): void {
  const { size } = sheet;
  const moved = sheet.corner.value ?? sheet.cursor.value;
  const shown = useRef(sheet);
  useLayoutEffect(() => {
    viewport.rows.value = size;
    if (size > 0 && sheet.selection.bottom >= size) sheet.select(sheet.cursor.value);
  }, [size]);
  useLayoutEffect(() => {
    // A sort must not scroll away from the column that was clicked.
    if (shown.current !== sheet || size === 0) return void (shown.current = sheet);
    viewport.revealRow(moved.row);
    viewport.revealColumn({ start: starts[moved.column]!, end: starts[moved.column + 1]!, covered: starts[0]! });
  }, [moved]);
  useLayoutEffect(() => {
    // The first edit brings in the bar of staged edits, which may cover the row that was edited.
    const rowsBelow = moved.row - viewport.top / ROW_HEIGHT - viewport.rowsOnScreen;
    if (rowsBelow > -1 && rowsBelow < ROWS_UNDER_BAR) viewport.revealRow(moved.row);
  }, [viewport.height.value]);
  useLayoutEffect(() => viewport.placeScrollBar(), [viewport.top, viewport.scrollLength, viewport.rows.value]);
}

function NoRows({ lens, pages }: Pick<Sheet, "lens" | "pages">): VNode | null {
  const { where, search } = view.value;
  if (pages.error.value) return null;
  if (pages.total.value === undefined) return <Loading what="rows" />;
  if (where || search) return <Empty title="No rows match">Change the filter or the search to see more.</Empty>;
  return <Empty title="No rows yet">{may(lens, "insert") && "Choose New row, or paste rows from a spreadsheet."}
  </Empty>;
}

export function Grid({ lens }: { lens: Description }): VNode {
  const ref = useRef<HTMLDivElement>(null);
  const viewport = useMemo(() => new Viewport(), []);
  useLayoutEffect(() => viewport.attach(ref.current!), []);
  const sheet = useSheet(lens, viewport);
  const layout = useLayout(sheet);
  const parentKeys = useParentKeys(lens, sheet.size > 0);
  const [valuesOf, showValues] = useState<number>();
  useCursorInSight(sheet, viewport, layout);

  const { size, pages, columns } = sheet;
  const { top, rowsOnScreen } = viewport;
  const first = Math.floor(top / ROW_HEIGHT);
  const indexes = Array.from({ length: Math.min(rowsOnScreen + 2, size - first) }, (_, i) => first + i);
  const cursor = sheet.editing.value ?? sheet.cursor.value;
  const box = {
    left: layout.starts[cursor.column]! - viewport.left.value,
    top: HEADER_HEIGHT + Math.max(Math.min(cursor.row * ROW_HEIGHT - top, 9999), -9999),
    width: layout.widths[cursor.column + 1]!,
  };
  const valuesColumn = valuesOf === undefined ? undefined : columns[valuesOf];

  useEffect(() => {
    const last = Math.min(first + rowsOnScreen + ROWS_AHEAD, (pages.total.value ?? Infinity) - 1);
    pages.want(Math.min(first - ROWS_AHEAD, last), Math.max(last, 0));
  }, [pages, first, rowsOnScreen, size]);

  // A browser sends a paste to the body unless what has the focus takes text.
  useLayoutEffect(() => {
    function onPaste(event: ClipboardEvent): void {
      if (document.activeElement !== ref.current) return;
      event.preventDefault();
      attempt(paste(sheet, event.clipboardData!.getData("text/plain")));
    }
    document.addEventListener("paste", onPaste);
    return () => document.removeEventListener("paste", onPaste);
  }, [sheet]);

  return (
    <div class="grid-area">
      {pages.error.value && <Problem error={pages.error.value} retry={() => pages.refresh()} />}
      <div class="grid-frame" style={{ "--row": `${ROW_HEIGHT}px`, "--header": `${HEADER_HEIGHT}px` }}>
        <div
          ref={ref}
          id="grid"
          role="grid"
          class="grid"
          tabIndex={0}
          aria-label={lens.name}
          aria-multiselectable="true"
          aria-rowcount={pages.total.value === undefined ? -1 : size + 1}
          aria-activedescendant={cursor.row < 0 || indexes.includes(cursor.row) ? cellId(cursor) : undefined}
          onKeyDown={(event) => onGridKey(event, { sheet, parentKeys, rowsOnScreen, showValues })}
          onMouseDown={(event) => onGridPress(event, { sheet, layout, viewport })}
          onDblClick={(event) => (event.target as Element).closest("[role=gridcell]") && startEditing(sheet)}
        >
          <div
            class="grid-sheet"
            style={{
              "--columns": layout.widths.map((width) => `${width}px`).join(" "),
              width: `${layout.starts.at(-1)}px`,
              height: `calc(100% + ${viewport.scrollLength}px)`,
            }}
          >
            <div class="grid-window" style={{ height: `${viewport.height.value}px` }}>
              <div role="rowgroup" class="grid-head">
                <Header sheet={sheet} onValues={showValues} onResize={layout.resize} />
              </div>
              <div role="rowgroup" style={{ marginTop: `${-(top % ROW_HEIGHT)}px` }}>
                {indexes.map((index) => <Row key={index} sheet={sheet} index={index} parentKeys={parentKeys} />)}
              </div>
            </div>
          </div>
        </div>
        {size === 0 && <NoRows lens={lens} pages={pages} />}
        <CellOverlay
          sheet={sheet}
          box={box}
          side={{ isLow: box.top > viewport.height.value / 2, isRight: box.left > (ref.current?.clientWidth ?? 0) / 2 }}
          focusGrid={() => ref.current!.focus()}
        />
      </div>
      <Footer sheet={sheet} />
      {valuesColumn && (
        <Popover
          anchor={document.getElementById(cellId({ row: -1, column: valuesOf! }))!}
          label={`Values of ${valuesColumn.title}`}
          onClose={() => showValues(undefined)}
        >
          <ValueBars lens={lens} field={valuesColumn.title} onPick={() => showValues(undefined)} />
        </Popover>
      )}
    </div>
  );
}
