import type { VNode } from "preact";

export function Sidebar(): VNode | null {
  return null;
}
