// A write's changes, laid out as a pull request's are.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../controls/button.tsx";
import { counted, countText, textOf } from "../data/exact.ts";
import type { Change, Value, WriteResult } from "../data/types.ts";

const ROWS_AT_ONCE = 50;
const VERBS = { insert: "Added", update: "Changed", delete: "Deleted" };
const SIGNS = { insert: "+", update: "~", delete: "−" };

const SIDE_EFFECTS = {
  created: "added as missing parents",
  removed: "deleted as parents that are no longer needed",
  addedToLists: "added through lists",
  removedFromLists: "deleted through lists",
  cascaded: "reached by a cascade",
  detached: "kept, with the link cleared",
  moved: "pointed at the row that stays",
  dropped: "deleted as repeats",
} as const;

/** In a diff every character counts, so nothing is cut and empty text is named. */
export function DiffValue({ value }: { value: Value }): VNode {
  if (value === null || value === undefined) return <span class="null">NULL</span>;
  return value === "" ? <span class="null">empty text</span> : <>{textOf(value)}</>;
}

function sideEffects(result: WriteResult): string[] {
  const lines = Object.entries(SIDE_EFFECTS).flatMap(([name, what]) =>
    Object.entries(result[name as keyof typeof SIDE_EFFECTS] ?? {})
      .map(([table, rows]) => `${counted(rows, "row")} of ${table} ${what}.`)
  );
  for (const [table, counts] of Object.entries(result.unsaved ?? {})) {
    const done = Object.entries(counts).map(([verb, rows]) => `${verb} ${counted(rows, "row")}`).join(" and ");
    lines.push(`The database also ${done} of ${table}, which Undo does not take back.`);
  }
  if (result.skipped) lines.push(`The database passed over ${counted(result.skipped, "row")}.`);
  if (result.truncated) lines.push("The changes are too many to show them all. The counts are whole.");
  return [...lines, ...result.notes ?? []];
}

function Updates({ changes }: { changes: Change[] }): VNode {
  return (
    <table class="diff-updates">
      <thead>
        <tr>
          {["Row", "Field", "Before", "After"].map((name) => <th key={name} scope="col">{name}</th>)}
        </tr>
      </thead>
      {changes.map(({ key, before, after }, i) => {
        const fields = Object.keys(after ?? {}).filter((name) =>
          JSON.stringify(before?.[name]) !== JSON.stringify(after![name])
        );
        const row = Object.entries(key ?? {}).map(([name, value]) => `${name} ${textOf(value)}`).join(", ");
        return (
          <tbody key={i}>
            {fields.map((name, at) => (
              <tr key={name}>
                {at === 0 && <th scope="rowgroup" rowSpan={fields.length}>{row || "No key"}</th>}
                <td>{name}</td>
                <td class="delete">
                  <del>
                    <DiffValue value={before?.[name]} />
                  </del>
                </td>
                <td class="insert">
                  <ins>
                    <DiffValue value={after![name]} />
                  </ins>
                </td>
              </tr>
            ))}
          </tbody>
        );
      })}
    </table>
  );
}

function WholeRows({ changes }: { changes: Change[] }): VNode {
  const op = changes[0]!.op;
  const rows = changes.map(({ before, after }) => after ?? before ?? {});
  const fields = [...new Set(rows.flatMap(Object.keys))];
  return (
    <table class="diff-rows">
      <thead>
        <tr>
          <th scope="col">
            <span class="unseen">Change</span>
          </th>
          {fields.map((name) => <th key={name} scope="col">{name}</th>)}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, i) => (
          <tr key={i} class={op}>
            <td class="sign">{SIGNS[op]}</td>
            {fields.map((name) => (
              <td key={name}>
                <div>
                  <DiffValue value={row[name]} />
                </div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** The changes of one kind to one target. */
function Section({ changes, target }: { changes: Change[]; target: string }): VNode {
  const [most, setMost] = useState(ROWS_AT_ONCE);
  const op = changes[0]!.op;
  const shown = changes.slice(0, most);
  const what = `${VERBS[op]} ${counted(changes.length, "row")}`;
  return (
    <section class="diff-section">
      <header>
        <strong>{target}</strong>
        <span class={`diff-count ${op}`}>{what}</span>
      </header>
      <div class="diff-table" role="group" aria-label={`${target}: ${what}`} tabIndex={0}>
        {op === "update" ? <Updates changes={shown} /> : <WholeRows changes={shown} />}
      </div>
      {changes.length > most && (
        <Button look="quiet" onClick={() => setMost(most * 4)}>
          Show more ({countText(changes.length - most)} left)
        </Button>
      )}
    </section>
  );
}

/** `target` names the changes that have none of their own. */
export function Diff({ result, target = "" }: { result: WriteResult; target?: string }): VNode {
  const groups = Map.groupBy(result.changes ?? [], (change) => `${change.op} ${change.target ?? target}`);
  const totals = [["insert", result.inserted], ["update", result.updated], ["delete", result.deleted]] as const;
  const effects = sideEffects(result);
  return (
    <div class="diff">
      <p class="diff-totals">
        {totals.filter(([, rows]) => rows > 0).map(([op, rows]) => (
          <span key={op} class={`diff-count ${op}`}>{SIGNS[op]} {countText(rows)} {VERBS[op].toLowerCase()}</span>
        ))}
        {groups.size === 0 && totals.every(([, rows]) => !rows) && <span class="muted">No row changes.</span>}
      </p>
      {effects.length > 0 && <ul class="diff-effects">{effects.map((line) => <li key={line}>{line}</li>)}</ul>}
      {[...groups].map(([name, changes]) => (
        <Section key={name} changes={changes} target={changes[0]!.target ?? target} />
      ))}
    </div>
  );
}
