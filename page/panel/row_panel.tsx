import type { VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Empty, Pending } from "../controls/states.tsx";
import { ApiError } from "../data/api.ts";
import { stage, stagedRow } from "../data/staging.ts";
import type { Description, Value, Values } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { change, quotedName } from "../data/view.ts";
import { linkKeyOf } from "../grid/columns.ts";
import { FormField } from "./form_field.tsx";
import { type PanelRow, titleOf } from "./panel_row.ts";
import { RowLists } from "./row_lists.tsx";

function close(): void {
  change({ row: undefined });
}

function closeOnEscape({ key, defaultPrevented, target }: KeyboardEvent): void {
  if (key !== "Escape" || defaultPrevented || (target as Element).matches("input, textarea")) return;
  if (!document.querySelector(":popover-open, dialog[open]")) close();
}

/** Takes the focus, and gives it back to where it was, or to the grid if that is gone. */
function usePanelFocus(): { current: HTMLElement | null } {
  const ref = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement;
    const isLost = (): boolean => document.activeElement === document.body;
    ref.current!.focus();
    addEventListener("keydown", closeOnEscape);
    return () => {
      removeEventListener("keydown", closeOnEscape);
      // In a narrow window, the grid can take the focus only once the panel is gone.
      queueMicrotask(() => {
        if (isLost()) opener.focus();
        if (isLost()) document.querySelector<HTMLElement>('[role="grid"]')?.focus();
      });
    };
  }, []);
  return ref;
}

/** Every field, and beside each link its stored key. */
function fieldsToRead({ fields }: Description): string[] {
  return [...new Set(fields.flatMap((field) => [quotedName(field.name), linkKeyOf(field) ?? []].flat()))];
}

function Body({ row, values }: { row: PanelRow; values: Values }): VNode {
  const staged = stagedRow(row.target, row.key);
  return (
    <>
      {staged.deleted && (
        <p class="panel-deleted">
          <span class="spacer">This row will be deleted when you commit.</span>
          <Button onClick={() => stage({ ...staged, deleted: false })}>Keep it</Button>
        </p>
      )}
      <div class="row-form" role="form" aria-label="Fields">
        {row.lens.fields.map((field) => <FormField key={field.name} row={row} field={field} values={values} />)}
      </div>
      {row.lens.lists && <RowLists row={row} />}
    </>
  );
}

export function RowPanel({ lens, rowKey: key }: { lens: Description; rowKey: Value[] }): VNode {
  const target = lens.name;
  const id = useId();
  const ref = usePanelFocus();
  const request = { op: "get", target, key, fields: fieldsToRead(lens) };
  const { result, error, retry } = useAnswer<{ row: Values; clipped?: string[] }>(request);
  const isMissing = error instanceof ApiError && ["not_found", "unknown_label"].includes(error.code);
  return (
    <aside ref={ref} class="row-panel" aria-labelledby={id} tabIndex={-1}>
      <header>
        <h2 id={id}>
          <span class="muted">{lens.name}</span> {titleOf(lens, result?.row ?? {}, key)}
        </h2>
        <Button look="quiet" icon="close" label="Close the row" onClick={close} />
      </header>
      <div class="panel-body" tabIndex={0}>
        {result && <Body row={{ lens, target, key, clipped: result.clipped }} values={result.row} />}
        {isMissing && (
          <Empty title="This row is not there">
            <p>It may have been deleted, or its key may have changed.</p>
            <Button onClick={close}>Back to the rows</Button>
          </Empty>
        )}
        {!result && !isMissing && <Pending error={error} retry={retry} what="the row" />}
      </div>
    </aside>
  );
}
