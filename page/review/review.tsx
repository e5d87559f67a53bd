// The dry run of the staged edits, and the button that commits that same batch.
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { Dialog } from "../controls/dialog.tsx";
import { Loading, Problem } from "../controls/states.tsx";
import { ApiError, ask } from "../data/api.ts";
import { countText } from "../data/exact.ts";
import { describe } from "../data/schema.ts";
import { staged, type StagedRow } from "../data/staging.ts";
import type { Description, Request, WriteResult } from "../data/types.ts";
import { commit, isCommitting } from "./commit.ts";
import { Diff } from "./diff.tsx";
import { Allowances, Refusal } from "./refusal.tsx";
import { type Allowed, requestFor } from "./requests.ts";
import { nameOfRow } from "./row_name.ts";

const MOST_BAD_CELLS = 20;

interface DryRun {
  /** The lens and the request of each row. */
  lenses: Description[];
  requests: Request[];
  result?: WriteResult;
  error?: Error;
}

async function dryRun(rows: readonly StagedRow[], allowed: Allowed, abort: AbortSignal): Promise<DryRun> {
  const run: DryRun = { lenses: [], requests: [] };
  try {
    run.lenses = await Promise.all(rows.map(({ target }) => describe(target)));
    run.requests = rows.map((row, i) => requestFor(row, run.lenses[i]!, allowed));
    return { ...run, result: await ask({ op: "batch", requests: run.requests, dryRun: true }, abort) };
  } catch (error) {
    return { ...run, error: error as Error };
  }
}

/** A dry run stops at its first error, so the other marked cells are listed beside it. */
function BadCells({ lenses }: Pick<DryRun, "lenses">): VNode | null {
  const bad = staged.value.flatMap((row, i) =>
    Object.entries(row.deleted ? {} : row.cells).flatMap(([field, { problem }]) =>
      problem ? { row, i, field, problem } : []
    )
  );
  if (bad.length < 2) return null;
  return (
    <section>
      <h3>{countText(bad.length)} cells are marked in the grid</h3>
      <ul class="diff-effects">
        {bad.slice(0, MOST_BAD_CELLS).map(({ row, i, field, problem }) => (
          <li key={`${row.id} ${field}`}>
            <span class="muted">{nameOfRow(row, lenses[i]!)}:</span> {problem.message}
          </li>
        ))}
      </ul>
    </section>
  );
}

export function Review({ onClose }: { onClose(): void }): VNode {
  const rows = staged.value;
  const [allowed, setAllowed] = useState<Allowed>({ lists: [] });
  const [tries, setTries] = useState(0);
  const [answer, setAnswer] = useState<{ asked: object; run: DryRun }>();
  // A cell's mark may come late, and changes nothing that is sent.
  const edits = useMemo(
    () => JSON.stringify(rows, (name, value) => name === "problem" && value?.message ? undefined : value),
    [rows],
  );
  const asked = useMemo(() => ({}), [edits, allowed, tries]);
  const run = answer?.asked === asked ? answer.run : undefined;
  const ref = useRef<HTMLDivElement>(null);
  const at = run?.error instanceof ApiError ? Number(run.error.details.line) - 1 : NaN;
  const onAllow = (more: Partial<Allowed>): void => setAllowed({ ...allowed, ...more });

  useEffect(() => {
    const abort = new AbortController();
    dryRun(rows, allowed, abort.signal).then((run) => abort.signal.aborted || setAnswer({ asked, run }));
    return () => abort.abort();
  }, [asked]);

  // Enter commits once there is a diff. Until then the focus rests where a key does nothing.
  useLayoutEffect(() => {
    const dialog = ref.current!.closest("dialog")!;
    dialog.querySelector<HTMLElement>(run?.result ? "footer .primary" : ".review")!.focus();
  }, [run]);

  function send(): void {
    commit(run!.requests, run!.result!).catch((error) =>
      setAnswer({ asked, run: { ...run!, result: undefined, error } })
    );
  }

  function body(): VNode {
    if (!run) return <Loading what="the dry run" />;
    const { result, error, lenses } = run;
    if (result) return <Diff result={result} />;
    if (!rows[at]) return <Problem error={error!} retry={() => setTries(tries + 1)} />;
    return (
      <>
        <Refusal error={error as ApiError} row={rows[at]} lens={lenses[at]!} allowed={allowed} onAllow={onAllow} />
        <BadCells lenses={lenses} />
      </>
    );
  }

  const footer = (
    <>
      <span class="spacer muted">A dry run. Nothing is saved until you commit.</span>
      <Button onClick={onClose}>Keep editing</Button>
      <Button look="primary" disabled={!run?.result || isCommitting.value} onClick={send}>
        {isCommitting.value ? "Committing…" : "Commit"}
      </Button>
    </>
  );
  return (
    <Dialog title="Review" onClose={onClose} footer={footer}>
      <div ref={ref} class="review" tabIndex={-1}>
        <Allowances error={run?.error} row={rows[at]} allowed={allowed} onAllow={onAllow} />
        {body()}
      </div>
    </Dialog>
  );
}
