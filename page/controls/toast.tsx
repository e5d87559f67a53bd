import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { Button } from "./button.tsx";

interface Toast {
  text: string;
  action?: { label: string; run(): void };
}

const shown = signal<Toast | undefined>(undefined);

/** Says what has just happened. One with an action stays longer. */
export function toast(text: string, action?: Toast["action"]): void {
  const next = shown.value = { text, action };
  setTimeout(() => shown.value === next && (shown.value = undefined), action ? 15_000 : 4000);
}

export function Toasts(): VNode {
  const { text, action } = shown.value ?? {};

  function act(): void {
    shown.value = undefined;
    action!.run();
  }

  return (
    <div class="toasts" role="status">
      {text && (
        <div class="toast">
          <span>{text}</span>
          {action && <Button onClick={act}>{action.label}</Button>}
          <Button look="quiet" icon="close" label="Dismiss" onClick={() => shown.value = undefined} />
        </div>
      )}
    </div>
  );
}
