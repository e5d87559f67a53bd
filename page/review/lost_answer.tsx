import type { VNode } from "preact";
import { Button } from "../controls/button.tsx";
import { Dialog } from "../controls/dialog.tsx";
import { Loading, Problem } from "../controls/states.tsx";
import { dataChanged } from "../data/api.ts";
import { forgetCommitted, unanswered } from "../data/staging.ts";
import type { WriteResult } from "../data/types.ts";
import { useAnswer } from "../data/use_answer.ts";
import { NEWEST_WRITE, newestWriteId, type Writes } from "./commit.ts";
import { Diff } from "./diff.tsx";

/** What the history has recorded since the commit was sent. */
function Evidence({ lastWriteId }: { lastWriteId: number }): VNode {
  const newest = useAnswer<Writes>(NEWEST_WRITE);
  const writes = newest.result ? newestWriteId(newest.result) - lastWriteId : 0;
  const write = useAnswer<WriteResult>(writes > 0 ? { op: "history", writeId: lastWriteId + writes } : undefined);
  const failed = [newest, write].find(({ error }) => error);
  if (failed) return <Problem error={failed.error!} retry={failed.retry} />;
  if (newest.loading || write.loading) return <Loading what="the history" />;
  if (!write.result) {
    return (
      <p>
        The history has no write since then, so it was not saved, unless it is still running.{" "}
        <Button onClick={newest.retry}>Look again</Button>
      </p>
    );
  }
  return (
    <>
      <p>
        {writes === 1 ? "The history has one write since then:" : "History lists the writes since then. The newest:"}
      </p>
      <Diff result={write.result} />
    </>
  );
}

/** Sending the edits again could add their rows twice, so a person has to say what became of them. */
export function LostAnswer({ onClose }: { onClose(): void }): VNode {
  const lastWriteId = unanswered.value?.lastWriteId;

  function settle(): void {
    forgetCommitted();
    dataChanged();
  }

  const footer = (
    <>
      <Button onClick={() => unanswered.value = undefined}>It was not saved: review again</Button>
      <Button onClick={settle}>It was saved: clear the edits</Button>
    </>
  );
  return (
    <Dialog title="The commit got no answer" onClose={onClose} footer={footer}>
      <div class="review">
        <p>The connection was lost after the commit was sent. Either all of it was saved, or none of it.</p>
        {lastWriteId === undefined ? <p>Look at the rows to see which.</p> : <Evidence lastWriteId={lastWriteId} />}
      </div>
    </Dialog>
  );
}
