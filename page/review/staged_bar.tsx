import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Icon } from "../controls/icon.tsx";
import { toast } from "../controls/toast.tsx";
import { counted, countText } from "../data/exact.ts";
import { discard, isKept, staged, type StagedRow, takeBackStep, unanswered } from "../data/staging.ts";
import { watchStagedCells } from "../editing/cell_checks.ts";
import { isCommitting } from "./commit.ts";
import { LostAnswer } from "./lost_answer.tsx";
import { Review } from "./review.tsx";

function kindOf({ key, deleted }: StagedRow): string {
  if (deleted) return "deleted";
  return key ? "changed" : "new";
}

function summaryOf(rows: readonly StagedRow[]): string {
  const kinds = Map.groupBy(rows, kindOf);
  const counts = [...kinds].map(([kind, { length }]) => `${countText(length)} ${kind}`);
  const targets = [...new Set(rows.map(({ target }) => target))];
  return `${counts.join(", ")} in ${targets.length > 3 ? counted(targets.length, "table") : targets.join(", ")}`;
}

function discardAll(): void {
  const rows = staged.value;
  discard();
  const restore = (): unknown => staged.value.length === 0 && takeBackStep();
  toast(`Discarded the edits to ${counted(rows.length, "row")}.`, { label: "Bring back", run: restore });
}

/** Ctrl+Z and Ctrl+S work all over the page, but a text box keeps its own undo. */
function onKeyDown(event: KeyboardEvent, review: () => void): void {
  const focused = event.target as HTMLElement;
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.shiftKey || event.altKey || document.querySelector("dialog[open]")) {
    return;
  }
  if (key === "s" && staged.value.length > 0) review();
  else if (key === "z" && !focused.matches("input, textarea")) takeBackStep();
  else return;
  event.preventDefault();
}

/** The count of staged edits, with the ways to be rid of them. */
export function StagedBar(): VNode | null {
  const rows = staged.value;
  const [isOpen, setOpen] = useState(false);
  const isLost = unanswered.value !== undefined && !isCommitting.value;
  useEffect(watchStagedCells, []);
  useLayoutEffect(() => {
    const listener = (event: KeyboardEvent): void => onKeyDown(event, () => setOpen(true));
    addEventListener("keydown", listener);
    return () => removeEventListener("keydown", listener);
  }, []);
  useLayoutEffect(() => {
    if (rows.length === 0) setOpen(false);
  }, [rows]);
  if (rows.length === 0) return null;
  const bad = rows.flatMap(({ cells, deleted }) => deleted ? [] : Object.values(cells)).filter(({ problem }) =>
    problem
  );
  const warnings = [
    bad.length > 0 && counted(bad.length, "bad cell"),
    isLost && "The commit got no answer",
    !isKept.value && "Too many to survive a reload",
  ].filter(Boolean);
  const close = (): void => setOpen(false);
  return (
    <section class="staged-bar" aria-label="Staged edits">
      <p role="status">
        <strong>{counted(rows.length, "row")} staged</strong>
        <span class="muted">{summaryOf(rows)}</span>
        {warnings.length > 0 && (
          <span class="staged-warning">
            <Icon name="warning" />
            {warnings.join(". ")}
          </span>
        )}
      </p>
      <Button disabled={unanswered.value !== undefined} onClick={discardAll}>Discard</Button>
      <Button look="primary" title="Ctrl+S" onClick={() => setOpen(true)}>Review</Button>
      {isOpen && (isLost ? <LostAnswer onClose={close} /> : <Review onClose={close} />)}
    </section>
  );
}
