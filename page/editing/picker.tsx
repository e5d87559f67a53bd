import type { VNode } from "preact";
import type { StagedCell } from "../data/staging.ts";

export function Picker(
  _: {
    target: string;
    field: string;
    anchor: HTMLElement;
    search?: string;
    nullable?: boolean;
    onPick(cell: StagedCell): void;
    onClose(): void;
  },
): VNode | null {
  return null;
}
