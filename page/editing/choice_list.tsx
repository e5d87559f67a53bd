import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Popover } from "../controls/popover.tsx";
import type { StagedCell } from "../data/staging.ts";

export interface Choice {
  cell: StagedCell;
  detail?: string;
}

interface Props {
  field: string;
  anchor: HTMLElement;
  search: string;
  /** Undefined while they are on their way. */
  choices: Choice[] | undefined;
  /** The input of the choice to start on. */
  current?: string | null;
  onSearch(text: string): void;
  onPick(cell: StagedCell): void;
  onClose(): void;
  children?: ComponentChildren;
}

/** A search box over a list, in a popover. */
export function ChoiceList(props: Props): VNode {
  const { field, anchor, search, choices, current, onSearch, onPick, onClose, children } = props;
  const id = useId();
  const [moved, setMoved] = useState<number>();
  // A quick typist presses Enter before the answer is there, and means the answer's first choice.
  const [isWaiting, setWaiting] = useState(false);
  const earlier = useRef<Choice[]>([]);
  const shown = earlier.current = choices ?? earlier.current;
  const active = Math.min(
    moved ?? Math.max(shown.findIndex(({ cell }) => cell.input === current), 0),
    shown.length - 1,
  );

  useLayoutEffect(() => document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: "nearest" }), [active]);
  useEffect(() => {
    if (!isWaiting || !choices) return;
    setWaiting(false);
    if (choices[0]) onPick(choices[0].cell);
  }, [isWaiting, choices]);

  function onKeyDown(event: KeyboardEvent): void {
    if (event.isComposing) return;
    if (event.key === "ArrowDown") setMoved((active + 1) % shown.length || 0);
    else if (event.key === "ArrowUp") setMoved((active + shown.length - 1) % shown.length || 0);
    else if (event.key === "Escape" || event.key === "Tab") onClose();
    else if (event.key !== "Enter") return;
    else if (!choices) setWaiting(true);
    else if (choices[active]) onPick(choices[active].cell);
    event.preventDefault();
    event.stopPropagation();
  }

  function onInput(text: string): void {
    setMoved(0);
    setWaiting(false);
    onSearch(text);
  }

  return (
    <Popover anchor={anchor} label={`Choose ${field}`} class="choice-list" onClose={onClose}>
      <input
        type="text"
        role="combobox"
        aria-label={`Search ${field}`}
        aria-expanded="true"
        aria-autocomplete="list"
        aria-controls={id}
        aria-activedescendant={shown[active] && `${id}-${active}`}
        placeholder="Search…"
        autocomplete="off"
        spellcheck={false}
        value={search}
        onInput={(event) => onInput(event.currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <div
        id={id}
        role="listbox"
        onMouseDown={(event) => event.preventDefault()}
        aria-label={field}
        aria-busy={!choices}
        hidden={shown.length === 0}
      >
        {shown.map(({ cell, detail }, i) => (
          <div
            key={i}
            id={`${id}-${i}`}
            role="option"
            class="option"
            aria-selected={i === active}
            onClick={() => onPick(cell)}
          >
            {cell.input === null ? <span class="null">NULL</span> : <span>{cell.shown ?? cell.input}</span>}
            {detail && <span class="muted">{detail}</span>}
          </div>
        ))}
      </div>
      {children}
    </Popover>
  );
}
