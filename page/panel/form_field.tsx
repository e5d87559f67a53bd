// One field of the row's form. It edits as a cell of the grid does, and stages the same edits.
import type { VNode } from "preact";
import { useId, useRef, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { classes } from "../controls/classes.ts";
import { ValueText } from "../controls/value_text.tsx";
import { may } from "../data/schema.ts";
import { inputOf, stage, type StagedCell, stagedRow, withCell, withoutCell } from "../data/staging.ts";
import type { FieldFacts, Values } from "../data/types.ts";
import { Editor } from "../editing/editor.tsx";
import { ParentLink } from "./parent_link.tsx";
import type { PanelRow } from "./panel_row.ts";

/** The editor shows the rest. */
const LONGEST_PREVIEW = 200;
const LONGEST_BYTES = 34;

function neighbourOf(button: HTMLElement, step: number): HTMLElement {
  const all = [...button.closest(".row-form")!.querySelectorAll<HTMLElement>("button.field-value")];
  return all[all.indexOf(button) + step] ?? button;
}

/** How many fields on the key that ended an edit leads. */
function stepOf({ key, shiftKey }: KeyboardEvent): number {
  if (key !== "Tab") return 0;
  return shiftKey ? -1 : 1;
}

export function FormField({ row, field, values }: { row: PanelRow; field: FieldFacts; values: Values }): VNode {
  const { name, kind, link } = field;
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const [edit, setEdit] = useState<{ typed?: string }>();
  const staged = stagedRow(row.target, row.key);
  const cell = Object.hasOwn(staged.cells, name) ? staged.cells[name] : undefined;
  const stored = inputOf(values[name], kind);
  const input = cell ? cell.input : stored;
  const isWritable = field.editable !== false && !field.auto && !row.clipped?.includes(name);
  const isEditable = isWritable && may(row.lens, "update") && !staged.deleted;
  const longest = isEditable ? LONGEST_PREVIEW : Infinity;
  const shown = <ValueText text={cell?.shown ?? input} most={kind === "binary" ? LONGEST_BYTES : longest} />;

  function set(next: StagedCell): void {
    stage(withCell(stagedRow(row.target, row.key), field, next, values));
  }

  function finish(next?: StagedCell, key?: KeyboardEvent): void {
    if (next) set(next);
    setEdit(undefined);
    if (key) neighbourOf(button.current!, stepOf(key)).focus();
  }

  function revert(): void {
    stage(withoutCell(staged, field));
    button.current?.focus();
  }

  function clear(): void {
    set({ input: null });
    button.current!.focus();
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { key, ctrlKey, metaKey, altKey } = event;
    if (ctrlKey || metaKey || altKey) return;
    if (key === "Delete" && field.nullable) clear();
    else if (key === "ArrowDown" || key === "ArrowUp") neighbourOf(button.current!, key === "ArrowUp" ? -1 : 1).focus();
    else if (/^\S$/u.test(key)) setEdit({ typed: key });
    else return;
    event.preventDefault();
  }

  return (
    <div class={classes("form-field", cell && "edited", cell?.problem && "bad")}>
      <span id={`${id}-name`} class="field-name" title={field.comment ?? field.type}>{field.title ?? name}</span>
      <div class="field-box">
        {isEditable
          ? (
            <button
              ref={button}
              id={id}
              type="button"
              class="field-value"
              aria-labelledby={`${id}-name ${id}`}
              aria-describedby={cell && `${id}-note`}
              onClick={() => setEdit({})}
              onKeyDown={onKeyDown}
            >
              {shown}
            </button>
          )
          : <div class="field-value">{shown}</div>}
        {edit && isEditable && (
          <Editor
            target={row.target}
            field={field}
            rowKey={row.key}
            anchor={button.current!}
            input={input}
            {...edit}
            onDone={finish}
          />
        )}
      </div>
      <div class="field-actions">
        {cell && <Button look="quiet" icon="undo" label={`Revert ${name}`} onClick={revert} />}
        {!cell && link?.target !== undefined && stored !== null && (
          <ParentLink row={row} field={field} values={values} />
        )}
        {!cell && !link && isEditable && field.nullable && stored !== null && (
          <Button
            look="quiet"
            icon="close"
            class="on-hover"
            tabIndex={-1}
            label={`Set ${name} to NULL`}
            onClick={clear}
          />
        )}
      </div>
      {cell && (
        <p id={`${id}-note`} class="field-note">
          {cell.problem ? `${cell.problem.message}. ${cell.problem.hint}` : (
            <>
              Was <ValueText text={stored === "" ? "empty" : stored} most={80} />
            </>
          )}
        </p>
      )}
    </div>
  );
}
