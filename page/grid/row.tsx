import type { VNode } from "preact";
import { classes } from "../controls/classes.ts";
import { Icon } from "../controls/icon.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import { countText } from "../data/exact.ts";
import { inputOf, rowId, stagedById } from "../data/staging.ts";
import { view } from "../data/view.ts";
import { alignsRight, type Column } from "./columns.ts";
import { panelView, type ParentKeys, parentView } from "./destinations.ts";
import { inputAt, type Place, type Sheet, type SheetRow, stagedCell } from "./sheet.ts";

/** No column is wide enough to show more. */
const MOST_CHARACTERS = 300;
const SIGNS = { added: "+", changed: "•", deleted: "−" };

export function cellId({ row, column }: Place): string {
  return `cell-${row + 1}-${column}`;
}

function stateOf({ edits }: SheetRow): keyof typeof SIGNS | undefined {
  if (!edits || !stagedById.value.has(edits.id)) return undefined;
  if (edits.deleted) return "deleted";
  return edits.key ? "changed" : "added";
}

/** What a new row's field gets if it is given nothing. */
function placeholderOf({ field }: Column): string {
  if (!field || field.editable === false) return "";
  if (field.required) return "required";
  if (field.auto) return "auto";
  return field.default === undefined ? "NULL" : "default";
}

function contentOf(row: SheetRow, column: Column, parentKeys: ParentKeys): VNode {
  const cell = stagedCell(row, column);
  if (!cell && !row.stored) return <span class="null">{placeholderOf(column)}</span>;
  const text = cell?.shown ?? inputAt(row, column);
  if (text === null) return <span class="null">NULL</span>;
  const line = text.slice(0, MOST_CHARACTERS).replace(/\r?\n/g, " ↵ ");
  const parent = parentView(row, column, parentKeys);
  return parent ? <ViewLink to={parent} tabIndex={-1}>{line}</ViewLink> : <span>{line}</span>;
}

/** What is to be said of a staged cell. */
function remarkOn(row: SheetRow, column: Column): string | undefined {
  const cell = stagedCell(row, column);
  if (cell?.problem) return cell.problem.message;
  if (!cell || !row.stored) return undefined;
  const before = inputOf(row.stored.values.get(column.expression), column.field?.kind);
  return `Changed from ${before?.slice(0, MOST_CHARACTERS) ?? "NULL"}`;
}

interface Props {
  sheet: Sheet;
  index: number;
  parentKeys: ParentKeys;
}

export function Row({ sheet, index, parentKeys }: Props): VNode {
  const row = sheet.at(index);
  const state = row && stateOf(row);
  const panel = row && panelView(row);
  const openKey = view.value.row;
  const isOpen = openKey && row?.edits?.id === rowId(sheet.lens.name, openKey);
  const cursor = sheet.cursor.value;
  const { top, bottom, left, right } = sheet.selection;
  const number = countText(index + 1);

  function cellOf(column: Column, i: number): VNode {
    const cell = row && stagedCell(row, column);
    const names = classes(
      "grid-cell",
      alignsRight(column, row?.stored?.values.get(column.expression)) && "numeric",
      cell && row.stored && "changed",
      cursor.row === index && cursor.column === i && "cursor",
    );
    return (
      <div
        key={column.expression}
        id={cellId({ row: index, column: i })}
        role="gridcell"
        class={names}
        title={row && remarkOn(row, column)}
        aria-selected={index >= top && index <= bottom && i >= left && i <= right}
        aria-readonly={row && sheet.refusal(row, column) !== undefined}
        aria-invalid={cell?.problem && true}
      >
        {cell?.problem && <Icon name="warning" />}
        {row && contentOf(row, column, parentKeys)}
      </div>
    );
  }

  return (
    <div
      role="row"
      class={classes("grid-row", state, isOpen && "open", !row && "unread")}
      aria-rowindex={index + 2}
    >
      <div role="rowheader" class="grid-handle" aria-label={[number, state].filter(Boolean).join(", ")}>
        <b>{state && SIGNS[state]}</b>
        <span>{state === "added" ? "new" : number}</span>
        {panel && (
          <ViewLink to={panel} tabIndex={-1} title={`Open row ${number}`}>
            <Icon name="open" />
          </ViewLink>
        )}
      </div>
      {sheet.columns.map(cellOf)}
    </div>
  );
}
