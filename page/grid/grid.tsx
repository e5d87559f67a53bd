import type { VNode } from "preact";
import type { Description } from "../data/types.ts";

export function Grid(_: { lens: Description }): VNode | null {
  return null;
}
