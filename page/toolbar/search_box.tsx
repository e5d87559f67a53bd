import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Icon } from "../controls/icon.tsx";
import { change, view } from "../data/view.ts";

const PAUSE_MS = 180;

function isForSearch({ key, target, ctrlKey, metaKey, altKey }: KeyboardEvent): boolean {
  if (key !== "/" || ctrlKey || metaKey || altKey) return false;
  return !(target as Element).closest("input, textarea, select, dialog, [popover]");
}

export function SearchBox(): VNode {
  const { search = "" } = view.value;
  const input = useRef<HTMLInputElement>(null);
  const [text, setText] = useState(search);
  /** One visit to the box is one step for Back, however many letters are typed. */
  const lastTyped = useRef("");

  function apply(): void {
    const replace = lastTyped.current === location.href;
    change({ search: text }, { replace });
    lastTyped.current = location.href;
  }

  useLayoutEffect(() => setText(search), [search]);
  useLayoutEffect(() => {
    if (text === search) return;
    const timer = setTimeout(apply, PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text, search]);
  useEffect(() => {
    function focus(event: KeyboardEvent): void {
      if (!isForSearch(event)) return;
      event.preventDefault();
      // Otherwise the grid would take it as the first letter of an edit.
      event.stopPropagation();
      input.current!.focus();
      input.current!.select();
    }
    addEventListener("keydown", focus, true);
    return () => removeEventListener("keydown", focus, true);
  }, []);

  return (
    <div class="box search-box">
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label="Search"
        aria-keyshortcuts="/"
        placeholder="Search"
        spellcheck={false}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
        onFocus={() => lastTyped.current = ""}
      />
      {!text && <kbd aria-hidden="true">/</kbd>}
    </div>
  );
}
