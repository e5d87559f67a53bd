import type { VNode } from "preact";
import type { WriteResult } from "../data/types.ts";

export function Diff(_: { result: WriteResult; target?: string }): VNode | null {
  return null;
}
