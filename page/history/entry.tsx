// A write as the history lists it.
import type { VNode } from "preact";
import { countText } from "../data/exact.ts";

export interface Entry {
  id: number;
  time: string;
  command: string;
  inserted: number;
  updated: number;
  deleted: number;
  undone: boolean;
  undoable: boolean;
  note: string | null;
}

const VERBS = { inserted: "added", updated: "changed", deleted: "deleted" };
const WHEN = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });

/** The time is when the write was made, and no value of the database's, so it is in the reader's zone. */
export function EntryFacts({ entry }: { entry: Entry }): VNode {
  const { id, time, undone, undoable } = entry;
  const counts = (["inserted", "updated", "deleted"] as const).filter((what) => entry[what] > 0);
  return (
    <span class="facts">
      <span>#{id}</span>
      <time dateTime={time} title={time}>{WHEN.format(new Date(time))}</time>
      {counts.map((what) => <span key={what} class={`count-${what}`}>{countText(entry[what])} {VERBS[what]}</span>)}
      {!undoable && <span class="badge">{undone ? "Undone" : "Cannot be undone"}</span>}
    </span>
  );
}
