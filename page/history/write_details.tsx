// One write of the history: its diff, and the way to take it back.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Dialog } from "../controls/dialog.tsx";
import { Pending, Problem } from "../controls/states.tsx";
import { toast } from "../controls/toast.tsx";
import { ApiError, ask, dataChanged } from "../data/api.ts";
import { about } from "../data/schema.ts";
import type { WriteResult } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { change } from "../data/view.ts";
import { Diff } from "../review/diff.tsx";
import { type Entry, EntryFacts } from "./entry.tsx";

interface Refusal {
  error: Error;
  /** What a forced undo would do, where one would work. */
  forced?: WriteResult;
}

const PARTLY = "Undo anyway takes back what can be taken back, and leaves the rest as it is.";
const NOT_AT_ALL = "Undo the later writes first, or make the change by hand.";

/** Force never writes over a later change, so only a dry run can tell whether it is worth offering. */
async function refusalOf(error: Error, writeId: number): Promise<Refusal> {
  if (!(error instanceof ApiError) || error.code !== "conflict") return { error };
  const forced = await ask<WriteResult>({ op: "undo", writeId, force: true, dryRun: true }).catch(() => undefined);
  return {
    error: new ApiError({ code: error.code, message: error.message, hint: forced ? PARTLY : NOT_AT_ALL }),
    forced,
  };
}

export function WriteDetails({ entry }: { entry: Entry }): VNode {
  const { id: writeId, command, undone, undoable, note } = entry;
  const { result, error, retry } = useAnswer<WriteResult>({ op: "history", writeId });
  const [refusal, setRefusal] = useState<Refusal>();
  const [isBusy, setBusy] = useState(false);
  const isSavedInPart = !undone && Boolean(result?.changes?.length);

  async function undo(force?: true): Promise<void> {
    if (isBusy) return;
    setBusy(true);
    setRefusal(undefined);
    // The undo will be the latest write, and this one is to stay open.
    change({ write: String(writeId) }, { replace: true });
    try {
      const { notes = [] } = await ask<WriteResult>({ op: "undo", writeId, force });
      toast([`Write ${writeId} is undone.`, ...notes.map((text) => `Note: ${text}`)].join(" "));
      dataChanged();
    } catch (error) {
      setRefusal(await refusalOf(error as Error, writeId));
    }
    setBusy(false);
  }

  return (
    <section class="write" aria-label={`Write ${writeId}`} tabIndex={0}>
      <header>
        <div>
          <h2>{command}</h2>
          <EntryFacts entry={entry} />
        </div>
        {about.value!.write && (undoable || isSavedInPart) && (
          <Button
            icon="undo"
            aria-busy={isBusy}
            onClick={() => undo()}
          >
            {isBusy ? "Undoing…" : "Undo"}
          </Button>
        )}
      </header>
      {refusal && !refusal.forced && <Problem error={refusal.error} />}
      {note && <p class="remark">{note[0]!.toUpperCase() + note.slice(1)}.</p>}
      {undone && <p class="muted">This write has been undone. To make it again, undo its undo.</p>}
      {result && <Diff result={{ ...result, notes: result.notes?.filter((text) => text !== note) }} />}
      {!result && <Pending error={error} retry={retry} what="the diff" />}
      {refusal?.forced && (
        <Dialog
          title={`Write ${writeId} cannot be undone whole`}
          onClose={() => setRefusal(undefined)}
          footer={
            <>
              <Button onClick={() => setRefusal(undefined)}>Cancel</Button>
              <Button look="danger" onClick={() => undo(true)}>Undo anyway</Button>
            </>
          }
        >
          <Problem error={refusal.error} />
          <Diff result={refusal.forced} />
        </Dialog>
      )}
    </section>
  );
}
