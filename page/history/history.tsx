import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Empty, Pending } from "../controls/states.tsx";
import { ViewLink } from "../controls/view_link.tsx";
import { useAnswer } from "../data/use_answer.ts";
import { view } from "../data/view.ts";
import { type Entry, EntryFacts } from "./entry.tsx";
import { WriteDetails } from "./write_details.tsx";

const PAGE_SIZE = 100;

function EntryList({ entries, open }: { entries: Entry[]; open: string }): VNode {
  const [shown, setShown] = useState(PAGE_SIZE);
  return (
    <ol class="writes" aria-label="Writes">
      {entries.slice(0, shown).map((entry) => (
        <li key={entry.id}>
          <ViewLink to={{ screen: "history", write: String(entry.id) }} current={String(entry.id) === open}>
            <span class="command">{entry.command}</span>
            <EntryFacts entry={entry} />
          </ViewLink>
        </li>
      ))}
      {entries.length > shown && (
        <li>
          <Button look="quiet" onClick={() => setShown(shown + PAGE_SIZE)}>Show older writes</Button>
        </li>
      )}
    </ol>
  );
}

function Writes(): VNode {
  const { result, error, retry } = useAnswer<{ rows: Entry[] }>({ op: "history" });
  if (!result) return <Pending error={error} retry={retry} what="the history" />;
  const entries = result.rows;
  if (entries.length === 0) {
    return <Empty title="Nothing has been written yet">Each write appears here, with its diff and a way back.</Empty>;
  }
  const open = view.value.write ?? String(entries[0]!.id);
  const entry = entries.find(({ id }) => String(id) === open);
  return (
    <div class="history">
      <EntryList entries={entries} open={open} />
      {entry ? <WriteDetails key={open} entry={entry} /> : <Empty title="The history has no such write" />}
    </div>
  );
}

export function History(): VNode {
  return (
    <>
      <header class="bar">
        <h1>History</h1>
      </header>
      <Writes />
    </>
  );
}
