import type { VNode } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Icon } from "../controls/icon.tsx";
import { ApiError, ask } from "../data/api.ts";
import type { Description, Request, RowsResult } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { change, view } from "../data/view.ts";
import { type Completion, completionsAt } from "./completions.ts";
import { endOfWord, placeAt } from "./filter_place.ts";

/** Reads no row, and still gives the filter's error or its notes. */
function trial(target: string, where: string): Request {
  return { op: "select", target, where, limit: 0 };
}

/** The completions for the text before the caret. Those of an earlier text are never offered. */
function useCompletions(lens: Description, before: string | undefined): Completion[] {
  const [found, setFound] = useState<{ before?: string; completions: Completion[] }>({ completions: [] });
  useLayoutEffect(() => {
    if (before === undefined || /^\s*[{[]/.test(before)) return;
    const abort = new AbortController();
    // A filter can be typed without them, and applying it reports whatever is wrong.
    completionsAt(lens, placeAt(before), abort.signal).catch(() => []).then((completions) => {
      if (!abort.signal.aborted) setFound({ before, completions });
    });
    return () => abort.abort();
  }, [before]);
  return before !== undefined && found.before === before ? found.completions : [];
}

function Remarks({ id, error, notes = [] }: { id: string; error?: Error; notes?: string[] }): VNode {
  return (
    <div id={id} class="filter-remarks" role="status">
      {error && (
        <p class="filter-error" role="alert">
          <strong>{error.message}</strong> {error instanceof ApiError && error.hint}
        </p>
      )}
      {!error && notes.map((note) => <p key={note} class="filter-note">{note}</p>)}
    </div>
  );
}

/** A bad filter is not applied, so the rows of the last good one stay on screen. */
export function FilterBox({ lens }: { lens: Description }): VNode {
  const { target, where = "" } = view.value;
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const [text, setText] = useState(where);
  /** Absent while the list is closed. */
  const [caret, setCaret] = useState<number>();
  const [active, setActive] = useState(-1);
  const [refusal, setRefusal] = useState<Error>();
  const applied = useAnswer<RowsResult>(where ? trial(target!, where) : undefined);
  const before = caret === undefined ? undefined : text.slice(0, caret);
  const completions = useCompletions(lens, before);
  const error = refusal ?? applied.error;

  useLayoutEffect(() => {
    setText(where);
    setRefusal(undefined);
  }, [where]);
  useEffect(() => document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: "nearest" }), [active]);

  function offer(): void {
    setText(input.current!.value);
    setCaret(input.current!.selectionStart ?? 0);
    setActive(-1);
  }

  function close(): void {
    setCaret(undefined);
    setActive(-1);
  }

  function accept(completion: Completion): void {
    const { start } = placeAt(before!);
    const gap = start === caret && /[^\s.(]$/.test(before!) ? " " : "";
    input.current!.setRangeText(gap + completion.text, start, endOfWord(text, start, caret!), "end");
    offer();
  }

  async function apply(typed: string): Promise<void> {
    const filter = typed.trim();
    const isWanted = (): boolean => input.current?.value === typed;
    input.current!.value = typed;
    setText(typed);
    close();
    try {
      if (filter) await ask(trial(target!, filter));
      if (!isWanted()) return;
      setRefusal(undefined);
      change({ where: filter });
    } catch (error) {
      if (isWanted()) setRefusal(error as Error);
    }
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { key, shiftKey, isComposing } = event;
    const chosen = completions[active];
    // Tab leaves the box unless a word has been begun, so the list is no trap.
    const tabbed = chosen ?? (before && placeAt(before).typed ? completions[0] : undefined);
    if (isComposing) return;
    if (key === "Enter" && chosen) accept(chosen);
    else if (key === "Enter") apply(input.current!.value);
    else if (key === "Tab" && !shiftKey && tabbed) accept(tabbed);
    else if (key === "ArrowDown" && completions.length > 0) setActive((active + 1) % completions.length);
    else if (key === "ArrowDown") offer();
    else if (key === "ArrowUp") setActive((active > 0 ? active : completions.length) - 1);
    else if (key === "Escape" && completions.length > 0) close();
    else if (key === "Escape" && text !== where) apply(where);
    else {
      if (/^(Arrow|Home|End)/.test(key)) close();
      return;
    }
    event.preventDefault();
  }

  return (
    <>
      <div class="box filter-box">
        <Icon name="filter" />
        <input
          ref={input}
          role="combobox"
          aria-label="Filter"
          aria-autocomplete="list"
          aria-expanded={completions.length > 0}
          aria-controls={`${id}-list`}
          aria-activedescendant={completions[active] && `${id}-${active}`}
          aria-invalid={error !== undefined}
          aria-describedby={`${id}-remarks`}
          placeholder="Filter by a field, a link or a list"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          value={text}
          onInput={offer}
          onClick={offer}
          onBlur={close}
          onKeyDown={onKeyDown}
        />
        {text.trim() !== where.trim() && <kbd>Enter</kbd>}
        {text && <Button look="quiet" icon="close" label="Clear the filter" onClick={() => apply("")} />}
        <div
          id={`${id}-list`}
          class="completions"
          role="listbox"
          aria-label="Completions"
          tabIndex={-1}
          hidden={completions.length === 0}
          onMouseDown={(event) => event.preventDefault()}
        >
          {completions.map((completion, i) => (
            <div
              key={i}
              id={`${id}-${i}`}
              class="option"
              role="option"
              aria-selected={i === active}
              onClick={() => accept(completion)}
            >
              <span>{completion.label}</span>
              <span class="muted">{completion.detail}</span>
            </div>
          ))}
        </div>
      </div>
      <Remarks id={`${id}-remarks`} error={error} notes={applied.result?.notes} />
    </>
  );
}
