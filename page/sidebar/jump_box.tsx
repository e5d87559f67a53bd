import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Dialog } from "../controls/dialog.tsx";
import { Icon } from "../controls/icon.tsx";
import { countText } from "../data/exact.ts";
import { go } from "../data/view.ts";
import { matching, type Place } from "./places.ts";

const MOST_SHOWN = 50;

export function JumpBox({ places, onClose }: { places: Place[]; onClose(): void }): VNode {
  const input = useRef<HTMLInputElement>(null);
  const [typed, setTyped] = useState("");
  const [at, setAt] = useState(0);
  const found = matching(places, typed);
  const shown = found.slice(0, MOST_SHOWN);
  useLayoutEffect(() => input.current!.focus(), []);
  useLayoutEffect(() => document.getElementById(`jump-${at}`)?.scrollIntoView({ block: "nearest" }), [at, typed]);

  function jump(place: Place | undefined): void {
    if (!place) return;
    onClose();
    go(place.view);
  }

  function onKey(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1, Enter: 0 }[event.key];
    if (step === undefined || event.isComposing) return;
    event.preventDefault();
    if (step === 0) jump(shown[at]);
    else setAt((at + step + shown.length) % shown.length || 0);
  }

  return (
    <Dialog title="Jump to" onClose={onClose}>
      <input
        ref={input}
        class="jump-input"
        role="combobox"
        aria-label="Name"
        aria-controls="jump-list"
        aria-expanded={shown.length > 0}
        aria-activedescendant={shown[at] && `jump-${at}`}
        placeholder="A table, a view or a spec"
        autocomplete="off"
        spellcheck={false}
        onInput={(event) => {
          setTyped(event.currentTarget.value);
          setAt(0);
        }}
        onKeyDown={onKey}
      />
      <div id="jump-list" role="listbox" aria-label="Places" hidden={shown.length === 0}>
        {shown.map((place, nth) => (
          <div
            key={nth}
            id={`jump-${nth}`}
            class="option"
            role="option"
            aria-selected={nth === at}
            onClick={() => jump(place)}
          >
            <Icon name={place.icon} />
            <span>{place.name}</span>
            <small class="muted">{place.kind}</small>
          </div>
        ))}
      </div>
      <p class="jump-note muted" role="status">
        {found.length === 0 && "Nothing has that name."}
        {found.length > shown.length && `${countText(found.length - shown.length)} more. Type to narrow them.`}
      </p>
    </Dialog>
  );
}
