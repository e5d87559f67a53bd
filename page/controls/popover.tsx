import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

const MARGIN = 8;
const GAP = 4;

interface Props {
  anchor: HTMLElement;
  label: string;
  onClose(): void;
  class?: string;
  children: ComponentChildren;
}

/** Under its anchor, or over it where there is much more room, and always inside the window. */
function place({ style, offsetWidth }: HTMLElement, anchor: HTMLElement): void {
  const { left, top, bottom } = anchor.getBoundingClientRect();
  const below = innerHeight - bottom;
  const isAbove = below < 240 && top > below;
  style.left = `${Math.max(MARGIN, Math.min(left, innerWidth - offsetWidth - MARGIN))}px`;
  style.top = isAbove ? "auto" : `${bottom + GAP}px`;
  style.bottom = isAbove ? `${innerHeight - top + GAP}px` : "auto";
  style.maxHeight = `${(isAbove ? top : below) - GAP - MARGIN}px`;
}

/** Floats beside an element for as long as it is drawn. Escape or a click elsewhere closes it. */
export function Popover({ anchor, label, onClose, class: more = "", children }: Props): VNode {
  const ref = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const popover = ref.current!;
    const opener = document.activeElement as HTMLElement | null;
    popover.showPopover();
    place(popover, anchor);
    popover.querySelector<HTMLElement>("input, button")?.focus();
    const sizes = new ResizeObserver(() => place(popover, anchor));
    sizes.observe(popover);
    return () => {
      sizes.disconnect();
      if (popover.contains(document.activeElement)) opener?.focus();
    };
  }, [anchor]);
  return (
    <div
      ref={ref}
      popover="auto"
      class={`popover ${more}`}
      role="dialog"
      aria-label={label}
      onToggle={(event) => (event as ToggleEvent).newState === "closed" && onClose()}
    >
      {children}
    </div>
  );
}
