// An import: first its dry run, again whenever a setting changes, and then the same request for real.
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Dialog } from "../controls/dialog.tsx";
import { Loading } from "../controls/states.tsx";
import { toast } from "../controls/toast.tsx";
import { ApiError, dataChanged, post, resultOf } from "../data/api.ts";
import { counted } from "../data/exact.ts";
import type { Description, WriteResult } from "../data/types.ts";
import { go } from "../data/view.ts";
import { Diff } from "../review/diff.tsx";
import { ImportForm, modesOf } from "./import_form.tsx";
import { ImportProblem } from "./import_problem.tsx";
import type { Chosen } from "./import_settings.ts";

const TYPING_PAUSE_MS = 250;
const LOST =
  "The import may have been written before the connection was lost. Look in History before you import it again.";

async function send(file: File, request: object, abort?: AbortSignal): Promise<WriteResult> {
  // A browser will not read a file that was saved after it was chosen, and its failure would look like the server's.
  await file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error(`${file.name} has changed, or cannot be read. Choose it again.`);
  });
  const query = new URLSearchParams({ request: JSON.stringify({ ...request, name: file.name }) });
  return await resultOf<WriteResult>(await post(`/import?${query}`, file, abort));
}

function rowsIn({ inserted, updated, deleted }: WriteResult): number {
  return inserted + updated + deleted;
}

function changesAnything(result: WriteResult): boolean {
  return rowsIn(result) > 0 || Boolean(result.created ?? result.addedToLists ?? result.removedFromLists);
}

interface Props {
  lens: Description;
  file: File;
  onChoose(): void;
  onClose(): void;
}

export function ImportDialog({ lens, file, onChoose, onClose }: Props): VNode {
  const [chosen, setChosen] = useState<Chosen>({ mode: modesOf(lens)[0] });
  const [outcome, setOutcome] = useState<{ of: Chosen; result?: WriteResult; error?: Error }>();
  const [hasFailed, setFailed] = useState(false);
  const [isWriting, setWriting] = useState(false);
  const request = { ...chosen, match: chosen.mode === "insert" ? undefined : chosen.match, target: lens.name };
  const { result, error } = outcome ?? {};
  const isStoredAlready = outcome?.of.mode === "insert" && error instanceof ApiError &&
    error.details.fault === "unique";
  const isCurrent = outcome?.of === chosen;
  const isReady = isCurrent && result !== undefined && changesAnything(result);

  // Closing the dialog does not stop a write that is under way.
  const isOpen = useRef(true);
  useEffect(() => () => void (isOpen.current = false), []);

  function fail(error: Error): void {
    setOutcome({ of: chosen, error });
    setFailed(true);
  }

  useEffect(() => {
    const abort = new AbortController();
    const preview = () =>
      send(file, { ...request, dryRun: true }, abort.signal).then(
        (result) => abort.signal.aborted || setOutcome({ of: chosen, result }),
        (error) => abort.signal.aborted || fail(error),
      );
    const timer = setTimeout(preview, outcome ? TYPING_PAUSE_MS : 0);
    return () => {
      clearTimeout(timer);
      abort.abort();
    };
  }, [chosen]);

  async function write(): Promise<void> {
    setWriting(true);
    try {
      const done = await send(file, request);
      const show = { label: "Show in History", run: () => go({ screen: "history", write: String(done.writeId) }) };
      toast(
        `Imported ${counted(rowsIn(done), "row")} into ${lens.name}.`,
        done.writeId === undefined ? undefined : show,
      );
      dataChanged();
      if (isOpen.current) onClose();
    } catch (error) {
      const isLost = error instanceof ApiError && error.code === "offline";
      fail(isLost ? new Error(LOST) : error as Error);
      setWriting(false);
      if (!isOpen.current) toast(`The import of ${file.name} failed: ${(error as Error).message}`);
    }
  }

  const offer = isReady && rowsIn(result) > 0 ? `Import ${counted(rowsIn(result), "row")}` : "Import";
  const footer = (
    <>
      <Button look="quiet" disabled={isWriting} onClick={onChoose}>Choose another file</Button>
      <span class="spacer" />
      <Button disabled={isWriting} onClick={onClose}>Cancel</Button>
      <Button look="primary" disabled={!isReady || isWriting} onClick={write}>
        {isWriting ? "Importing…" : offer}
      </Button>
    </>
  );
  return (
    <Dialog title={`Import ${file.name} into ${lens.name}`} onClose={onClose} footer={footer}>
      <fieldset class="import" disabled={isWriting}>
        <ImportForm lens={lens} chosen={chosen} isOpen={hasFailed} onChange={setChosen} />
        <section aria-label="Preview" aria-busy={!isCurrent}>
          {isStoredAlready && (
            <p class="preview-remark">
              Some of these rows may be stored already. To change them, set “Mode” to “Add or update”.
            </p>
          )}
          {!outcome && <Loading what="the preview" />}
          {error && <ImportProblem error={error} retry={() => setChosen({ ...chosen })} />}
          {result && (
            <p class="preview-remark muted">
              This is a preview, and nothing is written yet.
              {Boolean(result.unchanged) && ` It leaves ${counted(result.unchanged!, "row")} unchanged.`}
            </p>
          )}
          {result && <Diff result={result} target={lens.name} />}
        </section>
      </fieldset>
    </Dialog>
  );
}
