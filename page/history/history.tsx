import type { VNode } from "preact";

export function History(): VNode | null {
  return null;
}
