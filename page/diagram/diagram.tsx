import type { VNode } from "preact";

export function Diagram(): VNode | null {
  return null;
}
