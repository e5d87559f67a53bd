import type { ComponentChildren, VNode } from "preact";
import { addressOf, go, type View } from "../data/view.ts";

interface Props {
  to: View;
  children: ComponentChildren;
  class?: string;
  title?: string;
  tabIndex?: number;
  current?: boolean;
}

/** A real link, so that it can be opened in a new tab. */
export function ViewLink({ to, current, ...rest }: Props): VNode {
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(to);
  }
  return <a href={addressOf(to)} onClick={follow} aria-current={current ? "page" : undefined} {...rest} />;
}
