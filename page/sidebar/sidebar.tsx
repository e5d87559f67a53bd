import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Icon } from "../controls/icon.tsx";
import { Pending } from "../controls/states.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import { about } from "../data/schema.ts";
import { view } from "../data/view.ts";
import { JumpBox } from "./jump_box.tsx";
import { type Place, screens, useTargets } from "./places.ts";
import { TargetList } from "./target_list.tsx";
import { ThemeSwitch } from "./theme_switch.tsx";

const ENGINE_NAMES: Record<string, string> = { sqlite: "SQLite", postgres: "PostgreSQL", mysql: "MySQL" };
const JUMP_KEYS = /Mac|iP/.test(navigator.platform) ? "⌘K" : "Ctrl K";

function DatabaseName(): VNode {
  const { name, engine, write } = about.value!;
  return (
    <header>
      <div>
        <strong title={name}>{name}</strong>
        <span class="muted">{ENGINE_NAMES[engine] ?? engine}</span>
      </div>
      {!write && <span class="badge">Read-only</span>}
    </header>
  );
}

function ScreenLink({ place }: { place: Place }): VNode {
  const { screen, target } = view.value;
  const shown = screen ?? (target === undefined ? "diagram" : undefined);
  return (
    <ViewLink class="place" to={place.view} current={shown === place.view.screen}>
      <Icon name={place.icon} />
      {place.name}
    </ViewLink>
  );
}

/** In a narrow window it is a drawer. */
export function Sidebar(): VNode {
  const { targets, error, retry } = useTargets();
  const [isOpen, setOpen] = useState(false);
  const [isJumping, setJumping] = useState(false);
  useEffect(() => setOpen(false), [view.value]);
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (event.key === "Escape") setOpen(false);
      if (event.key !== "k" || !(event.ctrlKey || event.metaKey) || document.querySelector(":modal")) return;
      event.preventDefault();
      setJumping(true);
    }
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);
  return (
    <nav class={isOpen ? "sidebar open" : "sidebar"} aria-label="Database">
      <Button
        class="drawer-button"
        look="quiet"
        icon="menu"
        label="Tables"
        aria-expanded={isOpen}
        onClick={() => setOpen(!isOpen)}
      />
      <div class="drawer-shade" onClick={() => setOpen(false)} />
      <div class="drawer">
        <DatabaseName />
        <button type="button" class="jump-button" aria-keyshortcuts="Control+K" onClick={() => setJumping(true)}>
          <Icon name="search" />
          Jump to…
          <kbd aria-hidden="true">{JUMP_KEYS}</kbd>
        </button>
        {screens().map((place) => <ScreenLink key={place.name} place={place} />)}
        {targets ? <TargetList targets={targets} /> : <Pending error={error} retry={retry} />}
        <ThemeSwitch />
      </div>
      {isJumping && <JumpBox places={[...targets ?? [], ...screens()]} onClose={() => setJumping(false)} />}
    </nav>
  );
}
