import type { VNode } from "preact";
import type { Description, Value } from "../data/types.ts";

export function RowPanel(_: { lens: Description; rowKey: Value[] }): VNode | null {
  return null;
}
