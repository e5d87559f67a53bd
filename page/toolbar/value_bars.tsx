import type { VNode } from "preact";
import type { Description } from "../data/types.ts";

export function ValueBars(_: { lens: Description; field: string; onPick(): void }): VNode | null {
  return null;
}
