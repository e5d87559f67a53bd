import { signal } from "@preact/signals";
import type { VNode } from "preact";

const KEPT = "rowlens theme";
const THEMES = { system: "System", light: "Light", dark: "Dark" };

// It is applied as the script loads, so that the loading screen has it too.
const theme = signal(localStorage.getItem(KEPT) ?? "system");
theme.subscribe((name) => document.documentElement.dataset.theme = name);

function choose(name: string): void {
  theme.value = name;
  localStorage.setItem(KEPT, name);
}

export function ThemeSwitch(): VNode {
  return (
    <div class="theme-switch" role="radiogroup" aria-label="Theme">
      {Object.entries(THEMES).map(([name, label]) => (
        <label key={name}>
          <input type="radio" name="theme" checked={theme.value === name} onChange={() => choose(name)} />
          {label}
        </label>
      ))}
    </div>
  );
}
