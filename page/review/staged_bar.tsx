import type { VNode } from "preact";

export function StagedBar(): VNode | null {
  return null;
}
