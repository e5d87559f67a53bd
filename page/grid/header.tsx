import type { VNode } from "preact";
import { Button } from "../controls/button.tsx";
import { classes } from "../controls/classes.ts";
import { Icon } from "../controls/icon.tsx";
import { alignsRight, type Column } from "./columns.ts";
import { sortBy, sortOf } from "./destinations.ts";
import { cellId } from "./row.tsx";
import type { Sheet } from "./sheet.ts";

const NARROWEST = 48;

interface Props {
  sheet: Sheet;
  onValues(column: number): void;
  onResize(column: Column, width: number): void;
}

function aboutColumn({ title, field }: Column): string {
  if (!field) return `${title}: read-only`;
  const type = field.link ? `a link to ${field.link.table}` : field.type;
  const facts = [type, field.key && "key", field.required && "required", field.editable === false && "read-only"];
  return [`${title}: ${facts.filter(Boolean).join(", ")}`, field.title, field.comment].filter(Boolean).join("\n");
}

export function Header({ sheet, onValues, onResize }: Props): VNode {
  const cursor = sheet.cursor.value;

  function resize(event: PointerEvent, column: Column): void {
    const grip = event.currentTarget as HTMLElement;
    if (event.type === "pointerdown") return grip.setPointerCapture(event.pointerId);
    if (!grip.hasPointerCapture(event.pointerId)) return;
    onResize(column, Math.max(event.clientX - grip.parentElement!.getBoundingClientRect().left, NARROWEST));
  }

  return (
    <div role="row" class="grid-row grid-header" aria-rowindex={1}>
      <div role="columnheader" class="grid-handle">
        <span class="unseen">Row</span>
      </div>
      {sheet.columns.map((column, i) => {
        const sort = sortOf(column);
        const isNumber = alignsRight(column, sheet.pages.at(0)?.values.get(column.expression));
        const names = classes("grid-cell", isNumber && "numeric", cursor.row < 0 && cursor.column === i && "cursor");
        return (
          <div
            key={column.expression}
            id={cellId({ row: -1, column: i })}
            role="columnheader"
            class={names}
            aria-label={column.title}
            aria-sort={sort}
          >
            <button
              type="button"
              class="grid-sort"
              tabIndex={-1}
              title={aboutColumn(column)}
              onClick={() => sortBy(column)}
            >
              {column.field?.key ? <Icon name="key" /> : column.field?.link && <Icon name="link" />}
              <span>{column.title}</span>
              {sort && <Icon name={sort === "ascending" ? "up" : "down"} />}
            </button>
            <Button
              look="quiet"
              icon="bars"
              label={`Values of ${column.title}`}
              tabIndex={-1}
              onClick={() => onValues(i)}
            />
            <div
              class="grid-grip"
              onPointerDown={(event) => resize(event, column)}
              onPointerMove={(event) => resize(event, column)}
            />
          </div>
        );
      })}
    </div>
  );
}
