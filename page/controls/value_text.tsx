import type { VNode } from "preact";

/** A value's text, in which NULL is unlike empty text. */
export function ValueText({ text, most = 2000 }: { text: string | null; most?: number }): VNode {
  if (text === null) return <span class="null">NULL</span>;
  if (text === "") return <span class="unseen">empty text</span>;
  return <>{text.length > most ? `${text.slice(0, most)}…` : text}</>;
}
